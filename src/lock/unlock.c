/* Unlocking, where lock.h's inline paths do not suffice. */
#include "lock.h"

/* ---- A write hold ---- */

int lock_wake_after_write(const struct lock *lock, state_t state)
{
    if (state & READERS_ASLEEP)
        park_wake(readers_channel(lock));
    mutex_wake(lock, state);
    return 0;
}

static bool slots_may_reopen(struct lock *lock, state_t state)
{
    return !(state & RESERVED) && !mutex_is_promised(lock) && !slots_are_pinned(lock) &&
           warmth_outlasts_write(lock);
}

/* Nobody else clears the bits that are cleared here. A sleeper may set one later on; it is woken
 * all the same, and the bit stays for the next writer. */
int lock_unlock_write_in_general(struct lock *lock)
{
    state_t state = load(&lock->state);
    state_t clear = state & (PROMOTABLE | READERS_ASLEEP | WRITERS_ASLEEP), set = 0;

    holds_start_afresh(lock);
    if ((state & SLOTS_USED) && slots_may_reopen(lock, state)) {
        set = SLOTS_OPEN;
    } else if (state & SLOTS_USED) {
        clear |= SLOTS_USED;
        stamp_anew(lock); /* which drops the groups that have gone idle */
    }
    return lock_release_write(lock, clear, set);
}

/* ---- A read hold ---- */

int lock_unlock_read_in_general(struct lock *lock)
{
    bool interrupts = is_busy(), fair = load_bits(&lock->state, FAIR), side = false;
    set_busy(true);
    if (holds_release(lock, interrupts, &side)) {
        if (fair)
            fair_read_exit(lock, side);
        else
            rp_read_exit(lock);
    }
    set_busy(interrupts);
    return 0;
}

/* The counterpart of lock_read_by_slot. Relaxed as in slot_withdraw. */
int lock_unlock_slot(struct lock *lock)
{
    if (unlikely(!self.record || self.above_first_slot))
        return lock_unlock_read_in_general(lock);
    uint64_t key = slot_key(lock, load_relaxed(&lock->stamp));
    _Atomic uint64_t *slot = self.record->slots;
    set_busy(true);
    bool found = load_relaxed(slot) == key || load_relaxed(++slot) == key;
    if (likely(found))
        store_release(slot, 0); /* pairs with the load in slots.c's search */
    set_busy(false);
    return likely(found) ? 0 : lock_unlock_read_in_general(lock);
}
