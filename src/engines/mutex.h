/* The writers' abortable mutex: Z in Zheng's section 9, M in Liu's Figure 3.
 *
 * It is the bit MUTEX, so that a write unlock releases it in the operation that opens the gate.
 * In strict order, writers that find it taken line up in the turnstile, and nobody passes them.
 * Otherwise they sleep in the queue, and running writers may overtake them for a while.
 */
#ifndef ABORTRW_MUTEX_H
#define ABORTRW_MUTEX_H

#include "waiting/wait.h"

/* What a release clears if it has seen it, and passes to mutex_wake. */
#define WRITERS_ASLEEP (WRITERS_PARKED | WRITERS_QUEUED)

/* Whether a newcomer must leave the mutex to those in the turnstile. */
ALWAYS_INLINE bool mutex_is_promised(const struct lock *lock)
{
    return unlikely(load(&lock->in_turnstile));
}

/* Whether a call that will not wait may try for the mutex, in this state. */
bool mutex_admits_try(struct lock *lock, state_t state);

/* One try as a newcomer, which another thread's step may spoil. The slots are to be closed next,
 * which costs nothing here. */
ALWAYS_INLINE bool mutex_take(struct lock *lock)
{
    state_t state = load(&lock->state);
    return !(state & (MUTEX | RESERVED)) && !mutex_is_promised(lock) &&
           compare_exchange(&lock->state, &state, (state | MUTEX) & ~SLOTS_OPEN);
}

int mutex_wait(struct lock *lock, struct limit *limit);

/* Returns 0 with the mutex, or what limit_reached says without. */
ALWAYS_INLINE int mutex_acquire(struct lock *lock, struct limit *limit)
{
    if (unlikely(!mutex_take(lock)))
        return mutex_wait(lock, limit);
    doorway_ends();
    return 0;
}

/* For a writer that gives up. Wait-free. */
void mutex_release(struct lock *lock);

/* For whoever has released the mutex from this state. Does not touch the lock. */
void mutex_wake(const struct lock *lock, state_t state);

#endif
