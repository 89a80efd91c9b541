#include "doubt.h"

#define FIRST_HESITATION (10 * MILLISECOND)

enum { MOST_DOUBLINGS = 10 };

static PER_THREAD nanos_t goes_ahead_until;
static PER_THREAD uint8_t doublings;

void hesitate(struct wait *wait, struct limit *limit)
{
    nanos_t now = platform_now(CLOCK_MONOTONIC);
    if (now < goes_ahead_until)
        return;
    if (now - goes_ahead_until > FIRST_HESITATION << doublings)
        doublings = 0; /* that trouble is over */

    nanos_t duration = FIRST_HESITATION << doublings;
    wait->alarm = now + duration;
    if (wait_till(wait, limit) == ALARM) {
        goes_ahead_until = wait->alarm + duration;
        doublings += doublings < MOST_DOUBLINGS;
    }
    wait->alarm = 0;
}
