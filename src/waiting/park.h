/* Sleeping and waking, by channel. A channel is any address; it is never dereferenced.
 *
 * Threads sleep on futex words in a static table and not in the lock. So a waker needs nothing
 * from a lock that it has released, a token can end a sleep without knowing the lock, and waking
 * a channel on which nobody sleeps costs one load.
 *
 *   sleeper: park_prepare; look at the condition; park_sleep
 *   waker:   change the condition; park_wake
 */
#ifndef ABORTRW_PARK_H
#define ABORTRW_PARK_H

#include "base/platform.h"

/* Whether it is aborted, and roughly where its waiters sleep. All zeros is a fresh one. */
typedef _Atomic uint64_t token_t;

struct parking {
    struct bucket *bucket;
    uint32_t bit, wakes;
};

/* From now on a wake of the channel, or an abort of the token (which may be NULL), ends the
 * coming park_sleep. */
struct parking park_prepare(const void *channel, token_t *token);

/* May be woken for no reason. */
enum sleep_end park_sleep(struct parking parking, struct timer timer);

/* Wake all of the channel's sleepers. Wait-free and async-signal-safe, as are the next two. */
void park_wake(const void *channel);

/* Touches the token once, so a waiter that has seen the abort may free it. */
void token_abort(token_t *token);

bool token_aborted(const token_t *token);

#endif
