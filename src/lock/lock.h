/* One private lock, as the entry points see it, with its four uncontended paths.
 *
 * Each function returns 0 or an error number, as its pthread namesake does. A `limit` may be NULL.
 * The inline paths need no stack frame: whatever is unusual leaves them by a tail call (sequel.h).
 */
#ifndef ABORTRW_LOCK_H
#define ABORTRW_LOCK_H

#include "base/settings.h"
#include "engines/fair.h"
#include "engines/mutex.h"
#include "engines/reader_priority.h"
#include "holds/holds.h"
#include "shortcut.h"
#include "warmth.h"

/* Plain stores: nobody else may be using the lock. Choosing the policy here spares the first call
 * an atomic operation. The stamp waits for the first read, so that copies made until then differ.
 */
ALWAYS_INLINE void lock_init(struct lock *lock, unsigned kind)
{
    state_t choices = load_relaxed(&settings.choices);
    *lock = (struct lock){.state = choices && kind == KIND_FAIR ? choices | FAIR : choices,
                          .flags = kind};
}

/* The same with a policy of the caller's, whatever the settings say. */
void lock_init_with_policy(struct lock *lock, bool fair);

/* The lock's state, after choosing its policy if this is its first use. */
state_t lock_decided_state(struct lock *lock);

bool lock_is_fair(struct lock *lock);

/* A number that the lock keeps for the statistics: 0 until it is set. Relaxed: it is only a
 * number, and any that was ever set will do. */
ALWAYS_INLINE uint16_t lock_label(const struct lock *lock)
{
    return load_bits(&lock->state, DECIDED) ? load_relaxed(&lock->label) : 0;
}

void lock_set_label(struct lock *lock, uint16_t label);

int lock_try_write(struct lock *lock);

/* Where the inline paths go on. */
int lock_read_afresh(struct lock *lock, struct limit *limit, uint64_t seen);
int lock_read_from_invalid_slot(struct lock *lock, struct limit *limit, uint64_t index);
int lock_read_opposed(struct lock *lock, struct limit *limit, state_t state);
int lock_read_unstamped(struct lock *lock, struct limit *limit, state_t state);
int lock_read_from_arrival(struct lock *lock, struct limit *limit, state_t arrival);
int lock_write_in_general(struct lock *lock, struct limit *limit);
int lock_unlock_slot(struct lock *lock);
int lock_unlock_read_in_general(struct lock *lock);
int lock_unlock_write_in_general(struct lock *lock);
int lock_wake_after_write(const struct lock *lock, state_t state);

/* As a `limit` of lock_read: fail with EBUSY rather than wait. */
INTERNAL struct limit only_try;

/* The loads marked relaxed below only choose a path. The read-modify-write on that path checks
 * again and orders the critical section, or else the value is one that the caller's hold fixes. */

/* What an arrival may find that needs more than the inline path. */
#define COMPLICATES_READ (CLOSED | DRAINING | SLOTS_USED | READERS_OUT_OF_RANGE)

/* The gate was open in `state`. A try must not be counted behind a writer that has come since. */
ALWAYS_INLINE int lock_read_by_count(struct lock *lock, struct limit *limit, state_t state,
                                     bool fair, struct sequel *later)
{
    state_t arrival = state;
    if (fair)
        set_busy(true);
    if (limit != &only_try) {
        arrival = reader_arrives(lock);
    } else if (unlikely(!reader_arrives_if(lock, &arrival))) {
        set_busy(false);
        return go_on(lock_read_afresh, lock, limit, arrival, later);
    }
    if (unlikely((arrival & COMPLICATES_READ) || lap_ends(arrival) || (fair && self.latest)))
        return go_on(lock_read_from_arrival, lock, limit, arrival, later);
    if (fair) {
        notes_add_first(lock, side_of(arrival));
        set_busy(false);
    }
    doorway_ends();
    return 0;
}

/* The body of lock_read_by_slot, for the common cases beside the shortcut: one lock held within
 * another, and watched calls. Relaxed: only this thread fills its slots, and slot_is_valid checks
 * the stamp again. */
ALWAYS_INLINE int lock_read_beside_shortcut(struct lock *lock, struct limit *limit, uint64_t stamp,
                                            struct sequel *later)
{
    struct record *record = self.record;
    uint64_t key = slot_key(lock, stamp);
    if (unlikely(!record || !(stamp & record->group)))
        return go_on(lock_read_afresh, lock, limit, stamp, later);
    set_busy(true);
    slots_set_shortcut();
    uint64_t first = load_relaxed(&record->slots[0]);
    _Atomic uint64_t *slot = &record->slots[first != 0];
    if (unlikely(load_relaxed(slot) || slot_is_own(first, key))) {
        set_busy(false);
        return go_on(lock_read_afresh, lock, limit, stamp, later);
    }
    store(slot, key);
    if (unlikely(!slot_is_valid(lock, stamp)))
        return go_on(lock_read_from_invalid_slot, lock, limit, first != 0, later);
    doorway_ends();
    set_busy(false);
    return 0;
}

/* A read by slot is too common to pay for a frame. Returns whether *later was one, and has taken
 * the lock. If not, *later is still to be called. */
