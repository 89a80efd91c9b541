/* Calls with statistics. The lock gets the very call that the program made, and says through the
 * call's limit if it has to wait. */
#ifndef ABORTRW_COUNTING_H
#define ABORTRW_COUNTING_H

#include "call.h"
#include "stats/fast.h"
#include "stats/waits.h"

struct counted_call {
    struct call call; /* first, so that the limit's hooks can find the rest */
    struct stats_call asked;
    struct stats_wait wait;
};

/* The lock's fast path has just given the caller a hold. Each returns 0. They are quickest as the
 * entry point's tail call, since their return address is then the program's. */
int count_read(pthread_rwlock_t *rwlock);
int count_write(pthread_rwlock_t *rwlock);

/* Each makes the call and returns its result. Only `call` need be filled in. A read goes on from
 * where its fast path left it. */
int counted_try(pthread_rwlock_t *rwlock, bool write);
int counted_own_try(pthread_rwlock_t *rwlock, abortrw_request_t request, bool is_first_try);
int counted_lock(struct counted_call *counted);
int counted_blocking_lock(pthread_rwlock_t *rwlock, bool write, progress_t progress);
int counted_unlock(pthread_rwlock_t *rwlock);
int counted_concession(pthread_rwlock_t *rwlock, enum concession concession);

/* For a lock of ours. Relaxed: to miss a waiter that has only just come loses a moment's blame. */
ALWAYS_INLINE bool seems_watched(pthread_rwlock_t *rwlock)
{
    return unlikely(load_relaxed(&as_lock(rwlock)->label) & STATS_WATCHED);
}

/* For a lock of ours. If this returns true the unlock is counted. */
ALWAYS_INLINE bool count_unlock_fast(pthread_rwlock_t *rwlock)
{
    return fast_hold_ends(rwlock, seems_watched(rwlock));
}

/* Make a call before it is known whether there will be statistics. */
int counted_early(struct call *call);
int counted_early_try(pthread_rwlock_t *rwlock, abortrw_request_t request, bool is_first_try);
int counted_early_concession(pthread_rwlock_t *rwlock, enum concession concession);

/* The lock has just been initialized. `chosen`: by abortrw_init. */
void count_init(pthread_rwlock_t *rwlock, bool chosen);

/* The caller is about to initialize or destroy the lock, which may be held. */
void count_before_init(pthread_rwlock_t *rwlock);
void count_destroy(pthread_rwlock_t *rwlock);

#endif
