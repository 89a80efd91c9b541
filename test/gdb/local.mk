# Tests of the script for gdb, and of backtraces.
TESTS += test/gdb/gdb.tap
EXTRA_DIST += test/gdb/gdb.tap

# The tests expect names and line numbers, whatever CFLAGS says.
check_PROGRAMS += test/gdb/subject test/gdb/subject-cxx
test_gdb_subject_SOURCES = test/gdb/hang.c test/gdb/hang.h test/gdb/subject.c
test_gdb_subject_CFLAGS = $(AM_CFLAGS) -g
test_gdb_subject_LDADD = libabortrw_pthread.la
test_gdb_subject_LDFLAGS = -no-install
test_gdb_subject_cxx_SOURCES = test/gdb/hang.c test/gdb/hang.h test/gdb/subject_cxx.cc
test_gdb_subject_cxx_CXXFLAGS = $(AM_CXXFLAGS) -g
