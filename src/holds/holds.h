/* Who holds a lock for reading, as far as can be known.
 *
 * Unlock takes no token, and may come from another thread than took the hold. The layers above ask
 * these few questions, and need not know what follows from that: stale notes (notes.h), debts
 * (debts.h), and finding a side for a hold (holds.c).
 *
 * `interrupts` says that the call runs in a signal handler, inside another read call or unlock.
 */
#ifndef ABORTRW_HOLDS_H
#define ABORTRW_HOLDS_H

#include "notes.h"
#include "slots.h"

/* ---- For a reader, while it is busy ---- */

enum nesting { NOT_NESTED, PERHAPS_NESTED, NESTED };

/* Whether the caller holds the lock already. Under reader priority only slots show that. */
enum nesting holds_nesting(const struct lock *lock, bool interrupts);

/* The engine has let the caller in, with this arrival. */
void holds_add(struct lock *lock, state_t arrival, bool interrupts);

/* Give up one read hold. Returns whether the caller must now run the engine's exit, on *side under
 * the fair policy. If not, it must not touch the lock again. */
bool holds_release(struct lock *lock, bool interrupts, bool *side);

/* ---- For anyone ---- */

/* To be called before entering a lock that has READERS_NEGATIVE. An idle lock may have been copied
 * away from the slots that its debts stand against, and those debts would hide new readers. */
void holds_check_debts(struct lock *lock);

/* Whether a fair lock's notes are in doubt. When that begins, the writer's channel is woken. */
static inline bool holds_changed_hands(const struct lock *lock)
{
    return load_bits(&lock->flags, CHANGED_HANDS) != 0;
}

/* ---- For a writer, while the mutex or a pin keeps the slots closed ---- */

enum { MORE_THAN_DEBTS = MAX_READERS + 1 };

/* How many slots name the lock, or MORE_THAN_DEBTS. No read hold is left if this and the count of
 * readers come to 0 or less; the slots must then be discarded. `wait` is as for slots_count. */
int32_t holds_in_slots(struct lock *lock, struct wait *wait);

/* Fair: take SLOTS_SHARE out of Y if no hold is left in a slot. Returns whether that brought Y to
 * 0, which is step 5 of the last reader. */
bool holds_collect_slots(struct lock *lock, struct wait *wait);

static inline bool includes_slots_share(int32_t y)
{
    return y < -SLOTS_SHARE / 2 && y > -SLOTS_SHARE / 2 - SLOTS_SHARE;
}

/* Not 0 if more readers have reported than were counted, so that the writer should look again. */
static inline int32_t holds_debts_in_y(int32_t y)
{
    return includes_slots_share(y) && y > -SLOTS_SHARE ? y + SLOTS_SHARE : 0;
}

/* For the write holder: there are no read holds, so no note need be doubted any more. */
static inline void holds_start_afresh(struct lock *lock)
{
    if (holds_changed_hands(lock)) {
        clear_bits(&lock->flags, CHANGED_HANDS);
        stamp_anew(lock);
    }
}

#endif
