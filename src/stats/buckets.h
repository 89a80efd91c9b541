/* The buckets of a histogram of waits. Their limits are round decimal numbers, six to a decade, so
 * that every power of ten is one of them. They are part of the file's format. */
#ifndef ABORTRW_STATS_BUCKETS_H
#define ABORTRW_STATS_BUCKETS_H

#include <stdint.h>

enum { STATS_BUCKETS = 64, STATS_BUCKETS_PER_DECADE = 6 };

/* The longest wait that belongs in the bucket: 100, 150, 200, 300, 500, 700, 1,000 ns and so on.
 * The last bucket takes everything above 2,000 s. */
static inline uint64_t stats_bucket_limit_ns(unsigned bucket)
{
    static const uint16_t first_decade[STATS_BUCKETS_PER_DECADE] = {100, 150, 200, 300, 500, 700};
    uint64_t limit = first_decade[bucket % STATS_BUCKETS_PER_DECADE];
    for (unsigned decade = bucket / STATS_BUCKETS_PER_DECADE; decade; decade--)
        limit *= 10;
    return bucket < STATS_BUCKETS - 1 ? limit : UINT64_MAX;
}

static inline unsigned stats_bucket_of(uint64_t wait_ns)
{
    unsigned bucket = 0;
    while (bucket + STATS_BUCKETS_PER_DECADE < STATS_BUCKETS &&
           wait_ns > stats_bucket_limit_ns(bucket + STATS_BUCKETS_PER_DECADE))
        bucket += STATS_BUCKETS_PER_DECADE;
    while (wait_ns > stats_bucket_limit_ns(bucket))
        bucket++;
    return bucket;
}

#endif
