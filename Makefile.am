# One Makefile for the whole tree. Each folder adds its part in a local.mk.
ACLOCAL_AMFLAGS = -I m4
AM_CPPFLAGS = -D_GNU_SOURCE -I$(srcdir)/include -I$(srcdir)/src
AM_CFLAGS = -std=c11 -pthread $(WARNING_CFLAGS)
AM_CXXFLAGS = -std=c++17 -pthread -Wall -Wextra
LIBS = @LIBS@ $(last_link_flags)
last_link_flags = $(OLD_GLIBC_LIBS)

bin_PROGRAMS =
check_PROGRAMS =
check_LTLIBRARIES =
EXTRA_PROGRAMS =
dist_man_MANS =
TESTS =
CLEANFILES =
EXTRA_DIST = README.md bootstrap debian docs

include_HEADERS = include/abortrw.h include/abortrw.hpp

include src/local.mk
include src/stats/local.mk
include preload/local.mk
include link/local.mk
include command/local.mk
include man/local.mk
include test/local.mk
include test/checkers/local.mk
include test/command/local.mk
include test/cxx/local.mk
include test/gdb/local.mk
include test/link/local.mk
include verify/local.mk
include verify/explorer/local.mk
include verify/mutants/local.mk
include bench/local.mk
