#include "glibc.h"

#include <gnu/lib-names.h>
#include <limits.h>
#include <link.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#pragma weak dlerror
#pragma weak dlopen
#pragma weak dlsym
#pragma weak dlvsym
#pragma weak pthread_spin_destroy

/* What libc uses in place of libdl. They are private, but only releases up to 2.33 export them, and
 * those no longer change. */
__attribute__((weak)) void *libc_dlopen(const char *name, int mode) __asm__("__libc_dlopen_mode");
__attribute__((weak)) void *libc_dlsym(void *handle, const char *name) __asm__("__libc_dlsym");

static bool has_libdl(void)
{
    return MOVED(dlopen) && MOVED(dlsym) && MOVED(dlvsym) && MOVED(dlerror);
}

/* Whether the pthread functions were there when this library was loaded. */
static bool has_libpthread(void)
{
    return MOVED(pthread_spin_destroy);
}

static void *without_error(void *result)
{
    if (!result)
        MOVED(dlerror)();
    return result;
}

static void *open_library(const char *name, int mode)
{
    if (has_libdl())
        return without_error(MOVED(dlopen)(name, mode));
    return libc_dlopen ? libc_dlopen(name ? name : "", mode) : NULL;
}

void *glibc_handle(const char *name)
{
    return open_library(name, RTLD_LAZY | RTLD_NOLOAD);
}

/* A module that the program opens later may bring libpthread, and locks that must be passed on to
 * it. Load it now, from the folder of the libc that it belongs to. A handle is a link_map. */
static void *load_libpthread(void)
{
    const struct link_map *libc = glibc_handle(LIBC_SO);
    const char *slash = libc ? strrchr(libc->l_name, '/') : NULL;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%.*s%s", slash ? (int)(slash + 1 - libc->l_name) : 0,
             slash ? libc->l_name : "", LIBPTHREAD_SO);
    return open_library(path, RTLD_LAZY | RTLD_LOCAL);
}

void *glibc_threads(void)
{
    bool is_before_2_34 = libc_dlopen;
    if (!is_before_2_34)
        return glibc_handle(LIBC_SO);
    void *loaded = has_libpthread() ? glibc_handle(LIBPTHREAD_SO) : NULL;
    return loaded ? loaded : load_libpthread();
}

/* RTLD_NEXT needs libdl, and would miss a libpthread that the program has not linked. */
void *glibc_find(void *handle, const char *name)
{
    if (handle == RTLD_NEXT && !(has_libdl() && has_libpthread()))
        handle = glibc_threads();
    if (!handle)
        return NULL;
    return has_libdl() ? without_error(MOVED(dlsym)(handle, name)) : libc_dlsym(handle, name);
}

void *glibc_find_version(void *handle, const char *name, const char *version)
{
    return has_libdl() ? without_error(MOVED(dlvsym)(handle, name, version)) : NULL;
}

/* ---- In place of glibc's static parts ---- */

int register_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void),
                    void *module) __asm__("__register_atfork");

/* Not by pthread_atfork, which is linked in statically, and on many systems lacks the marks for
 * branch protection (configure.ac). The module is NULL because it only serves dlclose, which never
 * unloads this library. */
void glibc_after_fork(void (*handler)(void))
{
    register_atfork(NULL, NULL, handler, NULL);
}
