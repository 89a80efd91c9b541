/* Each loop goes through a volatile pointer, or the compiler would make a call of libc out of it.
 */
#include "bytes.h"

void bytes_copy(void *to, const void *from, size_t size)
{
    for (size_t i = 0; i < size; i++)
        ((volatile char *)to)[i] = ((const char *)from)[i];
}

size_t bytes_before_zero(const char *text)
{
    size_t size = 0;
    while (((const volatile char *)text)[size])
        size++;
    return size;
}

/* A compiler may call memcpy or memset to assign or clear any structure, and clang does when it
 * does not optimize. The linker sends the library's calls here (local.mk). */
void *__wrap_memcpy(void *to, const void *from, size_t size);
void *__wrap_memset(void *to, int byte, size_t size);

__attribute__((used)) void *__wrap_memcpy(void *to, const void *from, size_t size)
{
    bytes_copy(to, from, size);
    return to;
}

__attribute__((used)) void *__wrap_memset(void *to, int byte, size_t size)
{
    for (size_t i = 0; i < size; i++)
        ((volatile char *)to)[i] = (char)byte;
    return to;
}
