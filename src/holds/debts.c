#include "debts.h"

static int32_t debts_in(state_t state)
{
    return readers_in(state) < 0 ? -readers_in(state) : 0;
}

/* ---- Readers ---- */

/* Turn the lock's last hold, which is the caller's, into a counted one, and drop every debt and
 * slot. With SLOTS_USED gone, no later unlock takes a stale slot for its own meanwhile. A fair
 * writer that has counted on the slots settles for itself. */
static void settle_if_last(struct lock *lock, int32_t occupied, state_t state)
{
    if (occupied == 0 || occupied + readers_in(state) != 1 || (state & (CLOSED | DRAINING)))
        return;
    if (compare_exchange(&lock->state, &state, (state & ~(READERS | SLOTS_USED)) + ONE_READER)) {
        slots_discard(lock);
        park_wake(writer_channel(lock));
    }
}

/* The slots are closed for the count, which a hold that moves between threads could otherwise slip
 * through. */
bool debts_leave_a_hold(struct lock *lock)
{
    state_t state = load(&lock->state);
    if (readers_in(state) > 0 || !(state & SLOTS_USED))
        return readers_in(state) > 0;
    slots_pin(lock);
    int32_t debts_if_last = 1 - readers_in(state);
    int32_t occupied = slots_count(lock, debts_if_last, NULL);
    state = load(&lock->state);
    if (occupied <= debts_if_last)
        settle_if_last(lock, occupied, state);
    slots_unpin(lock);
    return occupied >= debts_if_last || occupied + readers_in(state) > 0;
}

/* Where a lock has stayed, no debt is without its slot, and this changes nothing. Elsewhere the new
 * stamp comes first, in case the lock goes back to where those slots are. */
void holds_check_debts(struct lock *lock)
{
    int32_t debts = debts_in(slots_pin(lock));
    if (debts && slots_count(lock, 0, NULL) == 0) {
        state_t state = load(&lock->state);
        if (debts_in(state))
            slots_discard(lock);
        while (debts_in(state) && !compare_exchange(&lock->state, &state, state & ~READERS))
            continue;
    }
    slots_unpin(lock);
}

/* ---- Writers ---- */

int32_t holds_in_slots(struct lock *lock, struct wait *wait)
{
    state_t state = load(&lock->state);
    if (!(state & SLOTS_USED))
        return 0;
    int32_t occupied = slots_count(lock, debts_in(state), wait);
    return occupied > debts_in(state) ? MORE_THAN_DEBTS : occupied;
}

/* Each slot that is discarded takes its debt out of the count of readers. */
bool holds_collect_slots(struct lock *lock, struct wait *wait)
{
    int32_t y = load(&lock->y), occupied, debts;
    do {
        if (!includes_slots_share(y))
            return false;
        debts = holds_debts_in_y(y);
        occupied = slots_count(lock, debts, wait);
        if (occupied > debts)
            return false;
    } while (!compare_exchange(&lock->y, &y, y + SLOTS_SHARE - debts));

    if (debts) {
        fetch_add(&lock->state, (state_t)occupied * ONE_READER);
        slots_discard(lock);
    }
    return y + SLOTS_SHARE - debts == 0;
}
