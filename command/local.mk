# The command. It does not link with the library: it finds it, and has other programs preload it.
bin_PROGRAMS += abortrw
dist_man_MANS += man/abortrw.1 man/abortrw-compare.1 man/abortrw-statistics.7

completiondir = $(datadir)/bash-completion/completions
dist_completion_DATA = command/completion/abortrw

# From a file's bytes to what is printed. The fuzzer builds these too.
statistics_reader = \
	command/catalog.c command/catalog.h \
	command/clock.h \
	command/message.c command/message.h \
	command/text.c command/text.h \
	command/read/activity.c command/read/activity.h \
	command/read/brief.c command/read/brief.h \
	command/read/census.c command/read/census.h \
	command/read/deadlocks.c command/read/deadlocks.h \
	command/read/delivery.c command/read/delivery.h \
	command/read/gaps.c command/read/gaps.h \
	command/read/inversions.c command/read/inversions.h \
	command/read/jams.c command/read/jams.h \
	command/read/ledger.c command/read/ledger.h \
	command/read/names.c command/read/names.h \
	command/read/paged.c command/read/paged.h \
	command/read/presence.c command/read/presence.h \
	command/read/process.c command/read/process.h \
	command/read/procfs.c command/read/procfs.h \
	command/read/ranking.c \
	command/read/snapshot.c command/read/snapshot.h \
	command/read/summary.c command/read/summary.h \
	command/read/symbols.h \
	command/read/version_1.c command/read/version_1.h \
	command/read/version_2.c command/read/version_2.h \
	command/read/version_3.c command/read/versions.h \
	command/show/findings.c command/show/findings.h \
	command/show/health.c command/show/health.h \
	command/show/json.c \
	command/show/lines.c command/show/lines.h \
	command/show/metrics.c command/show/metrics.h \
	command/show/notes.c command/show/notes.h \
	command/show/orders.c command/show/orders.h \
	command/show/prometheus.c \
	command/show/render.c command/show/render.h \
	command/show/shorten.c command/show/shorten.h \
	command/show/style.h \
	command/show/table.c command/show/table.h \
	command/show/traffic.c command/show/troubles.c \
	command/show/verdict.c command/show/verdict.h \
	command/show/view.c command/show/view.h \
	command/show/waits.c command/show/waits.h

abortrw_SOURCES = $(statistics_reader) \
	command/command.h command/main.c \
	command/compare/compare.c \
	command/compare/estimate.c command/compare/estimate.h \
	command/compare/keeper.c command/compare/keeper.h \
	command/compare/metric.c command/compare/metric.h \
	command/compare/progress.c command/compare/progress.h \
	command/compare/results.h command/compare/results_json.c command/compare/results_text.c \
	command/compare/trial.c command/compare/trial.h \
	command/compare/why.c command/compare/why.h \
	command/launch/child.c command/launch/child.h \
	command/launch/endings.c command/launch/endings.h \
	command/launch/foreground.c command/launch/foreground.h \
	command/launch/library.c command/launch/library.h \
	command/launch/lookout.c command/launch/lookout.h \
	command/launch/measure.c command/launch/measure.h \
	command/launch/run.c \
	command/launch/stand_in.c command/launch/stand_in.h \
	command/launch/target.c command/launch/target.h \
	command/launch/temporary.c command/launch/temporary.h \
	command/launch/witness.c command/launch/witness.h \
	command/read/folder.c command/read/folder.h \
	command/read/ledger_file.c command/read/ledger_file.h \
	command/read/mapping.c command/read/mapping.h \
	command/show/report.c \
	command/show/terminal.c command/show/terminal.h \
	command/show/top.c \
	command/show/watch.c command/show/watch.h
if HAVE_LIBDW
abortrw_SOURCES += command/read/symbols_libdw.c \
	command/read/images.c command/read/images.h \
	command/read/loaded.c command/read/loaded.h \
	command/read/rebuild.c command/read/rebuild.h \
	command/read/scopes.c command/read/scopes.h \
	command/read/spans.c command/read/spans.h \
	command/read/symbol_table.c command/read/symbol_table.h
else
abortrw_SOURCES += command/read/symbols_none.c
endif
abortrw_CPPFLAGS = $(AM_CPPFLAGS) -DBINDIR='"$(bindir)"' -DLIBDIR='"$(libdir)"'
abortrw_LDADD = $(LIBDW_LIBS) -lm
