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
ALWAYS_INLINE bool enter_if_unheld(struct lock *lock, int32_t occupied, enum standing standing)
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

#define LOOKS_AT_SLOTS (SPIN_ROUNDS < 6 ? SPIN_ROUNDS : 6)

/* Readers in slots mostly leave within a few looks, and those who come meanwhile let the writer
 * pass (courtesy.h). That spares it the engine. */
ALWAYS_INLINE bool enter_as_slots_empty(struct lock *lock, struct limit *limit)
{
    for (int round = 0; round < LOOKS_AT_SLOTS; round++) {
        if (!slots_name(lock) && enter_if_unheld(lock, 0, HAS_MUTEX))
            return true;
        if (limit) {
            limit_begins_wait(limit);
            if (limit_ends_spin(limit))
                break;
        }
        platform_pause((nanos_t)pace.transfer << round);
    }
    return false;
}

static int write_in_engine(struct lock *lock, struct limit *limit, state_t state)
{
    if (state & FAIR)
        return enter_at_once(lock) ? 0 : write_stepping_back(lock, limit, enter_at_once);
    struct entering_wait slots = {
        .wait = {.lock = lock, .over = slots_are_gone, .channel = writer_channel(lock)}};
    int error = wait_till(&slots.wait, limit);
    return error || slots.entered ? error : rp_write(lock, limit);
}

ALWAYS_INLINE int write_with_mutex(struct lock *lock, struct limit *limit)
{
    state_t state = load(&lock->state);
    if (unlikely(state & SLOTS_OPEN))
        clear_bits(&lock->state, SLOTS_OPEN);
    if (unlikely(state & READERS_NEGATIVE))
        holds_check_debts(lock);
    else if ((state & (SLOTS_USED | DRAINING | STRICT)) == SLOTS_USED &&
             enter_as_slots_empty(lock, limit))
        return 0;
    return write_in_engine(lock, limit, state);
}

/* ---- From the start ---- */

/* With slots, a writer gets nowhere without the mutex, and should take it as soon as it can. */
static bool offers_only_mutex(state_t state)
{
    return (state & (MUTEX | RESERVED | SLOTS_USED)) == SLOTS_USED;
}

static bool enters_or_finds_slots(struct wait *wait)
{
    struct entering_wait *attempt = (struct entering_wait *)wait;
    if (offers_only_mutex(load(&wait->lock->state)))
        return true;
    attempt->entered = lock_write_at_once(wait->lock);
    return attempt->entered;
}

/* Returns whether the caller has entered, and is the owner. */
static bool enters_backing_off(struct lock *lock, struct limit *limit, state_t state)
{
    state_t bars = state & SLOTS_USED ? MUTEX | RESERVED : BARS_WRITER;
    if (limit && (state & bars))
        limit_begins_wait(limit);
    if (back_off(lock, &state, bars, limit)) {
        if (offers_only_mutex(state))
            return false;
        if (lock_write_at_once(lock))
            return true;
    }
    if (load_bits(&lock->state, WRITERS_QUEUED))
        return false; /* others have spun in vain */
    struct entering_wait attempt = {.wait = {.lock = lock, .over = enters_or_finds_slots}};
    back_off_further(&attempt.wait, limit);
    return attempt.entered;
}

ALWAYS_INLINE int write_any_way(struct lock *lock, struct limit *limit)
{
    state_t state = load(&lock->state);
    bool first_time = !self.id || !(state & DECIDED);
    if (unlikely(load(&lock->owner) == thread_id()))
        return EDEADLK;
    int error = limit ? limit_reached(limit) : 0;
    if (unlikely(first_time || error) && try_enter(lock))
        return become_owner(lock);
    if (unlikely(error)) {
        limit_begins_wait(limit);
        return error;
    }
    if (unlikely(first_time))
        state = load(&lock->state);
    if (!offers_only_mutex(state) && enters_backing_off(lock, limit, state))
        return 0;

    error = mutex_acquire(lock, limit);
    if (unlikely(error))
        return error;
    error = write_with_mutex(lock, limit);
    if (likely(!error))
        return become_owner(lock);
    mutex_release(lock);
    return error;
}

int lock_write_in_general(struct lock *lock, struct limit *limit)
{
    int error = write_any_way(lock, limit);
    return likely(!error) ? 0 : limit_conclude(limit, error);
}