ALWAYS_INLINE bool lock_read_if_by_slot(struct lock *lock, struct sequel *later)
{
    return later->function == lock_read_by_slot &&
           lock_read_beside_shortcut(lock, NULL, later->seen, later) == 0;
}

/* Comes before the first look at the lock, which would otherwise fetch its line twice. But the line
 * of a lock with open slots must stay shared, so a thread that may be using some does without. */
ALWAYS_INLINE void lock_prefetch(const struct lock *lock, bool write)
{
    if (write || (unlikely(self.shortcut <= USES_SLOTS) && likely(self.shortcut == 0)))
        prefetch_for_write(lock);
}

ALWAYS_INLINE bool opposes_read(state_t state)
{
    return (state & (DECIDED | MUTEX | READERS_NEGATIVE)) != DECIDED;
}

ALWAYS_INLINE int lock_read_unopposed(struct lock *lock, struct limit *limit, state_t state,
                                      struct sequel *later)
{
    if (unlikely(state & SLOTS_OPEN))
        return go_on(lock_read_by_slot, lock, limit, load_relaxed(&lock->stamp), later);
    if (!(state & FAIR))
        return lock_read_by_count(lock, limit, state, false, later);
    return likely(load_relaxed(&lock->stamp))
               ? lock_read_by_count(lock, limit, state, true, later)
               : go_on(lock_read_unstamped, lock, limit, state, later);
}

ALWAYS_INLINE int lock_read_past_shortcut(struct lock *lock, struct limit *limit,
                                          struct sequel *later)
{
    state_t state = load_relaxed(&lock->state);
    if (unlikely(is_busy()))
        return go_on(lock_read_afresh, lock, limit, state, later);
    return unlikely(opposes_read(state)) ? go_on(lock_read_opposed, lock, limit, state, later)
                                         : lock_read_unopposed(lock, limit, state, later);
}

ALWAYS_INLINE int lock_read(struct lock *lock, struct limit *limit)
{
    uint64_t stamp = 0;
    return shortcut_is_open(lock, &stamp) ? shortcut_read(lock, limit, stamp, NULL)
                                          : lock_read_past_shortcut(lock, limit, NULL);
}

ALWAYS_INLINE int lock_try_read(struct lock *lock)
{
    return lock_read(lock, &only_try);
}

/* What, besides occupied slots, keeps a writer from entering by one operation. */
#define BARS_WRITER (MUTEX | RESERVED | DRAINING | LEAVERS | READERS)

/* The whole entry of a writer, the mutex included, when nobody else is about. */
ALWAYS_INLINE bool lock_write_at_once(struct lock *lock)
{
    state_t state = load_relaxed(&lock->state);
    int32_t id = self.id;
    state_t relevant = state & (DECIDED | STRICT | SLOTS_USED | BARS_WRITER);
    if (unlikely(relevant != DECIDED) &&
        (relevant != (DECIDED | STRICT) || mutex_is_promised(lock)))
        return false;
    if (unlikely(!id) || unlikely(!compare_exchange(&lock->state, &state, closed_by_writer(state))))
        return false;
    store_relaxed(&lock->owner, id); /* others compare it only with their own id, or with 0 */
    return true;
}

ALWAYS_INLINE int lock_write(struct lock *lock, struct limit *limit)
{
    return likely(lock_write_at_once(lock)) ? 0 : lock_write_in_general(lock, limit);
}

/* The writer's whole exit in one operation: Zheng's step w7 or Liu's 13 and 14, and the release of
 * the mutex. `clear` are further bits, known to be set, and `set` further bits known to be clear.
 */
ALWAYS_INLINE int lock_release_write(struct lock *lock, state_t clear, state_t set)
{
    store_relaxed(&lock->owner, 0); /* published by the next operation */
    state_t state = fetch_add(&lock->state, set - (MUTEX | CLOSED | clear));
    return unlikely(state & (READERS_ASLEEP | WRITERS_ASLEEP)) ? lock_wake_after_write(lock, state)
                                                               : 0;
}

ALWAYS_INLINE int lock_unlock_past_shortcut(struct lock *lock)
{
    state_t state = load_acquire(&lock->state); /* as in shortcut_unlock */
    if (likely(state & CLOSED)) {
        if (unlikely(load_relaxed(&lock->owner) <= 0))
            return lock_unlock_read_in_general(lock);
        if (unlikely(state & (PROMOTABLE | SLOTS_USED | READERS_ASLEEP | WRITERS_ASLEEP)) ||
            unlikely(holds_changed_hands(lock)))
            return lock_unlock_write_in_general(lock);
        return lock_release_write(lock, 0, 0);
    }
    if (unlikely(is_busy() || (state & (DRAINING | READERS_NEGATIVE))))
        return lock_unlock_read_in_general(lock);
    if (unlikely(state & SLOTS_USED))
        return lock_unlock_slot(lock);
    if (unlikely(!(state & READERS)))
        return 0; /* nobody holds it */
    if (!(state & FAIR))
        return rp_read_exit_unseen(lock);
    if (unlikely(!notes_strike_latest(lock)))
        return lock_unlock_read_in_general(lock);
    return fair_read_exit(lock, side_of(state));
}

ALWAYS_INLINE int lock_unlock(struct lock *lock)
{
    return shortcut_unlock(lock) ? 0 : lock_unlock_past_shortcut(lock);
}

#endif
