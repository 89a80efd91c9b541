/* Reader slots: on a read-mostly lock, a reader writes only a cache line of its own.
 *
 * The idea is that of Dice and Kogan, "BRAVO: Biased Locking for Reader-Writer Locks". A reader
 * puts the lock's key in a slot and then checks SLOTS_OPEN. A writer clears SLOTS_OPEN and then
 * looks through the slots. All four are sequentially consistent, so at least one sees the other.
 *
 * One table serves all locks, and its size depends only on the number of processors. A thread keeps
 * to one line of it, and moves to another when it finds a slot taken. The lines are dealt into
 * groups, and a lock records which groups its readers have used, so a writer searches only those.
 */
#ifndef ABORTRW_SLOTS_H
#define ABORTRW_SLOTS_H

#include "stamp.h"
#include "thread.h"

enum { SLOTS_IN_LINE = LISTED_HOLDS, MOST_LINES = TABLE_SIZE(2048, 3) };

/* A slot is 0 or a key. Lines are spaced out because some processors fetch them in pairs. */
struct slot_line {
    _Alignas(128) _Atomic uint64_t slots[SLOTS_IN_LINE];
};

INTERNAL struct slot_line slot_table[MOST_LINES];

/* Use enough of the table for this many processors. It must not be called twice. */
void slots_size_table(uint32_t processors);

/* ---- For a reader ---- */

/* After a key was put in a slot: will every writer find it? Not if the slots have closed, or if the
 * stamp has changed since `stamp_word` was read. It changes before the slots open again, so it is
 * read last. That another group has joined is a rare false alarm. */
ALWAYS_INLINE bool slot_is_valid(const struct lock *lock, uint64_t stamp_word)
{
    return likely(load_bits(&lock->state, SLOTS_OPEN)) && likely(load(&lock->stamp) == stamp_word);
}

enum slot_result { NO_SLOT, INVALID_SLOT, VALID_SLOT };

/* Put the lock's key in a slot, and both in this entry of the caller's list. With a valid slot the
 * caller holds the lock. An invalid one it must withdraw. */
enum slot_result slot_take(struct lock *lock, struct hold *entry);

/* Clear the entry's slot unless it has been discarded, and wake a writer that may be waiting for
 * it. Does not touch the lock. */
void slot_withdraw(const struct lock *lock, struct hold *entry);

/* For a reader that holds the lock: open the slots, unless a writer or a pin is in the way. */
void slots_open(struct lock *lock);

/* ---- For whoever counts the slots ----
 *
 * A count is of use only while no reader can take a slot. A writer's mutex sees to that, and any
 * other thread needs a pin. */

/* Close the slots until slots_unpin, and return the state. If that shows a write hold, its unlock
 * may open them all the same. */
state_t slots_pin(struct lock *lock);
void slots_unpin(struct lock *lock);

static inline bool slots_are_pinned(const struct lock *lock)
{
    return load(&lock->flags) >= ONE_PIN;
}

/* How many slots have the lock's key. Counting stops at `most` + 1. A lower answer is never less
 * than the number of valid slots on return. */
int32_t slots_count(const struct lock *lock, int32_t most);

/* Clear the slots that have the lock's key, and change the key. None may stand for a true hold. */
void slots_discard(struct lock *lock);

/* How many lines slots_count looks at. */
uint32_t slots_search_length(const struct lock *lock);

#endif
