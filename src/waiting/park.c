/* Each bucket is an event count for 32 channels, told apart by futex bit sets. Channels that
 * share a bucket and a bit only wake each other needlessly. */
#include "park.h"

enum { GROUPS = TABLE_SIZE(31, 2), BUCKETS = TABLE_SIZE(16, 2) * GROUPS };

/* A token has its waiters' futex bits in the low half, then a bit for each group of buckets. */
#define TOKEN_GROUP(group) (UINT64_C(1) << (32 + (group)))
#define TOKEN_ABORTED (UINT64_C(1) << 63)

struct bucket {
    _Alignas(16) _Atomic uint32_t wakes; /* the futex word */
    /* The channels on which someone may sleep, and above them a count of those who came to. */
    _Atomic uint64_t armed;
};

#define ONE_ARMING (UINT64_C(1) << 32)

static PER_PROCESS struct bucket buckets[BUCKETS];

static struct parking find(const void *channel)
{
    uint64_t hash = (uintptr_t)untagged(channel) * GOLDEN_RATIO;
    hash = (hash ^ hash >> 32) * GOLDEN_RATIO;
    return (struct parking){.bucket = &buckets[(hash >> 32) * BUCKETS >> 32],
                            .bit = 1U << (hash >> 27 & 31)};
}

/* `wakes` is read before arming, so whoever disarms the channel has changed it since. */
struct parking park_prepare(const void *channel, token_t *token)
{
    struct parking parking = find(channel);
    parking.wakes = load(&parking.bucket->wakes);
    fetch_add(&parking.bucket->armed, ONE_ARMING);
    set_bits(&parking.bucket->armed, parking.bit);
    if (token)
        set_bits(token, TOKEN_GROUP((parking.bucket - buckets) % GROUPS) | parking.bit);
    return parking;
}

enum sleep_end park_sleep(struct parking parking, struct timer timer)
{
    return platform_futex_wait(&parking.bucket->wakes, parking.wakes, parking.bit, timer);
}

/* A channel is disarmed only once its sleepers are awake, and only if nobody has come since. So a
 * waker that stalls here leaves no other, who may be busy with another lock, depending on it. */
static void wake_bits(struct bucket *bucket, uint32_t bits)
{
    if (!load_bits(&bucket->armed, bits))
        return;
    uint64_t armed = load(&bucket->armed);
    fetch_add(&bucket->wakes, 1);
    platform_futex_wake(&bucket->wakes, bits, INT32_MAX);
    compare_exchange(&bucket->armed, &armed, armed & ~(uint64_t)bits);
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
