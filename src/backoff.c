/* Moving a lock between cores takes a few line transfers. Where a whole passage takes less than
 * that, one thread alone gets more done than several taking turns, so a waiter that sees such a
 * pace stays away for a while. Everywhere else it does best to look again soon.
 */
#include "backoff.h"

#include "costs.h"
#include "settings.h"

#define PROBE (4 * LINE_TRANSFER)

enum { MOST_PROBES_SKIPPED = 31, FEW_PASSAGES = 4 };

/* Probing delays a waiter, so a thread does it more rarely each time that it was in vain. */
static PER_THREAD struct {
    uint8_t skips, skips_left;
    uint8_t passages; /* the lock's, when this thread last found it taken */
} habit;

static unsigned passages(const struct lock *lock)
{
    return (unsigned)(load_bits(&lock->state, -ONE_PASSAGE) >> PASSAGES_SHIFT);
}

static unsigned passages_since(const struct lock *lock, unsigned earlier)
{
    return (passages(lock) - earlier) % LAP;
}

/* Even passages that never conflict need two transfers each. Those that always do need more. */
static bool pace_is_high(const struct lock *lock, unsigned start, bool always_conflict)
{
    platform_pause(PROBE);
    if (passages_since(lock, start) >= 3)
        return true;
    if (!always_conflict)
        return false;
    platform_pause(PROBE);
    return passages_since(lock, start) >= 2;
}

static bool should_stay_away(const struct lock *lock, state_t state)
{
    unsigned now = (unsigned)(state >> PASSAGES_SHIFT);
    bool always_conflict = (now - habit.passages) % LAP <= FEW_PASSAGES;
    habit.passages = (uint8_t)now;
    if (habit.skips_left) {
        habit.skips_left--;
        return false;
    }
    bool high = pace_is_high(lock, now, always_conflict);
    habit.skips_left = high ? 0 : habit.skips;
    habit.skips = high ? 0 : (2 * habit.skips + 1) & MOST_PROBES_SKIPPED;
    return high;
}

bool back_off(struct wait *wait, const struct limit *limit)
{
    nanos_t budget = nanos_min(2 * SLEEP_AND_WAKE, overtaking_time());
    state_t state = load(&wait->lock->state);

    /* Where others have spun in vain, spinning only keeps the holder from a core. */
    if (!budget || limit_reached(limit) ||
        (state & (CLOSED | READERS_ASLEEP)) == (CLOSED | READERS_ASLEEP) || !wait_should_spin())
        return false;
    if (should_stay_away(wait->lock, state))
        platform_pause(budget);

    nanos_t spent = 0;
    for (int round = 0; round < SPIN_ROUNDS && spent < budget && !limit_reached(limit); round++) {
        nanos_t pause = LINE_TRANSFER / 2 + spent / 8;
        platform_pause(pause);
        spent += pause;
        if (wait->over(wait))
            return wait_spin_ends(true);
    }
    return wait_spin_ends(false);
}
