#include "spans.h"

#include "../catalog.h"
#include "../message.h"

#include <stdbool.h>
#include <stdlib.h>

void spans_add(struct spans *spans, uint64_t start, uint64_t end, size_t owner)
{
    *APPEND(spans->all, spans->count) = (struct span){.start = start, .end = end, .owner = owner};
}

/* The search goes backwards, so the lowest owner comes last. */
static int by_start(const void *one, const void *other)
{
    const struct span *a = one, *b = other;
    if (a->start != b->start)
        return a->start > b->start ? 1 : -1;
    return (a->owner < b->owner) - (a->owner > b->owner);
}

void spans_sort(struct spans *spans)
{
    if (spans->count)
        qsort(spans->all, spans->count, sizeof *spans->all, by_start);
    uint64_t reach = 0;
    for (size_t i = 0; i < spans->count; i++) {
        reach = spans->all[i].end > reach ? spans->all[i].end : reach;
        spans->all[i].reach = reach;
    }
}

const struct span *spans_find(const struct spans *spans, uint64_t address)
{
    size_t low = 0, high = spans->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (spans->all[middle].start <= address)
            low = middle + 1;
        else
            high = middle;
    }
    while (low-- && address < spans->all[low].reach)
        if (address < spans->all[low].end)
            return &spans->all[low];
    return NULL;
}
