/* Write locking, where lock.h's inline path does not suffice.
 *
 * A writer backs off, takes the mutex, closes the slots and enters the engine. Under reader
 * priority it waits for the slots before the engine, as it must not bar readers meanwhile. Under
 * the fair policy the engine waits for them, behind the closed gate.
 */
#include "lock.h"

#include "backoff.h"

#define FIRST_PATIENCE (250 * MILLISECOND)
#define LAST_PATIENCE (8 * SECOND)

static int32_t debts_in(state_t state)
{
    return readers_in(state) < 0 ? -readers_in(state) : 0;
}

/* What keeps the slots closed for a writer. */
enum standing { HAS_NOTHING, HAS_PIN, HAS_MUTEX };

/* Enter by one operation if no read hold is left, given that at most `occupied` slots name the
 * lock and that they stay closed. Passing readers can spoil the
 * operation again and again, so a writer that has the mutex, and can wait, tries only once. */
static bool enter_if_unheld(struct lock *lock, int32_t occupied, enum standing standing)
{
    state_t bars = FLAG | LEAVERS | (standing == HAS_MUTEX ? 0 : MUTEX | RESERVED) |
                   (standing == HAS_NOTHING ? SLOTS_USED : 0);
    state_t state = load(&lock->state);
    while (!(state & bars) && occupied + readers_in(state) <= 0) {
        if (compare_exchange(&lock->state, &state, closed_by_writer(state) & ~READERS)) {
            if (occupied)
                slots_discard(lock);
            return true;
        }
        if (standing == HAS_MUTEX)
            break;
    }
    return false;
}

/* How many slots name the lock, as far as it matters to enter_if_unheld. */
static int32_t occupied_slots(struct lock *lock, struct wait *wait)
{
    state_t state = load(&lock->state);
    if (!(state & SLOTS_USED))
        return 0;
    int32_t occupied = slots_count(lock, debts_in(state), wait);
    return occupied > debts_in(state) ? MAX_READERS + 1 : occupied;
}

/* ---- Without waiting ---- */

/* Takes nothing but a pin until it is sure of the lock, so that a failure bars nobody. Most
 * failures show in a first look, and leave the slots open and the few pins free. */
static bool try_past_slots(struct lock *lock)
{
    if (occupied_slots(lock, NULL) > MAX_READERS || !slots_pin(lock, MUTEX | RESERVED))
        return false;
    if (load_bits(&lock->state, FLAG))
        fair_collect_slots(lock);
    bool entered = enter_if_unheld(lock, occupied_slots(lock, NULL), HAS_PIN);
    slots_unpin(lock);
    return entered;
}

static bool try_enter(struct lock *lock)
{
    state_t state = lock_decided_state(lock);
    if (readers_in(state) > 0 || mutex_is_promised(lock))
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
    int32_t occupied = occupied_slots(wait->lock, wait);
    bool entered = enter_if_unheld(wait->lock, occupied, HAS_MUTEX);
    ((struct entering_wait *)wait)->entered = entered;
    return entered || occupied == 0;
}

static bool enter_at_once(struct lock *lock)
{
    if (load_bits(&lock->state, FLAG))
        fair_collect_slots(lock);
    return enter_if_unheld(lock, occupied_slots(lock, NULL), HAS_MUTEX);
}

static bool never(struct wait *wait)
{
    (void)wait;
    return false;
}

/* A fair lock deadlocks a program in which one reader waits for another. So, unless the program
 * asked for fairness, a writer that has waited long steps back: it aborts but keeps the mutex. */
static int write_stepping_back(struct lock *lock, struct limit *limit)
{
    for (nanos_t patience = FIRST_PATIENCE;; patience = nanos_min(2 * patience, LAST_PATIENCE)) {
        int error = fair_write(lock, limit, patience);
        if (error != ALARM)
            return error;
        if (limit)
            limit->steps_back++;

        struct wait rest = {.lock = lock,
                            .over = never,
                            .channel = writer_channel(lock),
                            .alarm = alarm_in(patience),
                            .sleepy = true};
        error = wait_till(&rest, limit);
        if (error != ALARM)
            return enter_at_once(lock) ? 0 : error;
    }
}

static int write_with_mutex(struct lock *lock, struct limit *limit)
{
    struct entering_wait slots = {
        .wait = {.lock = lock, .over = slots_are_gone, .channel = writer_channel(lock)}};
    state_t state = load(&lock->state);
    if (state & SLOTS_OPEN)
        clear_bits(&lock->state, SLOTS_OPEN);

    if (state & FAIR) {
        if (enter_at_once(lock))
            return 0;
        return lock->kind == KIND_FAIR ? fair_write(lock, limit, NEVER)
                                       : write_stepping_back(lock, limit);
    }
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
