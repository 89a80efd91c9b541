lib_LTLIBRARIES = libabortrw_pthread.la
libabortrw_pthread_la_SOURCES = $(lock_files) $(platform_files) $(stats_files) \
	preload/abi.h preload/api.c preload/call.h preload/complain.c preload/complain.h \
	preload/counting.c preload/counting.h preload/detour.c \
	preload/detour.h preload/environment.c preload/environment.h preload/linkage.c \
	preload/linkage.h preload/pthread.c preload/setting_values.h \
	preload/checkers/asan.c preload/checkers/checker.c preload/checkers/checker.h \
	preload/checkers/drd.c preload/checkers/helgrind.c preload/checkers/program.c \
	preload/checkers/program.h preload/checkers/tsan.c preload/checkers/valgrind.h
libabortrw_pthread_la_CFLAGS = $(AM_CFLAGS) $(LIBRARY_CFLAGS)
# now: no lock path enters the dynamic linker. nodelete: locks and threads outlive a dlclose.
libabortrw_pthread_la_LDFLAGS = -version-info $(LIBRARY_VERSION) -Wl,-z,now -Wl,-z,nodelete \
	$(stats_link_flags) -Wl,--version-script=$(srcdir)/preload/exports.map
EXTRA_libabortrw_pthread_la_DEPENDENCIES = preload/exports.map
EXTRA_DIST += preload/exports.map
