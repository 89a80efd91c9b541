/* Reader bias: when to open the slots, and for how long to keep them open. Nothing here bears on
 * correctness, and a lost update only changes when the slots open, so all of it is relaxed. */
#ifndef ABORTRW_BIAS_H
#define ABORTRW_BIAS_H

#include "holds/thread.h"

/* So many passages make a lap. With a tenth writes, one lap in 30 has none, which keeps the slots
 * open most of the time. With a fifth, where slots no longer pay, it is one in 1,300. */
enum { LAP = 32 };

ALWAYS_INLINE bool lap_ends(state_t arrival)
{
    return !(arrival & (LAP - 1) * ONE_PASSAGE);
}

/* For the reader that completed a lap, and holds the lock. May open the slots. The caller is busy,
 * and `in_handler` if it was so already. */
void bias_after_lap(struct lock *lock, bool in_handler);

/* For a busy thread that is taking a slot by the slow path. From now on it tries a slot first, and
 * does not prefetch locks, until it has completed some laps as a counted reader. */
void bias_thread_uses_slots(void);

/* Charge the last few writes, and return whether any bias is left. */
enum { WRITES_CHARGED_TOGETHER = 8 };
bool bias_charge(struct lock *lock);

/* For the write holder of a lock with SLOTS_USED: should its unlock open the slots again? */
ALWAYS_INLINE bool bias_outlasts_write(struct lock *lock)
{
    uint16_t left = load_relaxed(&lock->bias);
    if (unlikely(left % WRITES_CHARGED_TOGETHER == 0))
        return bias_charge(lock);
    store_relaxed(&lock->bias, (uint16_t)(left - 1));
    return true;
}

#endif
