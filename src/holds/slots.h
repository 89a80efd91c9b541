/* Reader slots: on a read-mostly lock, a reader writes only its own cache line.
 *
 * The idea is that of Dice and Kogan, "BRAVO: Biased Locking for Reader-Writer Locks". A reader
 * puts the lock's key in a slot of its record and then checks SLOTS_OPEN. A writer clears
 * SLOTS_OPEN and then looks through the slots. All four are sequentially consistent, so at least
 * one sees the other.
 */
#ifndef ABORTRW_SLOTS_H
#define ABORTRW_SLOTS_H

#include "base/settings.h"
#include "stamp.h"
#include "waiting/wait.h"

/* One word for the address and the stamp. Keys differ if just one of the two does. Otherwise they
 * match only for locks that lie a multiple of 16 KiB apart, and then with odds of 2^48 to one. The
 * two low bits are free for marks, however the lock is aligned. */
ALWAYS_INLINE uint64_t slot_key(const struct lock *lock, uint64_t stamp_word)
{
    return 4 * (uintptr_t)untagged(lock) + stamp_in(stamp_word);
}

ALWAYS_INLINE bool slot_is_own(uint64_t slot, uint64_t key)
{
    return (slot & ~WATCHED) == key;
}

/* After a key was put in a slot: will every writer find it? A writer that forgets the groups
 * changes the stamp with them, so the stamp is read last. That another group has joined is a rare
 * false alarm. */
ALWAYS_INLINE bool slot_is_valid(const struct lock *lock, uint64_t stamp_word)
{
    return likely(load_bits(&lock->state, SLOTS_OPEN)) && likely(load(&lock->stamp) == stamp_word);
}

/* ---- For a reader, while it is busy ---- */

/* The caller, which has a group, uses slots. The shortcut knows nothing of holds above the first
 * slot (see below), and would pass by whoever watches the calls. */
ALWAYS_INLINE void slots_set_shortcut(void)
{
    bool open = load_relaxed(&settings.shortcuts) && !self.above_first_slot;
    self.shortcut = (self.shortcut & BUSY) | (open ? (int32_t)self.record->group : USES_SLOTS);
}

/* Put the lock's key in an empty slot of the caller's. Returns the slot, or NULL if the slots are
 * closed or the caller has none, and says whether the caller now holds the lock. If not, it must
 * call slot_withdraw. */
_Atomic uint64_t *slots_publish(struct lock *lock, bool *valid);

/* Clear the caller's slot, and wake a writer that watches it. Does not touch the lock. */
void slot_withdraw(const struct lock *lock, _Atomic uint64_t *slot);

/* A slot through which the caller holds the lock, or NULL. */
_Atomic uint64_t *slots_find_own(const struct lock *lock, bool spare_first);

/* The shortcut uses the first slot without being busy, which is a fifth faster. Suppose that an
 * unlock has found its key there, and a signal handler then locks and unlocks the same lock. If the
 * handler cleared that slot, so would the unlock, and the handler's own hold would stay for good.
 * So the first slot is released last: call the one after taking any other hold, and the other
 * before releasing one. */
void slots_count_above_first(const struct lock *lock);
bool slots_must_spare_first(const struct lock *lock);

/* For a reader that holds the lock: open the slots, unless a writer or a pin is in the way. */
void slots_open(struct lock *lock);

/* ---- For a writer, while the mutex or a pin keeps the slots closed ---- */

/* Close the slots until slots_unpin, and return the state. If that shows a write hold, its unlock
 * may open them all the same. */
state_t slots_pin(struct lock *lock);
void slots_unpin(struct lock *lock);

static inline bool slots_are_pinned(const struct lock *lock)
{
    return load(&lock->flags) >= ONE_PIN;
}

/* How many slots name the lock. Counting stops at `debts` + 1; a lower answer is never less than
 * the number that name it on return. If `wait` is given and about to sleep, those counted will wake
 * the writer's channel. */
int32_t slots_count(struct lock *lock, int32_t debts, struct wait *wait);

/* Whether that would count any. */
bool slots_name(const struct lock *lock);

/* Discard the slots that name the lock. None may stand for a true hold. */
void slots_discard(struct lock *lock);

/* How many records slots_count looks at. */
uint32_t slots_search_length(const struct lock *lock);

#endif
