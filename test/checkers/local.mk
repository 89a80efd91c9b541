# Tests under race checkers. The script compiles the subject again for each sanitizer.
TESTS += test/checkers/checkers.tap
EXTRA_DIST += test/checkers/checkers.tap

check_PROGRAMS += test/checkers/subject test/checkers/subject-linked
test_checkers_subject_SOURCES = test/checkers/right.c test/checkers/right_cxx.cc \
	test/checkers/subject.c test/checkers/subject.h test/checkers/upgrades.c test/checkers/wrong.c
# Only a position-independent program is sure to get its weak symbols from a preload.
test_checkers_subject_CFLAGS = $(AM_CFLAGS) -fPIE
test_checkers_subject_CXXFLAGS = $(AM_CXXFLAGS) -fPIE
test_checkers_subject_LDFLAGS = -Wc,-pie
test_checkers_subject_linked_SOURCES = $(test_checkers_subject_SOURCES)
test_checkers_subject_linked_LDADD = libabortrw_pthread.la
test_checkers_subject_linked_LDFLAGS = -no-install
