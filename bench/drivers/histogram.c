#include "histogram.h"

#include "driver.h"

void add_histogram(struct histogram *total, const struct histogram *part)
{
    /* Relaxed: the total is read only after the threads have been joined. */
    for (int bucket = 0; bucket < BUCKETS; bucket++)
        __atomic_fetch_add(&total->counts[bucket], part->counts[bucket], __ATOMIC_RELAXED);
}

static uint64_t longest_in(int bucket)
{
    int shift = bucket < SPLIT ? 0 : bucket / SPLIT - 1;
    return ((uint64_t)(bucket - shift * SPLIT + 1) << shift) - 1;
}

/* The microseconds that are exceeded by at most one duration in so many. */
static double exceeded_by_one_in(const struct histogram *histogram, uint64_t many)
{
    uint64_t all = 0;
    for (int bucket = 0; bucket < BUCKETS; bucket++)
        all += histogram->counts[bucket];
    int bucket = 0;
    for (uint64_t longer = all - histogram->counts[0]; longer > all / many;)
        longer -= histogram->counts[++bucket];
    return (double)longest_in(bucket) / MICROSECOND;
}

void report_percentiles(const struct histogram *histogram)
{
    report("median", exceeded_by_one_in(histogram, 2));
    report("p99", exceeded_by_one_in(histogram, 100));
    report("p99.9", exceeded_by_one_in(histogram, 1000));
    report("p99.99", exceeded_by_one_in(histogram, 10000));
    report("longest", exceeded_by_one_in(histogram, UINT64_MAX));
}
