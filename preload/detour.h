/* The long way round from an entry point: for a process-shared lock, which is glibc's, and for
 * every lock while there are statistics. One branch serves both. */
#ifndef ABORTRW_DETOUR_H
#define ABORTRW_DETOUR_H

#include "abi.h"

/* Undecided until the library's constructor has run. */
enum { STATISTICS_OFF, STATISTICS_ON, STATISTICS_UNDECIDED };

INTERNAL _Atomic int statistics;

/* Relaxed, here and below: the detour looks again. */
ALWAYS_INLINE bool detour_is_for_all(void)
{
    return unlikely(load_relaxed(&statistics));
}

ALWAYS_INLINE bool takes_detour(pthread_rwlock_t *rwlock)
{
    return unlikely(load_relaxed(&statistics) | as_lock(rwlock)->process_shared);
}

/* Each returns what the entry point is to return. */
int detour_initialized(pthread_rwlock_t *rwlock);
int detour_try(pthread_rwlock_t *rwlock, bool write);
int detour_lock(pthread_rwlock_t *rwlock, bool write);
int detour_lock_until(pthread_rwlock_t *rwlock, bool write, token_t *token, clockid_t clock,
                      const struct timespec *deadline);
int detour_unlock(pthread_rwlock_t *rwlock);

#endif
