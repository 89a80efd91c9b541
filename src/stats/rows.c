#include "rows.h"

#include "frames.h"
#include "store.h"
#include "tree.h"
#include "walk/loader.h"

static unsigned find_row(unsigned flags, unsigned place, uint64_t address, bool may_add)
{
    uint64_t key = key_of((place << 8 | flags) * GOLDEN_RATIO, &address, sizeof address);
    int index = table_find(STATS_ROW_TABLE, key);
    if (index != NO_ENTRY)
        return (unsigned)index;
    if (!may_add || (index = table_add(STATS_ROW_TABLE)) == NO_ENTRY)
        return STATS_ROW_OVERFLOW;
    struct stats_row *row = row_at((unsigned)index);
    row->place = place;
    row->address = address;
    row->flags = flags | STATS_DESCRIBED;
    stats_header->static_rows += (flags & STATS_STATIC) != 0;
    return (unsigned)table_publish(STATS_ROW_TABLE, key, index);
}

/* Not inline, so that its frame is gone before the search for a place, which needs much stack. */
__attribute__((noinline)) static unsigned row_of_static(const void *lock, enum address_kind kind,
                                                        unsigned policy)
{
    struct module module;
    if (!loader_find((uintptr_t)lock, kind, &module))
        return STATS_ROW_OVERFLOW;
    return find_row(policy | STATS_STATIC, 0, frames_make(&module, (uintptr_t)lock),
                    stats_header->static_rows < STATS_STATIC_ROWS);
}

unsigned rows_assign(const void *lock, unsigned policy)
{
    unsigned row = row_of_static(lock, ADDRESS_IN_USE, policy & ~STATS_GUESSED);
    return row != STATS_ROW_OVERFLOW ? row
                                     : find_row(policy, tree_place(STATS_ROW_FRAMES), 0, true);
}

unsigned rows_assign_static(const void *lock, unsigned policy)
{
    return row_of_static(lock, ANY_NUMBER, policy);
}
