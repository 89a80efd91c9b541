#include "stamp.h"

static PER_PROCESS _Atomic uint64_t batches_taken;

uint64_t stamp_new_batch(void)
{
    return fetch_add(&batches_taken, 1) * STAMP_BATCH + 1;
}

void stamp_once(struct lock *lock)
{
    uint64_t word = load(&lock->stamp);
    if (stamp_in(word) % STAMP_BATCH == 0)
        compare_exchange(&lock->stamp, &word, stamp_new_word());
}

void stamp_anew(struct lock *lock)
{
    store(&lock->stamp, stamp_new_word());
}
