#include "holds.h"

#include "debts.h"

enum nesting holds_nesting(const struct lock *lock, bool interrupts)
{
    if (interrupts)
        return PERHAPS_NESTED;
    bool recorded = notes_name(lock) || slots_find_own(lock, false);
    if (holds_changed_hands(lock))
        return recorded || self.unnoted || notes_may_have_named(lock) ? PERHAPS_NESTED : NOT_NESTED;
    return recorded ? NESTED : self.unnoted ? PERHAPS_NESTED : NOT_NESTED;
}

/* ---- Finding a fair hold's side, Liu's g ---- */

/* From a writer's abort until its readers have reported, both sides have holders. Only then does
 * a holder's side not follow from the state, and unlock may come from a thread that cannot know it.
 * So the new side's holders are counted, and whoever finds that count used up is of the old side.
 */
static bool both_sides_hold(state_t state)
{
    return (state & (CLOSED | DRAINING)) == DRAINING;
}

/* Those who found the count used up have left it below zero. */
static void count_if_newcomer(struct lock *lock, bool side)
{
    state_t state = load_bits(&lock->state, CLOSED | SIDE | DRAINING);
    if (both_sides_hold(state) && side_of(state) == side)
        while (fetch_add(&lock->newcomers[side], 1) < 0)
            continue;
}

static bool side_to_leave(struct lock *lock, bool has_note, bool noted_side)
{
    state_t state = load(&lock->state);
    bool new_side = side_of(state);
    if (!both_sides_hold(state))
        return new_side != ((state & CLOSED) != 0);
    if (has_note && noted_side != new_side && !holds_changed_hands(lock))
        return noted_side;
    return fetch_sub(&lock->newcomers[new_side], 1) > 0 ? new_side : !new_side;
}

/* ---- Taking and releasing ---- */

void holds_add(struct lock *lock, state_t arrival, bool interrupts)
{
    if (arrival & FAIR) {
        stamp_once(lock);
        count_if_newcomer(lock, side_of(arrival));
        if (interrupts)
            self.unnoted++;
        else
            notes_add(lock, side_of(arrival));
    }
    if ((arrival & SLOTS_USED) && !interrupts)
        slots_count_above_first(lock);
}

/* Which of its slots the caller may release. */
enum own_slots { NO_SLOT, ALL_BUT_FIRST, ANY_SLOT };

static bool release_own_slot(struct lock *lock, enum own_slots own)
{
    _Atomic uint64_t *slot = own == NO_SLOT ? NULL : slots_find_own(lock, own == ALL_BUT_FIRST);
    if (slot)
        slot_withdraw(lock, slot);
    return slot != NULL;
}

static void release_without_note(struct lock *lock)
{
    notes_miss_one();
    if (!holds_changed_hands(lock)) {
        set_bits(&lock->flags, CHANGED_HANDS);
        park_wake(writer_channel(lock));
    }
}

/* A slot is a hold of the old side, so while both sides hold it is no surer than a note. */
static bool release_fair(struct lock *lock, state_t state, enum own_slots own, bool interrupts,
                         bool *side)
{
    *side = side_of(state);
    bool noted = !interrupts && notes_strike(lock, side);
    bool sure = !holds_changed_hands(lock);

    if (!noted && (sure || !both_sides_hold(state)) && release_own_slot(lock, own))
        return false;
    if (!(noted && sure) && !debts_leave_a_hold(lock))
        return false;
    if (!noted)
        release_without_note(lock);
    *side = side_to_leave(lock, noted, *side);
    return true;
}

bool holds_release(struct lock *lock, bool interrupts, bool *side)
{
    state_t state = load(&lock->state);
    /* With debts, the caller's slot may stand for a hold that another thread has released. */
    if (state & READERS_NEGATIVE) {
        if (!debts_leave_a_hold(lock))
            return false;
        state = load(&lock->state);
    }
    enum own_slots own = interrupts || !(state & SLOTS_USED) ? NO_SLOT
                         : slots_must_spare_first(lock)      ? ALL_BUT_FIRST
                                                             : ANY_SLOT;
    if (state & FAIR)
        return release_fair(lock, state, own, interrupts, side);
    return !release_own_slot(lock, own) && debts_leave_a_hold(lock);
}
