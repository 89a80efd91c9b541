/* Slots pay if a write comes with enough reads, and the longer the search through the slots, the
 * more reads it takes. While they are closed, the lock's `bias` counts reads: a lap without a write
 * adds to it, and any other lap takes off what a write would have cost. The slots open once it
 * covers a few writes.
 *
 * Reads in slots leave no trace, so from then on `bias` counts writes down, and at 0 the slots must
 * be earned again. A longer search uses it up sooner.
 */
#include "bias.h"

#include "base/settings.h"
#include "holds/slots.h"

/* With slots, a write costs what this many reads gain, and one more for each line searched. */
enum { READS_PER_WRITE = 4, WRITES_TO_COVER = 3 };

/* A write is charged once more for each so many lines. */
enum { WRITES_EARNED = 512, LINES_PER_CHARGE = 32 };

enum { LAPS_TO_FORGET_SLOTS = 32 };

/* Of the last lock whose slots were closed: the best guess for one that does not know its own. */
static PER_PROCESS _Atomic uint32_t last_search_length;

void bias_thread_uses_slots(void)
{
    self.slot_use = LAPS_TO_FORGET_SLOTS;
    self.listed |= load_relaxed(&settings.unwatched) ? SLOT_FIRST : 0;
}

/* Without a remembered slot, the thread's next read in a slot takes the slow path again. */
static void count_lap_without_slots(void)
{
    if (!self.slot_use || --self.slot_use)
        return;
    self.listed &= ~SLOT_FIRST;
    for (int i = 0; i < LISTED_HOLDS; i++)
        self.holds[i].group = 0;
}

void bias_after_lap(struct lock *lock, bool in_handler)
{
    state_t state = load(&lock->state);
    if (!in_handler)
        count_lap_without_slots();
    if ((state & SLOTS_OPEN) || writer_has_mutex(state))
        return;
    uint32_t cost = READS_PER_WRITE + (state & SLOTS_USED ? slots_search_length(lock)
                                                          : load_relaxed(&last_search_length));
    uint32_t reads = load_relaxed(&lock->bias);

    if (state & WRITTEN) {
        store_relaxed(&lock->bias, (uint16_t)(reads > cost ? reads - cost : 0));
        clear_bits(&lock->state, WRITTEN);
    } else if (reads + LAP < WRITES_TO_COVER * cost) {
        store_relaxed(&lock->bias, (uint16_t)(reads + LAP));
    } else if (load_relaxed(&settings.slots)) {
        store_relaxed(&lock->bias, WRITES_EARNED - 1);
        slots_open(lock);
    }
}

bool bias_charge(struct lock *lock)
{
    uint32_t search = slots_search_length(lock), left = load_relaxed(&lock->bias);
    uint32_t charge = 1 + search / LINES_PER_CHARGE * WRITES_CHARGED_TOGETHER;
    store_relaxed(&lock->bias, (uint16_t)(left > charge ? left - charge : 0));
    if (left <= charge && load_relaxed(&last_search_length) != search)
        store_relaxed(&last_search_length, search);
    return left > charge;
}
