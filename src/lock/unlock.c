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
 * is woken all the same, and the bit stays for the next writer. No pin is taken under a write hold.
 */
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

/* Turn the lock's last hold, which is the caller's, into a counted one, and drop every debt and
 * slot. With SLOTS_USED gone, no later unlock takes a stale slot for its own meanwhile. A fair
 * writer that has counted on the slots settles for itself. */
static void settle_if_last(struct lock *lock, int32_t occupied, state_t state)
{
    if (occupied == 0 || occupied + readers_in(state) != 1 || (state & (CLOSED | FLAG)))
        return;
    state_t settled = (state & ~(READERS | SLOTS_USED)) + ONE_READER;
    if (compare_exchange(&lock->state, &state, state & FAIR ? settled | NOTES_UNSURE : settled)) {
        slots_discard(lock);
        park_wake(writer_channel(lock));
    }
}

/* Whether there is a read hold to release, although the caller has no sure record of one. The slots
 * are closed for the count, which a hold that moves between threads could otherwise slip through.
 */
static bool find_hold(struct lock *lock)
{
    state_t state = load(&lock->state);
    if (readers_in(state) > 0 || !(state & SLOTS_USED))
        return readers_in(state) > 0;
    if (!slots_pin(lock, 0))
        return true;
    int32_t debts_if_last = 1 - readers_in(state);
    int32_t occupied = slots_count(lock, debts_if_last, NULL);
    state = load(&lock->state);
    if (occupied <= debts_if_last)
        settle_if_last(lock, occupied, state);
    slots_unpin(lock);
    return occupied >= debts_if_last || occupied + readers_in(state) > 0;
}

/* Which of its slots the caller may release. */
enum own_slots { NO_SLOT, ALL_BUT_FIRST, ANY_SLOT };

static bool release_own_slot(struct lock *lock, enum own_slots own)
{
    _Atomic uint64_t *slot = own == NO_SLOT ? NULL : slots_find_own(lock, own == ALL_BUT_FIRST);
    if (slot)
        slot_withdraw(lock, slot);
    return slot != NULL;
}

static void unlock_reader_priority(struct lock *lock, enum own_slots own)
{
    if (!release_own_slot(lock, own) && find_hold(lock))
        rp_read_exit(lock);
}

/* A slot is a hold of the old side, so while both sides hold it is no surer than a note. */
static void unlock_fair(struct lock *lock, state_t state, enum own_slots own, bool interrupts)
{
    bool side = side_of(state);
    bool noted = !interrupts && holds_strike(lock, &side);
    bool slots_sure = (state & (FLAG | NOTES_UNSURE)) != (FLAG | NOTES_UNSURE);

    if (!noted && slots_sure && release_own_slot(lock, own))
        return;
    if ((!noted || (state & NOTES_UNSURE)) && !find_hold(lock))
        return;
    if (!noted) {
        set_bits(&lock->state, NOTES_UNSURE);
        if (self.unnoted)
            self.unnoted--;
    }
    fair_read_exit(lock, fair_side_to_leave(lock, noted, side));
}

static void unlock_read(struct lock *lock, bool interrupts)
{
    state_t state = load(&lock->state);
    /* With debts, the caller's slot may stand for a hold that another thread has released. */
    if (state & READERS_NEGATIVE) {
        if (!find_hold(lock))
            return;
        state = load(&lock->state);
    }
    enum own_slots own = interrupts || !(state & SLOTS_USED) ? NO_SLOT
                         : slots_must_spare_first(lock)      ? ALL_BUT_FIRST
                                                             : ANY_SLOT;
    if (state & FAIR)
        unlock_fair(lock, state, own, interrupts);
    else
        unlock_reader_priority(lock, own);
}

int lock_unlock_read_in_general(struct lock *lock)
{
    bool interrupts = self.busy;
    set_busy(true);
    unlock_read(lock, interrupts);
    set_busy(interrupts);
    return 0;
}

/* The counterpart of lock_read_by_second_slot. Relaxed as in slot_withdraw. */
int lock_unlock_second_slot(struct lock *lock, uint64_t key)
{
    _Atomic uint64_t *slot = &self.record->slots[1];
    set_busy(true);
    bool found = load_relaxed(slot) == key;
    if (likely(found))
        store_release(slot, 0); /* pairs with the load in slots.c's treat */
    set_busy(false);
    return likely(found) ? 0 : lock_unlock_read_in_general(lock);
}
