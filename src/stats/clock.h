/* Times, in nanoseconds on CLOCK_MONOTONIC. */
#ifndef ABORTRW_STATS_CLOCK_H
#define ABORTRW_STATS_CLOCK_H

#include "base/platform.h"

/* By how much the last tick may be behind. */
INTERNAL uint64_t tick_ns;

ALWAYS_INLINE uint64_t exact_time(void)
{
    return (uint64_t)platform_now(CLOCK_MONOTONIC);
}

/* The exact time would cost as much as the rest of a read. Until somebody waits for the lock, the
 * last tick will do for that. */
ALWAYS_INLINE uint64_t last_tick(void)
{
    return (uint64_t)platform_now(CLOCK_MONOTONIC_COARSE);
}

static inline uint64_t ns_from(uint64_t start_ns, uint64_t end_ns)
{
    return end_ns > start_ns ? end_ns - start_ns : 0;
}

#endif
