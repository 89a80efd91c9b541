# The shipped lock on a simulated machine. Fixed addresses keep a printed schedule replayable.
simulated_cppflags = $(AM_CPPFLAGS) -include $(srcdir)/verify/explorer/platform.h
machine_files = verify/explorer/machine.c verify/explorer/machine.h verify/explorer/platform.h \
	verify/explorer/threads.c
search_files = verify/explorer/choices.c verify/explorer/choices.h verify/explorer/crash.c \
	verify/explorer/crash.h verify/explorer/memory.c verify/explorer/memory.h \
	verify/explorer/search.c verify/explorer/search.h

check_PROGRAMS += verify/explorer/explore verify/explorer/litmus
timing_model = verify/explorer/scaling/measure verify/explorer/scaling/scaling
EXTRA_PROGRAMS += verify/explorer/counter verify/explorer/remote \
	verify/explorer/scaling/measure verify/explorer/scaling/scaling

drill_files = verify/explorer/drills/backoff.c \
	verify/explorer/drills/costs.c verify/explorer/drills/drills.c \
	verify/explorer/drills/drills.h verify/explorer/drills/holds.c \
	verify/explorer/drills/patience.c verify/explorer/drills/queue.c \
	verify/explorer/drills/stage.c verify/explorer/drills/stage.h \
	verify/explorer/drills/tables.c verify/explorer/drills/upgrades.c \
	verify/explorer/drills/waiting.c

verify_explorer_explore_SOURCES = $(lock_files) $(machine_files) $(search_files) $(drill_files) \
	verify/explorer/bystanders.c verify/explorer/bystanders.h \
	verify/explorer/explore.c verify/explorer/idle.c verify/explorer/invariants.c \
	verify/explorer/monitor.c verify/explorer/monitor.h \
	verify/explorer/order.c verify/explorer/road.c \
	verify/explorer/scenario.h verify/explorer/scenarios.c \
	verify/explorer/script.c verify/explorer/setup.c verify/explorer/setup.h \
	verify/explorer/sweep.c verify/explorer/sweep.h \
	verify/explorer/trial.c verify/explorer/trial.h
verify_explorer_explore_CPPFLAGS = $(simulated_cppflags) -DSMALL_TABLES
verify_explorer_explore_LDFLAGS = -no-pie

verify_explorer_litmus_SOURCES = $(machine_files) $(search_files) verify/explorer/litmus.c \
	verify/explorer/litmus.h verify/explorer/litmus_tests.c
verify_explorer_litmus_CPPFLAGS = $(simulated_cppflags)
verify_explorer_litmus_LDFLAGS = -no-pie

verify_explorer_counter_SOURCES = $(machine_files) $(search_files) verify/explorer/counter.c
verify_explorer_counter_CPPFLAGS = $(simulated_cppflags)
verify_explorer_counter_LDFLAGS = -no-pie

verify_explorer_remote_SOURCES = $(lock_files) $(machine_files) verify/explorer/cache.c \
	verify/explorer/cache.h verify/explorer/remote.c verify/explorer/workloads.c \
	verify/explorer/workloads.h verify/explorer/baselines.c verify/explorer/baselines.h \
	verify/explorer/bounds.c verify/explorer/bounds.h verify/explorer/passages.c \
	verify/explorer/passages.h
verify_explorer_remote_CPPFLAGS = $(simulated_cppflags)
verify_explorer_remote_LDFLAGS = -no-pie

verify_explorer_scaling_scaling_SOURCES = $(lock_files) $(machine_files) \
	verify/explorer/scaling/check.c verify/explorer/scaling/check.h \
	verify/explorer/scaling/contenders.c verify/explorer/scaling/contenders.h \
	verify/explorer/scaling/cores.c verify/explorer/scaling/cores.h \
	verify/explorer/scaling/costs.c verify/explorer/scaling/costs.h \
	verify/explorer/scaling/counter_lock.c verify/explorer/scaling/kernel.c \
	verify/explorer/scaling/kernel.h verify/explorer/scaling/lines.c \
	verify/explorer/scaling/lines.h verify/explorer/scaling/main.c \
	verify/explorer/scaling/per_reader_lock.c verify/explorer/scaling/point.c \
	verify/explorer/scaling/point.h verify/explorer/scaling/profile.c \
	verify/explorer/scaling/profile.h verify/explorer/scaling/sanity.c \
	verify/explorer/scaling/sanity.h verify/explorer/scaling/timing.c \
	verify/explorer/scaling/timing.h
verify_explorer_scaling_scaling_CPPFLAGS = $(simulated_cppflags) -I$(srcdir)/verify/explorer
verify_explorer_scaling_scaling_LDFLAGS = -no-pie

verify_explorer_scaling_measure_SOURCES = verify/explorer/scaling/measure.c

if !CROSS_COMPILING
TESTS += verify/explorer/quick
endif

simulators = verify/explorer/counter verify/explorer/explore verify/explorer/litmus \
	verify/explorer/remote
plant_faults = CC='$(CC)' python3 -B $(srcdir)/verify/explorer/plant.py

.PHONY: explore explore-quick planted-faults remote-docs scaling scaling-docs

explore: $(simulators) verify/explorer/remote.svg
	$(AM_V_at)verify/explorer/litmus
	$(AM_V_at)verify/explorer/explore --drills
	$(AM_V_at)verify/explorer/explore --preemptions 3 --random 1000 --jobs $(VERIFY_JOBS)
	$(AM_V_at)verify/explorer/counter
	$(AM_V_at)$(plant_faults)

explore-quick: $(simulators)
	$(AM_V_at)verify/explorer/litmus
	$(AM_V_at)verify/explorer/explore --drills
	$(AM_V_at)verify/explorer/explore --preemptions 2 --random 100 --jobs $(VERIFY_JOBS)
	$(AM_V_at)verify/explorer/counter
	$(AM_V_at)verify/explorer/remote 256
	$(AM_V_at)$(plant_faults)

planted-faults:
	$(AM_V_at)$(plant_faults)

verify/explorer/remote.svg: verify/explorer/remote verify/explorer/remote.gnuplot
	$(AM_V_at)verify/explorer/remote 1024 verify/explorer/remote.tsv
	$(AM_V_GEN)gnuplot -e "table='verify/explorer/remote.tsv'; picture='$@'" \
		$(srcdir)/verify/explorer/remote.gnuplot

remote-docs: verify/explorer/remote.svg
	$(MKDIR_P) $(srcdir)/docs/verification
	cp verify/explorer/remote.svg verify/explorer/remote.tsv $(srcdir)/docs/verification

scaling: verify/explorer/scaling/scaling
	$(AM_V_at)verify/explorer/scaling/scaling --check

# The plot shows the lock as it is, also where the check fails with status 1.
scaling-docs: verify/explorer/scaling/scaling
	$(MKDIR_P) $(srcdir)/docs/scaling
	verify/explorer/scaling/scaling --check --table $(srcdir)/docs/scaling/model.tsv || test $$? = 1
	cd $(srcdir)/docs/scaling && gnuplot -e "table='model.tsv'; picture='model.svg'" \
		../../verify/explorer/scaling/plot.gnuplot

CLEANFILES += verify/explorer/counter verify/explorer/remote verify/explorer/remote.svg \
	verify/explorer/remote.tsv $(timing_model)
EXTRA_DIST += verify/explorer/faults.py verify/explorer/plant.py verify/explorer/quick \
	verify/explorer/remote.gnuplot verify/explorer/scaling/plot.gnuplot
