/* Statistics, as the entry points see them. A `row` is what stats_assign_row gave for the lock, or
 * STATS_ROW_SHARED. Only stats_start changes errno, allocates, takes a lock, or makes a system call
 * other than futex and reading the clock. */
#ifndef ABORTRW_STATS_STATS_H
#define ABORTRW_STATS_STATS_H

#include "format.h"
#include "recorder.h"

/* Make the file in `folder` and begin to record. Call it once. Returns 0 or an error number. */
int stats_start(const char *folder);

/* Count a call that began before the start. All that follows is for later ones. */
void stats_count_early(const void *lock, bool fair, bool write, int result);

/* The row for a lock that is being initialized or used for the first time. */
unsigned stats_assign_row(const void *lock, bool fair);

/* The caller got the lock without waiting. */
void stats_acquired(const void *lock, unsigned row, bool write);

/* The caller is about to unlock. */
static inline void stats_releasing(const void *lock)
{
    recorder_release(lock);
}

/* The caller's token was aborted before it came to wait. */
static inline void stats_turned_away(unsigned row)
{
    recorder_count(row, STATS_ABORTS, 1);
}

struct stats_wait {
    struct shown_wait own, outer;
    bool watched; /* for starvation */
};

/* The caller cannot have the lock at once. `may_starve`: it is a writer whom readers may pass. */
void stats_wait_begins(struct stats_wait *wait, const void *lock, unsigned row, bool write,
                       bool may_starve);

/* The wait ended with `result`: 0, ETIMEDOUT or ECANCELED. */
void stats_wait_ends(const struct stats_wait *wait, int result, unsigned steps_back);

#endif
