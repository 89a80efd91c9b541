/* When reader slots pay: the policy that opens them and keeps them open. Nothing here bears on
 * correctness, and a lost update only changes when the slots open, so all of it is relaxed. */
#ifndef ABORTRW_WARMTH_H
#define ABORTRW_WARMTH_H

#include "base/state.h"

/* So many passages make a lap. With a tenth writes, one lap in 30 has none, which keeps the slots
 * open most of the time. With a fifth, where slots no longer pay, it is one in 1,300. */
enum { LAP = 32 };

ALWAYS_INLINE bool lap_ends(state_t arrival)
{
    return !(arrival & (LAP - 1) * ONE_PASSAGE);
}

/* For the reader that completed a lap, and holds the lock. May open the slots. */
void warmth_after_lap(struct lock *lock);

/* For a reader that has been counted while a writer waits. */
void warmth_beside_writer(void);

/* Charge the last few writes, and return whether any warmth is left. */
enum { WRITES_CHARGED_TOGETHER = 8 };
bool warmth_charge(struct lock *lock);

/* For the write holder of a lock with SLOTS_USED: should its unlock open the slots again? */
ALWAYS_INLINE bool warmth_outlasts_write(struct lock *lock)
{
    uint16_t left = load_relaxed(&lock->warmth);
    if (unlikely(left % WRITES_CHARGED_TOGETHER == 0))
        return warmth_charge(lock);
    store_relaxed(&lock->warmth, (uint16_t)(left - 1));
    return true;
}

#endif
