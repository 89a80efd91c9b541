# The black-box suite and the stress test. docs/testing.md describes them.
test_support = test/harness/calls.c test/harness/calls.h test/harness/check.c \
    test/harness/check.h test/harness/system.c test/harness/system.h

check_PROGRAMS += test/stress
test_stress_SOURCES = test/stress.c test/stress.h test/stress_worker.c $(test_support)
test_stress_LDADD = libabortrw_pthread.la
test_stress_LDFLAGS = -no-install
