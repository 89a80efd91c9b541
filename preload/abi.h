/* What the entry points share: glibc's layout, and the checking of a deadline. */
#ifndef ABORTRW_ABI_H
#define ABORTRW_ABI_H

#include "lock/lock.h"

#include <pthread.h>

#define EXPORT __attribute__((visibility("default")))

/* For an entry point whose inline path is to span as few cache lines as it can. */
#define HOT __attribute__((aligned(64)))

#define SAME_PLACE(ours, theirs)                                                                   \
    (offsetof(struct lock, ours) == offsetof(pthread_rwlock_t, __data.theirs))

_Static_assert(sizeof(struct lock) == sizeof(pthread_rwlock_t), "the lock must fit glibc's");
_Static_assert(SAME_PLACE(process_shared, __shared) && SAME_PLACE(flags, __flags),
               "glibc's initializers and process-shared locks must stay recognisable");
_Static_assert((int)KIND_FAIR == (int)PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP, "a kind moved");

/* glibc's pthread_rwlockattr_t. Before 2.34 a process may lack the functions for it. */
union attributes {
    pthread_rwlockattr_t opaque;
    struct {
        int kind, sharing;
    };
};

ALWAYS_INLINE struct lock *as_lock(pthread_rwlock_t *rwlock)
{
    return (struct lock *)rwlock;
}

/* Other processes may use such a lock without this library, so it stays glibc's. */
ALWAYS_INLINE bool is_process_shared(pthread_rwlock_t *rwlock)
{
    return unlikely(as_lock(rwlock)->process_shared);
}

/* For the result of a call that may wait. A tail call would take the entry point out of the
 * thread's backtrace, and with it the name of the call that the program made. */
ALWAYS_INLINE int keeping_frame(int result)
{
    __asm__ volatile("" : "+r"(result));
    return result;
}

/* Fill in a limit from a deadline, which may be NULL. Returns false if that is invalid. */
static inline bool limit_from(struct limit *limit, clockid_t clock, const struct timespec *deadline)
{
    *limit = (struct limit){.deadline = NEVER, .clock = CLOCK_MONOTONIC};
    if (!deadline)
        return true;
    if ((clock != CLOCK_REALTIME && clock != CLOCK_MONOTONIC) || deadline->tv_nsec < 0 ||
        deadline->tv_nsec >= SECOND)
        return false;
    limit->clock = clock;
    if (deadline->tv_sec < 0)
        limit->deadline = 0;
    else if (deadline->tv_sec < NEVER / SECOND)
        limit->deadline = deadline->tv_sec * SECOND + deadline->tv_nsec;
    return true;
}

#endif
