/* Find one of glibc's pthread functions without the dynamic linker.
 *
 * A lock call may have to do that before this library's constructor has run. It cannot use dlsym:
 * that takes a lock which another thread's dlopen may hold, and it may call the program's
 * allocator, which may take the very lock that is being asked for. */
#ifndef ABORTRW_EXPORTS_OF_GLIBC_H
#define ABORTRW_EXPORTS_OF_GLIBC_H

/* NULL if there is none, as in a process without libpthread before glibc 2.34. */
const void *export_of_glibc(const char *name);

#endif
