# The library's side of the statistics.
stats_files = \
	src/stats/callers.c src/stats/callers.h src/stats/counter.h src/stats/early.c \
	src/stats/early.h src/stats/file.c src/stats/file.h src/stats/format.h src/stats/module.c \
	src/stats/module.h src/stats/recorder.c src/stats/recorder.h src/stats/rows.c \
	src/stats/rows.h src/stats/starvation.c src/stats/starvation.h src/stats/stats.c \
	src/stats/stats.h

# A private copy of the unwinder: callers.c says why.
stats_link_flags = -Wc,-static-libgcc
