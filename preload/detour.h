/* The long way round from an entry point: for a process-shared lock, which is glibc's, and for
 * every lock under the policy "glibc", or while there are statistics or a race checker. One branch
 * serves them all. */
#ifndef ABORTRW_DETOUR_H
#define ABORTRW_DETOUR_H

#include "counting.h"

/* A lock cannot change hands between us and glibc, so only the first call of this counts. */
void detour_choose_policy(bool glibc);

/* What that chose. This may be asked before the library's constructor has run. */
bool detour_leaves_locks_to_glibc(void);

void detour_decide(bool with_statistics);

/* Relaxed, here and below: the detour looks again. */
ALWAYS_INLINE bool detour_is_for_all(void)
{
    return unlikely(load_relaxed(&detour_reasons));
}

/* This look at the lock comes before a checker can be told to ignore it. Helgrind excuses it in a
 * function named pthread_rwlock_*lock, but not in one inlined there: hence a macro. */
#define reasons_for_detour(rwlock) (load_relaxed(&detour_reasons) | as_lock(rwlock)->process_shared)
#define takes_detour(rwlock) unlikely(reasons_for_detour(rwlock))

/* In a function that is inlined into an entry point: the address in the program that it returns to.
 */
#define CALLER __builtin_return_address(0)

/* Each returns what the entry point is to return. */
int watched_init(pthread_rwlock_t *rwlock, unsigned kind, void *caller);
int watched_init_by_glibc(pthread_rwlock_t *rwlock, const pthread_rwlockattr_t *attributes,
                          enum call_name name, void *caller);
int watched_init_with_policy(pthread_rwlock_t *rwlock, bool fair, void *caller);
int watched_destroy(pthread_rwlock_t *rwlock, void *caller);
int watched_try(pthread_rwlock_t *rwlock, bool write, void *caller);
int watched_lock(pthread_rwlock_t *rwlock, bool write, void *caller);
int watched_timedlock(pthread_rwlock_t *rwlock, bool write, const struct timespec *deadline,
                      void *caller);
int watched_clocklock(pthread_rwlock_t *rwlock, bool write, clockid_t clock,
                      const struct timespec *deadline, void *caller);
int watched_lock_abortably(pthread_rwlock_t *rwlock, abortrw_request_t request, token_t *token,
                           clockid_t clock, const struct timespec *deadline, void *caller);
int watched_own_try(pthread_rwlock_t *rwlock, abortrw_request_t request, bool is_first_try,
                    void *caller);
int watched_concede(pthread_rwlock_t *rwlock, enum concession concession, void *caller);
int watched_unlock(pthread_rwlock_t *rwlock, void *caller);

int detour_set_name(pthread_rwlock_t *rwlock, const char *name);
void detour_abort(token_t *token);

/* The caller has found the token aborted. */
void detour_found_aborted(const token_t *token);

/* Where nobody watches, a call on a lock of glibc's goes straight there. The lock has to be asked
 * again, as the reason may have been DETOUR_UNDECIDED. */
ALWAYS_INLINE bool is_for_glibc_alone(pthread_rwlock_t *rwlock)
{
    int reasons = load_relaxed(&detour_reasons);
    return reasons == DETOUR_GLIBC || (!reasons && likely(as_lock(rwlock)->process_shared));
}

/* The commonest calls then go straight to the counting. */
ALWAYS_INLINE bool has_only_statistics(void)
{
    return (load(&detour_reasons) & ~DETOUR_GLIBC) == DETOUR_STATISTICS;
}

/* On one of our locks they may also try the lock's fast path first, and be counted afterwards. */
ALWAYS_INLINE bool is_only_counted(int reasons)
{
    return likely(reasons == DETOUR_STATISTICS);
}

ALWAYS_INLINE int detour_init_with_policy(pthread_rwlock_t *rwlock, bool fair)
{
    return watched_init_with_policy(rwlock, fair, CALLER);
}

ALWAYS_INLINE int detour_destroy(pthread_rwlock_t *rwlock)
{
    return watched_destroy(rwlock, CALLER);
}

ALWAYS_INLINE int detour_try(pthread_rwlock_t *rwlock, bool write)
{
    if (is_for_glibc_alone(rwlock))
        return glibc_call(rwlock, write ? GLIBC_TRYWRLOCK : GLIBC_TRYRDLOCK);
    return has_only_statistics() ? counted_try(rwlock, write) : watched_try(rwlock, write, CALLER);
}

/* Only a read that is_only_counted can have made progress. */
ALWAYS_INLINE int detour_lock(pthread_rwlock_t *rwlock, bool write, progress_t progress)
{
    return has_only_statistics() ? counted_blocking_lock(rwlock, write, progress)
                                 : watched_lock(rwlock, write, CALLER);
}

ALWAYS_INLINE int detour_timedlock(pthread_rwlock_t *rwlock, bool write,
                                   const struct timespec *deadline)
{
    if (!is_for_glibc_alone(rwlock))
        return keeping_frame(watched_timedlock(rwlock, write, deadline, CALLER));
    return glibc_clocklock(rwlock, write, CLOCK_REALTIME, deadline);
}

ALWAYS_INLINE int detour_clocklock(pthread_rwlock_t *rwlock, bool write, clockid_t clock,
                                   const struct timespec *deadline)
{
    if (!is_for_glibc_alone(rwlock))
        return keeping_frame(watched_clocklock(rwlock, write, clock, deadline, CALLER));
    return glibc_clocklock(rwlock, write, clock, deadline);
}

ALWAYS_INLINE int detour_lock_abortably(pthread_rwlock_t *rwlock, abortrw_request_t request,
                                        token_t *token, clockid_t clock,
                                        const struct timespec *deadline)
{
    return keeping_frame(watched_lock_abortably(rwlock, request, token, clock, deadline, CALLER));
}

ALWAYS_INLINE int detour_own_try(pthread_rwlock_t *rwlock, abortrw_request_t request,
                                 bool is_first_try)
{
    return watched_own_try(rwlock, request, is_first_try, CALLER);
}

ALWAYS_INLINE int detour_concede(pthread_rwlock_t *rwlock, enum concession concession)
{
    return watched_concede(rwlock, concession, CALLER);
}

ALWAYS_INLINE int detour_unlock(pthread_rwlock_t *rwlock)
{
    if (is_for_glibc_alone(rwlock))
        return glibc_call(rwlock, GLIBC_UNLOCK);
    return has_only_statistics() ? counted_unlock(rwlock) : watched_unlock(rwlock, CALLER);
}

#endif
