# `make bench` measures and writes to bench/results; BENCH_FLAGS=--help lists its options, and
# FOLLY=/path/to/folly adds the folly that is installed under that prefix. `make bench-docs`
# rewrites the documents from the last results. No other target builds anything here.

bench_drivers = bench/drivers/throughput bench/drivers/waiting bench/drivers/lifetime \
	bench/drivers/placement bench/drivers/openssl bench/drivers/re2 bench/drivers/tokyo \
	bench/drivers/cache
bench_common = bench/drivers/driver.c bench/drivers/driver.h bench/drivers/processors.c \
	bench/drivers/processors.h bench/drivers/transfer.c bench/drivers/transfer.h
EXTRA_PROGRAMS += $(bench_drivers)
bench_drivers_throughput_SOURCES = bench/drivers/throughput.c bench/drivers/histogram.c \
	bench/drivers/histogram.h $(bench_common)
bench_drivers_cache_SOURCES = bench/drivers/cache.c $(bench_common)
bench_drivers_waiting_SOURCES = bench/drivers/waiting.c $(bench_common)
bench_drivers_lifetime_SOURCES = bench/drivers/lifetime.c $(bench_common)
bench_drivers_placement_SOURCES = bench/drivers/placement.c $(bench_common)
bench_drivers_openssl_SOURCES = bench/drivers/openssl.c $(bench_common)
bench_drivers_openssl_LDADD = -lssl -lcrypto
bench_drivers_re2_SOURCES = bench/drivers/re2.cc $(bench_common)
bench_drivers_re2_LDFLAGS = `pkg-config --libs re2`
bench_drivers_tokyo_SOURCES = bench/drivers/tokyo.c $(bench_common)
bench_drivers_tokyo_LDADD = -ltokyocabinet

# Each peer is preloaded, as abortrw is, so that all pay for the same calls.
bench_peers = bench/peers/floor.la bench/peers/nsync.la bench/peers/abseil.la \
	bench/peers/onetbb.la bench/peers/ck_brlock.la bench/peers/boost.la
bench_module = -module -avoid-version -rpath $(abs_builddir)/bench/peers
EXTRA_LTLIBRARIES = $(bench_peers)
bench_peers_floor_la_SOURCES = bench/peers/floor.c
bench_peers_floor_la_LDFLAGS = $(bench_module)
bench_peers_nsync_la_SOURCES = bench/peers/nsync.c
bench_peers_nsync_la_CFLAGS = $(AM_CFLAGS) -fno-plt
bench_peers_nsync_la_LDFLAGS = $(bench_module)
bench_peers_nsync_la_LIBADD = -lnsync
bench_peers_abseil_la_SOURCES = bench/peers/abseil.cc bench/peers/adapter.h
bench_peers_abseil_la_CXXFLAGS = $(AM_CXXFLAGS) -fno-plt -DNDEBUG
bench_peers_abseil_la_LDFLAGS = $(bench_module)
bench_peers_abseil_la_LIBADD = -labsl_synchronization
bench_peers_onetbb_la_SOURCES = bench/peers/onetbb.cc bench/peers/adapter.h
bench_peers_onetbb_la_CXXFLAGS = $(AM_CXXFLAGS) -fno-plt -DNDEBUG
bench_peers_onetbb_la_LDFLAGS = $(bench_module)
bench_peers_onetbb_la_LIBADD = -ltbb
bench_peers_ck_brlock_la_SOURCES = bench/peers/ck_brlock.cc bench/peers/adapter.h
bench_peers_ck_brlock_la_CXXFLAGS = $(AM_CXXFLAGS) -fno-plt -ftls-model=initial-exec
bench_peers_ck_brlock_la_LDFLAGS = $(bench_module)
bench_peers_boost_la_SOURCES = bench/peers/boost.cc bench/peers/adapter.h bench/peers/upgrades.h
bench_peers_boost_la_CXXFLAGS = $(AM_CXXFLAGS) -fno-plt -fvisibility-inlines-hidden -DNDEBUG
bench_peers_boost_la_LDFLAGS = $(bench_module)

TESTS += bench/logic.tap
CLEANFILES += $(bench_drivers) $(bench_peers)
EXTRA_DIST += bench/demo bench/run.py bench/plan.py bench/measure.py bench/machine.py \
	bench/results.py bench/tables.py bench/summary.py bench/plots.py bench/publish.py \
	bench/logic.tap bench/peers/folly.cc

.PHONY: bench bench-folly bench-docs
bench: libabortrw_pthread.la $(bench_drivers) $(bench_peers) bench-folly
	$(AM_V_at)python3 -B $(srcdir)/bench/run.py $(if $(FOLLY),--folly '$(FOLLY)') $(BENCH_FLAGS)

# Beside the other peers, where `make clean` removes it with them. It is built every time, since
# FOLLY may have changed. Its calls to itself are bound as in a program that links folly.
bench-folly:
	$(AM_V_at)test -n '$(FOLLY)' || exit 0; \
	fail() { echo 'bench: FOLLY=$(FOLLY)' "$$*" >&2; exit 1; }; \
	for file in include/folly/SharedMutex.h lib/libfolly.so; do \
		test -f '$(FOLLY)'/$$file || \
			fail "is not the prefix of an installed folly: it has no $$file"; \
	done; \
	at=`realpath -- '$(FOLLY)'` && $(MKDIR_P) bench/peers/.libs && \
	$(CXX) -std=c++20 -O2 -DNDEBUG -DGLOG_USE_GLOG_EXPORT -isystem "$$at/include" -pthread \
		-I$(srcdir)/include -shared -fPIC -fno-plt -ftls-model=initial-exec -fno-semantic-interposition \
		-fvisibility-inlines-hidden -Wl,-Bsymbolic,-z,defs -o bench/peers/.libs/folly.so \
		$(srcdir)/bench/peers/folly.cc -L"$$at/lib" -Wl,-rpath,"$$at/lib" -lfolly -lglog || \
		fail "cannot be built against: it needs C++20, and the headers of Boost, fmt and glog"

bench-docs:
	$(AM_V_at)python3 -B $(srcdir)/bench/run.py --redraw --publish $(BENCH_FLAGS)
