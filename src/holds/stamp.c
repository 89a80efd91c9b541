#include "stamp.h"

static PER_PROCESS _Atomic uint64_t batches_taken;

uint64_t stamp_new_batch(void)
{
    return fetch_add(&batches_taken, 1) * STAMP_BATCH + 1;
}

void stamp_once(struct lock *lock)
{
    uint64_t none = 0;
    if (load(&lock->stamp) == none)
        compare_exchange(&lock->stamp, &none, stamp_new_word());
}

void stamp_anew(struct lock *lock)
{
    store(&lock->stamp, stamp_new_word());
}
