#include "stamp.h"

/* Threads take stamps in batches, so that making locks does not contend for one counter. */
enum { BATCH = 256 };

/* What glibc may leave in the word of an idle lock: two bits in each of its futex words. */
#define NO_STAMP UINT64_C(0x300000003)

static PER_PROCESS _Atomic uint64_t batches_taken;
static PER_THREAD uint64_t next_number;

/* A lock may come from a file, with a stamp that another process gave it. So the numbers start from
 * an address, which differs from run to run. */
static uint64_t first_of_next_batch(void)
{
    return ((uintptr_t)&batches_taken + fetch_add(&batches_taken, 1)) * BATCH;
}

/* An odd factor keeps the numbers distinct and scatters them, as lock_key needs. A signal handler
 * may be given the same stamp, but for another lock, where that does no harm. */
static uint64_t stamp_other_than(uint64_t old_word)
{
    uint64_t word = 0;
    while (!(word & ~NO_STAMP) || word == stamp_in(old_word)) {
        uint64_t number = next_number % BATCH ? next_number : first_of_next_batch();
        next_number = number + 1;
        word = number * (GOLDEN_RATIO >> STAMP_SHIFT | 1) << STAMP_SHIFT;
    }
    return word;
}

void stamp_once(struct lock *lock)
{
    uint64_t word = load(&lock->stamp);
    if (!(word & ~NO_STAMP))
        compare_exchange(&lock->stamp, &word, stamp_other_than(word));
}

void stamp_anew(struct lock *lock)
{
    store(&lock->stamp, stamp_other_than(load(&lock->stamp)));
}
