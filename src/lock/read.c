/* Read locking, where lock.h's inline path does not suffice.
 *
 * A reader that meets a writer lets it pass (courtesy.h). Then it tries a slot and the engine's
 * open gate, backs off, and only then waits in the engine: while it is counted there, the next
 * writer has to wait for it, even if it is asleep.
 */
#include "lock.h"

#include "backoff.h"
#include "courtesy.h"
#include "stepping_back.h"

PER_PROCESS struct limit only_try;

/* One call, during which the thread is busy. */
struct reader {
    struct wait wait;
    struct limit *limit;
    bool interrupts; /* it runs in a signal handler, inside another read call or unlock */
};

static enum nesting nesting_of(const struct reader *reader)
{
    return holds_nesting(reader->wait.lock, reader->interrupts);
}

/* A fair writer that gave up leaves the slots closed, and there may be no other to tidy up. */
static void finish_lap(struct lock *lock, state_t arrival)
{
    if ((arrival & (MUTEX | DRAINING | SLOTS_USED)) == (DRAINING | SLOTS_USED)) {
        slots_pin(lock);
        fair_collect_slots(lock, NULL);
        slots_unpin(lock);
    }
    warmth_after_lap(lock);
}

/* The engine has let the caller in. */
static int entered(const struct reader *reader, state_t arrival)
{
    doorway_ends();
    holds_add(reader->wait.lock, arrival, reader->interrupts);
    if (arrival & MUTEX)
        warmth_beside_writer();
    if (lap_ends(arrival))
        finish_lap(reader->wait.lock, arrival);
    return 0;
}

/* One that `has_key` in a slot keeps a fair writer waiting, as a nested reader does. */
static int try_engine(const struct reader *reader, bool has_key)
{
    struct lock *lock = reader->wait.lock;
    state_t state = load(&lock->state);
    if (readers_in(state) >= MAX_READERS)
        return EAGAIN;
    int error = state & FAIR ? fair_try_read(lock, false, &state) : rp_try_read(lock, &state);
    if (error && (state & FAIR) && (has_key || nesting_of(reader) == NESTED))
        error = fair_try_read(lock, true, &state);
    return error ? error : entered(reader, state);
}

static bool yields_to_writer(const struct limit *limit, state_t state)
{
    return limit != &only_try && (state & MUTEX);
}

/* A trywrlock that saw the key has failed, and that must not be for nothing. So the engine is tried
 * while the key still keeps any writer waiting. Only a call that can wait lets such a writer by. */
static int leave_invalid_slot(const struct reader *reader, _Atomic uint64_t *slot)
{
    struct lock *lock = reader->wait.lock;
    int error =
        yields_to_writer(reader->limit, load(&lock->state)) ? EBUSY : try_engine(reader, true);
    slot_withdraw(lock, slot);
    return error;
}

static int try_slot(const struct reader *reader)
{
    bool valid = false;
    _Atomic uint64_t *slot = reader->interrupts ? NULL : slots_publish(reader->wait.lock, &valid);
    if (!slot)
        return EBUSY;
    return valid ? 0 : leave_invalid_slot(reader, slot);
}

static int try_all(const struct reader *reader)
{
    return try_slot(reader) == 0 ? 0 : try_engine(reader, false);
}

static bool gets_in(struct wait *wait)
{
    return try_all((struct reader *)wait) == 0;
}

static void abandon_arrival(struct lock *lock, state_t arrival)
{
    if (arrival & FAIR)
        fair_read_exit(lock, side_of(arrival));
    else
        rp_read_exit(lock);
}

static int wait_in_engine(const struct reader *reader, state_t arrival)
{
    struct lock *lock = reader->wait.lock;
    if (readers_in(arrival) > MAX_READERS) {
        abandon_arrival(lock, arrival);
        return EAGAIN;
    }
    if (arrival & FAIR)
        doorway_ends();
    if ((arrival & (FAIR | REVOCABLE)) == (FAIR | REVOCABLE))
        outlast_writer(lock, arrival, reader->limit, nesting_of(reader) != NOT_NESTED);
    int error = arrival & FAIR ? fair_read(lock, arrival, reader->limit)
                               : rp_read(lock, arrival, reader->limit);
    return error ? error : entered(reader, arrival);
}

/* Under the fair policy a sleeper in the engine soon holds everyone up, so it stays out for the
 * overtaking time, or until it might turn the writer back. Among long write holds it costs little,
 * and joins at once. Returns ALARM once it is to join. */
static int wait_outside(struct reader *reader, bool fair)
{
    struct wait *wait = &reader->wait;
    wait->over = gets_in;
    if (gets_in(wait) || back_off_further(wait, reader->limit))
        return 0;
    if (!fair || (waits_have_been_long() && load(&wait->lock->owner) > 0))
        return ALARM;
    wait->channel = readers_channel(wait->lock);
    wait->asleep = READERS_ASLEEP;
    wait->alarm = alarm_in(nanos_min(overtaking_time(), SHORTEST_PATIENCE));
    wait->sleepy = true;
    return wait_till(wait, reader->limit);
}

