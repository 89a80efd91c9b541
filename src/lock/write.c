/* Write locking, where lock.h's inline path does not suffice.
 *
 * A writer backs off, takes the mutex, closes the slots and enters the engine. Under reader
 * priority it waits for the slots before the engine, as it must not bar readers meanwhile. Under
 * the fair policy the engine waits for them, behind the closed gate.
 */
#include "lock.h"

#include "backoff.h"
#include "stepping_back.h"

/* What keeps the slots closed for a writer. */
enum standing { HAS_NOTHING, HAS_PIN, HAS_MUTEX };

/* Enter by one operation if no read hold is left, given that at most `occupied` slots name the
 * lock and that they stay closed. Passing readers can spoil the operation again and again, so a
 * writer that has the mutex, and can wait, tries only once. */
static bool enter_if_unheld(struct lock *lock, int32_t occupied, enum standing standing)
{
    state_t bars = DRAINING | LEAVERS | (standing == HAS_MUTEX ? 0 : MUTEX | RESERVED) |
                   (standing == HAS_NOTHING ? SLOTS_USED : 0);
    state_t state = load(&lock->state);
    while (!(state & bars) && occupied + readers_in(state) <= 0) {
        if (compare_exchange(&lock->state, &state, closed_by_writer(state) & ~READERS)) {
            if (readers_in(state) < 0)
                slots_discard(lock);
            return true;
        }
        if (standing == HAS_MUTEX)
            break;
    }
    return false;
}

/* The same, after looking through the slots. */
static bool enter_past_slots(struct lock *lock, enum standing standing)
{
    if (load_bits(&lock->state, DRAINING))
        fair_collect_slots(lock, NULL);
    return enter_if_unheld(lock, holds_in_slots(lock, NULL), standing);
}

/* ---- Without waiting ---- */

/* Takes nothing but a pin until it is sure of the lock, so that a failure bars nobody. Most
 * failures show in a first look, and leave the slots open. */
static bool try_past_slots(struct lock *lock)
{
    if (holds_in_slots(lock, NULL) == MORE_THAN_DEBTS)
        return false;
    bool entered = !(slots_pin(lock) & MUTEX) && enter_past_slots(lock, HAS_PIN);
    slots_unpin(lock);
    return entered;
}

static bool try_enter(struct lock *lock)
{
    state_t state = lock_decided_state(lock);
    if (readers_in(state) > 0 || !mutex_admits_try(lock, state))
        return false;
    if (!(state & SLOTS_USED) && enter_if_unheld(lock, 0, HAS_NOTHING))
        return true;
    return load_bits(&lock->state, SLOTS_USED) && try_past_slots(lock);
}

static int become_owner(struct lock *lock)
{
    store_relaxed(&lock->owner, thread_id()); /* as in lock_write_at_once */
    return 0;
}

int lock_try_write(struct lock *lock)
{
    return try_enter(lock) ? become_owner(lock) : EBUSY;
}

/* ---- With the mutex ---- */

/* A wait whose condition may take the lock. */
struct entering_wait {
    struct wait wait;
    bool entered;
};

static bool slots_are_gone(struct wait *wait)
{
    int32_t occupied = holds_in_slots(wait->lock, wait);
    bool entered = enter_if_unheld(wait->lock, occupied, HAS_MUTEX);
    ((struct entering_wait *)wait)->entered = entered;
    return entered || occupied == 0;
}

static bool enter_at_once(struct lock *lock)
{
    return enter_past_slots(lock, HAS_MUTEX);
}

static int write_with_mutex(struct lock *lock, struct limit *limit)
{
    struct entering_wait slots = {
        .wait = {.lock = lock, .over = slots_are_gone, .channel = writer_channel(lock)}};
    state_t state = load(&lock->state);
    if (state & SLOTS_OPEN)
        clear_bits(&lock->state, SLOTS_OPEN);

    if (state & READERS_NEGATIVE)
        holds_check_debts(lock);

    if (state & FAIR)
        return enter_at_once(lock) ? 0 : write_stepping_back(lock, limit, enter_at_once);
    int error = wait_till(&slots.wait, limit);
    return error || slots.entered ? error : rp_write(lock, limit);
}

/* ---- From the start ---- */

static bool enters_or_finds_slots(struct wait *wait)
{
    struct entering_wait *attempt = (struct entering_wait *)wait;
    if (load_bits(&wait->lock->state, MUTEX | RESERVED | SLOTS_USED) == SLOTS_USED)
        return true;
    attempt->entered = lock_write_at_once(wait->lock);
    return attempt->entered;
}

static int write_any_way(struct lock *lock, struct limit *limit)
{
    bool first_time = !self.id || !load_bits(&lock->state, DECIDED);
    if (load(&lock->owner) == thread_id())
        return EDEADLK;
    int error = limit_reached(limit);
    if ((first_time || error) && try_enter(lock))
        return become_owner(lock);
    if (error) {
        limit_begins_wait(limit);
        return error;
    }

    struct entering_wait attempt = {.wait = {.lock = lock, .over = enters_or_finds_slots}};
    if (load_bits(&lock->state, MUTEX | RESERVED | SLOTS_USED) != SLOTS_USED)
        back_off(&attempt.wait, limit);
    if (attempt.entered)
        return 0;

    error = mutex_acquire(lock, limit);
    if (error)
        return error;
    error = write_with_mutex(lock, limit);
    if (!error)
        return become_owner(lock);
    mutex_release(lock);
    return error;
}

int lock_write_in_general(struct lock *lock, struct limit *limit)
{
    return limit_conclude(limit, write_any_way(lock, limit));
}
