/* Unlocking, where lock.h's inline paths do not suffice. */
#include "lock.h"

/* ---- A write hold ---- */

int lock_wake_after_write(const struct lock *lock, state_t state)
{
    if (state & READERS_ASLEEP)
        park_wake(readers_channel(lock));
    if (state & HEAD_ASLEEP)
        park_wake(head_channel(lock));
    return 0;
}

/* Nobody else clears the bits that are cleared here. A reader may set READERS_ASLEEP later on; it
 * is woken all the same, and the bit stays for the next writer. No pin is taken under MUTEX. */
int lock_unlock_write_in_general(struct lock *lock)
{
    state_t state = load(&lock->state);
    state_t clear = state & (PROMOTABLE | FLAG | READERS_ASLEEP | NOTES_UNSURE), set = 0;

    if (state & SLOTS_USED) {
        if (!(state & (PINS | RESERVED)) && warmth_outlasts_write(lock))
            set = SLOTS_OPEN;
        else
            clear |= SLOTS_USED;
    }
    /* Nobody holds a read lock, so stale notes, and groups that have gone idle, can be dropped. */
    if (clear & (NOTES_UNSURE | SLOTS_USED))
        stamp_anew(lock);
    return lock_release_write(lock, clear, set);
}

/* ---- A read hold ---- */

/* Whether there is a read hold to release, although the caller has no record of one. The slots are
 * closed for the count, which a hold that moves between threads could otherwise slip through. */
static bool is_read_held(struct lock *lock)
{
    state_t state = load(&lock->state);
    if (readers_in(state) > 0 || !(state & SLOTS_USED))
        return readers_in(state) > 0;
    if (!slots_pin(lock, 0))
        return true;
    int32_t debts = -readers_in(state);
    int32_t occupied = slots_count(lock, debts, NULL);
    bool held = occupied > debts || occupied + readers_in(load(&lock->state)) > 0;
    slots_unpin(lock);
    return held;
}

static bool release_own_slot(struct lock *lock)
{
    _Atomic uint64_t *slot = slots_find_own(lock);
    if (slot)
        slot_withdraw(lock, slot);
    return slot != NULL;
}

static void unlock_reader_priority(struct lock *lock, state_t state, bool interrupts)
{
    if (!interrupts && (state & SLOTS_USED) && release_own_slot(lock))
        return;
    if (is_read_held(lock))
        rp_read_exit(lock);
}

/* A slot is a hold of the old side, so while both sides hold it is no surer than a note. */
static void unlock_fair(struct lock *lock, state_t state, bool interrupts)
{
    bool side = side_of(state);
    bool noted = !interrupts && holds_strike(lock, &side);
    bool slots_sure = (state & (FLAG | NOTES_UNSURE)) != (FLAG | NOTES_UNSURE);

    if (!noted && !interrupts && slots_sure && (state & SLOTS_USED) && release_own_slot(lock))
        return;
    if ((!noted || (state & NOTES_UNSURE)) && !is_read_held(lock))
        return;
    if (!noted) {
        set_bits(&lock->state, NOTES_UNSURE);
        if (self.unnoted)
            self.unnoted--;
    }
    fair_read_exit(lock, fair_side_to_leave(lock, noted, side));
}

int lock_unlock_read_in_general(struct lock *lock)
{
    bool interrupts = self.busy;
    set_busy(true);
    state_t state = load(&lock->state);
    if ((state & READERS_NEGATIVE) && !is_read_held(lock))
        ; /* the caller's slot, if any, stands for a hold that another thread has released */
    else if (state & FAIR)
        unlock_fair(lock, state, interrupts);
    else
        unlock_reader_priority(lock, state, interrupts);
    set_busy(interrupts);
    return 0;
}
