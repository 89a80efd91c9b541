/* Read locking, where the fast path in lock.h does not suffice.
 *
 * A reader that meets a writer backs off first, and only then waits in the engine. While it is
 * counted there the next writer has to wait for it, even if it is asleep.
 */
#include "lock.h"

#include "engines/gate.h"
#include "patience.h"
#include "waiting/backoff.h"

PER_PROCESS struct limit only_try;

/* One call, during which the thread is busy. */
struct reader {
    struct wait wait;
    struct limit *limit;
    bool in_handler; /* of a signal that has interrupted another read call or unlock */
};

/* ---- Whether the read is nested ---- */

/* On glibc's writer-preferring kind of lock, a try stops counting as nested once the writer is
 * starving, and so does a call whose deadline is this near. Otherwise an event loop that always has
 * one hold while it tries for the next would keep the writer out for ever. */
#define NEAR_DEADLINE (250 * MILLISECOND)

static bool must_not_starve_writer(const struct reader *reader)
{
    const struct lock *lock = reader->wait.lock;
    return load_bits(&lock->flags, KIND | POLICY_GIVEN) == KIND_FAIR && writer_is_starving(lock) &&
           (reader->limit == &only_try || limit_time_left(reader->limit) < NEAR_DEADLINE);
}

static enum nesting nesting_of(const struct reader *reader)
{
    enum nesting nesting = holds_nesting(reader->wait.lock, reader->in_handler);
    return nesting != NOT_NESTED && must_not_starve_writer(reader) ? NOT_NESTED : nesting;
}

static bool is_nested_on_fair_lock(const struct reader *reader, state_t state)
{
    return (state & FAIR) && nesting_of(reader) == NESTED;
}

/* ---- Entering without a wait ---- */

/* A fair writer that aborts leaves DRAINING set until someone finds the slots empty. Check that
 * here, or the slots could not open again before the next write. */
static void finish_lap(const struct reader *reader, state_t arrival)
{
    struct lock *lock = reader->wait.lock;
    if ((arrival & (MUTEX | DRAINING | SLOTS_USED)) == (DRAINING | SLOTS_USED)) {
        slots_pin(lock);
        fair_exit_for_slots(lock);
        slots_unpin(lock);
    }
    bias_after_lap(lock, reader->in_handler);
}

/* The engine has let the caller in. */
static int entered(const struct reader *reader, state_t arrival)
{
    doorway_ends();
    if (arrival & FAIR)
        holds_add_fair(reader->wait.lock, side_of(arrival), reader->in_handler);
    if (lap_ends(arrival))
        finish_lap(reader, arrival);
    return 0;
}

/* A reader that `has_slot` keeps a fair writer waiting, so it may pass as a nested one does. */
static int try_engine(const struct reader *reader, bool has_slot)
{
    struct lock *lock = reader->wait.lock;
    state_t state = load(&lock->state);
    if (readers_in(state) >= MAX_READERS)
        return EAGAIN;
    int error = state & FAIR ? fair_try_read(lock, false, &state) : rp_try_read(lock, &state);
    if (error && (state & FAIR) && (has_slot || nesting_of(reader) == NESTED))
        error = fair_try_read(lock, true, &state);
    return error ? error : entered(reader, state);
}

/* A trywrlock may have failed because it saw our slot. If we gave up too, both would fail on a free
 * lock, so take a counted hold before clearing the slot. Only a call that can wait, and has met a
 * writer with the mutex, lets that writer pass. Returns whether the caller has the lock. */
static bool leave_invalid_slot(const struct reader *reader)
{
    struct lock *lock = reader->wait.lock;
    struct hold entry = *end_of_list();
    end_of_list()->key = NO_KEY;
    bool yields = reader->limit != &only_try && load_bits(&lock->state, MUTEX);
    bool has_lock = !yields && try_engine(reader, true) == 0;
    slot_withdraw(lock, &entry);
    return has_lock;
}

static bool enters_by_slot(const struct reader *reader, state_t state)
{
    struct lock *lock = reader->wait.lock;
    struct hold *entry = (state & SLOTS_OPEN) && !reader->in_handler ? list_next_entry(lock) : NULL;
    if (!entry)
        return false;
    bias_thread_uses_slots(); /* whatever comes of this call, the entry may now remember a slot */
    enum slot_result result = slot_take(lock, entry);
    if (result != VALID_SLOT)
        return result == INVALID_SLOT && leave_invalid_slot(reader);
    list_add(lock, entry->key);
    doorway_ends();
    return true;
}

