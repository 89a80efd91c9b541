#include "rows.h"

#include "bytes.h"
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

/* ---- Names ---- */

void rows_copy_name(struct stats_name *copy, const char *name)
{
    size_t length = bytes_before_zero(name);
    *copy = (struct stats_name){.hash = key_of(length * GOLDEN_RATIO, name, length)};
    bytes_copy(copy->text, name, length < sizeof copy->text ? length : sizeof copy->text);
}

/* No other lock can come to the address of a static one. */
static unsigned flags_of_named(const void *lock, enum address_kind kind, unsigned policy)
{
    struct module module;
    bool is_sure = !(policy & STATS_GUESSED) || loader_find((uintptr_t)lock, kind, &module);
    return (is_sure ? policy & ~STATS_GUESSED : policy) | STATS_NAMED;
}

static uint64_t key_of_named(const struct stats_name *name, unsigned flags)
{
    return key_of(flags * GOLDEN_RATIO, &name->hash, sizeof name->hash);
}

/* `row` is NO_ENTRY if it has yet to be added. */
static unsigned add_named(int row, const struct stats_name *name, unsigned flags)
{
    int index = table_add(STATS_NAME_TABLE);
    if (index == NO_ENTRY || (row == NO_ENTRY && (row = table_add(STATS_ROW_TABLE)) == NO_ENTRY)) {
        table_note_miss(STATS_NAME_TABLE);
        return 0;
    }
    bytes_copy(table_entry(STATS_NAME_TABLE, (unsigned)index), name, sizeof *name);
    row_at((unsigned)row)->name = (unsigned)index + 1;
    row_at((unsigned)row)->flags = flags | STATS_DESCRIBED;
    return (unsigned)table_publish(STATS_ROW_TABLE, key_of_named(name, flags), row);
}

unsigned rows_assign_named(const void *lock, const struct stats_name *name, unsigned policy)
{
    unsigned flags = flags_of_named(lock, ADDRESS_IN_USE, policy);
    int row = table_find(STATS_ROW_TABLE, key_of_named(name, flags));
    return row != NO_ENTRY ? (unsigned)row : add_named(NO_ENTRY, name, flags);
}

void rows_name(unsigned row, const void *lock, const struct stats_name *name, unsigned policy)
{
    add_named((int)row, name, flags_of_named(lock, ANY_NUMBER, policy));
}
