/* Slots pay if a write comes with enough reads, and the longer the search through the slots, the
 * more it takes. While they are closed, `warmth` counts reads: a lap without a write adds to it,
 * and any other takes off what a write would have cost. The slots open once it covers a few writes.
 *
 * Reads in slots leave no trace, so from then on `warmth` counts writes down, and at 0 the slots
 * must be earned again. A longer search uses it up sooner, so that idle threads cost writers no
 * more than a fixed share of the time.
 */
#include "warmth.h"

#include "holds/slots.h"

/* With slots, a write costs what this many reads gain: so many, and so many for each record. */
enum { READS_PER_WRITE = 4, READS_PER_RECORD = 1, WRITES_TO_COVER = 3 };

/* A write is charged once more for each so many records. */
enum { WRITES_EARNED = 512, RECORDS_PER_CHARGE = 32 };

enum { LAPS_TO_FORGET_SLOTS = 32, LAPS_FOR_WAITING_WRITER = 8 };

/* Of the last lock whose slots were closed: the best guess for one that does not know its own. */
static PER_PROCESS _Atomic uint32_t last_search_length;

static PER_THREAD uint8_t laps_without_slots;

/* A thread that keeps being counted gives up the shortcut until it meets open slots again. Only
 * then may it fetch locks for writing (lock_prefetch). */
static void go_without_slots(uint8_t laps)
{
    laps_without_slots += laps;
    if (laps_without_slots >= LAPS_TO_FORGET_SLOTS) {
        laps_without_slots = 0;
        self.shortcut &= BUSY;
    }
}

void warmth_beside_writer(void)
{
    go_without_slots(LAPS_FOR_WAITING_WRITER);
}

void warmth_after_lap(struct lock *lock)
{
    state_t state = load(&lock->state);
    if (state & (SLOTS_OPEN | MUTEX))
        return;
    uint32_t search =
        state & SLOTS_USED ? slots_search_length(lock) : load_relaxed(&last_search_length);
    uint32_t cost = READS_PER_WRITE + READS_PER_RECORD * search;
    uint32_t reads = load_relaxed(&lock->warmth);

    if (state & WRITTEN) {
        store_relaxed(&lock->warmth, (uint16_t)(reads > cost ? reads - cost : 0));
        clear_bits(&lock->state, WRITTEN);
        go_without_slots(1);
    } else if (reads + LAP < WRITES_TO_COVER * cost && reads + LAP <= UINT16_MAX) {
        store_relaxed(&lock->warmth, (uint16_t)(reads + LAP));
    } else if (load_relaxed(&settings.slots)) {
        store_relaxed(&lock->warmth, WRITES_EARNED - 1);
        slots_open(lock);
    }
}

bool warmth_charge(struct lock *lock)
{
    uint32_t search = slots_search_length(lock), left = load_relaxed(&lock->warmth);
    uint32_t charge = 1 + search / RECORDS_PER_CHARGE * WRITES_CHARGED_TOGETHER;
    store_relaxed(&lock->warmth, (uint16_t)(left > charge ? left - charge : 0));
    if (left <= charge && load_relaxed(&last_search_length) != search)
        store_relaxed(&last_search_length, search);
    return left > charge;
}
