/* The calls of abortrw.h. */
#include "abi.h"
#include "detour.h"
#include "linkage.h"
#include "requests.h"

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

ALWAYS_INLINE int lock_abortably(pthread_rwlock_t *rwlock, abortrw_request_t request,
                                 abortrw_token_t *token, clockid_t clock,
                                 const struct timespec *deadline)
{
    struct limit limit;
    lock_prefetch(as_lock(rwlock), request != ABORTRW_READ);
    if (!linkage_is_active())
        return ENOTSUP;
    if (detour_is_for_all())
        return detour_lock_abortably(rwlock, request, (token_t *)token, clock, deadline);
    if (is_process_shared(rwlock))
        return ENOTSUP;
    if (!limit_from(&limit, clock, deadline))
        return EINVAL;
    limit.token = (token_t *)token;
    return request_wait(as_lock(rwlock), request, token || deadline ? &limit : NULL);
}

EXPORT int abortrw_rdlock(pthread_rwlock_t *lock, abortrw_token_t *token, clockid_t clock,
                          const struct timespec *deadline)
{
    return lock_abortably(lock, ABORTRW_READ, token, clock, deadline);
}

EXPORT int abortrw_wrlock(pthread_rwlock_t *lock, abortrw_token_t *token, clockid_t clock,
                          const struct timespec *deadline)
{
    return lock_abortably(lock, ABORTRW_WRITE, token, clock, deadline);
}

EXPORT int abortrw_uplock(pthread_rwlock_t *lock, abortrw_token_t *token, clockid_t clock,
                          const struct timespec *deadline)
{
    return lock_abortably(lock, ABORTRW_UPLOCK, token, clock, deadline);
}

EXPORT int abortrw_upgrade(pthread_rwlock_t *lock, abortrw_token_t *token, clockid_t clock,
                           const struct timespec *deadline)
{
    return lock_abortably(lock, ABORTRW_UPGRADE, token, clock, deadline);
}

ALWAYS_INLINE int try_lock(pthread_rwlock_t *rwlock, abortrw_request_t request, bool is_first_try)
{
    if (!linkage_is_active())
        return ENOTSUP;
    return takes_detour(rwlock) ? detour_own_try(rwlock, request, is_first_try)
                                : request_try(as_lock(rwlock), request);
}

EXPORT int abortrw_tryuplock(pthread_rwlock_t *lock)
{
    return try_lock(lock, ABORTRW_UPLOCK, false);
}

EXPORT int abortrw_tryupgrade(pthread_rwlock_t *lock)
{
    return try_lock(lock, ABORTRW_UPGRADE, false);
}

EXPORT int abortrw_first_try(pthread_rwlock_t *lock, abortrw_request_t request)
{
    return (unsigned)request > ABORTRW_UPGRADE ? EINVAL : try_lock(lock, request, true);
}

ALWAYS_INLINE int concede(pthread_rwlock_t *rwlock, enum concession concession)
{
    lock_prefetch(as_lock(rwlock), true);
    if (!linkage_is_active())
        return ENOTSUP;
    return takes_detour(rwlock) ? detour_concede(rwlock, concession)
                                : request_concession(as_lock(rwlock), concession);
}

EXPORT int abortrw_upunlock(pthread_rwlock_t *lock)
{
    return concede(lock, UPUNLOCK);
}

EXPORT int abortrw_downgrade(pthread_rwlock_t *lock)
{
    return concede(lock, DOWNGRADE);
}

EXPORT int abortrw_downgrade_to_uplock(pthread_rwlock_t *lock)
{
    return concede(lock, DOWNGRADE_TO_UPLOCK);
}

EXPORT int abortrw_set_name(pthread_rwlock_t *lock, const char *name)
{
    if (!name || !*name)
        return EINVAL;
    if (!linkage_is_active())
        return ENOTSUP;
    if (detour_is_for_all())
        return detour_set_name(lock, name);
    return is_process_shared(lock) ? ENOTSUP : 0;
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
