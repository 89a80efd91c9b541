/* A lock that behaves as glibc's default one does: it counts readers in one word, prefers them,
 * and sleeps without spinning.
 *
 * Writers compete for a claim, and may overtake those that sleep. The claimant enters when no
 * reader is counted, or is let in by the last to leave. Readers count themselves even while they
 * wait, so they go before the next writer.
 */
#include "contenders.h"

#include "platform.h"

enum { CLAIMED = 1, WRITING = 2, ONE_READER = 4 };

/* An event is a futex word: this bit, below a count of the times that it was cleared. */
enum { HAS_SLEEPERS = 1 };

static PER_PROCESS struct {
    _Alignas(64) _Atomic uint32_t state;
    _Atomic uint32_t writing_changed, claim_dropped; /* events */
    _Atomic bool has_owner;
} lock;

/* Sleep, unless the state's `bit` is `awaited` by now. Returns whether it tried to. */
static bool sleep_unless(_Atomic uint32_t *event, uint32_t bit, uint32_t awaited)
{
    uint32_t seen = load(event);
    if (load_bits(&lock.state, bit) == awaited)
        return false;
    if (!(seen & HAS_SLEEPERS) && !compare_exchange(event, &seen, seen | HAS_SLEEPERS))
        return true;
    if (load_bits(&lock.state, bit) != awaited)
        platform_futex_wait((const void *)event, seen | HAS_SLEEPERS, ANY_SLEEPER,
                            (struct timer){CLOCK_MONOTONIC, NEVER});
    return true;
}

static void announce(_Atomic uint32_t *event, int most)
{
    uint32_t seen = load(event);
    if ((seen & HAS_SLEEPERS) && compare_exchange(event, &seen, seen + 1))
        platform_futex_wake((const void *)event, ANY_SLEEPER, most);
}

static void acquire_to_read(void)
{
    if (fetch_add(&lock.state, ONE_READER) & WRITING)
        while (sleep_unless(&lock.writing_changed, WRITING, 0))
            continue;
}

static void release_read(void)
{
    uint32_t state = load(&lock.state), next;
    do
        next = state == (ONE_READER | CLAIMED) ? CLAIMED | WRITING : state - ONE_READER;
    while (!compare_exchange(&lock.state, &state, next));
    if (next & WRITING)
        announce(&lock.writing_changed, INT32_MAX);
}

/* A writer that may have been woken answers for the others that sleep. */
static void claim(void)
{
    bool slept = false;
    while (test_and_set(&lock.state, CLAIMED))
        slept |= sleep_unless(&lock.claim_dropped, CLAIMED, 0);
    if (slept)
        set_bits(&lock.claim_dropped, HAS_SLEEPERS);
}

static void acquire_to_write(void)
{
    uint32_t alone = CLAIMED;
    claim();
    if (!compare_exchange(&lock.state, &alone, CLAIMED | WRITING))
        while (sleep_unless(&lock.writing_changed, WRITING, WRITING))
            continue;
    store_relaxed(&lock.has_owner, true);
}

static void release_write(void)
{
    store_relaxed(&lock.has_owner, false);
    if (fetch_sub(&lock.state, CLAIMED | WRITING) >= ONE_READER)
        announce(&lock.writing_changed, INT32_MAX);
    announce(&lock.claim_dropped, 1);
}

static void release(void)
{
    if (load_relaxed(&lock.has_owner))
        release_write();
    else
        release_read();
}

const struct contender counter_lock = {"counter", NULL, acquire_to_read, acquire_to_write, release};
