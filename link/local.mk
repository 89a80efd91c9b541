# What a program needs to link with the library: the anchor, and files for pkg-config and CMake.
anchorexecdir = $(libdir)
anchorexec_DATA = link/abortrw_anchor.o

pkgconfigdir = $(libdir)/pkgconfig
pkgconfig_DATA = link/abortrw_pthread.pc

cmakedir = $(libdir)/cmake/abortrw
cmake_DATA = link/abortrwConfig.cmake link/abortrwConfigVersion.cmake

CLEANFILES += $(anchorexec_DATA) $(cmake_DATA)
EXTRA_DIST += link/abortrw_anchor.c \
	link/abortrwConfig.cmake.in link/abortrwConfigVersion.cmake.in

# It goes into programs that any compiler builds, so it must need nothing of this one.
link/abortrw_anchor.o: link/abortrw_anchor.c include/abortrw.h
	$(AM_V_CC)$(COMPILE) $(PROTECTION_CFLAGS) -fPIC -g0 -fno-lto -fno-sanitize=all -c -o $@ \
		$(srcdir)/link/abortrw_anchor.c

# A second name, which a plain -l finds, since every build system passes that on. Linkers go by a
# file's contents. From a real archive they would take nothing, because nothing refers to the anchor.
install-exec-hook:
	cd "$(DESTDIR)$(anchorexecdir)" && rm -f libabortrw_anchor.a && \
		$(LN_S) abortrw_anchor.o libabortrw_anchor.a

uninstall-hook:
	rm -f "$(DESTDIR)$(anchorexecdir)/libabortrw_anchor.a"

$(cmake_DATA): link/abortrwConfig.cmake.in link/abortrwConfigVersion.cmake.in Makefile
	$(AM_V_GEN)include=`realpath -ms --relative-to='$(libdir)' '$(includedir)'` && \
	sed -e "s|@include_from_lib[@]|$$include|" -e 's|@version[@]|$(PACKAGE_VERSION)|' \
		$(srcdir)/$@.in >$@.tmp && mv $@.tmp $@
