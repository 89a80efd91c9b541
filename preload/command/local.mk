# The command. It does not link with the library: it finds it, and has other programs preload it.
bin_PROGRAMS += abortrw
abortrw_SOURCES = \
	preload/command/command.h \
	preload/command/library.c preload/command/library.h \
	preload/command/main.c \
	preload/command/message.c preload/command/message.h \
	preload/command/run.c \
	preload/command/target.c preload/command/target.h
abortrw_CPPFLAGS = $(AM_CPPFLAGS) -DBINDIR='"$(bindir)"' -DLIBDIR='"$(libdir)"'
