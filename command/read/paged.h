/* What the readers of versions 2 and 3 share: tables that lie in pages, and the entries that are
 * the same in both. As in versions.h, a string that is returned says what is damaged. */
#ifndef ABORTRW_COMMAND_PAGED_H
#define ABORTRW_COMMAND_PAGED_H

#include "versions.h"

struct paged_file {
    const void *bytes;
    unsigned page_count;
    const _Atomic uint16_t *pages; /* the header's list */
    const _Atomic uint32_t *used;
    const struct stats_geometry *geometry;
    struct field directory;
    struct snapshot *snapshot;
};

typedef const char *entry_copier(const struct paged_file *file, const void *entry, unsigned index);

unsigned paged_count(const struct paged_file *file, enum stats_table table);

/* The entry, or NULL if it has no page, or one that cannot exist. */
const void *paged_entry(const struct paged_file *file, enum stats_table table, unsigned index);

/* Copy the first `count` entries. */
const char *paged_copy(const struct paged_file *file, enum stats_table table, unsigned count,
                       entry_copier *copy);

const char *paged_copy_modules(const struct paged_file *file);

/* A thread's record differs only from its holds on, which `copy_holds` copies. */
const char *paged_copy_threads(const struct paged_file *file, entry_copier *copy_holds);

struct hold_copy paged_hold(uint64_t word, uint64_t since_ns);

const char *paged_copy_charges(const _Atomic uint64_t *waiting_ns, const _Atomic uint32_t *worst,
                               struct place_copy *copy);

#endif
