/* A time short enough to keep in the lock, so that other threads can tell how long ago it was. */
#ifndef ABORTRW_MOMENT_H
#define ABORTRW_MOMENT_H

#include "base/platform.h"

/* A tick is 131 us, and the count comes round after two hours and a half. */
enum { MOMENT_BITS = 26, MOMENT_MASK = (1 << MOMENT_BITS) - 1, TICK_BITS = 17 };

static inline uint32_t moment_of(nanos_t time)
{
    return (uint32_t)(time >> TICK_BITS) & MOMENT_MASK;
}

/* The time on CLOCK_MONOTONIC by which `duration` will have passed since the moment, or 0 if it
 * has. Bits of `moment` above MOMENT_MASK are ignored. */
static inline nanos_t moment_plus(uint32_t moment, nanos_t duration)
{
    nanos_t now = platform_now(CLOCK_MONOTONIC);
    nanos_t age = (moment_of(now) - moment) & MOMENT_MASK;
    nanos_t end = (((now >> TICK_BITS) - age + 1) << TICK_BITS) + duration;
    return end > now ? end : 0;
}

#endif
