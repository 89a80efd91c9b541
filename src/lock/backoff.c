/* Moving a lock between cores takes a few line transfers. Where a whole passage takes less than
 * that, one thread alone gets more done than several taking turns, so a waiter that sees such a
 * pace stays away for a while. Everywhere else it does best to look again soon.
 */
#include "backoff.h"

#include "base/costs.h"
#include "base/settings.h"

#define PROBE (4 * LINE_TRANSFER)

enum { MOST_PROBES_SKIPPED = 63, FEW_PASSAGES = 4 };

/* Cores that share a cache move a line in less than this, and hide most of it behind their work. */
#define CLOSE_TRANSFER (LINE_TRANSFER / 3)

/* Probing delays a waiter, so a thread does it more rarely each time that it was in vain. */
static PER_THREAD struct {
    int16_t transfer; /* a running mean of the times that its looks took, in nanoseconds */
    uint8_t skips, skips_left;
    uint8_t passages; /* the lock's, when this thread last found it taken */
} habit;

/* How many passages there have been since the count was `earlier`. If any, this look fetches the
 * line from another core, so it also measures what that costs: between two cores that share a
 * cache, a fifth of what it does between two that do not. */
static unsigned look_and_time(const struct lock *lock, unsigned earlier)
{
    nanos_t start = platform_now(CLOCK_MONOTONIC);
    state_t state = load_bits(&lock->state, PASSAGES);
    nanos_t loaded = platform_now(CLOCK_MONOTONIC);
    nanos_t took = loaded - start - (platform_now(CLOCK_MONOTONIC) - loaded);

    unsigned passages = ((unsigned)(state >> PASSAGES_SHIFT) - earlier) % LAP;
    if (passages && took >= 0 && took < PROBE)
        habit.transfer = (int16_t)(habit.transfer + (took - habit.transfer) / 4);
    return passages;
}

/* Taking turns adds 1.5 transfers to a passage without conflicts, and 4 with one each time. Close
 * cores fall into step and stop conflicting, so the second test is not for them. */
static bool pace_is_high(const struct lock *lock, unsigned start, bool always_conflict)
{
    platform_pause(PROBE);
    nanos_t passages = look_and_time(lock, start);
    if (3 * passages * habit.transfer / 2 >= PROBE)
        return true;
    if (!always_conflict || habit.transfer < CLOSE_TRANSFER)
        return false;
    platform_pause(PROBE);
    passages = look_and_time(lock, start);
    return 4 * passages * habit.transfer >= 7 * PROBE / 4;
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

bool back_off(struct wait *wait, struct limit *limit)
{
    nanos_t budget = nanos_min(2 * SLEEP_AND_WAKE, overtaking_time());
    state_t state = load(&wait->lock->state);

    /* Where others have spun in vain, spinning only keeps the holder from a core. */
    if ((state & STRICT) || limit_reached(limit) ||
        (state & (CLOSED | READERS_ASLEEP)) == (CLOSED | READERS_ASLEEP) || !wait_should_spin())
        return false;
    limit_begins_wait(limit);
    if (platform_clock_is_cheap() && should_stay_away(wait->lock, state))
        platform_pause(budget);

    nanos_t spent = 0;
    for (int round = 0; round < SPIN_ROUNDS && spent < budget && !limit_ends_spin(limit); round++) {
        nanos_t pause = LINE_TRANSFER / 4 + spent / 16;
        platform_pause(pause);
        spent += pause;
        if (wait->over(wait))
            return wait_spin_ends(true);
    }
    return wait_spin_ends(false);
}
