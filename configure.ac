# The release's version stands in include/abortrw.h alone.
AC_INIT([abortrw],
        m4_esyscmd_s([sed -n 's/^#define ABORTRW_VERSION "\(.*\)"$/\1/p' include/abortrw.h]))
AC_CONFIG_SRCDIR([include/abortrw.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIR([m4])
AC_REQUIRE_AUX_FILE([tap-driver.sh])
AC_CANONICAL_HOST
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects -Wall -Wno-portability])
AM_SILENT_RULES([yes])

# Libtool's current:revision:age. No release removes an interface, so current - age stays 0.
AC_SUBST([LIBRARY_VERSION], [1:0:1])

AC_PROG_CC
AC_PROG_CXX
AC_PROG_AWK
AM_PROG_AR

AC_MSG_CHECKING([for 64-bit Linux with glibc 2.30 or later, on x86-64 or aarch64])
AC_COMPILE_IFELSE([AC_LANG_PROGRAM([[
#include <pthread.h>
#if !defined __linux__ || !defined __GLIBC__ || !defined __LP64__ || __GLIBC_MINOR__ < 30
#error
#elif !defined __x86_64__ && !defined __aarch64__
#error
#endif
]])],
  [AC_MSG_RESULT([yes])],
  [AC_MSG_RESULT([no])
   AC_MSG_ERROR([abortrw depends on the layout of glibc's pthread_rwlock_t. It needs 64-bit Linux
with glibc 2.30 or later, on x86-64 or aarch64, and "$CC" builds for something else.])])

# The library is found, set up and given its settings by the dynamic linker.
AS_IF([test "$enable_shared" = no],
  [AC_MSG_ERROR([abortrw works only as a shared library: leave out --disable-shared])])
AS_IF([test "${enable_static:-no}" != no],
  [AC_MSG_WARN([abortrw works only as a shared library: ignoring --enable-static])
   enable_static=no])
LT_INIT([disable-static])
AS_IF([test "$enable_shared" != yes],
  [AC_MSG_ERROR([abortrw works only as a shared library, and this configuration builds none])])

# Before glibc 2.34 these stood in libraries of their own. Only programs link them (Makefile.am).
abortrw_saved_libs=$LIBS
LIBS=
AC_SEARCH_LIBS([dlsym], [dl])
AC_SEARCH_LIBS([pthread_getcpuclockid], [pthread])
AC_SEARCH_LIBS([timer_create], [rt])
AC_SUBST([OLD_GLIBC_LIBS], [$LIBS])
LIBS=$abortrw_saved_libs

ABORTRW_ADD_FLAGS([WARNING_CFLAGS],
  [-Wall -Wextra -Wshadow -Wundef -Wvla -Wformat=2 -Wstrict-prototypes -Wmissing-prototypes])
ABORTRW_ADD_FLAGS([LIBRARY_CFLAGS], [-fvisibility=hidden -fno-plt -fno-semantic-interposition])

# A program keeps its protection of branches and returns only if every object that it links is
# marked for it, and its shadow stack only if every library that it loads is.
ABORTRW_ADD_FLAGS([PROTECTION_CFLAGS], [-fcf-protection=full -mbranch-protection=standard])

# Some toolchains default to these two, which make a library ask for glibc 2.36 or later.
ABORTRW_ADD_FLAGS([OLD_GLIBC_LDFLAGS], [-Wl,-z,nopack-relative-relocs -Wl,-z,nomark-plt])

AC_ARG_ENABLE([werror],
  [AS_HELP_STRING([--enable-werror], [treat compiler warnings as errors])],
  [AS_IF([test "$enableval" = yes], [WARNING_CFLAGS="$WARNING_CFLAGS -Werror"])])

AC_ARG_WITH([libdw],
  [AS_HELP_STRING([--without-libdw],
    [let statistics name a place by module and offset, not by function, file and line])],
  [], [with_libdw=check])
have_libdw=no
AS_IF([test "$with_libdw" != no],
  [AC_CHECK_HEADER([elfutils/libdwfl.h],
    [AC_CHECK_LIB([dw], [dwfl_begin], [have_libdw=yes])])])
AS_IF([test "$have_libdw" = yes],
  [AC_DEFINE([HAVE_LIBDW], [1]) AC_SUBST([LIBDW_LIBS], ["-ldw -lelf"])],
  [test "$with_libdw" = yes],
  [AC_MSG_ERROR([--with-libdw needs elfutils' libdw (Debian: libdw-dev)])],
  [test "$with_libdw" != no],
  [AC_MSG_WARN([no libdw (Debian: libdw-dev): statistics will name places by module and offset])])
AM_CONDITIONAL([HAVE_LIBDW], [test "$have_libdw" = yes])
AM_CONDITIONAL([CROSS_COMPILING], [test "$cross_compiling" = yes])

AC_CONFIG_FILES([Makefile link/abortrw_pthread.pc])
AC_OUTPUT
