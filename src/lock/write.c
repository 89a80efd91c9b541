/* Write locking, where the fast path in lock.h does not suffice.
 *
 * A writer backs off until it gets the mutex, or else sleeps for it. With the mutex it closes the
 * slots, and gives the readers a moment to leave. If they do, it enters by one operation. If not,
 * it waits for them in the engine.
 *
 * An upgradable read is the first half of that, and its upgrade the second (upgrade.h).
 */
#include "upgrade.h"

#include "patience.h"
#include "waiting/backoff.h"

/* ---- Entering by one operation ---- */

/* What the caller has so far. A pin keeps the slots closed, and so does a writer's mutex. The mutex
 * of an upgradable hold does not. */
enum { HAS_PIN = 1, HAS_WRITERS_MUTEX = 2, HAS_UPGRADABLE_HOLD = 4 };

/* Enter if no read hold is left, given that at most `occupied` slots have the lock's key. Passing
 * readers can spoil the operation again and again, so a writer that has the mutex, and can wait,
 * tries only once. */
ALWAYS_INLINE bool enter_if_unheld(struct lock *lock, int32_t occupied, unsigned has)
{
    state_t bars = DRAINING | LEAVERS |
                   (has & (HAS_WRITERS_MUTEX | HAS_UPGRADABLE_HOLD) ? 0 : MUTEX) |
                   (has & (HAS_WRITERS_MUTEX | HAS_PIN) ? 0 : SLOTS_USED);
    state_t state = load(&lock->state);
    while (!(state & bars) && occupied + readers_in(state) <= 0) {
        if (compare_exchange(&lock->state, &state,
                             closed_by_writer(state) & ~(READERS | UPGRADABLE))) {
            if (debts_in(state))
                slots_discard(lock);
            return true;
        }
        if (has & HAS_WRITERS_MUTEX)
            break;
    }
    return false;
}

/* The same, after looking through the slots. */
ALWAYS_INLINE bool enter_past_slots(struct lock *lock, unsigned has)
{
    if (unlikely(load_bits(&lock->state, DRAINING)))
        fair_exit_for_slots(lock);
    state_t state = load(&lock->state);
    int32_t occupied = state & SLOTS_USED ? slots_count(lock, debts_in(state)) : 0;
    return occupied <= debts_in(state) && enter_if_unheld(lock, occupied, has);
}

static int become_owner(struct lock *lock)
{
    store_relaxed(&lock->owner, thread_id()); /* as in lock_write_fast */
    return 0;
}

/* For a writer that has the mutex, and is not in the engine. */
static void become_upgradable(struct lock *lock)
{
    store_relaxed(&lock->owner, -thread_id()); /* as in lock_write_fast */
    set_bits(&lock->state, UPGRADABLE);
}

/* Relaxed: the caller finds its own id there only if it has stored it. */
static bool has_upgradable_hold(const struct lock *lock)
{
    return load_relaxed(&lock->owner) == -thread_id() && load_bits(&lock->state, UPGRADABLE);
}

/* ---- Without waiting ---- */

/* Takes nothing but a pin until it is sure of the lock, so that a failure bars nobody. Most
 * failures show in a first look, and leave the slots open. */
ALWAYS_INLINE bool try_past_slots(struct lock *lock, unsigned has)
{
    int32_t debts = debts_in(load(&lock->state));
    if (slots_count(lock, debts) > debts)
        return false;
    bool is_barred = (slots_pin(lock) & MUTEX) && !(has & HAS_UPGRADABLE_HOLD);
    bool entered = !is_barred && enter_past_slots(lock, has | HAS_PIN);
    slots_unpin(lock);
    return entered;
}

ALWAYS_INLINE int try_to_enter(struct lock *lock, unsigned has)
{
    bool entered = enter_if_unheld(lock, 0, has) ||
                   (load_bits(&lock->state, SLOTS_USED) && try_past_slots(lock, has));
    return entered ? become_owner(lock) : EBUSY;
}

int lock_try_write(struct lock *lock)
{
    state_t state = lock_decided_state(lock);
    return readers_in(state) > 0 || !mutex_admits_try(lock, state) ? EBUSY : try_to_enter(lock, 0);
}

int lock_try_uplock(struct lock *lock)
{
    return take_upgradable_hold(lock, lock_decided_state(lock), mutex_admits_try) ? 0 : EBUSY;
}

int lock_try_upgrade(struct lock *lock)
{
    if (!has_upgradable_hold(lock))
        return EPERM;
    return readers_in(load(&lock->state)) > 0 ? EBUSY : try_to_enter(lock, HAS_UPGRADABLE_HOLD);
}

