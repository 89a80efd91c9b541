/* Preloaded, this hides what glibc 2.31 lacks: the library looks those things up by version. */
#include <dlfcn.h>

void *dlvsym(void *restrict handle, const char *restrict name, const char *restrict version)
{
    (void)handle, (void)name, (void)version;
    return dlsym(RTLD_DEFAULT, "no such name"); /* leaves an error behind, as a real failure does */
}
