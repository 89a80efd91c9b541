#include "stamp.h"

/* Threads take stamps in batches, so that making locks does not contend for one counter. */
enum { BATCH = 256 };

/* What glibc may leave in the word of an idle lock: two bits in each of its futex words. */
#define NO_STAMP UINT64_C(0x300000003)

static PER_PROCESS _Atomic uint64_t batches_taken;
static PER_THREAD uint64_t next_number;

/* An odd factor keeps the numbers distinct and scatters them, as lock_key needs. A signal
 * handler may be given the same stamp, but for another lock, where that does no harm. */
static uint64_t stamp_new_word(void)
{
    uint64_t word = 0;
    while (!(word & ~NO_STAMP)) {
        uint64_t number =
            next_number % BATCH ? next_number : (fetch_add(&batches_taken, 1) + 1) * BATCH;
        next_number = number + 1;
        word = number * (GOLDEN_RATIO >> STAMP_SHIFT | 1) << STAMP_SHIFT;
    }
    return word;
}

void stamp_once(struct lock *lock)
{
    uint64_t word = load(&lock->stamp);
    if (!(word & ~NO_STAMP))
        compare_exchange(&lock->stamp, &word, stamp_new_word());
}

void stamp_anew(struct lock *lock)
{
    store(&lock->stamp, stamp_new_word());
}
