/* How writers sleep until they get the mutex.
 *
 * A waiter may stop running at any moment, and must not keep a free lock from the others then. So
 * the queue is the kernel's, which holds only threads that are really asleep. They do not wake to
 * poll, since a thread that wakes loses its place.
 *
 * A release clears WRITERS_ASLEEP and wakes one writer, which sets the bit again once it has the
 * mutex, sleeps again or gives up. Until then releases wake nobody, and running writers may take
 * the mutex first. A woken writer that loses to them sleeps on at the front: a second queue, which
 * is served first.
 *
 * Once the first in line has waited the overtaking time, a release leaves the mutex RESERVED, and
 * only a writer from the front, or one just woken, may take it. That writer may never come: it may
 * be suspended or cancelled, or have jumped out of its call. So the reservation lapses after a
 * millisecond. That time doubles whenever the writer is woken and still comes too late.
 */
#ifndef ABORTRW_QUEUE_H
#define ABORTRW_QUEUE_H

#include "waiting/wait.h"

/* Returns 0 with the mutex, or what limit_reached says without. */
int queue_acquire(struct lock *lock, struct limit *limit);

/* For the mutex's holder: whether its release is to set RESERVED. If so, the reservation's time
 * begins now. */
bool queue_reserves(struct lock *lock);

/* Wake the next writer. Does not touch the lock, which may have been freed. */
void queue_wake(const struct lock *lock);

/* Whether a try must fail on a mutex that is free but RESERVED. */
bool queue_refuses_try(const struct lock *lock);

#endif
