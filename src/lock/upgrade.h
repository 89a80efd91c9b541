/* Upgradable reads, and downgrades. The papers lack them, but they use only the papers' steps.
 *
 * In both papers a writer first takes the mutex and then enters the engine. An upgradable reader is
 * a writer that has paused between the two. Its mutex keeps other writers out, so it may read, and
 * the engine knows nothing of it. To upgrade is to go on into the engine (write.c). To give up an
 * upgrade is the engine's abort, after which the caller keeps the mutex.
 *
 * Readers make way for a writer that has the mutex, since it will want the lock in a moment. The
 * bit UPGRADABLE tells them that this one will not, so they go on as if the mutex were free.
 *
 * A downgrade is a write unlock with one change to its addition (unlock.c). To become a reader, the
 * writer counts itself in, like any reader that arrived while the gate was closed. To become an
 * upgradable reader, it leaves the mutex taken.
 *
 * Any thread may release an upgradable hold, as it may any other. But only the thread in `owner`
 * may convert a hold, and others get EPERM: if they went on, two threads could believe that they
 * have the lock.
 */
#ifndef ABORTRW_UPGRADE_H
#define ABORTRW_UPGRADE_H

#include "lock.h"

int lock_uplock_slowly(struct lock *lock, struct limit *limit);
int lock_try_uplock(struct lock *lock);
int lock_upunlock_slowly(struct lock *lock);

/* Take the mutex for an upgradable hold, if it `admits` the caller. Readers are not in the way, so
 * the operation is repeated if one of them spoils it. */
ALWAYS_INLINE bool take_upgradable_hold(struct lock *lock, state_t state,
                                        bool (*admits)(const struct lock *, state_t))
{
    while (admits(lock, state))
        if (compare_exchange(&lock->state, &state, state | MUTEX | UPGRADABLE)) {
            store_relaxed(&lock->owner, -thread_id()); /* as in lock_write_fast */
            return true;
        }
    return false;
}

/* The loads here and in the next function are relaxed for the reason that lock.h gives. */
ALWAYS_INLINE int lock_uplock(struct lock *lock, struct limit *limit)
{
    state_t state = load_relaxed(&lock->state);
    return likely((state & DECIDED) && take_upgradable_hold(lock, state, mutex_admits_newcomer))
               ? 0
               : lock_uplock_slowly(lock, limit);
}

ALWAYS_INLINE int lock_upunlock(struct lock *lock)
{
    state_t relevant =
        load_relaxed(&lock->state) & (DECIDED | UPGRADABLE | RESERVED | WRITERS_ASLEEP);
    return likely(relevant == (DECIDED | UPGRADABLE))
               ? lock_release_write(lock, ONE_PASSAGE - (MUTEX | UPGRADABLE))
               : lock_upunlock_slowly(lock);
}

/* If either fails, the caller still has its upgradable hold. */
int lock_upgrade(struct lock *lock, struct limit *limit);
int lock_try_upgrade(struct lock *lock);

int lock_downgrade(struct lock *lock);
int lock_downgrade_to_upgradable(struct lock *lock);

#endif
