/* The lock's only spinning loop. Nothing in it bears on correctness.
 *
 * A waiter looks at the lock after growing pauses, for about as long as a sleep would cost.
 *
 * Each look takes the lock's cache line from the holder. Where holds are shorter than such a
 * transfer, one thread alone gets more done than two that take turns, and a crowd of waiters slows
 * any holder down. So a thread that keeps meeting others at the lock stays away for a while. The
 * lock counts those that do, and each stays away for one turn for each of them. They then come back
 * one a turn, and whoever next finds the lock taken leaves, so every thread gets its share.
 *
 * A thread that only comes now and then never stays away.
 */
#ifndef ABORTRW_BACKOFF_H
#define ABORTRW_BACKOFF_H

#include "wait.h"

/* Where the waiter stands. Only a newcomer may stay away, since nobody waits for it. */
enum position {
    NEWCOMER,      /* it has just found the lock taken; never in strict order */
    BEFORE_ENGINE, /* it has the mutex, and readers are holding back for it, so it spins briefly */
    IN_LINE,       /* it has been woken, or it waits in an engine or in the turnstile */
};

/* Returns whether the wait's condition came true. */
bool back_off(struct wait *wait, struct limit *limit, enum position position);

/* Whether the caller's last few spins were all in vain. */
bool waits_have_been_long(void);

#endif
