// adapter.h, and abortrw's calls for upgrading, for a Mutex that has Boost's names for those. The
// token and the deadline are ignored.
#ifndef BENCH_UPGRADES_H
#define BENCH_UPGRADES_H

#include "adapter.h"

#include <abortrw.h>

// NOLINTBEGIN(misc-definitions-in-headers): each peer is a shared object of one source file.
int abortrw_uplock(pthread_rwlock_t *lock, abortrw_token_t *, clockid_t, const timespec *)
{
    peer(lock).mutex.lock_upgrade();
    return 0;
}

int abortrw_upunlock(pthread_rwlock_t *lock)
{
    peer(lock).mutex.unlock_upgrade();
    return 0;
}

int abortrw_upgrade(pthread_rwlock_t *lock, abortrw_token_t *, clockid_t, const timespec *)
{
    peer(lock).mutex.unlock_upgrade_and_lock();
    peer(lock).written = true;
    return 0;
}
// NOLINTEND(misc-definitions-in-headers)

#endif
