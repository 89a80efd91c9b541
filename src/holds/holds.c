#include "holds.h"

#include "waiting/park.h"

/* ---- The caller's list ---- */

static bool is_on_side(const struct hold *hold, bool side)
{
    return (hold->key & KEY_MARKS) == counted_on(side);
}

/* An entry that has the lock's key, or NULL. It prefers one that is not counted on `new_side`,
 * because a writer may be waiting for that. */
static struct hold *find_entry(const struct lock *lock, bool new_side)
{
    uint64_t key = lock_key(lock, load(&lock->stamp));
    struct hold *found = NULL;
    for (struct hold *hold = self.holds; hold < end_of_list(); hold++)
        if ((hold->key & ~(uint64_t)KEY_MARKS) == key && (!found || is_on_side(found, new_side)))
            found = hold;
    return found;
}

/* Discarding slots changes the key under counted holds too. It sets LISTS_IN_DOUBT first, which is
 * therefore read last. */
enum nesting holds_nesting(const struct lock *lock, bool in_handler)
{
    bool is_listed = !in_handler && find_entry(lock, false);
    return in_handler || holds_in_doubt(lock) ? PERHAPS_NESTED : is_listed ? NESTED : NOT_NESTED;
}

/* The caller takes or releases a hold on a fair lock, and its list does not show that. A writer
 * that waits at step 7 has to learn of it. */
static void cast_doubt(struct lock *lock)
{
    if (!holds_in_doubt(lock)) {
        set_bits(&lock->flags, LISTS_IN_DOUBT);
        park_wake(writer_channel(lock));
    }
}

/* ---- Finding a fair hold's side, Liu's g ----
 *
 * Mostly all holders are of one side, which follows from the state. But from a writer's abort until
 * its readers have left, both sides have holders, and the unlock may come from a thread that cannot
 * know the side. So the new side's holders are counted in `newcomers`. Such an unlock takes one of
 * those if there is any, and otherwise one of the old side. */

static bool both_sides_hold(state_t state)
{
    return (state & (CLOSED | DRAINING)) == DRAINING;
}

/* Unlocks that found no newcomer have left the count below zero, so it is first raised to zero. */
static void count_if_newcomer(struct lock *lock, bool side)
{
    state_t state = load_bits(&lock->state, CLOSED | SIDE | DRAINING);
    if (both_sides_hold(state) && side_of(state) == side)
        while (fetch_add(&lock->newcomers[side], 1) < 0)
            continue;
}

static bool side_to_leave(struct lock *lock, const struct hold *entry)
{
    state_t state = load(&lock->state);
    bool new_side = side_of(state);
    if (!both_sides_hold(state))
        return state & CLOSED ? !new_side : new_side;
    if (entry && is_on_side(entry, !new_side) && !holds_in_doubt(lock))
        return !new_side;
    return fetch_sub(&lock->newcomers[new_side], 1) > 0 ? new_side : !new_side;
}

/* ---- Taking ---- */

void holds_add_fair(struct lock *lock, bool side, bool in_handler)
{
    stamp_once(lock);
    count_if_newcomer(lock, side);
    if (!in_handler && list_next_entry(lock))
        list_add(lock, lock_key(lock, load(&lock->stamp)) | counted_on(side));
    else
        cast_doubt(lock);
}

/* ---- Releasing ---- */

/* A slot may be cleared by a plain store only while nobody can discard it, and only the caller's
 * own hold prevents that. A fair writer discards once the old side has left, so a hold that might
 * be of the new side is no protection. */
static bool may_clear_slot(const struct lock *lock, state_t state)
{
    return (state & SLOTS_USED) && !(both_sides_hold(state) && holds_in_doubt(lock));
}

/* Under reader priority the last reader must hand the lock to a waiting writer, or else its own
 * next read would get in first. That needs the lock after the slot is cleared, so the hold becomes
 * a counted one first, and then this returns true. */
static bool leave_slot(struct lock *lock, state_t state, struct hold *entry)
{
    bool becomes_counted = (state & (FAIR | PROMOTABLE)) == PROMOTABLE;
    if (becomes_counted)
        reader_arrives(lock);
    store(entry->slot, 0);
    list_remove(entry);
    if (!becomes_counted)
        park_wake(writer_channel(lock));
    return becomes_counted;
}

/* Whether there is a hold to release. If that may be the last that the slots stand for, they are
 * settled, so that a waiting writer is handed the lock and an idle one is left without debts. */
static bool settle_and_find_hold(struct lock *lock)
{
    state_t state = load(&lock->state);
    if ((state & SLOTS_USED) && readers_in(state) <= 0)
        return debts_settle_for_unlock(lock);
    return readers_in(state) > 0;
}

enum release holds_release(struct lock *lock, bool in_handler, bool *side)
{
    /* With debts, the caller's slot may stand for a hold that another thread has released. */
    if (load_bits(&lock->state, READERS_NEGATIVE) && !settle_and_find_hold(lock))
        return NO_HOLD;
    state_t state = load(&lock->state);
    struct hold *entry = in_handler ? NULL : find_entry(lock, side_of(state));
    if (entry && !(entry->key & COUNTED) && may_clear_slot(lock, state)) {
        if (!leave_slot(lock, state, entry))
            return LEFT_SLOT;
        debts_settle_for_unlock(lock); /* in case that was the last slot */
        return MUST_EXIT;
    }

    if (!settle_and_find_hold(lock))
        return NO_HOLD;
    if (state & FAIR) {
        bool is_listed = entry && (entry->key & COUNTED);
        if (!is_listed)
            cast_doubt(lock);
        *side = side_to_leave(lock, is_listed ? entry : NULL);
        if (is_listed)
            list_remove(entry);
    }
    return MUST_EXIT;
}
