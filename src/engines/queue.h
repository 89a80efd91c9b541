/* How writers wait for the mutex outside strict order.
 *
 * A waiter may stop running at any moment, and must not keep a free lock from the others then. So
 * the queue is the kernel's: writers sleep on the lock's own word, and a release wakes one. That
 * queue holds only threads that are really asleep, real-time ones by priority and the rest as they
 * came. The woken writer competes with running ones. If it loses, and has waited the overtaking
 * time, it reserves the mutex and is woken next. The first in the queue need not lose to reserve.
 *
 * A token cannot reach a sleeper there, and the kernel takes no misaligned word. Such writers park
 * instead, and a release wakes all of them.
 */
#ifndef ABORTRW_QUEUE_H
#define ABORTRW_QUEUE_H

#include "waiting/wait.h"

/* A release clears WRITERS_QUEUED, and the writer that it wakes sets it again. In case that one is
 * stopped just then, the others look for themselves this often. */
#define QUEUE_PATROL (500 * MILLISECOND)

/* Returns 0 with the mutex, or what limit_reached says without. */
int queue_acquire(struct lock *lock, struct limit *limit);

/* Wake the next writer. Does not touch the lock. */
void queue_wake(const struct lock *lock, bool reserved);

#endif
