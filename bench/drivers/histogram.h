/* Percentiles of more durations than could be kept one by one. */
#ifndef BENCH_HISTOGRAM_H
#define BENCH_HISTOGRAM_H

#include <stdint.h>

/* Each doubling is split into 32 buckets, so a percentile is at most 3% too high. */
enum { SPLIT_BITS = 5, SPLIT = 1 << SPLIT_BITS, BUCKETS = 64 * SPLIT };

struct histogram {
    uint64_t counts[BUCKETS];
};

static inline void count_duration(struct histogram *histogram, uint64_t nanoseconds)
{
    int shift = 63 - SPLIT_BITS - __builtin_clzll(nanoseconds | SPLIT);
    histogram->counts[(uint64_t)shift * SPLIT + (nanoseconds >> shift)]++;
}

/* Threads may add to one total at the same time. */
void add_histogram(struct histogram *total, const struct histogram *part);

/* Reports median, p99, p99.9, p99.99 and longest, in microseconds. */
void report_percentiles(const struct histogram *histogram);

#endif
