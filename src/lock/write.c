/* Write locking, where the fast path in lock.h does not suffice.
 *
 * A writer backs off until it gets the mutex, or else sleeps for it. With the mutex it closes the
 * slots, and gives the readers a moment to leave. If they do, it enters by one operation. If not,
 * it waits for them in the engine.
 */
#include "lock.h"

#include "patience.h"
#include "waiting/backoff.h"

/* ---- Entering by one operation ---- */

/* What keeps the slots closed for a writer. */
enum slot_guard { NO_GUARD, BY_PIN, BY_MUTEX };

/* Enter if no read hold is left, given that at most `occupied` slots have the lock's key. Passing
 * readers can spoil the operation again and again, so a writer that has the mutex, and can wait,
 * tries only once. */
ALWAYS_INLINE bool enter_if_unheld(struct lock *lock, int32_t occupied, enum slot_guard guard)
{
    state_t bars =
        DRAINING | LEAVERS | (guard == BY_MUTEX ? 0 : MUTEX) | (guard == NO_GUARD ? SLOTS_USED : 0);
    state_t state = load(&lock->state);
    while (!(state & bars) && occupied + readers_in(state) <= 0) {
        if (compare_exchange(&lock->state, &state, closed_by_writer(state) & ~READERS)) {
            if (debts_in(state))
                slots_discard(lock);
            return true;
        }
        if (guard == BY_MUTEX)
            break;
    }
    return false;
}

/* The same, after looking through the slots. */
ALWAYS_INLINE bool enter_past_slots(struct lock *lock, enum slot_guard guard)
{
    if (unlikely(load_bits(&lock->state, DRAINING)))
        fair_exit_for_slots(lock);
    state_t state = load(&lock->state);
    int32_t occupied = state & SLOTS_USED ? slots_count(lock, debts_in(state)) : 0;
    return occupied <= debts_in(state) && enter_if_unheld(lock, occupied, guard);
}

static int become_owner(struct lock *lock)
{
    store_relaxed(&lock->owner, thread_id()); /* as in lock_write_fast */
    return 0;
}

/* ---- Without waiting ---- */

/* Takes nothing but a pin until it is sure of the lock, so that a failure bars nobody. Most
 * failures show in a first look, and leave the slots open. */
static bool try_past_slots(struct lock *lock)
{
    int32_t debts = debts_in(load(&lock->state));
    if (slots_count(lock, debts) > debts)
        return false;
    bool entered = !(slots_pin(lock) & MUTEX) && enter_past_slots(lock, BY_PIN);
    slots_unpin(lock);
    return entered;
}

int lock_try_write(struct lock *lock)
{
    state_t state = lock_decided_state(lock);
    if (readers_in(state) > 0 || !mutex_admits_try(lock, state))
        return EBUSY;
    bool entered = enter_if_unheld(lock, 0, NO_GUARD) ||
                   (load_bits(&lock->state, SLOTS_USED) && try_past_slots(lock));
    return entered ? become_owner(lock) : EBUSY;
}

/* ---- With the mutex ---- */

static bool enters_with_mutex(struct wait *wait)
{
    return enter_past_slots(wait->lock, BY_MUTEX);
}

/* Outside strict order, readers that come meanwhile let the writer pass (read.c), so most writers
 * never need the engine. */
ALWAYS_INLINE int write_with_mutex(struct lock *lock, struct limit *limit)
{
    state_t state = load(&lock->state);
    if (unlikely(state & SLOTS_OPEN))
        clear_bits(&lock->state, SLOTS_OPEN);
    if (unlikely(state & READERS_NEGATIVE))
        debts_cancel_if_moved(lock);
    if (enter_past_slots(lock, BY_MUTEX))
        return 0;
    if (!(state & STRICT)) {
        struct backoff backoff;
        backoff_begin(&backoff, lock, limit, BEFORE_ENGINE);
        while (backoff_pause(&backoff))
            if (enter_past_slots(lock, BY_MUTEX) && backoff_succeeded())
                return 0;
    }
    return state & FAIR ? patience_write(lock, limit, enters_with_mutex) : rp_write(lock, limit);
}

/* ---- From the start ---- */

enum gain { NOTHING, MUTEX_ALONE, WHOLE_LOCK };

ALWAYS_INLINE enum gain try_for_mutex(struct lock *lock)
{
    state_t state = load(&lock->state);
    if (state & (BARS_WRITER | SLOTS_USED))
        return mutex_take(lock, state) ? MUTEX_ALONE : NOTHING;
    return lock_write_fast(lock) ? WHOLE_LOCK : NOTHING;
}

ALWAYS_INLINE enum gain back_off_for_mutex(struct lock *lock, struct limit *limit)
{
    struct backoff backoff;
    backoff_begin(&backoff, lock, limit, NEWCOMER);
    while (backoff_pause(&backoff)) {
        enum gain gain = try_for_mutex(lock);
        if (gain != NOTHING && backoff_succeeded())
            return gain;
    }
    return NOTHING;
}

ALWAYS_INLINE int write_or_give_up(struct lock *lock, struct limit *limit)
{
    if (unlikely(load(&lock->owner) == thread_id()))
        return EDEADLK;
    int error = limit ? limit_reached(limit) : 0;
    if (unlikely(error)) {
        if (lock_try_write(lock) == 0)
            return 0;
        limit_begins_wait(limit);
        return error;
    }

    bool is_strict = (lock_decided_state(lock) & STRICT) != 0;
    enum gain gain = try_for_mutex(lock);
    if (gain != NOTHING)
        doorway_ends();
    else if (!is_strict)
        gain = back_off_for_mutex(lock, limit);
    error = gain == NOTHING ? mutex_wait(lock, limit) : 0;
    if (error || gain == WHOLE_LOCK)
        return error;

    error = write_with_mutex(lock, limit);
    if (likely(!error))
        return become_owner(lock);
    mutex_release(lock);
    return error;
}

int lock_write_slowly(struct lock *lock, struct limit *limit)
{
    int error = write_or_give_up(lock, limit);
    return likely(!error) ? 0 : limit_conclude(limit, error);
}
