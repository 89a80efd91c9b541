/* One build loads on every glibc from 2.30, and needs no file of it but libc.so.6.
 *
 * Before 2.34, dlsym and most pthread functions stood in libdl and libpthread, which a program need
 * not link. Depending on those two would break a program that brings its own glibc: its run path
 * does not count for a preload's dependencies, so it would get the system's, which do not fit its
 * libc. So the library imports such functions only weakly, and looks symbols up through the
 * functions below. test/symbols.tap checks the imports. */
#ifndef ABORTRW_GLIBC_H
#define ABORTRW_GLIBC_H

#include <dlfcn.h>

#ifdef __x86_64__
#define FIRST_GLIBC "GLIBC_2.2.5"
#else
#define FIRST_GLIBC "GLIBC_2.17"
#endif

#if __GLIBC_PREREQ(2, 34)
#define USE_FIRST_VERSION(name) __asm__(".symver " #name ", " #name "@" FIRST_GLIBC)
#else
#define USE_FIRST_VERSION(name) (void)0
#endif

/* The address of a function that has moved into libc, or NULL if the process lacks it. The file
 * must also say "#pragma weak NAME". The directive stands here and not at the top of the file, so
 * that link-time optimization keeps it with the reference. */
#define MOVED(name)                                                                                \
    __extension__({                                                                                \
        USE_FIRST_VERSION(name);                                                                   \
        &(name);                                                                                   \
    })

/* Like dlopen, for a library that is loaded already, or for the program if `name` is NULL. */
void *glibc_handle(const char *name);

/* The handle of the library that has glibc's pthread functions. It also finds those of libc. */
void *glibc_threads(void);

/* Like dlsym and dlvsym, but they leave no error behind for the program's dlerror. The first finds
 * nothing by a null handle, and the second nothing in a process without libdl. */
void *glibc_find(void *handle, const char *name);
void *glibc_find_version(void *handle, const char *name, const char *version);

/* Like pthread_atfork, with a handler for the child alone. */
void glibc_after_fork(void (*handler)(void));

#endif
