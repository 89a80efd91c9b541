/* A channel hashes to a bucket, which has one futex word. Its sleepers are told apart by futex bit
 * sets: each sleeps with one bit for its channel, and one for its token if it has any.
 *
 * Channels that share a bit only wake each other needlessly, as long as all sleepers are woken. But
 * a wake of one could go to the wrong channel and be lost. So each bucket has a few queues, each
 * with a bit of its own, and a channel takes one for as long as it has queued sleepers. If all are
 * taken, its sleepers use the shared bit, and are woken all at once.
 */
#include "park.h"

enum { GROUPS = TABLE_SIZE(63, 4), BUCKETS = TABLE_SIZE(16, 2) * GROUPS };

/* The futex bits, from the bottom. */
enum { QUEUES = TABLE_SIZE(6, 1), CHANNEL_BITS = 14, TOKEN_BITS = 12 };

/* Below this, a token has a bit for each group of buckets in which its waiters have slept. */
#define TOKEN_ABORTED (UINT64_C(1) << 63)

struct bucket {
    _Alignas(64) _Atomic uint32_t wakes; /* the futex word, which each wake changes */
    /* The shared bits on which someone may sleep. The high half counts armings, so that a waker can
     * tell that a new sleeper has come. */
    _Atomic uint64_t armed;
    /* A channel's address, and below it a count of its sleepers. Free while the count is 0. */
    _Atomic uint64_t queues[QUEUES];
};

#define ONE_ARMING (UINT64_C(1) << 32)
enum { SLEEPERS_BITS = 16, SLEEPERS = (1 << SLEEPERS_BITS) - 1 };

static PER_PROCESS struct bucket buckets[BUCKETS];

static uint64_t hash_of(const void *address)
{
    uint64_t hash = (uintptr_t)untagged(address) * GOLDEN_RATIO;
    return (hash ^ hash >> 32) * GOLDEN_RATIO;
}

static struct bucket *bucket_of(const void *channel)
{
    return &buckets[(hash_of(channel) >> 32) * BUCKETS >> 32];
}

static uint32_t channel_bit(const void *channel)
{
    return 1U << QUEUES << (uint16_t)(hash_of(channel) >> 16) % CHANNEL_BITS;
}

static uint32_t token_bit(const token_t *token)
{
    return 1U << QUEUES << CHANNEL_BITS << (hash_of(token) >> 32) % TOKEN_BITS;
}

static bool queue_serves(uint64_t queue, const void *channel)
{
    return (queue & SLEEPERS) && queue >> SLEEPERS_BITS == (uintptr_t)untagged(channel);
}

/* ---- Sleepers ---- */

/* Join the queue if it is the channel's, or if it is free and `may_take` allows. Fails for an
 * address that is too long to fit. */
static bool join(_Atomic uint64_t *queue, const void *channel, bool may_take)
{
    uint64_t before = load(queue), after;
    do {
        bool takes = may_take && !(before & SLEEPERS);
        after = (takes ? (uintptr_t)untagged(channel) << SLEEPERS_BITS : before) + 1;
        if (!queue_serves(after, channel) || (!takes && !queue_serves(before, channel)))
            return false;
    } while (!compare_exchange(queue, &before, after));
    return true;
}

/* Threads that race here may take two queues for one channel. Then a wake goes to both. */
static _Atomic uint64_t *join_any(struct bucket *bucket, const void *channel)
{
    for (int may_take = 0; may_take <= 1; may_take++)
        for (int i = 0; i < QUEUES; i++)
            if (join(&bucket->queues[i], channel, may_take))
                return &bucket->queues[i];
    return NULL;
}

/* `wakes` is read before arming, so whoever disarms a bit has changed `wakes` since. */
struct parking park_prepare(const void *channel, token_t *token, bool queued)
{
    struct bucket *bucket = bucket_of(channel);
    struct parking parking = {.bucket = bucket, .wakes = load(&bucket->wakes)};
    parking.queue = queued ? join_any(bucket, channel) : NULL;
    parking.bits = (parking.queue ? 0 : channel_bit(channel)) | (token ? token_bit(token) : 0);
    if (parking.bits) {
        fetch_add(&bucket->armed, ONE_ARMING);
        set_bits(&bucket->armed, parking.bits);
    }
    if (parking.queue)
        parking.bits |= 1U << (parking.queue - bucket->queues);
    if (token)
        set_bits(token, UINT64_C(1) << (bucket - buckets) % GROUPS);
    return parking;
}

enum sleep_end park_sleep(struct parking parking, struct timer timer)
{
    return platform_futex_wait(&parking.bucket->wakes, parking.wakes, parking.bits, timer);
}

_Atomic uint32_t *park_futex(struct parking parking)
{
    return &parking.bucket->wakes;
}

void park_finish(struct parking parking)
{
    if (parking.queue)
        fetch_sub(parking.queue, 1);
}

/* ---- Wakers ---- */

static bool wake(struct bucket *bucket, uint32_t bit, int most)
{
    fetch_add(&bucket->wakes, 1);
    return platform_futex_wake(&bucket->wakes, bit, most);
}

/* A bit is disarmed only once its sleepers are awake, and only if nobody has come since. So if
 * this thread stalls here, the next waker, which may serve another lock, still makes its wake. */
static void wake_all(struct bucket *bucket, uint32_t bit)
{
    if (!load_bits(&bucket->armed, bit))
        return;
    uint64_t armed = load(&bucket->armed);
    wake(bucket, bit, INT32_MAX);
    compare_exchange(&bucket->armed, &armed, armed & ~(uint64_t)bit);
}

void park_wake(const void *channel)
{
    wake_all(bucket_of(channel), channel_bit(channel));
}

/* During the wake, the queue may empty and go to another channel, whose sleeper is then woken. So
 * the wake only counts if the queue is not another's afterwards. */
bool park_wake_one(const void *channel)
{
    struct bucket *bucket = bucket_of(channel);
    bool woken = false;
    for (int i = 0; i < QUEUES; i++)
        if (queue_serves(load(&bucket->queues[i]), channel) && wake(bucket, 1U << i, 1))
            woken |= load(&bucket->queues[i]) >> SLEEPERS_BITS == (uintptr_t)untagged(channel);
    park_wake(channel);
    return woken;
}

/* A shared bit may be another channel's, or left from a sleeper that has gone. So it counts only
 * while the bucket has no free queue. Once it has, the channel's next sleep takes that. */
bool park_has_queued(const void *channel)
{
    struct bucket *bucket = bucket_of(channel);
    bool has_free_queue = false;
    for (int i = 0; i < QUEUES; i++) {
        uint64_t queue = load(&bucket->queues[i]);
        if (queue_serves(queue, channel))
            return true;
        has_free_queue |= !(queue & SLEEPERS);
    }
    return !has_free_queue && load_bits(&bucket->armed, channel_bit(channel));
}

void token_abort(token_t *token)
{
    uint64_t groups = exchange(token, TOKEN_ABORTED);
    for (int group = 0; group < GROUPS; group++)
        if (groups >> group & 1)
            for (int i = group; i < BUCKETS; i += GROUPS)
                wake_all(&buckets[i], token_bit(token));
}

bool token_aborted(const token_t *token)
{
    return load_bits(token, TOKEN_ABORTED) != 0;
}
