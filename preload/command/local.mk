# The command. It does not link with the library: it finds it, and has other programs preload it.
bin_PROGRAMS += abortrw
dist_man_MANS += man/abortrw.1

# From a file's bytes to what is printed. The fuzzer builds these too.
statistics_reader = \
	preload/command/message.c preload/command/message.h \
	preload/command/names.c preload/command/names.h \
	preload/command/process.c preload/command/process.h \
	preload/command/render.c preload/command/render.h \
	preload/command/snapshot.c preload/command/snapshot.h \
	preload/command/summary.c preload/command/summary.h \
	preload/command/symbols.h \
	preload/command/text.c preload/command/text.h \
	preload/command/view.c preload/command/view.h

abortrw_SOURCES = $(statistics_reader) \
	preload/command/child.c preload/command/child.h \
	preload/command/command.h \
	preload/command/folder.c preload/command/folder.h \
	preload/command/library.c preload/command/library.h \
	preload/command/main.c \
	preload/command/mapping.c preload/command/mapping.h \
	preload/command/measure.c preload/command/measure.h \
	preload/command/report.c \
	preload/command/run.c \
	preload/command/target.c preload/command/target.h \
	preload/command/terminal.c preload/command/terminal.h \
	preload/command/top.c
if HAVE_LIBDW
abortrw_SOURCES += preload/command/symbols_libdw.c
else
abortrw_SOURCES += preload/command/symbols_none.c
endif
abortrw_CPPFLAGS = $(AM_CPPFLAGS) -DBINDIR='"$(bindir)"' -DLIBDIR='"$(libdir)"'
abortrw_LDADD = $(LIBDW_LIBS)
