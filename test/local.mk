# The black-box suite and the stress test. docs/testing.md describes them.

# A file of cases stands in TESTS for its topic. A .tap file is a script that speaks TAP.
# No .c file may have the name of a .tap file, or make takes it for the test.
TEST_EXTENSIONS = .c .cc .tap
TAP_LOG_DRIVER = env AM_TAP_AWK='$(AWK)' $(SHELL) $(top_srcdir)/build-aux/tap-driver.sh
C_LOG_DRIVER = $(TAP_LOG_DRIVER)
C_LOG_COMPILER = $(srcdir)/test/run-topic
CC_LOG_DRIVER = $(TAP_LOG_DRIVER)
CC_LOG_COMPILER = $(C_LOG_COMPILER)

test_cases = \
	test/cases/allocator.c \
	test/cases/bytes.c \
	test/cases/clocks.c \
	test/cases/confinement.c \
	test/cases/cxx.cc \
	test/cases/deadlines.c \
	test/cases/handover.c \
	test/cases/held_back.c \
	test/cases/lifetime.c \
	test/cases/loading.c \
	test/cases/model.c \
	test/cases/moving.c \
	test/cases/numbers.c \
	test/cases/order.c \
	test/cases/processes.c \
	test/cases/results.c \
	test/cases/settings.c \
	test/cases/setup.c \
	test/cases/signals.c \
	test/cases/stepping_back.c \
	test/cases/stopped_writers.c \
	test/cases/token_places.c \
	test/cases/tokens.c \
	test/cases/tries.c \
	test/cases/upgrades.c
test_scripts = test/stress.tap test/symbols.tap
test_support = test/harness/calls.c test/harness/calls.h test/harness/check.c \
	test/harness/check.h test/harness/system.c test/harness/system.h

TESTS += $(test_cases) $(test_scripts)
EXTRA_DIST += $(test_scripts) test/matrix.sh test/run-topic

# Each program comes plain, to be preloaded, and linked with the library.
check_PROGRAMS += test/suite test/suite-linked test/stress test/stress-linked

test_suite_SOURCES = $(test_cases) $(test_support) test/harness/actors.c test/harness/actors.h \
	test/harness/harness.c test/harness/harness.h test/harness/runner.c test/harness/runner.h
test_suite_linked_SOURCES = $(test_suite_SOURCES)
test_suite_linked_LDADD = libabortrw_pthread.la
test_suite_linked_LDFLAGS = -no-install

test_stress_SOURCES = test/stress_director.c test/stress.h test/stress_worker.c $(test_support)
test_stress_linked_SOURCES = $(test_stress_SOURCES)
test_stress_linked_LDADD = libabortrw_pthread.la
test_stress_linked_LDFLAGS = -no-install
