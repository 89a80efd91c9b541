#include "stamp.h"

/* Threads take stamps in batches, so that making locks does not contend for one counter. */
enum { BATCH = 256 };

static PER_PROCESS _Atomic uint64_t batches_taken;

/* A signal handler may be given the same stamp, but for another lock, where that does no harm. */
static uint64_t new_stamp_word(void)
{
    uint64_t stamp = self.next_stamp;
    if (stamp % BATCH == 0)
        stamp = fetch_add(&batches_taken, 1) * BATCH + 1;
    self.next_stamp = stamp + 1;
    return stamp << SLOT_GROUPS;
}

void stamp_once(struct lock *lock)
{
    uint64_t none = 0;
    if (load(&lock->stamp) == none)
        compare_exchange(&lock->stamp, &none, new_stamp_word());
}

void stamp_anew(struct lock *lock)
{
    store(&lock->stamp, new_stamp_word());
}
