/* Sleeping and waking, by channel. A channel is any address; it is never dereferenced.
 *
 * Threads sleep on futex words in a static table and not in the lock. So a waker needs nothing
 * from a lock that it has released, a token can end a sleep without knowing the lock, and waking
 * a channel on which nobody sleeps costs one load.
 *
 *   sleeper: park_prepare; look at the condition; park_sleep; park_finish
 *   waker:   change the condition; park_wake or park_wake_one
 */
#ifndef ABORTRW_PARK_H
#define ABORTRW_PARK_H

#include "base/platform.h"

/* Whether it is aborted, and roughly where its waiters sleep. All zeros is a fresh one. */
typedef _Atomic uint64_t token_t;

struct parking {
    struct bucket *bucket;
    _Atomic uint64_t *queue; /* that the sleeper has joined, or NULL */
    uint32_t bits, wakes;
};

/* From now on a wake of the channel, or an abort of the token (which may be NULL), ends the
 * coming park_sleep. A `queued` sleeper is for park_wake_one, and any other for park_wake. */
struct parking park_prepare(const void *channel, token_t *token, bool queued);

/* May be woken for no reason. */
enum sleep_end park_sleep(struct parking parking, struct timer timer);

/* The word on which it sleeps, which exists for good. After a signal handler the kernel may restart
 * the sleep, unless the handler has added to this. That only has others look once more. */
_Atomic uint32_t *park_futex(struct parking parking);

void park_finish(struct parking parking);

/* Wake all of the channel's sleepers. Wait-free and async-signal-safe, as is all that follows. */
void park_wake(const void *channel);

/* Wake the channel's first queued sleeper, in the kernel's order: real-time threads by priority,
 * and the others as they fell asleep. Returns true only if one was woken. */
bool park_wake_one(const void *channel);

/* Whether queued sleepers are between park_prepare and park_finish. It may err only where
 * very many channels have had such sleepers at once. */
bool park_has_queued(const void *channel);

/* Touches the token once, so a waiter that has seen the abort may free it. */
void token_abort(token_t *token);

bool token_aborted(const token_t *token);

#endif
