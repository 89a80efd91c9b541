/* The shortest way in and out: a read hold in the thread's first slot.
 *
 * Here each instruction shows, so the entry points come here before they ask anything else. One
 * word of the thread's says that it has a record, is not busy, and that nobody watches its calls.
 * A lock that is glibc's has neither a group nor a stamp, so it is only looked at.
 *
 * The loads marked relaxed only choose this path: slot_is_valid checks again, and a hold fixes the
 * stamp.
 */
#ifndef ABORTRW_SHORTCUT_H
#define ABORTRW_SHORTCUT_H

#include "holds/slots.h"
#include "sequel.h"

/* SLOTS_OPEN | READERS_NEGATIVE, which costs an instruction less in memory than as a literal. */
INTERNAL const state_t shortcut_mask;

/* Where it goes on if the first slot is taken, and if a writer has come. */
int lock_read_by_slot(struct lock *lock, struct limit *limit, uint64_t stamp);
int lock_read_from_invalid_shortcut(struct lock *lock, struct limit *limit, state_t state);

/* Open slots mean that no writer is near entering, and a count of 0 or more that no debt shows. */
ALWAYS_INLINE bool admits_shortcut(state_t state)
{
    return (state & shortcut_mask) == SLOTS_OPEN;
}

/* Whether shortcut_read may be called, with the word left in *stamp. */
ALWAYS_INLINE bool shortcut_is_open(const struct lock *lock, uint64_t *stamp)
{
    int32_t group = self.shortcut;
    if (unlikely(group <= USES_SLOTS))
        return false;
    *stamp = load_relaxed(&lock->stamp);
    if (unlikely(!((uint32_t)*stamp & (uint32_t)group)))
        return false;
    return likely(admits_shortcut(load_relaxed(&lock->state)));
}

ALWAYS_INLINE int shortcut_read(struct lock *lock, struct limit *limit, uint64_t stamp,
                                struct sequel *later)
{
    _Atomic uint64_t *first = self.record->slots;
    uint64_t empty = 0;
    if (unlikely(!compare_exchange(first, &empty, slot_key(lock, stamp))))
        return go_on(lock_read_by_slot, lock, limit, stamp, later);
    if (unlikely(!slot_is_valid(lock, stamp)))
        return go_on(lock_read_from_invalid_shortcut, lock, limit, load(&lock->state), later);
    doorway_ends();
    return 0;
}

/* Returns whether it has released the hold. */
ALWAYS_INLINE bool shortcut_unlock(const struct lock *lock)
{
    /* Acquire: pairs with flip_flag in fair.c, before which the stamp may have changed. */
    if (unlikely(self.shortcut <= USES_SLOTS) ||
        unlikely(!admits_shortcut(load_acquire(&lock->state))))
        return false;
    _Atomic uint64_t *first = self.record->slots;
    uint64_t key = slot_key(lock, load_relaxed(&lock->stamp));
    if (unlikely(load_relaxed(first) != key))
        return false;
    store_release(first, 0); /* pairs with the load in slots.c's search */
    return true;
}

#endif
