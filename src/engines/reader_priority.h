/* The reader-priority engine: Zheng, "Constant-RMR Abortable Reader-Priority Reader-Writer
 * Algorithm", Figure 2. Step labels are the thesis's. docs/algorithms.md lists the departures.
 *
 * Steps r1 and r2 are reader_arrives (state.h). Step w7 is part of the write unlock (lock.h).
 */
#ifndef ABORTRW_READER_PRIORITY_H
#define ABORTRW_READER_PRIORITY_H

#include "waiting/wait.h"

/* Steps r3 to r5, and one look at r6: may a reader that has arrived go in? */
bool rp_reader_admitted(struct lock *lock, state_t arrival);

/* Read-Lock after r2, or else Read-Abort. Returns 0 or what limit_reached says. */
int rp_read(struct lock *lock, state_t arrival, struct limit *limit);

/* Enter if that needs no wait. Returns 0 with the state that it made in *arrival, or EBUSY. */
int rp_try_read(struct lock *lock, state_t *arrival);

/* Steps r7 and rp, which are also Read-Abort. Wait-free. */
void rp_read_exit(struct lock *lock);

/* For a reader that has left C and found the mutex taken. Returns 0, to be a tail call. */
int rp_tell_writer(const struct lock *lock, state_t before);

/* Step r7 alone. That is the whole exit unless a writer needs this reader, in which case the
 * writer is woken to run Promote itself: the lock may already be freed. Returns 0. */
ALWAYS_INLINE int rp_read_exit_unseen(struct lock *lock)
{
    state_t before = fetch_sub(&lock->state, ONE_READER);
    return unlikely(before & MUTEX) ? rp_tell_writer(lock, before) : 0;
}

/* Write-Lock up to the critical section, or else Write-Abort. The caller has the mutex, and keeps
 * it, and has closed the slots. Returns 0 or what limit_reached says. */
int rp_write(struct lock *lock, struct limit *limit);

#endif
