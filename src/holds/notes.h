/* A thread's notes of its counted read holds on fair locks.
 *
 * They say that a read is nested, and may pass a waiting writer, and on which side a hold was
 * taken (Liu's g). Only their own thread touches them, while it is busy. A hold that another
 * thread releases leaves a stale note, so they are only hints: exclusion never rests on one.
 */
#ifndef ABORTRW_NOTES_H
#define ABORTRW_NOTES_H

#include "stamp.h"

/* Note a hold as the latest, whose place must be empty. Relaxed here and below: under a hold, a
 * stamp changes only along with CHANGED_HANDS. */
ALWAYS_INLINE void notes_add_first(const struct lock *lock, bool side)
{
    self.latest = untagged(lock);
    self.latest_stamp = stamp_in(load_relaxed(&lock->stamp)) | side;
}

ALWAYS_INLINE bool notes_latest_has_stamp_of(const struct lock *lock)
{
    return stamp_in(self.latest_stamp ^ load_relaxed(&lock->stamp)) == 0;
}

/* Strike out the latest note if it is the lock's. For this alone the thread need not be busy: if
 * a signal handler moves the note meanwhile, it fails. */
ALWAYS_INLINE bool notes_strike_latest(const struct lock *lock)
{
    return notes_latest_has_stamp_of(lock) && clear_own_pointer(&self.latest, untagged(lock));
}

/* Note a hold. If no memory can be had, an older one is only counted, in self.unnoted. */
void notes_add(const struct lock *lock, bool side);

bool notes_name(const struct lock *lock);

/* The same under any stamp, or in a note that has been dropped as stale. */
bool notes_may_have_named(const struct lock *lock);

/* Strike out one hold, on *side if there is one there, and leave its side in *side. Returns false
 * if there is no note. */
bool notes_strike(const struct lock *lock, bool *side);

/* The caller releases a hold of which it has no note. */
void notes_miss_one(void);

#endif
