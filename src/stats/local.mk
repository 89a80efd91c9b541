# The library's side of the statistics.
stats_files = \
	src/stats/accounts.c src/stats/accounts.h src/stats/blame.c src/stats/blame.h \
	src/stats/buckets.h src/stats/bytes.c src/stats/bytes.h src/stats/clock.h src/stats/counter.h \
	src/stats/early.c src/stats/early.h src/stats/fast.h src/stats/file.c src/stats/file.h \
	src/stats/footprint.c src/stats/footprint.h src/stats/format.h \
	src/stats/frames.c src/stats/frames.h src/stats/labels.c src/stats/labels.h \
	src/stats/learning.c src/stats/learning.h \
	src/stats/life.c src/stats/life.h src/stats/listing.c src/stats/listing.h \
	src/stats/nodes.c src/stats/nodes.h \
	src/stats/notices.c src/stats/notices.h src/stats/oldest.c src/stats/oldest.h \
	src/stats/orders.c src/stats/orders.h src/stats/pace.c src/stats/pace.h \
	src/stats/places.c src/stats/places.h src/stats/records.c src/stats/records.h \
	src/stats/rows.c src/stats/rows.h src/stats/starvation.c src/stats/starvation.h \
	src/stats/shortcuts.c src/stats/shortcuts.h \
	src/stats/stats.c src/stats/stats.h src/stats/store.c src/stats/store.h \
	src/stats/tallies.c src/stats/tallies.h src/stats/tree.c src/stats/tree.h \
	src/stats/waits.c src/stats/waits.h \
	src/stats/walk/cursor.h src/stats/walk/lasting.c src/stats/walk/lasting.h \
	src/stats/walk/loader.c src/stats/walk/loader.h src/stats/walk/module.c \
	src/stats/walk/module.h src/stats/walk/probe.c src/stats/walk/probe.h \
	src/stats/walk/rules.c src/stats/walk/rules.h src/stats/walk/tables.c \
	src/stats/walk/tables.h src/stats/walk/walk.c src/stats/walk/walk.h

# For the calls that the compiler makes up: bytes.c says why.
stats_link_flags = -Wl,--wrap=memcpy -Wl,--wrap=memset
