/* Relaxed throughout: a lost update of `warmth` only changes when the slots open. */
#include "warmth.h"

#include "slots.h"

enum { CREDIT = 16, RECORDS_PER_LAP = 16 };

static void open_slots(struct lock *lock)
{
    stamp_once(lock);
    state_t state = load(&lock->state);
    for (int tries = 0; tries < 3; tries++)
        if ((state & (MUTEX | RESERVED | FLAG | PINS)) ||
            compare_exchange(&lock->state, &state, state | SLOTS_OPEN | SLOTS_USED))
            return;
}

void warmth_after_lap(struct lock *lock)
{
    state_t state = load(&lock->state);
    if (state & SLOTS_OPEN)
        return;
    if (state & WRITTEN) {
        store_relaxed(&lock->warmth, 0);
        clear_bits(&lock->state, WRITTEN);
        return;
    }
    unsigned laps = load_relaxed(&lock->warmth) + 1U;
    if (laps <= slots_search_length(lock) / RECORDS_PER_LAP) {
        store_relaxed(&lock->warmth, (uint16_t)laps);
        return;
    }
    store_relaxed(&lock->warmth, CREDIT);
    open_slots(lock);
}

bool warmth_outlasts_write(struct lock *lock)
{
    unsigned credit = load_relaxed(&lock->warmth);
    if (credit)
        store_relaxed(&lock->warmth, (uint16_t)(credit - 1));
    return credit > 0;
}
