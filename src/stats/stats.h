/* Statistics, as the entry points see them. Only stats_start changes errno, allocates, takes a
 * lock, or makes a system call other than futex and clock_gettime.
 *
 * A lock keeps a label for the statistics: its row, and the bit STATS_WATCHED. A waiter sets that
 * bit, and a holder clears it once stats_must_watch says that it may. Holds on a lock that is not
 * watched are in nobody's way, so they need no exact time, and can take the fast paths (fast.h). */
#ifndef ABORTRW_STATS_STATS_H
#define ABORTRW_STATS_STATS_H

#include "shortcuts.h"

enum { STATS_WATCHED = 0x8000 };

enum stats_manner { STATS_BLOCKS, STATS_HAS_LIMIT, STATS_TRIES, STATS_CONVERTS /* a downgrade */ };

/* A lock call, as it was when it began. */
struct stats_call {
    const void *lock;
    uint16_t row;   /* from rows_assign, or STATS_ROW_SHARED */
    uint16_t place; /* from stats_prepare, or 0 */
    uint8_t manner; /* an enum stats_manner */
    uint8_t mode;   /* an enum stats_mode */
    bool is_glibcs;
};

/* Make the file in `folder` and begin to record. Call it once, in the process's first thread.
 * `needs_labels`: for labels.h. Returns 0 or an error number. */
int stats_start(const char *folder, bool may_make_folder, unsigned processors, bool needs_labels);

/* Count a call that began before the start, or note an unlock. All that follows is for later ones.
 * The call's lock and row are as for early_count. */
void stats_count_early(const struct stats_call *call, unsigned policy, int result);
void stats_unlock_early(void);

/* As early_name, which this is for those who do not know whether the start has come. */
bool stats_name_early(const void *lock, const struct stats_name *name, unsigned policy,
                      unsigned *row);

/* A label may also have come with a copy of a lock from another program. */
ALWAYS_INLINE bool stats_has_row(unsigned row)
{
    return row && row < table_used(STATS_ROW_TABLE);
}

/* For a call on a watched lock, before it is made. To search for its place afterwards would make
 * the hold longer, and a thread that writes again and again would then leave waiters no gap. */
void stats_prepare(struct stats_call *call);

/* The hold that the call asks for, from this place. */
uint64_t stats_hold(const struct stats_call *call, unsigned place);

/* Count what came of a call. */
void stats_count_result(const struct stats_call *call, int result);

/* The call did not wait, and has this result. tree.h says what an anchor is. */
void stats_returned(const struct stats_call *call, int result, bool watched, uintptr_t anchor);

/* The caller is about to release an upgradable hold, or one of another mode. Returns false, having
 * done nothing, if it knows of no such hold of its own. */
bool stats_releasing(const void *lock, bool is_upgradable, bool watched);

/* It is about to release the hold of another thread. The lock must then be watched. */
void stats_releasing_for_other(const void *lock, bool is_upgradable, unsigned row);

/* A lock is being destroyed or initialized. Strike the caller's holds on it, and return how many.
 */
unsigned stats_forget_own_holds(const void *lock);

/* The same for a lock that has so many holds of any threads, which are upgradable or are not. */
void stats_forget_holds(const void *lock, bool are_upgradable, unsigned holds);

/* Whether anybody waits for the lock, or has news for its holders. */
bool stats_must_watch(const void *lock);

void stats_count_mistake(unsigned row, enum stats_event mistake);

#endif
