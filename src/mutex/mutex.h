/* The writers' abortable mutex: Z in Zheng's section 9, M in Liu's Figure 3.
 *
 * It is the bit MUTEX, so that a write unlock releases it in the operation that opens the gate.
 * Writers that find it taken sleep in the queue (queue.h), and running writers may overtake them
 * for a while. In strict order they line up in the turnstile first, and nobody passes them.
 */
#ifndef ABORTRW_MUTEX_H
#define ABORTRW_MUTEX_H

#include "queue.h"

/* Whether a newcomer must leave the mutex to those in the turnstile. */
ALWAYS_INLINE bool mutex_is_promised(const struct lock *lock)
{
    return unlikely(load(&lock->in_turnstile));
}

/* Whether a call that will not wait may try for the mutex, in this state. */
bool mutex_admits_try(const struct lock *lock, state_t state);

/* Whether a call that has just come, and could wait, may take the mutex ahead of any sleepers. */
ALWAYS_INLINE bool mutex_admits_newcomer(const struct lock *lock, state_t state)
{
    return !(state & (MUTEX | RESERVED)) && !mutex_is_promised(lock);
}

/* One try by a writer that has seen this state; another thread's step may spoil it. The caller
 * would close the slots next, so this operation does that too. */
ALWAYS_INLINE bool mutex_take(struct lock *lock, state_t state)
{
    return mutex_admits_newcomer(lock, state) &&
           compare_exchange(&lock->state, &state, (state | MUTEX) & ~SLOTS_OPEN);
}

/* Returns 0 with the mutex, or what limit_reached says without. */
int mutex_wait(struct lock *lock, struct limit *limit);

/* What its holder, which has seen this state, must add to the state to release the mutex. If the
 * addition finds WRITERS_ASLEEP, the holder must then call queue_wake. */
state_t mutex_release_addend(struct lock *lock, state_t state);

/* All of that, for an upgradable reader or a writer that gives up. Wait-free. */
void mutex_release(struct lock *lock);

#endif
