/* A lock call on the detour, and how it is made once all who watch it have been told. */
#ifndef ABORTRW_CALL_H
#define ABORTRW_CALL_H

#include "checkers/checker.h"
#include "linkage.h"
#include "reasons.h"
#include "requests.h"

struct call {
    struct limit limit; /* first, so that its hooks can find the call */
    pthread_rwlock_t *rwlock;
    abortrw_request_t request;       /* on a lock of glibc's, a read or a write */
    const struct timespec *deadline; /* as the program gave it, for glibc */
};

/* False if the deadline is invalid. */
ALWAYS_INLINE bool call_prepare(struct call *call, pthread_rwlock_t *rwlock,
                                abortrw_request_t request, clockid_t clock,
                                const struct timespec *deadline)
{
    call->rwlock = rwlock;
    call->request = request;
    call->deadline = deadline;
    return limit_from(&call->limit, clock, deadline);
}

ALWAYS_INLINE int call_try(pthread_rwlock_t *rwlock, abortrw_request_t request)
{
    if (is_glibcs(rwlock))
        return glibc_call(rwlock, request == ABORTRW_WRITE ? GLIBC_TRYWRLOCK : GLIBC_TRYRDLOCK);
    return request_try(as_lock(rwlock), request);
}

int call_glibc_with_token(const struct call *call);

ALWAYS_INLINE int call_lock(struct call *call)
{
    bool write = call->request == ABORTRW_WRITE;
    if (!is_glibcs(call->rwlock))
        return request_wait(as_lock(call->rwlock), call->request, &call->limit);
    if (call->limit.token)
        return call_glibc_with_token(call);
    if (call->deadline)
        return glibc_clocklock(call->rwlock, write, call->limit.clock, call->deadline);
    return glibc_call(call->rwlock, write ? GLIBC_WRLOCK : GLIBC_RDLOCK);
}

ALWAYS_INLINE int call_unlock(pthread_rwlock_t *rwlock)
{
    if (likely(!is_glibcs(rwlock)))
        return lock_unlock(as_lock(rwlock));
    helgrind_listens(true);
    int result = glibc_call(rwlock, GLIBC_UNLOCK);
    helgrind_listens(false);
    return result;
}

#endif
