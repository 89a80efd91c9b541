#include "backoff.h"

#include "base/settings.h"

/* The kernel's timers ring about 50 us late, so anything shorter than this is spun. */
#define SHORTEST_NAP (8 * SLEEP_AND_WAKE)

/* Most holds end within this many line transfers. */
enum { QUICK_TRANSFERS = 64 };
#define QUICKEST_LOOK (LINE_TRANSFER / 8)

static nanos_t absence(void)
{
    return nanos_min(SHORTEST_ABSENCE + pace.crowding, overtaking_time());
}

static bool never(struct wait *wait)
{
    (void)wait;
    return false;
}

static void stay_away(struct limit *limit)
{
    nanos_t duration = absence();
    limit_begins_wait(limit);
    if (duration < SHORTEST_NAP) {
        platform_pause(duration);
        return;
    }
    struct wait nap = {
        .over = never, .channel = &pace, .alarm = alarm_in(duration), .sleepy = true};
    wait_till(&nap, limit);
}

/* Where others have spun in vain, spinning only keeps the holder from a core. */
static bool others_sleep(state_t state)
{
    return (state & (CLOSED | READERS_ASLEEP)) == (CLOSED | READERS_ASLEEP);
}

/* Each look takes the line from the holder, so they grow rarer, and in a crowd they begin so. */
static bool look_quickly(const struct lock *lock, state_t *state, state_t bars,
                         const struct limit *limit)
{
    nanos_t spent = 0, budget = QUICK_TRANSFERS * (pace.transfer + QUICKEST_LOOK) + pace.crowding;
    for (int round = 0; round < SPIN_ROUNDS && spent < budget; round++) {
        if (limit && limit_ends_spin(limit))
            break;
        nanos_t pause = pace.transfer + pace.crowding / 8 + spent / 2;
        platform_pause(pause);
        spent += pause + QUICKEST_LOOK;
        *state = load(&lock->state);
        if (!(*state & bars))
            return true;
    }
    return false;
}

bool back_off(const struct lock *lock, state_t *state, state_t bars, struct limit *limit)
{
    if ((*state & STRICT) || waits_have_been_long())
        return false;
    if (pace_says_stay_away(lock, *state))
        stay_away(limit);
    else if (others_sleep(*state))
        return false;
    if (look_quickly(lock, state, bars, limit))
        return true;
    if (passages_until(*state))
        pace.skips_left = 0; /* others got in meanwhile, so there may be a crowd */
    return false;
}

bool back_off_further(struct wait *wait, struct limit *limit)
{
    state_t state = load(&wait->lock->state);
    if ((state & STRICT) || others_sleep(state) || limit_reached(limit) || !wait_should_spin())
        return false;
    limit_begins_wait(limit);

    nanos_t budget = absence(), spent = 0;
    for (int round = 0; round < SPIN_ROUNDS && spent < budget && !limit_ends_spin(limit); round++) {
        nanos_t pause = LINE_TRANSFER + (pace.crowding + spent) / 8;
        platform_pause(pause);
        spent += pause;
        if (wait->over(wait))
            return wait_spin_ends(true);
    }
    return wait_spin_ends(false);
}
