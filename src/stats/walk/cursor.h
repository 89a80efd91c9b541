/* Read a table that may be wrong. A cursor never goes past its end: it fails instead, and gives
 * zeros from then on, so that one check after many reads is enough. */
#ifndef ABORTRW_STATS_CURSOR_H
#define ABORTRW_STATS_CURSOR_H

#include "stats/bytes.h"

#include <stdbool.h>

struct cursor {
    uintptr_t at;
    size_t left;
    bool failed;
};

static inline void cursor_fail(struct cursor *cursor)
{
    cursor->left = 0;
    cursor->failed = true;
}

static inline void cursor_skip(struct cursor *cursor, uint64_t size)
{
    if (size > cursor->left) {
        cursor_fail(cursor);
        return;
    }
    cursor->at += size;
    cursor->left -= size;
}

/* Skip `size` bytes, and return a cursor for just those. */
static inline struct cursor cursor_part(struct cursor *cursor, uint64_t size)
{
    uintptr_t start = cursor->at;
    cursor_skip(cursor, size);
    return (struct cursor){start, cursor->at - start, cursor->failed};
}

/* A number of `size` bytes, at most 8. */
static inline uint64_t cursor_fixed(struct cursor *cursor, size_t size)
{
    struct cursor part = cursor_part(cursor, size);
    return part.failed ? 0 : bytes_as_number(as_pointer(part.at), size);
}

/* LEB128: seven bits a byte, the lowest first. A negative number comes as its two's complement. */
static inline uint64_t cursor_varying(struct cursor *cursor, bool is_signed)
{
    enum { BITS = 7, MORE = 1 << BITS, SIGN = MORE / 2 };
    uint64_t number = 0;
    for (unsigned shift = 0; shift + BITS < 64; shift += BITS) {
        uint64_t byte = cursor_fixed(cursor, 1);
        number |= byte % MORE << shift;
        if (!(byte & MORE))
            return is_signed && byte & SIGN ? number - ((uint64_t)MORE << shift) : number;
    }
    cursor_fail(cursor);
    return 0;
}

static inline uint64_t cursor_unsigned(struct cursor *cursor)
{
    return cursor_varying(cursor, false);
}

static inline uint64_t cursor_signed(struct cursor *cursor)
{
    return cursor_varying(cursor, true);
}

/* A length, and a part of that length. */
static inline struct cursor cursor_block(struct cursor *cursor)
{
    return cursor_part(cursor, cursor_unsigned(cursor));
}

#endif
