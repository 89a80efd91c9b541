/* The calls of abortrw.h. */
#include "abi.h"
#include "detour.h"
#include "linkage.h"

#include <abortrw.h>

_Static_assert(sizeof(abortrw_token_t) == sizeof(token_t), "a token is one word");

EXPORT bool abortrw_active(void)
{
    return linkage_is_active();
}

EXPORT int abortrw_init(pthread_rwlock_t *lock, abortrw_policy_t policy)
{
    if (!linkage_is_active())
        return ENOTSUP;
    if (policy != ABORTRW_POLICY_READER && policy != ABORTRW_POLICY_FAIR)
        return EINVAL;
    if (detour_is_for_all())
        return detour_init_with_policy(lock, policy == ABORTRW_POLICY_FAIR);
    lock_init_with_policy(as_lock(lock), policy == ABORTRW_POLICY_FAIR);
    return 0;
}

ALWAYS_INLINE int lock_abortably(pthread_rwlock_t *rwlock, bool write, abortrw_token_t *token,
                                 clockid_t clock, const struct timespec *deadline)
{
    struct limit limit;
    if (!linkage_is_active())
        return ENOTSUP;
    if (detour_is_for_all())
        return detour_lock_abortably(rwlock, write, (token_t *)token, clock, deadline);
    if (is_process_shared(rwlock))
        return ENOTSUP;
    if (!limit_from(&limit, clock, deadline))
        return EINVAL;
    limit.token = (token_t *)token;
    if (token && token_aborted(limit.token))
        return ECANCELED;
    return write ? lock_write(as_lock(rwlock), &limit) : lock_read(as_lock(rwlock), &limit);
}

EXPORT int abortrw_rdlock(pthread_rwlock_t *lock, abortrw_token_t *token, clockid_t clock,
                          const struct timespec *deadline)
{
    return lock_abortably(lock, false, token, clock, deadline);
}

EXPORT int abortrw_wrlock(pthread_rwlock_t *lock, abortrw_token_t *token, clockid_t clock,
                          const struct timespec *deadline)
{
    return lock_abortably(lock, true, token, clock, deadline);
}

EXPORT void abortrw_abort(abortrw_token_t *token)
{
    if (token && detour_is_for_all())
        detour_abort((token_t *)token);
    else if (token)
        token_abort((token_t *)token);
}

EXPORT bool abortrw_aborted(const abortrw_token_t *token)
{
    if (!token || !token_aborted((const token_t *)token))
        return false;
    if (detour_is_for_all())
        detour_found_aborted((const token_t *)token);
    return true;
}
