/* The writers' abortable mutex: Z in Zheng's section 9, M in Liu's Figure 3.
 *
 * It is the bit MUTEX, so that a write unlock releases it in the operation that opens the gate.
 * Writers that find it taken queue in the turnstile. Running writers may overtake the head until
 * that has waited the overtaking time and sets RESERVED. In strict order nobody passes the queue.
 */
#ifndef ABORTRW_MUTEX_H
#define ABORTRW_MUTEX_H

#include "base/settings.h"
#include "waiting/wait.h"

/* Whether a newcomer must leave a mutex alone that is neither taken nor reserved. */
ALWAYS_INLINE bool mutex_is_promised(const struct lock *lock)
{
    return unlikely(load(&lock->queued)) && strict_order();
}

/* Returns 0 with the mutex, or what limit_reached says without. */
int mutex_acquire(struct lock *lock, struct limit *limit);

/* For a writer that gives up. Wait-free. */
void mutex_release(struct lock *lock);

#endif