/* A writer was in the way a moment ago, in this state. */
static int read_behind_writer(struct reader *reader, state_t state)
{
    struct lock *lock = reader->wait.lock;
    if (load(&lock->owner) == thread_id())
        return EDEADLK;

    int error = ALARM;
    if (!(state & STRICT))
        error = wait_outside(reader, (state & FAIR) != 0);
    else if ((state & FAIR) && nesting_of(reader) == NESTED && try_engine(reader, false) == 0)
        error = 0;
    return error == ALARM ? wait_in_engine(reader, reader_arrives(lock)) : error;
}

static bool keeps_its_place(const struct reader *reader, state_t arrival)
{
    if (arrival & FAIR)
        return (arrival & STRICT) && nesting_of(reader) != NESTED;
    return (arrival & STRICT) || rp_reader_admitted(reader->wait.lock, arrival);
}

/* The caller has been counted, on having seen the gate open. */
static int read_from_arrival(struct reader *reader, state_t arrival)
{
    if (!(arrival & CLOSED) || keeps_its_place(reader, arrival))
        return wait_in_engine(reader, arrival);
    abandon_arrival(reader->wait.lock, arrival);
    return read_behind_writer(reader, arrival);
}

static int read_or_try(struct reader *reader)
{
    struct lock *lock = reader->wait.lock;
    if (reader->limit == &only_try)
        return try_all(reader);
    if (try_slot(reader) == 0)
        return 0;
    state_t state = load(&lock->state);
    if (state & CLOSED)
        return read_behind_writer(reader, state);
    return read_from_arrival(reader, reader_arrives(lock));
}

/* A fair lock's writer may never run again, and calls that keep failing must not depend on it. */
static int try_once_more(const struct reader *reader, state_t state, int error)
{
    if (!(state & FAIR) || (error != EBUSY && error != ETIMEDOUT))
        return error;
    bool passes = pass_writer_in_haste(reader->wait.lock, nesting_of(reader) != NOT_NESTED, &state);
    return passes ? entered(reader, state) : error;
}

static int read_any_way(struct reader *reader)
{
    struct lock *lock = reader->wait.lock;
    state_t state = lock_decided_state(lock);
    if (state & READERS_NEGATIVE)
        holds_check_debts(lock);
    int error = 0;
    if (writer_is_at_step_7(state) && nesting_of(reader) != NESTED)
        error = let_old_side_drain(lock, reader->limit, reader->limit == &only_try);
    return try_once_more(reader, state, error ? error : read_or_try(reader));
}

static struct reader begin(struct lock *lock, struct limit *limit, bool interrupts)
{
    set_busy(true);
    return (struct reader){.wait.lock = lock, .limit = limit, .interrupts = interrupts};
}

static int end(const struct reader *reader, int error)
{
    set_busy(reader->interrupts);
    return error ? limit_conclude(reader->limit, error) : 0;
}

static int lock_read_in_general(struct lock *lock, struct limit *limit)
{
    struct reader reader = begin(lock, limit, is_busy());
    return end(&reader, read_any_way(&reader));
}

int lock_read_afresh(struct lock *lock, struct limit *limit, uint64_t seen)
{
    (void)seen;
    return lock_read_in_general(lock, limit);
}

int lock_read_opposed(struct lock *lock, struct limit *limit, state_t state)
{
    if (!(state & DECIDED))
        state = lock_decided_state(lock);
    else if (yields_to_writer(limit, state))
        let_writer_pass(lock, &state, limit);
    return opposes_read(state) ? lock_read_in_general(lock, limit)
                               : lock_read_unopposed(lock, limit, state, NULL);
}

int lock_read_from_invalid_slot(struct lock *lock, struct limit *limit, uint64_t index)
{
    struct reader reader = begin(lock, limit, false);
    bool holds = leave_invalid_slot(&reader, &self.record->slots[index]) == 0;
    return end(&reader, holds ? 0 : read_any_way(&reader));
}

int lock_read_from_invalid_shortcut(struct lock *lock, struct limit *limit, state_t state)
{
    if (!yields_to_writer(limit, state))
        return lock_read_from_invalid_slot(lock, limit, 0);
    set_busy(true);
    slot_withdraw(lock, self.record->slots);
    set_busy(false);
    return lock_read_opposed(lock, limit, state);
}

int lock_read_from_arrival(struct lock *lock, struct limit *limit, state_t arrival)
{
    struct reader reader = begin(lock, limit, false);
    return end(&reader, try_once_more(&reader, arrival, read_from_arrival(&reader, arrival)));
}

int lock_read_unstamped(struct lock *lock, struct limit *limit, state_t state)
{
    stamp_once(lock);
    return lock_read_by_count(lock, limit, state, true, NULL);
}

int lock_read_by_slot(struct lock *lock, struct limit *limit, uint64_t stamp)
{
    return lock_read_beside_shortcut(lock, limit, stamp, NULL);
}
