/* A thread's notes of its counted read holds on fair locks.
 *
 * They say that a read is nested, and may pass a waiting writer, and on which side a hold was
 * taken (Liu's g). Only their own thread touches them, while it is busy. A hold that another
 * thread releases leaves a stale note, so fair.c takes them as hints: exclusion never rests on one.
 */
#ifndef ABORTRW_HOLDS_H
#define ABORTRW_HOLDS_H

#include "stamp.h"

/* Note a hold as the latest, whose place must be empty. Relaxed here and below: under a hold, a
 * stamp changes only where losing the notes does no harm. */
ALWAYS_INLINE void holds_note_first(const struct lock *lock, bool side)
{
    self.latest = lock;
    self.latest_stamp = stamp_in(load_relaxed(&lock->stamp));
    self.latest_side = side;
}

ALWAYS_INLINE bool holds_latest_is(const struct lock *lock)
{
    return self.latest == lock && self.latest_stamp == stamp_in(load_relaxed(&lock->stamp));
}

/* Note a hold. If no memory can be had, an older one is only counted, in self.unnoted. */
void holds_note(const struct lock *lock, bool side);

bool holds_any(const struct lock *lock);

/* Strike out one hold, on *side if there is one there, and leave its side in *side. Returns false
 * if there is no note. */
bool holds_strike(const struct lock *lock, bool *side);

#endif
