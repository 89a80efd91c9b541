/* How many holds the slots really stand for, when one thread takes a hold and another releases it.
 *
 * The first thread may clear its slot by a plain store at any moment, so the second cannot safely
 * take the hold out of the slot. It lowers the count of readers instead, below zero if need be, and
 * that is a debt. So
 *
 *     read holds = occupied slots + the count of readers, which has the debts subtracted.
 *
 * Once no other hold is left, whoever notices settles: it cancels the debts and discards the slots
 * that they stood against.
 */
#ifndef ABORTRW_DEBTS_H
#define ABORTRW_DEBTS_H

#include "slots.h"

static inline int32_t debts_in(state_t state)
{
    return readers_in(state) < 0 ? -readers_in(state) : 0;
}

/* Fair: once a writer has counted the readers, the debts show in Y, as more reports than it
 * counted readers. (The count of readers then includes those who wait.) */
static inline bool includes_slots_share(int32_t y)
{
    return y < -SLOTS_SHARE / 2 && y > -SLOTS_SHARE / 2 - SLOTS_SHARE;
}

static inline int32_t debts_in_y(int32_t y)
{
    return includes_slots_share(y) && y > -SLOTS_SHARE ? y + SLOTS_SHARE : 0;
}

/* For a caller that is about to release a read hold: whether there is one. Also does what
 * debts_settle does. */
bool debts_settle_for_unlock(struct lock *lock);

/* To be called before entering a lock that has READERS_NEGATIVE. An idle lock may have been copied
 * away from the slots that its debts stand against, and those debts would hide new readers. */
void debts_cancel_if_moved(struct lock *lock);

/* ---- While the mutex or a pin keeps the slots closed ---- */

/* If every occupied slot is cancelled by a debt or stands for the caller's hold, discard the slots
 * and clear SLOTS_USED. A fair lock keeps that bit if none is occupied. `own` is how many holds the
 * caller has, 0 or 1, and that one is in the count afterwards. Returns whether so many exist. */
bool debts_settle(struct lock *lock, int32_t own);

/* Fair, while DRAINING: take SLOTS_SHARE out of Y if no slot stands for a hold. Returns whether
 * that brought Y to 0. */
bool debts_settle_in_y(struct lock *lock);

#endif
