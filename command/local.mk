# The command. It does not link with the library: it finds it, and has other programs preload it.
bin_PROGRAMS += abortrw
dist_man_MANS += man/abortrw.1

# From a file's bytes to what is printed. The fuzzer builds these too.
statistics_reader = \
	command/message.c command/message.h \
	command/read/names.c command/read/names.h \
	command/read/process.c command/read/process.h \
	command/show/render.c command/show/render.h \
	command/read/snapshot.c command/read/snapshot.h \
	command/read/summary.c command/read/summary.h \
	command/read/symbols.h \
	command/text.c command/text.h \
	command/show/view.c command/show/view.h

abortrw_SOURCES = $(statistics_reader) \
	command/launch/child.c command/launch/child.h \
	command/command.h \
	command/read/folder.c command/read/folder.h \
	command/launch/foreground.c command/launch/foreground.h \
	command/launch/library.c command/launch/library.h \
	command/main.c \
	command/read/mapping.c command/read/mapping.h \
	command/launch/measure.c command/launch/measure.h \
	command/show/report.c \
	command/launch/run.c \
	command/launch/stand_in.c command/launch/stand_in.h \
	command/launch/target.c command/launch/target.h \
	command/show/terminal.c command/show/terminal.h \
	command/show/top.c \
	command/launch/witness.c command/launch/witness.h
if HAVE_LIBDW
abortrw_SOURCES += command/read/symbols_libdw.c
abortrw_SOURCES += command/read/scopes.c command/read/scopes.h \
	command/read/spans.c command/read/spans.h \
	command/read/symbol_table.c command/read/symbol_table.h
else
abortrw_SOURCES += command/read/symbols_none.c
endif
abortrw_CPPFLAGS = $(AM_CPPFLAGS) -DBINDIR='"$(bindir)"' -DLIBDIR='"$(libdir)"'
abortrw_LDADD = $(LIBDW_LIBS)
