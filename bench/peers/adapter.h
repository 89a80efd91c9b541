// The pthread calls for a C++ lock. The including file first defines Mutex, a type with
// std::shared_mutex's blocking calls that is free when all zero.
#ifndef BENCH_ADAPTER_H
#define BENCH_ADAPTER_H

#include <new>
#include <pthread.h>

// pthread has one unlock for both modes, so the mode is kept here.
struct Peer {
    Mutex mutex;
    bool written = false;
};

#ifdef ONLY_ONE_LOCK
// A Mutex that is too large for a pthread_rwlock_t lives here, and can serve only one lock.
alignas(128) static Peer only_peer;

static inline Peer &peer(pthread_rwlock_t *)
{
    return only_peer;
}
#else
static_assert(sizeof(Peer) <= sizeof(pthread_rwlock_t));

static inline Peer &peer(pthread_rwlock_t *lock)
{
    return *reinterpret_cast<Peer *>(lock);
}
#endif

// NOLINTBEGIN(misc-definitions-in-headers): each peer is a shared object of one source file.
// NOLINTBEGIN(bugprone-exception-escape): a lock that throws should end the run.
int pthread_rwlock_init(pthread_rwlock_t *lock, const pthread_rwlockattr_t *) noexcept
{
    new (&peer(lock)) Peer;
    return 0;
}

int pthread_rwlock_destroy(pthread_rwlock_t *lock) noexcept
{
    peer(lock).~Peer();
    return 0;
}

int pthread_rwlock_rdlock(pthread_rwlock_t *lock) noexcept
{
    peer(lock).mutex.lock_shared();
    return 0;
}

int pthread_rwlock_wrlock(pthread_rwlock_t *lock) noexcept
{
    peer(lock).mutex.lock();
    peer(lock).written = true;
    return 0;
}

int pthread_rwlock_unlock(pthread_rwlock_t *lock) noexcept
{
    if (peer(lock).written) {
        peer(lock).written = false;
        peer(lock).mutex.unlock();
    } else {
        peer(lock).mutex.unlock_shared();
    }
    return 0;
}
// NOLINTEND(bugprone-exception-escape)
// NOLINTEND(misc-definitions-in-headers)

#endif
