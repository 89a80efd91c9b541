/* Times, in nanoseconds on CLOCK_MONOTONIC. */
#ifndef ABORTRW_STATS_CLOCK_H
#define ABORTRW_STATS_CLOCK_H

#include "format.h"

/* By how much the last tick may be behind. */
INTERNAL uint64_t tick_ns;

/* On some machines this is a system call. So it is only for locks that are waited for. */
ALWAYS_INLINE uint64_t exact_time(void)
{
    return (uint64_t)platform_now(CLOCK_MONOTONIC);
}

ALWAYS_INLINE uint64_t last_tick(void)
{
    return (uint64_t)platform_now(CLOCK_MONOTONIC_COARSE);
}

static inline uint64_t ns_from(uint64_t start_ns, uint64_t end_ns)
{
    return end_ns > start_ns ? end_ns - start_ns : 0;
}

/* The latest time at which a listed hold can have begun. */
static inline uint64_t latest_start(uint64_t since_ns, uint64_t details)
{
    return details & STATS_MARKED    ? since_ns
           : details & STATS_UNTIMED ? UINT64_MAX
                                     : since_ns + tick_ns;
}

#endif
