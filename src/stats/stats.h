/* Statistics, as the entry points see them. A `row` is what stats_assign_row gave for the lock, or
 * STATS_ROW_SHARED. A `caller` is the address that the entry point returns to. Only stats_start
 * changes errno, allocates, takes a lock, or makes a system call other than futex and
 * clock_gettime. */
#ifndef ABORTRW_STATS_STATS_H
#define ABORTRW_STATS_STATS_H

#include "listing.h"
#include "places.h"
#include "tallies.h"

/* Make the file in `folder` and begin to record. Call it once. Returns 0 or an error number. */
int stats_start(const char *folder, bool may_make_folder);

/* Count a call that began before the start. All that follows is for later ones. */
void stats_count_early(const void *lock, bool fair, bool write, int result);

/* The row for a lock that is being initialized or used for the first time. `policy` is any of
 * STATS_FAIR and STATS_CHOSEN. */
unsigned stats_assign_row(const void *lock, unsigned policy);

/* A label may also have come with a copy of a lock from another program. */
ALWAYS_INLINE bool stats_has_row(unsigned label)
{
    return label && label < table_used(STATS_ROW_TABLE);
}

/* The hold that the caller is about to ask for. */
ALWAYS_INLINE uint64_t stats_hold(const void *lock, unsigned row, bool write, const void *caller)
{
    return stats_lock_of((uintptr_t)lock) | (write ? STATS_WRITE_MODE : 0) |
           (row == STATS_ROW_SHARED ? STATS_SHARED_LOCK : 0) |
           (uint64_t)places_find(caller) << STATS_ADDRESS_BITS;
}

/* Only count what came of a call. */
void stats_count_result(uint64_t hold, unsigned row, int result);

/* The call did not wait, and has this result. */
void stats_returned(uint64_t hold, unsigned row, int result);

/* The caller is about to unlock. Returns false if no hold on the lock is on record. */
bool stats_releasing(const void *lock, unsigned row);

/* Strike all holds on a lock that is being destroyed or initialized. Returns whether there were
 * any. */
bool stats_forget_holds(const void *lock);

void stats_count_mistake(unsigned row, enum stats_event mistake, unsigned place);

#endif
