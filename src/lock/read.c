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

/* An event loop may always have some hold that it took by a try, so its tries always look nested.
 * glibc refuses them for a waiting writer's sake on the kind of lock that prefers writers, and the
 * program may rely on that. A deadline that is near makes a call as good as a try. */
static bool must_not_starve_writer(const struct reader *reader)
{
    const struct lock *lock = reader->wait.lock;
    return load_bits(&lock->flags, KIND | POLICY_GIVEN) == KIND_FAIR && writer_is_starving(lock) &&
           (reader->limit == &only_try || limit_time_left(reader->limit) < 250 * MILLISECOND);
}

static enum nesting nesting_of(const struct reader *reader)
{
    enum nesting nesting = holds_nesting(reader->wait.lock, reader->in_handler);
    return nesting != NOT_NESTED && must_not_starve_writer(reader) ? NOT_NESTED : nesting;
}

/* ---- Entering without a wait ---- */

/* After a fair writer has given up, the slots cannot open again until someone has run their exit.
 */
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

/* Sleep at the gate without being counted, until the condition holds or the alarm rings. */
static int sleep_uncounted(struct reader *reader, bool (*over)(struct wait *), nanos_t alarm)
{
    struct lock *lock = reader->wait.lock;
    reader->wait = (struct wait){.lock = lock,
                                 .over = over,
                                 .channel = readers_channel(lock),
                                 .asleep = READERS_ASLEEP,
                                 .alarm = alarm,
                                 .has_spun = true};
    return alarm ? wait_till(&reader->wait, reader->limit) : ALARM;
}

/* Returns 0 with the lock, ALARM once the reader is to wait in the engine, or an error.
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
        return ALARM;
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
    bool is_nested = (state & FAIR) && nesting_of(reader) == NESTED;
    return is_nested && try_engine(reader, false) == 0 ? 0 : ALARM;
}

static bool step_7_is_over(struct wait *wait)
{
    return !writer_is_at_step_7(load(&wait->lock->state)) || load(&wait->lock->owner) >= 0;
}

/* Until when a writer at step 7 holds this reader back, or 0. */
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
    if (error && error != ALARM)
        return error;
    error = state & STRICT ? enter_in_strict_order(reader, state)
                           : back_off_from_writer(reader, (state & FAIR) != 0);
    return error == ALARM ? wait_in_engine(reader, reader_arrives(lock)) : error;
}

/* ---- Before failing on a fair lock ---- */

/* The writer may never run again, so a call that cannot wait must be able to turn it back too. And
 * to refuse a read that may be nested could break the program, while to admit such reads for ever
 * would starve the writer. So they pass until the writer is starving. */
static int pass_writer_or_fail(const struct reader *reader, int error)
{
    struct lock *lock = reader->wait.lock;
    state_t state = load(&lock->state);
    bool may_be_nested = nesting_of(reader) != NOT_NESTED, starving = writer_is_starving(lock);
    bool passes = may_be_nested && !starving;
    if (writer_is_at_step_7(state)) {
        passes = holds_in_doubt(lock) && !(starving && held_back_at_step_7(lock, state));
    } else if ((state & REVOCABLE) && !patience_ends(lock, may_be_nested)) {
        fair_turn_writer_back(lock, side_of(state));
        passes = true;
    }
    passes = passes && fair_try_read(lock, may_be_nested && !starving, &state) == 0;
    return passes ? entered(reader, state) : error;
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
        !((progress & FAIR) && nesting_of(reader) == NESTED))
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
    if (unlikely(error == EBUSY || error == ETIMEDOUT) && load_bits(&lock->state, FAIR))
        error = pass_writer_or_fail(&reader, error);
    if (!reader.in_handler)
        end_busy(self.listed);
    return likely(!error) ? 0 : limit_conclude(limit, error);
}
