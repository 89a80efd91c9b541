/* Copying and measuring without libc, whose functions a program may wrap with some that lock. */
#ifndef ABORTRW_STATS_BYTES_H
#define ABORTRW_STATS_BYTES_H

#include <stddef.h>
#include <stdint.h>

void bytes_copy(void *to, const void *from, size_t size);
size_t bytes_before_zero(const char *text);

/* The little-endian number in `size` bytes, at most 8, however they are aligned. */
static inline uint64_t bytes_as_number(const void *bytes, size_t size)
{
    typedef uint64_t __attribute__((aligned(1), may_alias)) any_word;
    if (size == sizeof(any_word))
        return *(const any_word *)bytes;
    uint64_t number = 0;
    while (size--)
        number = number << 8 | ((const uint8_t *)bytes)[size];
    return number;
}

static inline const void *as_pointer(uintptr_t address)
{
    return (const void *)address; /* NOLINT(performance-no-int-to-ptr): ELF has only numbers */
}

#endif
