/* A lap of 64 reads with no write opens the slots, and earns the lock some writes through which
 * they stay in use. Reads in slots leave no trace, so after those writes the lock must earn them
 * again. Where writes are frequent it seldom does; where they are rare it loses one lap in many.
 *
 * The longer the search through the slots, the more laps it takes and the fewer writes they earn,
 * so that idle threads cost writers no more than a fixed share of the time.
 *
 * `warmth` counts laps while the slots are closed, and writes left while they are in use. Relaxed
 * throughout: a lost update only changes when the slots open.
 */
#include "warmth.h"

#include "base/settings.h"
#include "holds/slots.h"

/* Searching this many records takes about as long as one lap does. */
enum { RECORDS_PER_LAP = 64, WRITES_EARNED = 64, RECORDS_PER_WRITE = 16 };

enum { LAPS_TO_FORGET_SLOTS = 16 };

void warmth_after_lap(struct lock *lock)
{
    state_t state = load(&lock->state);
    if (state & SLOTS_OPEN)
        return;
    if (state & WRITTEN) {
        store_relaxed(&lock->warmth, 0);
        clear_bits(&lock->state, WRITTEN);
        if (++self.written_laps % LAPS_TO_FORGET_SLOTS == 0)
            self.shortcut &= BUSY; /* until it meets open slots again; see lock_prefetch */
        return;
    }
    /* Unless it is known who uses the slots, guess at two groups. */
    uint32_t search =
        state & SLOTS_USED ? slots_search_length(lock) : 2 * record_count() / SLOT_GROUPS;
    unsigned laps = load_relaxed(&lock->warmth) + 1U;
    bool warm = laps > search / RECORDS_PER_LAP || laps == UINT16_MAX;
    store_relaxed(&lock->warmth, (uint16_t)(warm ? WRITES_EARNED : laps));
    if (warm && load_relaxed(&settings.slots))
        slots_open(lock);
}

bool warmth_outlasts_write(struct lock *lock)
{
    unsigned left = load_relaxed(&lock->warmth);
    unsigned cost = 1 + slots_search_length(lock) / RECORDS_PER_WRITE;
    store_relaxed(&lock->warmth, (uint16_t)(left > cost ? left - cost : 0));
    return left > cost;
}
