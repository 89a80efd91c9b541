/* When a lock does better without the caller. Nothing here bears on correctness.
 *
 * Moving a lock between cores takes a few line transfers. Where a whole passage takes less than
 * that, one thread alone gets more done than several taking turns. And where many cores ask for the
 * line at once, the holder's unlock has to queue behind them. A thread that finds the lock taken
 * probes for both now and then, by timing its own looks at the lock.
 */
#ifndef ABORTRW_PACE_H
#define ABORTRW_PACE_H

#include "base/costs.h"
#include "base/state.h"

/* How long a thread stays away, unless there is a crowd. */
#define SHORTEST_ABSENCE (2 * SLEEP_AND_WAKE)

/* What a thread has learnt, of whichever locks it waited for. A signal handler may garble it. */
struct pace {
    int32_t crowding; /* what crowds have added to its absences, in nanoseconds */
    int16_t transfer; /* a running mean of the times that its looks took, in nanoseconds */
    uint8_t skips, skips_left;
    uint8_t passages; /* the lock's, at its last look */
};

INTERNAL PER_THREAD struct pace pace;

/* How many passages, modulo 64, there have been since the caller last asked. */
ALWAYS_INLINE unsigned passages_until(state_t state)
{
    unsigned before = pace.passages;
    pace.passages = (uint8_t)(state >> PASSAGES_SHIFT);
    return (pace.passages - before) & PASSAGES >> PASSAGES_SHIFT;
}

/* Whether the caller should stay away. `passages` is their number since its last conflict. */
bool pace_probe(const struct lock *lock, state_t state, unsigned passages);

/* The same for a caller that has just found the lock in this state. Probing delays it, so it does
 * that more rarely each time that it was in vain. */
ALWAYS_INLINE bool pace_says_stay_away(const struct lock *lock, state_t state)
{
    unsigned passages = passages_until(state);
    if (unlikely(!pace.skips_left))
        return pace_probe(lock, state, passages);
    pace.skips_left--;
    return false;
}

#endif
