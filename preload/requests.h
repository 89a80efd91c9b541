/* From what a call asks for, to the function of the lock that does it. The lock is one of ours. */
#ifndef ABORTRW_REQUESTS_H
#define ABORTRW_REQUESTS_H

#include "lock/upgrade.h"

#include <abortrw.h>

ALWAYS_INLINE abortrw_request_t read_or_write(bool write)
{
    return write ? ABORTRW_WRITE : ABORTRW_READ;
}

/* glibc's locks have no upgradable hold, so on them these requests give ENOTSUP. */
ALWAYS_INLINE bool needs_upgradable_hold(abortrw_request_t request)
{
    return request == ABORTRW_UPLOCK || request == ABORTRW_UPGRADE;
}

ALWAYS_INLINE int request_try(struct lock *lock, abortrw_request_t request)
{
    if (request == ABORTRW_READ)
        return lock_try_read(lock);
    if (request == ABORTRW_WRITE)
        return lock_write_fast(lock) ? 0 : lock_try_write(lock);
    return request == ABORTRW_UPLOCK ? lock_try_uplock(lock) : lock_try_upgrade(lock);
}

ALWAYS_INLINE int request_wait(struct lock *lock, abortrw_request_t request, struct limit *limit)
{
    if (limit_is_aborted(limit))
        return ECANCELED;
    if (request == ABORTRW_READ)
        return lock_read(lock, limit);
    if (request == ABORTRW_WRITE)
        return lock_write(lock, limit);
    return request == ABORTRW_UPLOCK ? lock_uplock(lock, limit) : lock_upgrade(lock, limit);
}

/* The calls, other than pthread_rwlock_unlock, that give up a hold or a part of it. */
enum concession { UPUNLOCK, DOWNGRADE, DOWNGRADE_TO_UPLOCK };

ALWAYS_INLINE int request_concession(struct lock *lock, enum concession concession)
{
    if (concession == UPUNLOCK)
        return lock_upunlock(lock);
    return concession == DOWNGRADE ? lock_downgrade(lock) : lock_downgrade_to_upgradable(lock);
}

#endif
