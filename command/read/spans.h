/* Ranges of addresses, sorted, each with a number that says what lies there. */
#ifndef ABORTRW_COMMAND_SPANS_H
#define ABORTRW_COMMAND_SPANS_H

#include <stddef.h>
#include <stdint.h>

struct span {
    uint64_t start, end;
    size_t owner;
    uint64_t reach; /* the highest end of this span and those before it */
};

/* All zeros is empty. */
struct spans {
    struct span *all;
    size_t count;
};

void spans_add(struct spans *spans, uint64_t start, uint64_t end, size_t owner);

/* After the last spans_add, before spans_find. */
void spans_sort(struct spans *spans);

/* Of the spans that hold `address`, the one that starts last, and of those the one with the lowest
 * owner. NULL if there is none. */
const struct span *spans_find(const struct spans *spans, uint64_t address);

#endif
