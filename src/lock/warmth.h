/* When reader slots pay: the policy that opens them and keeps them open. Nothing here bears on
 * correctness. */
#ifndef ABORTRW_WARMTH_H
#define ABORTRW_WARMTH_H

#include "base/state.h"

/* Whether an arrival has completed a lap of 64 passages. */
ALWAYS_INLINE bool lap_ends(state_t arrival)
{
    return arrival < ONE_PASSAGE;
}

/* For the reader that completed a lap, and holds the lock. May open the slots. */
void warmth_after_lap(struct lock *lock);

/* For the write holder of a lock with SLOTS_USED: should its unlock open the slots again? */
bool warmth_outlasts_write(struct lock *lock);

#endif
