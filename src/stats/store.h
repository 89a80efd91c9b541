/* The file's tables, as they grow. Entries are added at the end and never go. An index beside the
 * file, which forks share too, finds one by a key: a hash of its content that is trusted to be
 * unique. Everything here is lock-free and async-signal-safe. */
#ifndef ABORTRW_STATS_STORE_H
#define ABORTRW_STATS_STORE_H

#include "file.h"

enum { NO_ENTRY = -1, INDEX_BITS = 15, INDEX_PROBES = 64 };

/* Written once, before anything else is called. */
INTERNAL struct stats_header *stats_header;
INTERNAL _Atomic uint64_t *index_words; /* a tag above 16 bits for the entry, or 0 */
INTERNAL size_t index_mask, pages_mapped;

/* False if there is no memory for the index. `shrink` is as in footprint.h. */
bool store_prepare(unsigned shrink);
void store_start(struct stats_file file);

/* Other processes write to the file too, so no number from it may lead outside it. Relaxed: whoever
 * told the caller of the entry had seen its page. */
ALWAYS_INLINE void *table_entry(enum stats_table table, unsigned index)
{
    index %= stats_geometry[table].capacity;
    size_t page = load_relaxed(&stats_header->pages[stats_page_slot(table, index)]);
    return (char *)stats_header + (page < pages_mapped ? page : 0) * STATS_PAGE +
           stats_offset_in_page(table, index);
}

ALWAYS_INLINE unsigned table_used(enum stats_table table)
{
    unsigned used = load(&stats_header->used[table]);
    return used < stats_geometry[table].capacity ? used : stats_geometry[table].capacity;
}

ALWAYS_INLINE struct stats_row *row_at(unsigned row)
{
    return table_entry(STATS_ROW_TABLE, row);
}

/* A new entry, all zeros. NO_ENTRY if the table or the disk is full, which the file then says. */
int table_add(enum stats_table table);

/* For a table whose entries are not added in order: get the entry a page, if there is room. */
bool table_has_page(enum stats_table table, unsigned index);

/* Have the file say that something is missing from the table. */
void table_note_miss(enum stats_table table);

ALWAYS_INLINE uint64_t index_tag(enum stats_table table, uint64_t key)
{
    return (key * 8 + table + 1) << 16;
}

ALWAYS_INLINE _Atomic uint64_t *index_probe(uint64_t tag, unsigned probe)
{
    return &index_words[((tag * GOLDEN_RATIO >> (64 - INDEX_BITS)) + probe) & index_mask];
}

ALWAYS_INLINE int table_find(enum stats_table table, uint64_t key)
{
    uint64_t tag = index_tag(table, key), found = 1;
    for (unsigned probe = 0; found && probe < INDEX_PROBES; probe++) {
        found = load(index_probe(tag, probe));
        if ((found ^ tag) <= UINT16_MAX)
            return (int)(found ^ tag);
    }
    return NO_ENTRY;
}

/* Let table_find find an entry that has been filled in. Returns the one to use: another thread's,
 * if that came first with the same key. */
int table_publish(enum stats_table table, uint64_t key, int index);

/* A key for `size` bytes, which follow those that gave `hash`. */
uint64_t key_of(uint64_t hash, const void *bytes, size_t size);

static inline void raise_to(_Atomic uint64_t *record, uint64_t value)
{
    uint64_t found = load(record);
    while (found < value && !compare_exchange(record, &found, value))
        continue;
}

#endif
