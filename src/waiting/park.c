/* Each bucket is an event count for 32 channels, told apart by futex bit sets. Channels that
 * share a bucket and a bit only wake each other needlessly. */
#include "park.h"

#include "base/costs.h"

enum { GROUPS = 31, BUCKETS = 16 * GROUPS };

/* A token has its waiters' futex bits in the low half, then a bit for each group of buckets. */
#define TOKEN_GROUP(group) (UINT64_C(1) << (32 + (group)))
#define TOKEN_ABORTED TOKEN_GROUP(GROUPS)

struct bucket {
    _Atomic uint32_t wakes; /* the futex word */
    _Atomic uint32_t armed; /* the channels on which someone may sleep */
};

static PER_PROCESS struct bucket buckets[BUCKETS];

static PER_THREAD nanos_t last_wake;

static struct parking find(const void *channel)
{
    uint64_t hash = (uintptr_t)channel * GOLDEN_RATIO;
    hash = (hash ^ hash >> 32) * GOLDEN_RATIO;
    return (struct parking){.bucket = &buckets[(hash >> 32) * BUCKETS >> 32],
                            .bit = 1U << (hash >> 27 & 31)};
}

/* The count is read before arming, so whoever disarms the channel changes it afterwards. */
struct parking park_prepare(const void *channel, token_t *token)
{
    struct parking parking = find(channel);
    parking.wakes = load(&parking.bucket->wakes);
    set_bits(&parking.bucket->armed, parking.bit);
    if (token)
        set_bits(token, TOKEN_GROUP((parking.bucket - buckets) % GROUPS) | parking.bit);
    return parking;
}

bool park_sleep(struct parking parking, clockid_t clock, nanos_t until)
{
    return platform_futex_wait(&parking.bucket->wakes, parking.wakes, parking.bit, clock, until);
}

bool park_nap(struct parking parking, nanos_t duration)
{
    return platform_futex_nap(&parking.bucket->wakes, parking.wakes, duration);
}

static void wake_bits(struct bucket *bucket, uint32_t bits)
{
    bits = load_bits(&bucket->armed, bits);
    if (!bits)
        return;
    clear_bits(&bucket->armed, bits);
    fetch_add(&bucket->wakes, 1);
    platform_futex_wake(&bucket->wakes, bits);
    last_wake = platform_now(CLOCK_MONOTONIC);
}

bool park_has_just_woken(void)
{
    return last_wake && platform_now(CLOCK_MONOTONIC) - last_wake < SLEEP_AND_WAKE;
}

void park_wake(const void *channel)
{
    struct parking parking = find(channel);
    wake_bits(parking.bucket, parking.bit);
}

void token_abort(token_t *token)
{
    uint64_t waiters = exchange(token, TOKEN_ABORTED);
    for (int group = 0; group < GROUPS; group++)
        if (waiters & TOKEN_GROUP(group))
            for (int i = group; i < BUCKETS; i += GROUPS)
                wake_bits(&buckets[i], (uint32_t)waiters);
}

bool token_aborted(const token_t *token)
{
    return load_bits(token, TOKEN_ABORTED) != 0;
}
