/* The library files a wait under stats_bucket_of, and the command names the bucket by its limit. */
#include "stats/buckets.h"

#include <stdbool.h>
#include <stdio.h>

/* The first wait and the last that belong in it. */
static bool has_both_edges(unsigned bucket)
{
    uint64_t first_ns = bucket ? stats_bucket_limit_ns(bucket - 1) + 1 : 0;
    return stats_bucket_of(first_ns) == bucket &&
           stats_bucket_of(stats_bucket_limit_ns(bucket)) == bucket;
}

int main(void)
{
    unsigned bucket = 0;
    while (bucket < STATS_BUCKETS && has_both_edges(bucket))
        bucket++;
    bool is_right = bucket == STATS_BUCKETS;
    printf("1..1\n%s - each bucket has the waits up to its limit\n", is_right ? "ok" : "not ok");
    if (!is_right)
        printf("# bucket %u\n", bucket);
    return !is_right;
}
