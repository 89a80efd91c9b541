/* Unlocking, where the fast paths in lock.h do not suffice, and downgrading. */
#include "upgrade.h"

/* ---- A write hold ---- */

int lock_wake_after_write(const struct lock *lock, state_t state)
{
    if (state & READERS_ASLEEP)
        park_wake(readers_channel(lock));
    if (state & WRITERS_ASLEEP)
        queue_wake(lock);
    return 0;
}

ALWAYS_INLINE bool slots_may_reopen(struct lock *lock)
{
    return !mutex_is_promised(lock) && !slots_are_pinned(lock) && bias_outlasts_write(lock);
}

/* For the write holder, which has seen this state. Returns `addend` plus the changes that open the
 * gate, and perhaps the slots, so that the caller can make them all by one addition.
 *
 * Nobody else clears the bits that are subtracted here. A reader may set READERS_ASLEEP after the
 * state was read. It is woken all the same, and the bit stays for the next writer. */
ALWAYS_INLINE state_t prepare_to_open_gate(struct lock *lock, state_t state, state_t addend)
{
    addend -= state & (CLOSED | PROMOTABLE | READERS_ASLEEP);
    holds_start_afresh(lock);
    if ((state & SLOTS_USED) && slots_may_reopen(lock)) {
        addend += SLOTS_OPEN;
    } else if (state & (SLOTS_USED | PROMOTABLE)) {
        /* The use of slots ends here, or has ended while the writer waited in Zheng's engine. */
        addend -= state & SLOTS_USED;
        if (load_bits(&lock->stamp, STAMP_GROUPS))
            stamp_anew(lock); /* so that later writers skip the groups that have gone idle */
    }
    return addend;
}

/* `readers` is what the caller adds to their count. */
ALWAYS_INLINE int end_write(struct lock *lock, state_t readers)
{
    state_t state = load(&lock->state);
    state_t addend = mutex_release_addend(lock, state) + readers;
    return lock_release_write(lock, prepare_to_open_gate(lock, state, addend));
}

int lock_unlock_write_slowly(struct lock *lock)
{
    return end_write(lock, 0);
}

/* ---- Downgrades, and an upgradable hold ---- */

/* Relaxed: the caller finds its own id there only if it has stored it. */
static bool has_write_hold(const struct lock *lock)
{
    return load_relaxed(&lock->owner) == thread_id();
}

/* The hold is listed last, because ending the write may change the lock's key. */
int lock_downgrade(struct lock *lock)
{
    if (!has_write_hold(lock))
        return EPERM;
    state_t state = load(&lock->state);
    bool in_handler = self.busy;
    become_busy();
    end_write(lock, ONE_READER);
    if (state & FAIR)
        holds_add_fair(lock, side_of(state), in_handler);
    if (!in_handler)
        end_busy(self.listed);
    return 0;
}

int lock_downgrade_to_upgradable(struct lock *lock)
{
    if (!has_write_hold(lock))
        return EPERM;
    state_t addend = prepare_to_open_gate(lock, load(&lock->state), UPGRADABLE);
    store_relaxed(&lock->owner, -thread_id()); /* published by the next operation */
    return lock_wake_after_write(lock, fetch_add(&lock->state, addend) & READERS_ASLEEP);
}

int lock_upunlock_slowly(struct lock *lock)
{
    if (load_bits(&lock->state, DECIDED | UPGRADABLE) != (DECIDED | UPGRADABLE))
        return EPERM;
    store_relaxed(&lock->owner, 0); /* published by the release */
    mutex_release(lock);
    return 0;
}

/* ---- A read hold ---- */

/* An unlock of a free lock returns 0, as on glibc. But one that was meant for an upgradable hold
 * must not seem to have worked. */
int lock_unlock_read_slowly(struct lock *lock)
{
    bool in_handler = self.busy, fair = load_bits(&lock->state, FAIR), side = false;
    become_busy();
    enum release release = holds_release(lock, in_handler, &side);
    if (release == MUST_EXIT) {
        if (fair)
            fair_read_exit(lock, side);
        else
            rp_read_exit(lock);
    }
    if (!in_handler)
        end_busy(self.listed);
    return release == NO_HOLD && load_bits(&lock->state, UPGRADABLE) ? EPERM : 0;
}
