#include "backoff.h"

enum { VAIN_SPINS_TO_STOP = 4, SKIPS_BETWEEN_SPINS = 8 };

static PER_THREAD uint32_t vain_spins; /* in a row */

bool waits_have_been_long(void)
{
    return vain_spins >= VAIN_SPINS_TO_STOP;
}

bool back_off(struct wait *wait, struct limit *limit, enum position position)
{
    (void)position;
    limit_begins_wait(limit);
    if (waits_have_been_long() && ++vain_spins % SKIPS_BETWEEN_SPINS)
        return false;
    nanos_t budget = nanos_min(SLEEP_AND_WAKE, limit_time_left(limit)), spent = 0;
    for (int round = 0; round < SPIN_ROUNDS && spent < budget && !limit_is_aborted(limit);
         round++) {
        nanos_t pause = LINE_TRANSFER / 2 + spent / 2;
        platform_pause(pause);
        spent += pause;
        if (wait->over(wait)) {
            vain_spins = 0;
            return true;
        }
    }
    vain_spins++;
    return false;
}