static void abort_arrival(struct lock *lock, state_t arrival)
{
    if (arrival & FAIR)
        fair_read_exit(lock, side_of(arrival));
    else
        rp_read_exit(lock);
}

/* For a counted reader. If the gate has closed on it, it aborts, so as to back off uncounted. */
static bool stays_counted(struct lock *lock, state_t arrival)
{
    if (readers_in(arrival) <= MAX_READERS &&
        (!(arrival & CLOSED) || (!(arrival & FAIR) && rp_reader_admitted(lock, arrival))))
        return true;
    abort_arrival(lock, arrival);
    return false;
}

/* Enter if the policy allows it now. An addition cannot fail as a compare-and-swap can, so it is
 * used wherever the reader expects to be admitted. */
static bool enters_now(struct wait *wait)
{
    struct reader *reader = (struct reader *)wait;
    state_t state = load(&wait->lock->state);
    if (enters_by_slot(reader, state))
        return true;
    if ((state & CLOSED) && load(&wait->lock->owner) > 0)
        return false;
    if ((state & (CLOSED | FAIR)) == (CLOSED | FAIR))
        return try_engine(reader, false) == 0;
    state = reader_arrives(wait->lock);
    return stays_counted(wait->lock, state) && entered(reader, state) == 0;
}

/* A writer that has the mutex and has yet to enter the engine is spinning for the readers to leave,
 * and gives that up within microseconds. To be counted now would only hold it up, and keep the
 * slots closed for everyone. So a reader lets it pass, unless the reader is what it waits for. */
static bool enters_after_writer(struct wait *wait)
{
    state_t state = load(&wait->lock->state);
    if ((state & (MUTEX | CLOSED | DRAINING)) == MUTEX && load(&wait->lock->owner) >= 0 &&
        holds_nesting(wait->lock, ((struct reader *)wait)->in_handler) != NESTED)
        return false;
    return enters_now(wait);
}

/* ---- Waiting ---- */

/* Not an error number: the reader has yet to enter, and is to wait in the engine. */
enum { TO_ENGINE = -4 };

/* The caller has been counted. Returns what the call is to return. */
static int wait_in_engine(const struct reader *reader, state_t arrival)
{
    struct lock *lock = reader->wait.lock;
    if (readers_in(arrival) > MAX_READERS) {
        abort_arrival(lock, arrival);
        return EAGAIN;
    }
    if (arrival & FAIR)
        doorway_ends();
    if ((arrival & (FAIR | REVOCABLE)) == (FAIR | REVOCABLE)) {
        nanos_t end = patience_ends(lock, nesting_of(reader) != NOT_NESTED);
        if (end != NEVER &&
            (!end || gate_wait(lock, side_of(arrival), reader->limit, end) == ALARM))
            fair_turn_writer_back(lock, side_of(arrival));
    }
    int error = arrival & FAIR ? fair_read(lock, arrival, reader->limit)
                               : rp_read(lock, arrival, reader->limit);
    return error ? error : entered(reader, arrival);
}

/* Sleep at the gate without being counted, until the condition holds, or else return TO_ENGINE
 * at the time `end`. */
static int sleep_uncounted(struct reader *reader, bool (*over)(struct wait *), nanos_t end)
{
    struct lock *lock = reader->wait.lock;
    reader->wait = (struct wait){.lock = lock,
                                 .over = over,
                                 .channel = readers_channel(lock),
                                 .asleep = READERS_ASLEEP,
                                 .alarm = end,
                                 .has_spun = true};
    int result = end ? wait_till(&reader->wait, reader->limit) : ALARM; /* 0: it has passed */
    return result == ALARM ? TO_ENGINE : result;
}

/* Returns 0 with the lock, TO_ENGINE or an error.
 *
 * On a fair lock, each write would have to wait until all counted sleepers had been woken and run.
 * So there the back-off goes on as a sleep, for the overtaking time. Among long write holds those
 * wakes cost little, and the reader takes its place at once. */
static int back_off_from_writer(struct reader *reader, bool fair)
{
    struct lock *lock = reader->wait.lock;
    reader->wait.over = enters_after_writer;
    if (enters_after_writer(&reader->wait))
        return 0;
    if (load(&lock->owner) == thread_id())
        return EDEADLK;
    if (back_off(&reader->wait, reader->limit, NEWCOMER) || enters_now(&reader->wait))
        return 0;
    if (!fair || readers_in(load(&lock->state)) >= MAX_READERS ||
        (waits_have_been_long() && load(&lock->owner) > 0))
        return TO_ENGINE;
    nanos_t alarm = alarm_in(nanos_min(overtaking_time(), 16 * MILLISECOND));
    return sleep_uncounted(reader, enters_now,
                           nanos_min(alarm, patience_ends(lock, nesting_of(reader) != NOT_NESTED)));
}

