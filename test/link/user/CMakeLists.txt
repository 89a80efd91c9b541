cmake_minimum_required(VERSION 3.13)
project(user C CXX)
set(CMAKE_CXX_STANDARD 17)

add_library(table SHARED table.c)
target_link_libraries(table PRIVATE -pthread)

function(add_user name)
  add_executable(${name} main.c)
  target_link_libraries(${name} table ${ARGN})
endfunction()

find_package(abortrw 99 QUIET)
if(abortrw_FOUND)
  message(FATAL_ERROR "a later version was asked for")
endif()
find_package(abortrw 0.1 REQUIRED)
find_package(abortrw REQUIRED)
add_user(package abortrw::pthread)

add_library(inner STATIC table.c)
target_link_libraries(inner PRIVATE abortrw::pthread)
add_user(through_archive inner)

add_executable(guard guard.cc)
target_link_libraries(guard abortrw::pthread)

find_package(PkgConfig REQUIRED)
pkg_check_modules(RW REQUIRED IMPORTED_TARGET abortrw_pthread)
add_user(imported PkgConfig::RW)
add_user(link_libraries ${RW_LINK_LIBRARIES})
