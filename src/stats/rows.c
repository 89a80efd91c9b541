#include "rows.h"

#include "frames.h"
#include "store.h"
#include "walk/loader.h"
#include "walk/walk.h"

static unsigned find_row(unsigned flags, const uint64_t frames[STATS_ROW_FRAMES], bool may_add)
{
    size_t size = STATS_ROW_FRAMES * sizeof *frames;
    uint64_t key = key_of(key_of(0, &flags, sizeof flags), frames, size);
    int index = table_find(STATS_ROW_TABLE, key);
    if (index != NO_ENTRY)
        return (unsigned)index;
    if (!may_add || (index = table_add(STATS_ROW_TABLE)) == NO_ENTRY)
        return STATS_ROW_OVERFLOW;
    struct stats_row *row = row_at((unsigned)index);
    bytes_copy(row->frames, frames, size);
    row->flags = flags | STATS_DESCRIBED;
    stats_header->static_rows += (flags & STATS_STATIC) != 0;
    return (unsigned)table_publish(STATS_ROW_TABLE, key, index);
}

static unsigned row_of_static(const void *lock, enum address_kind kind, unsigned policy)
{
    struct module module;
    if (!loader_find((uintptr_t)lock, kind, &module))
        return STATS_ROW_OVERFLOW;
    uint64_t frames[STATS_ROW_FRAMES] = {
        frames_make(&module, (uintptr_t)lock, &(struct last_module){0})};
    return find_row(policy | STATS_STATIC, frames, stats_header->static_rows < STATS_STATIC_ROWS);
}

static unsigned row_of_stack(unsigned policy)
{
    uint64_t frames[STATS_ROW_FRAMES] = {0};
    struct last_module last = {0};
    struct walk walk;
    for (int i = 0; i < STATS_ROW_FRAMES && (i ? walk_next(&walk) : walk_begin(&walk)); i++)
        frames[i] = frames_make(&walk.module, walk.call, &last);
    return find_row(policy, frames, true);
}

unsigned rows_assign(const void *lock, unsigned policy)
{
    unsigned row = row_of_static(lock, ADDRESS_IN_USE, policy);
    return row != STATS_ROW_OVERFLOW ? row : row_of_stack(policy);
}

unsigned rows_assign_static(const void *lock, unsigned policy)
{
    return row_of_static(lock, ANY_NUMBER, policy);
}
