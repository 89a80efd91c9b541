#include "debts.h"

#include "waiting/park.h"

/* While the slots are closed they only empty, so `occupied` is never too low. If it leaves no room
 * for another's hold in the state that the compare-and-swap finds, then there is none. Once
 * SLOTS_USED is gone, no unlock takes a stale slot for its own during the discard.
 *
 * A fair writer that has counted the readers has the slots in Y, so they are left to it. */
bool debts_settle(struct lock *lock, int32_t own)
{
    state_t state = load(&lock->state);
    int32_t most = own > readers_in(state) ? own - readers_in(state) : 0;
    int32_t occupied = slots_count(lock, most);
    if (occupied > most)
        return true;
    if (occupied == 0 && !(state & FAIR))
        clear_bits(&lock->state, SLOTS_USED);
    state = load(&lock->state);
    while (occupied && occupied + readers_in(state) == own &&
           (state & (SLOTS_USED | DRAINING)) == SLOTS_USED) {
        state_t settled = (state & ~(READERS | SLOTS_USED)) + (state_t)own * ONE_READER;
        if (compare_exchange(&lock->state, &state, settled)) {
            slots_discard(lock);
            park_wake(writer_channel(lock));
            break;
        }
    }
    return occupied + readers_in(state) >= own;
}

bool debts_settle_for_unlock(struct lock *lock)
{
    slots_pin(lock);
    bool is_held = debts_settle(lock, 1);
    slots_unpin(lock);
    return is_held;
}

/* Each slot that is discarded takes its debt out of the count of readers. */
bool debts_settle_in_y(struct lock *lock)
{
    int32_t y = load(&lock->y), occupied, debts;
    do {
        if (!includes_slots_share(y))
            return false;
        debts = debts_in_y(y);
        occupied = slots_count(lock, debts);
        if (occupied > debts)
            return false;
    } while (!compare_exchange(&lock->y, &y, y + SLOTS_SHARE - debts));

    if (debts) {
        fetch_add(&lock->state, (state_t)occupied * ONE_READER);
        slots_discard(lock);
    }
    return y + SLOTS_SHARE - debts == 0;
}

/* On a lock that has stayed in its place every debt has its slot, and this changes nothing. On one
 * that has moved, the stamp changes first, in case it moves back to where those slots are. */
void debts_cancel_if_moved(struct lock *lock)
{
    if (debts_in(slots_pin(lock)) && slots_count(lock, 0) == 0) {
        state_t state = load(&lock->state);
        if (debts_in(state))
            slots_discard(lock);
        while (debts_in(state) && !compare_exchange(&lock->state, &state, state & ~READERS))
            continue;
    }
    slots_unpin(lock);
}
