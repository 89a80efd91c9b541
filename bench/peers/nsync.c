/* nsync_mu behind the pthread calls. In C, since nsync's C library is the one that uses futexes. */
#include <nsync_mu.h>
#include <pthread.h>
#include <stdbool.h>

/* Free when all zero. pthread has one unlock for both modes, so the mode is kept here. */
struct peer {
    nsync_mu mutex;
    bool written;
};

_Static_assert(sizeof(struct peer) <= sizeof(pthread_rwlock_t), "the peer fits in the lock");

static struct peer *peer(pthread_rwlock_t *lock)
{
    return (struct peer *)lock;
}

int pthread_rwlock_init(pthread_rwlock_t *lock, const pthread_rwlockattr_t *attributes)
{
    (void)attributes;
    *peer(lock) = (struct peer){NSYNC_MU_INIT, false};
    return 0;
}

int pthread_rwlock_destroy(pthread_rwlock_t *lock)
{
    (void)lock;
    return 0;
}

int pthread_rwlock_rdlock(pthread_rwlock_t *lock)
{
    nsync_mu_rlock(&peer(lock)->mutex);
    return 0;
}

int pthread_rwlock_wrlock(pthread_rwlock_t *lock)
{
    nsync_mu_lock(&peer(lock)->mutex);
    peer(lock)->written = true;
    return 0;
}

int pthread_rwlock_unlock(pthread_rwlock_t *lock)
{
    if (peer(lock)->written) {
        peer(lock)->written = false;
        nsync_mu_unlock(&peer(lock)->mutex);
    } else {
        nsync_mu_runlock(&peer(lock)->mutex);
    }
    return 0;
}
