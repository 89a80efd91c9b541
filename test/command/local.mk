# Tests of the command and of the statistics.
command_tests = test/command/blame.tap test/command/completion.tap test/command/files.tap \
	test/command/names.tap test/command/own_processes.tap test/command/run.tap \
	test/command/screen.tap test/command/service.tap test/command/stand_in.tap \
	test/command/stats.tap test/command/top.tap test/command/walk.tap
command_tests += test/command/figures.tap test/command/orders.tap test/command/verdict.tap
command_tests += test/command/crowds.tap test/command/glibc.tap test/command/hot.tap
command_tests += test/command/monitoring.tap test/command/set_name.tap test/command/upgrades.tap
EXTRA_DIST += test/command/monitoring
EXTRA_DIST += test/command/bugs test/command/bugs.sh test/command/launched.py \
	test/command/names test/command/signal-own test/command/stored
TESTS += $(command_tests) test/command/buckets test/command/counter
EXTRA_DIST += $(command_tests) test/command/tap.sh test/command/fuzz_reader.c

check_PROGRAMS += test/command/buckets test/command/counter test/command/locate test/command/subject
test_command_buckets_SOURCES = test/command/buckets.c
test_command_counter_SOURCES = test/command/counter.c

command_tests += test/command/compare.tap
TESTS += test/command/estimate
check_PROGRAMS += test/command/estimate
test_command_estimate_SOURCES = test/command/estimate.c command/compare/estimate.c \
	command/message.c
test_command_estimate_LDADD = -lm

test_command_locate_SOURCES = test/command/locate.c command/launch/library.c \
	command/message.c
test_command_locate_CPPFLAGS = $(AM_CPPFLAGS) \
	-DBINDIR='"/nonexistent/tools/bin/"' -DLIBDIR='"/nonexistent//lib/odd"'

# The tests expect names and line numbers, whatever CFLAGS says.
test_command_subject_SOURCES = test/command/subject.c test/command/subject.h \
	test/command/subject_alike.c \
	test/command/subject_corners.c test/command/subject_counts.c test/command/subject_cxx.cc \
	test/command/subject_imports.c test/command/subject_loader.c test/command/subject_stacks.c \
	test/command/subject_tables.c test/command/subject_waits.c
test_command_subject_CFLAGS = $(AM_CFLAGS) -g
test_command_subject_CXXFLAGS = $(AM_CXXFLAGS) -g

check_LTLIBRARIES += test/command/plugin.la
test_command_plugin_la_SOURCES = test/command/plugin.c
test_command_plugin_la_LDFLAGS = -module -avoid-version -rpath /nonexistent

check_LTLIBRARIES += test/command/old_glibc.la
test_command_old_glibc_la_SOURCES = test/command/old_glibc.c
test_command_old_glibc_la_LDFLAGS = $(test_command_plugin_la_LDFLAGS)

# make fuzz: needs clang and its runtime libraries. A failing input is left in test/command/.
FUZZ_CC = clang
FUZZ_SECONDS = 20
FUZZ_SEED = 1
fuzz_sources = test/command/fuzz_reader.c command/read/symbols_none.c $(statistics_reader)
CLEANFILES += test/command/fuzz_reader

test/command/fuzz_reader: $(fuzz_sources) src/stats/format.h src/stats/counter.h
	$(AM_V_CCLD)$(MKDIR_P) test/command && \
	$(FUZZ_CC) -std=c11 -g -O2 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
		-fno-sanitize-coverage=trace-cmp \
		$(AM_CPPFLAGS) -o $@ `for file in $(fuzz_sources); do echo $(srcdir)/$$file; done | grep 'c$$'`

.PHONY: fuzz
fuzz: test/command/fuzz_reader
	test/command/fuzz_reader -seed=$(FUZZ_SEED) -max_total_time=$(FUZZ_SECONDS) -max_len=1024 \
		-len_control=0 -verbosity=0 -print_funcs=0 -print_final_stats=1 -artifact_prefix=test/command/
