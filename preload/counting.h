/* Calls with statistics. The lock gets the very call that the program made, and says through the
 * call's limit if it has to wait. A `caller` is the address that the entry point returns to. */
#ifndef ABORTRW_COUNTING_H
#define ABORTRW_COUNTING_H

#include "call.h"
#include "stats/stats.h"
#include "stats/waits.h"

struct counted_call {
    struct call call; /* first, so that the limit's hooks can find the rest */
    unsigned row;
    uint64_t hold;
    struct stats_wait wait;
};

/* Each makes the call and returns its result. Only `call` need be filled in. */
int counted_try(pthread_rwlock_t *rwlock, bool write, const void *caller);
int counted_lock(struct counted_call *counted, const void *caller);
int counted_blocking_lock(pthread_rwlock_t *rwlock, bool write, const void *caller);
int counted_unlock(pthread_rwlock_t *rwlock, const void *caller);

/* The same before it is known whether there will be statistics. */
int counted_early(struct call *call, bool only_tries);

/* The lock has just been initialized. `chosen`: by abortrw_init. */
void count_init(pthread_rwlock_t *rwlock, bool chosen);

/* The caller is about to initialize or destroy the lock, which may be held. */
void count_before_init(pthread_rwlock_t *rwlock);
void count_destroy(pthread_rwlock_t *rwlock, const void *caller);

#endif