/* A call that comes with its limit reached does not wait, but takes what a try would. */
ALWAYS_INLINE int try_or_fail(struct lock *lock, struct limit *limit, int (*try)(struct lock *),
                              int error)
{
    if (try(lock) == 0)
        return 0;
    limit_begins_wait(limit);
    return error;
}

/* ---- With the mutex ---- */

static bool enters_with_mutex(struct wait *wait)
{
    return enter_past_slots(wait->lock, HAS_WRITERS_MUTEX);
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
    if (enter_past_slots(lock, HAS_WRITERS_MUTEX))
        return 0;
    if (!(state & STRICT)) {
        struct backoff backoff;
        backoff_begin(&backoff, lock, limit, BEFORE_ENGINE);
        while (backoff_pause(&backoff))
            if (enter_past_slots(lock, HAS_WRITERS_MUTEX) && backoff_succeeded())
                return 0;
    }
    return state & FAIR ? patience_write(lock, limit, enters_with_mutex) : rp_write(lock, limit);
}

static int upgrade_or_give_up(struct lock *lock, struct limit *limit)
{
    if (unlikely(!has_upgradable_hold(lock)))
        return EPERM;
    if (enter_if_unheld(lock, 0, HAS_UPGRADABLE_HOLD))
        return become_owner(lock);
    int error = limit ? limit_reached(limit) : 0;
    if (unlikely(error))
        return try_or_fail(lock, limit, lock_try_upgrade, error);

    clear_bits(&lock->state, UPGRADABLE | SLOTS_OPEN);
    error = write_with_mutex(lock, limit);
    if (likely(!error))
        return become_owner(lock);
    become_upgradable(lock);
    return error;
}

int lock_upgrade(struct lock *lock, struct limit *limit)
{
    int error = upgrade_or_give_up(lock, limit);
    return likely(!error) ? 0 : limit_conclude(limit, error);
}

/* ---- From the start ---- */

enum goal { WRITE_HOLD, UPGRADABLE_HOLD };
enum gain { NOTHING, MUTEX_ALONE, WHOLE_GOAL };

ALWAYS_INLINE enum gain try_for_mutex(struct lock *lock, enum goal goal)
{
    state_t state = load(&lock->state);
    if (goal == UPGRADABLE_HOLD)
        return take_upgradable_hold(lock, state, mutex_admits_newcomer) ? WHOLE_GOAL : NOTHING;
    if (state & (BARS_WRITER | SLOTS_USED))
        return mutex_take(lock, state) ? MUTEX_ALONE : NOTHING;
    return lock_write_fast(lock) ? WHOLE_GOAL : NOTHING;
}

ALWAYS_INLINE enum gain back_off_for_mutex(struct lock *lock, struct limit *limit, enum goal goal)
{
    struct backoff backoff;
    backoff_begin(&backoff, lock, limit, NEWCOMER);
    while (backoff_pause_at(&backoff, goal == WRITE_HOLD ? USUAL_PACE : UPLOCK_PACE)) {
        enum gain gain = try_for_mutex(lock, goal);
        if (gain != NOTHING && backoff_succeeded())
            return gain;
    }
    return NOTHING;
}

ALWAYS_INLINE int enter_or_give_up(struct lock *lock, struct limit *limit, enum goal goal)
{
    int32_t owner = load(&lock->owner), id = thread_id();
    if (unlikely(owner == id || owner == -id))
        return EDEADLK;
    int error = limit ? limit_reached(limit) : 0;
    if (unlikely(error))
        return try_or_fail(lock, limit, goal == WRITE_HOLD ? lock_try_write : lock_try_uplock,
                           error);

    bool is_strict = (lock_decided_state(lock) & STRICT) != 0;
    enum gain gain = try_for_mutex(lock, goal);
    if (gain != NOTHING)
        doorway_ends();
    else if (!is_strict)
        gain = back_off_for_mutex(lock, limit, goal);
    error = gain == NOTHING ? mutex_wait(lock, limit) : 0;
    if (error || gain == WHOLE_GOAL)
        return error;
    if (goal == UPGRADABLE_HOLD) {
        become_upgradable(lock);
        return 0;
    }

    error = write_with_mutex(lock, limit);
    if (likely(!error))
        return become_owner(lock);
    mutex_release(lock);
    return error;
}

int lock_write_slowly(struct lock *lock, struct limit *limit)
{
    int error = enter_or_give_up(lock, limit, WRITE_HOLD);
    return likely(!error) ? 0 : limit_conclude(limit, error);
}

int lock_uplock_slowly(struct lock *lock, struct limit *limit)
{
    int error = enter_or_give_up(lock, limit, UPGRADABLE_HOLD);
    return likely(!error) ? 0 : limit_conclude(limit, error);
}
