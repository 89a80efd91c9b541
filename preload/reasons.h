/* Why a call takes the detour (detour.h), and whose its lock is. */
#ifndef ABORTRW_REASONS_H
#define ABORTRW_REASONS_H

#include "abi.h"

/* Why every lock takes the detour, or 0. A lock's `process_shared` is or-ed with this, and even
 * garbage there must not pass for statistics. */
enum {
    DETOUR_UNDECIDED = 1, /* the library's constructor has not run */
    DETOUR_NO_POLICY = 2, /* nor is it known yet whether the policy is "glibc" */
    DETOUR_GLIBC = 4,     /* it is */
    DETOUR_CHECKER = 8,
    DETOUR_STATISTICS = 0x7a690000,
};

INTERNAL _Atomic int detour_reasons;

/* Relaxed: the caller has taken the detour, which loads the reasons in order. */
ALWAYS_INLINE bool policy_is_glibc(void)
{
    return unlikely(load_relaxed(&detour_reasons) & DETOUR_GLIBC);
}

ALWAYS_INLINE bool is_glibcs(pthread_rwlock_t *rwlock)
{
    return is_process_shared(rwlock) || policy_is_glibc();
}

#endif
