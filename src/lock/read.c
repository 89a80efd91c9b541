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
    if ((arrival & DRAINING) && (arrival & SLOTS_USED) && !writer_has_mutex(arrival)) {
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
    end_of_list()->key = NO_KEY; /* try_engine may use the entry again */
    bool yields = reader->limit != &only_try && writer_has_mutex(load(&lock->state));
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

/* For a counted reader. If the gate has closed on it, it aborts, so as to wait uncounted. */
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

/* For a reader that has backed off. Returns 0 with the lock, TO_ENGINE or an error.
 *
 * On a fair lock, each write would have to wait until all counted sleepers had been woken and run.
 * So there the back-off goes on as a sleep, for the overtaking time. Among long write holds those
 * wakes cost little, and the reader takes its place at once. */
static int enter_or_stay_out(struct reader *reader, bool fair)
{
    struct lock *lock = reader->wait.lock;
    if (enters_now(&reader->wait))
        return 0;
    if (load(&lock->owner) == thread_id())
        return EDEADLK;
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
    return !writer_is_at_step_7(load(&wait->lock->state)) || !is_notice(load(&wait->lock->owner));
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
                           : enter_or_stay_out(reader, (state & FAIR) != 0);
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

ALWAYS_INLINE bool is_left_busy(progress_t progress)
{
    return progress == HAS_INVALID_SLOT || (progress & FAIR);
}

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

static __attribute__((noinline)) int finish_read(struct lock *lock, struct limit *limit,
                                                 progress_t progress)
{
    struct reader reader = {
        .wait.lock = lock, .limit = limit, .in_handler = !is_left_busy(progress) && self.busy};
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

/* ---- Backing off ---- */

/* Whether a writer holds the lock, bars readers, or is spinning for them to leave (state 2). That
 * spin ends within microseconds. To be counted meanwhile would only hold the writer up, and keep
 * the slots closed for everyone, so a reader lets it pass even under reader priority. */
ALWAYS_INLINE bool writer_is_passing(const struct lock *lock, state_t state)
{
    if (!(state & CLOSED))
        return writer_has_mutex(state) && !(state & DRAINING) && !is_notice(load(&lock->owner));
    return (state & (FAIR | PROMOTABLE)) != PROMOTABLE || load(&lock->owner) > 0;
}

/* Whether to back off. If so, this undoes what the fast path has done. A reader that was counted at
 * an open gate, or behind a writer that only waits, is left for finish_read to judge. */
ALWAYS_INLINE bool steps_aside(struct lock *lock, progress_t progress)
{
    state_t state = load(&lock->state);
    bool may_stay_counted =
        progress > HAS_INVALID_SLOT && (progress & (CLOSED | PROMOTABLE)) != CLOSED;
    if ((state & (DECIDED | STRICT)) != DECIDED || may_stay_counted ||
        !writer_is_passing(lock, state))
        return false;
    if ((self.busy && !is_left_busy(progress)) || load(&lock->owner) == thread_id() ||
        ((self.listed & LIST_LENGTH) && holds_nesting(lock, false) == NESTED))
        return false; /* the writer may be waiting for this thread, or be this thread */
    if (progress == HAS_INVALID_SLOT)
        slot_withdraw(lock, end_of_list());
    else if (progress != HAS_NOTHING)
        abort_arrival(lock, progress);
    if (is_left_busy(progress))
        end_busy(self.listed);
    return true;
}

/* Returns whether the lock lacked a policy, or a stamp that a fair lock needs. Many locks are read
 * only a few times, so the first read is worth the fast path too. */
ALWAYS_INLINE bool prepares_for_first_read(struct lock *lock)
{
    state_t state = load(&lock->state);
    if (!(state & DECIDED))
        lock_decide(lock);
    else if ((state & FAIR) && !stamp_in(load(&lock->stamp)))
        stamp_once(lock);
    else
        return false;
    return true;
}

int lock_read_slowly(struct lock *lock, struct limit *limit, progress_t progress)
{
    if (progress == HAS_NOTHING && unlikely(prepares_for_first_read(lock))) {
        progress = lock_read_fast(lock, limit == &only_try);
        if (likely(progress == HAS_LOCK))
            return 0;
    }
    if (limit == &only_try || !steps_aside(lock, progress))
        return finish_read(lock, limit, progress);
    struct backoff backoff;
    backoff_begin(&backoff, lock, limit, NEWCOMER);
    while (backoff_pause(&backoff)) {
        if (writer_is_passing(lock, load(&lock->state)))
            continue;
        progress = lock_read_fast(lock, false);
        if (likely(progress == HAS_LOCK) || !steps_aside(lock, progress)) {
            backoff_succeeded();
            return progress == HAS_LOCK ? 0 : finish_read(lock, limit, progress);
        }
    }
    return finish_read(lock, limit, HAS_NOTHING);
}
