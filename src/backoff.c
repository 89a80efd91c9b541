#include "backoff.h"

#include "costs.h"
#include "settings.h"

static unsigned passages_between(state_t earlier, state_t later)
{
    return (unsigned)((later >> PASSAGES_SHIFT) - (earlier >> PASSAGES_SHIFT)) & 63;
}

bool back_off(struct wait *wait, const struct limit *limit)
{
    const struct lock *lock = wait->lock;
    nanos_t budget = nanos_min(2 * SLEEP_AND_WAKE, overtaking_time());
    nanos_t spent = 0;
    state_t before = load(&lock->state);

    for (int round = 0; round < SPIN_ROUNDS && spent < budget && !limit_reached(limit); round++) {
        nanos_t pause = 4 * LINE_TRANSFER + spent / 4;
        platform_pause(pause);
        spent += pause;
        if (round == 0 && passages_between(before, load(&lock->state)) >= 3) {
            platform_pause(SLEEP_AND_WAKE);
            spent += SLEEP_AND_WAKE;
        }
        if (wait->over(wait))
            return true;
    }
    return false;
}
