/* Loaded before libc, this takes the place of glibc's _dl_find_object, and must never be called. */
#include <stdlib.h>

int _dl_find_object(void *address, void *result);

int _dl_find_object(void *address, void *result)
{
    (void)address, (void)result;
    abort();
}
