lib_LTLIBRARIES = libabortrw_pthread.la
libabortrw_pthread_la_SOURCES = $(lock_files) $(platform_files) $(stats_files) \
	preload/abi.h preload/api.c preload/call.c preload/call.h preload/complain.c preload/complain.h \
	preload/counting.c preload/counting.h preload/detour.c \
	preload/detour.h preload/environment.c preload/environment.h preload/linkage.c \
	preload/linkage.h preload/pthread.c preload/setting_values.h \
	preload/checkers/asan.c preload/checkers/checker.c preload/checkers/checker.h \
	preload/checkers/drd.c preload/checkers/helgrind.c preload/checkers/program.c \
	preload/checkers/program.h preload/checkers/tsan.c preload/checkers/upgrades.c \
	preload/checkers/valgrind.h \
	preload/debugger.c preload/exports_of_glibc.c preload/exports_of_glibc.h \
	preload/labelling.c preload/labelling.h preload/reasons.h preload/requests.h
libabortrw_pthread_la_CFLAGS = -std=c11 $(WARNING_CFLAGS) $(LIBRARY_CFLAGS) $(PROTECTION_CFLAGS)
# It links libc alone: src/base/glibc.h says why. These flags must come after the user's LDFLAGS.
$(lib_LTLIBRARIES): last_link_flags = $(OLD_GLIBC_LDFLAGS)
# now: no lock path enters the dynamic linker. nodelete: locks and threads outlive a dlclose.
# nostartfiles: it needs nothing from them, and on many systems they lack the marks for protection.
libabortrw_pthread_la_LDFLAGS = -version-info $(LIBRARY_VERSION) -Wl,-z,now -Wl,-z,nodelete \
	-Wc,-nostartfiles $(stats_link_flags) -Wl,--version-script=$(srcdir)/preload/exports.map
EXTRA_libabortrw_pthread_la_DEPENDENCIES = preload/exports.map
EXTRA_DIST += preload/exports.map

# gdb loads the script that has the path of the library's real file, below its auto-load folder.
autoloaddir = $(datadir)/gdb/auto-load$(libdir)
gdb_script = preload/abortrw-gdb.py
installed_gdb_script = $(DESTDIR)$(autoloaddir)/libabortrw_pthread.so.`echo $(LIBRARY_VERSION) | \
	$(AWK) -F: '{ print $$1 - $$3 "." $$3 "." $$2 }'`-gdb.py
noinst_DATA = $(gdb_script)
CLEANFILES += $(gdb_script)
EXTRA_DIST += preload/debugger.py

# All the scripts that gdb loads share their global names. This gives ours its own.
$(gdb_script): preload/debugger.py
	$(AM_V_GEN)$(MKDIR_P) preload && \
	{ printf "exec(compile(r'''" && cat $(srcdir)/preload/debugger.py && \
	  echo "''', 'abortrw-gdb.py', 'exec'), {'__name__': 'abortrw'})"; } >$@.tmp && mv $@.tmp $@

install-data-local: $(gdb_script)
	$(MKDIR_P) "$(DESTDIR)$(autoloaddir)"
	$(INSTALL_DATA) $(gdb_script) "$(installed_gdb_script)"

uninstall-local:
	rm -f "$(installed_gdb_script)"