/* In strict order a reader keeps the place that it gets, unless it is nested. */
static int enter_in_strict_order(struct reader *reader, state_t state)
{
    if (enters_by_slot(reader, state))
        return 0;
    if (load(&reader->wait.lock->owner) == thread_id())
        return EDEADLK;
    return is_nested_on_fair_lock(reader, state) && try_engine(reader, false) == 0 ? 0 : TO_ENGINE;
}

static bool step_7_is_over(struct wait *wait)
{
    return !writer_is_at_step_7(load(&wait->lock->state)) || load(&wait->lock->owner) >= 0;
}

/* Until when a writer at step 7 (patience.h) holds readers back, or 0 if none does. */
static nanos_t held_back_at_step_7(const struct lock *lock, state_t state)
{
    nanos_t end =
        writer_is_at_step_7(state) && holds_in_doubt(lock) ? patience_ends(lock, true) : 0;
    return end == NEVER ? 0 : end;
}

static int read_from_start(struct reader *reader)
{
    struct lock *lock = reader->wait.lock;
    state_t state = lock_decided_state(lock);
    if (unlikely(state & READERS_NEGATIVE))
        debts_cancel_if_moved(lock);
    nanos_t held_back = held_back_at_step_7(lock, state);
    if (reader->limit == &only_try)
        return held_back ? EBUSY : enters_by_slot(reader, state) ? 0 : try_engine(reader, false);

    int error = held_back ? sleep_uncounted(reader, step_7_is_over, held_back) : 0;
    if (error && error != TO_ENGINE)
        return error;
    error = state & STRICT ? enter_in_strict_order(reader, state)
                           : back_off_from_writer(reader, (state & FAIR) != 0);
    return error == TO_ENGINE ? wait_in_engine(reader, reader_arrives(lock)) : error;
}

/* ---- Before failing on a fair lock ---- */

/* The last chance of a try, or of a read that has timed out. If its patience has run out it turns
 * the writer back, since that may never run again. A read that may be nested passes the writer, as
 * refusing it could break the program, but only until the writer is starving. */
static bool passes_writer(const struct reader *reader, state_t *arrival)
{
    struct lock *lock = reader->wait.lock;
    state_t state = load(&lock->state);
    bool may_be_nested = nesting_of(reader) != NOT_NESTED, starving = writer_is_starving(lock);
    bool passes_as_nested = may_be_nested && !starving;
    if (writer_is_at_step_7(state)) {
        if (!holds_in_doubt(lock) || (starving && held_back_at_step_7(lock, state)))
            return false;
    } else if ((state & REVOCABLE) && !patience_ends(lock, may_be_nested)) {
        fair_turn_writer_back(lock, side_of(state));
    } else if (!passes_as_nested) {
        return false;
    }
    return fair_try_read(lock, passes_as_nested, arrival) == 0;
}

/* ---- From the fast path ---- */

static int read_from(struct reader *reader, progress_t progress)
{
    struct lock *lock = reader->wait.lock;
    if (progress == HAS_NOTHING)
        return read_from_start(reader);
    if (progress == HAS_INVALID_SLOT)
        return leave_invalid_slot(reader) ? 0 : read_from_start(reader);
    if ((progress & STRICT) && reader->limit != &only_try &&
        !is_nested_on_fair_lock(reader, progress))
        return wait_in_engine(reader, progress);
    return stays_counted(lock, progress) ? entered(reader, progress) : read_from_start(reader);
}

int lock_read_slowly(struct lock *lock, struct limit *limit, progress_t progress)
{
    bool is_busy_already = progress == HAS_INVALID_SLOT || (progress & FAIR);
    struct reader reader = {
        .wait.lock = lock, .limit = limit, .in_handler = !is_busy_already && self.busy};
    become_busy();
    int error = read_from(&reader, progress);
    state_t arrival = 0;
    if (unlikely(error == EBUSY || error == ETIMEDOUT) && load_bits(&lock->state, FAIR) &&
        passes_writer(&reader, &arrival))
        error = entered(&reader, arrival);
    if (!reader.in_handler)
        end_busy(self.listed);
    return likely(!error) ? 0 : limit_conclude(limit, error);
}
