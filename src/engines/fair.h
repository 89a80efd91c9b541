/* The fair engine: Liu, "Abortable Reader-Writer Locks are No More Complex Than Abortable Mutex
 * Locks", Figure 1. Step numbers are the thesis's. docs/algorithms.md has the figure and lists
 * the departures.
 *
 * Step 1 is reader_arrives (state.h). After the critical section, steps 13 and 14 are part of the
 * write unlock (lock.h). Flag is kept as DRAINING, which step 14 then need not change.
 */
#ifndef ABORTRW_FAIR_H
#define ABORTRW_FAIR_H

#include "waiting/wait.h"

/* Not an error number: a reader has run the writer's abort. */
enum { TURNED_BACK = -3 };

/* Step 2, or else the reader's abort. Returns 0 or what limit_reached says. */
int fair_read(struct lock *lock, state_t arrival, struct limit *limit);

/* Enter if that needs no wait. A reader that may be `nested` passes a waiting writer. Returns 0 or
 * EBUSY; the side of *arrival is then the reader's g. */
int fair_try_read(struct lock *lock, bool nested, state_t *arrival);

/* Steps 5 and 6: tell the writer that one of the readers for which it waits has left. Returns 0. */
int fair_report_exit(struct lock *lock);

/* Steps 4 to 6, which are also the reader's abort. Wait-free. Returns 0, to be a tail call. */
ALWAYS_INLINE int fair_read_exit(struct lock *lock, bool g)
{
    bool counted = side_of(fetch_sub(&lock->state, ONE_READER)) != g; /* 4 */
    return unlikely(counted) ? fair_report_exit(lock) : 0;
}

/* Steps 7 to 11, or else the writer's abort. The caller has the mutex, and keeps it, and has closed
 * the slots. Returns 0, TURNED_BACK or what limit_reached says. */
int fair_write(struct lock *lock, struct limit *limit);

/* The condition of steps 7 and 11: the readers that came before a writer have left. */
bool fair_has_drained(struct wait *wait);

/* Steps 5 and 6 for the one reader that stands for the slots, if they are empty. The caller keeps
 * them closed. */
void fair_exit_for_slots(struct lock *lock);

/* Run the abort of the writer that keeps side g waiting, unless it has entered. */
void fair_turn_writer_back(struct lock *lock, bool g);

#endif
