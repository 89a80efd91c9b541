/* A writer that waits for readers must do so in the engine. Then the last reader hands it the lock,
 * and if it gives up, that is the paper's abort.
 *
 * The steps are recognized by what they do to the lock's variables, and not by where they stand in
 * the source. A writer that sleeps while it has the mutex can only be waiting for readers.
 */
#include "monitor.h"

/* The writer that has the mutex of this attempt's lock and has yet to enter, or NULL. */
static struct attempt *writer_beside(const struct attempt *attempt)
{
    EACH_ATTEMPT (other)
        if (other->lock == attempt->lock && other->writes && other->has_mutex &&
            other->phase == TRYING)
            return other;
    return NULL;
}

/* What a thread has seen does not always tell these flags apart, so the search must be told. */
static void set_flag(bool *flag, bool value)
{
    if (*flag != value)
        monitor.hash = mix(monitor.hash, (uintptr_t)flag);
    *flag = value;
}

/* ---- The abort ---- */

/* In Zheng's X, the low half is 0 for true, 1 for nPID, and otherwise a process. */
static void follow_zheng(struct road *road, const struct lock *lock, const struct step *step)
{
    enum action action = step->site->action;
    uint32_t a = (uint32_t)step->before;
    if (step->address == &lock->permit && is_store(action) && !step->after &&
        road->at == GATE_CLOSED) {
        road->at = AFTER_WA1;
    } else if (step->address == &lock->x) {
        if (road->at == AFTER_WA1 && action == LOAD)
            road->at = a > 1 ? AT_WA3 : AT_WA4;
        else if (road->at == AT_WA3 && action == COMPARE_EXCHANGE)
            road->at = AT_WA4;
        else if (road->at == AT_WA4 && action == LOAD)
            road->at = a ? AT_WA5 : AT_WA6;
    } else if (step->address == &lock->state && (step->before & ~step->after & CLOSED)) {
        bool flips_side = (step->before ^ step->after) & SIDE;
        if (road->at == (flips_side ? AT_WA5 : AT_WA6))
            road->abort = flips_side ? BY_WA5 : BY_WA6;
        road->at = GATE_OPENED;
    }
}

/* From step 7 the abort does nothing. From step 11 it opens the gate and leaves the side, and Flag
 * with it, which here means that DRAINING stays. */
static void follow_liu(struct road *road, const struct lock *lock, const struct step *step)
{
    if (step->address != &lock->state)
        return;
    if (road->at == OUTSIDE && step->site->action == LOAD &&
        (step->before & step->operand & DRAINING)) {
        road->at = AT_STEP_7;
        road->abort = FROM_STEP_7;
    } else if (step->site->action == AND && !(step->operand & CLOSED) && road->at != OUTSIDE) {
        bool keeps_the_rest = !((step->before ^ step->after) & (SIDE | DRAINING | MUTEX));
        road->at = GATE_OPENED;
        road->abort = keeps_the_rest ? FROM_STEP_11 : NO_ABORT;
    }
}

static void follow_writer(struct attempt *writer, const struct step *step)
{
    struct road *road = &writer->road;
    const struct lock *lock = writer->lock;
    if (step->address == &lock->state && (step->after & ~step->before & PROMOTABLE)) {
        road->at = GATE_CLOSED;
        road->abort = NO_ABORT;
    }
    (monitor.fair ? follow_liu : follow_zheng)(road, lock, step);

    if (step->site->action == FUTEX_WAIT) {
        if (road->at == OUTSIDE || (!monitor.fair && road->at != GATE_CLOSED))
            fail("one road: a writer sleeps for readers outside the engine");
        road->slept_for_readers |= !step->failed;
        road->slept_for_slots |= !step->failed && (lock->state & SLOTS_USED);
    }
}

/* ---- The hand-over ---- */

static bool other_reader_is(const struct attempt *attempt, enum phase phase)
{
    EACH_ATTEMPT (other)
        if (other != attempt && other->lock == attempt->lock && is_reader(other) &&
            other->phase == phase)
            return true;
    return false;
}

static bool is_asleep(const struct attempt *attempt)
{
    EACH_THREAD (thread)
        if (monitor.active[thread->id] == attempt)
            return thread->status == ASLEEP;
    return false;
}

void road_on_unlock(struct attempt *attempt)
{
    struct attempt *writer = writer_beside(attempt);
    set_flag(&attempt->knows_of_writer, attempt->lock->state & (CLOSED | DRAINING));
    if (writer)
        set_flag(&writer->road.exits_overlap, other_reader_is(attempt, EXITING));
    if (writer && (attempt->lock->state & CLOSED) && is_asleep(writer) &&
        !writer->road.may_need_nap && !other_reader_is(attempt, TRYING) &&
        !other_reader_is(attempt, EXITING))
        set_flag(&writer->road.awaits_handover, true);
}

/* A reader that overlaps the last exit may come first under reader priority. */
void road_on_call(const struct attempt *attempt)
{
    struct attempt *writer = writer_beside(attempt);
    if (writer && is_reader(attempt))
        set_flag(&writer->road.awaits_handover, false);
}

/* If unlocks overlap and one of them makes a debt, neither can tell that it is the last. Then the
 * writer is only woken, and settles the debt itself. */
void road_after_unlock(const struct attempt *attempt)
{
    struct attempt *writer = writer_beside(attempt);
    if (!writer || (writer->road.exits_overlap && debts_in(attempt->lock->state)))
        return;
    if (writer->road.awaits_handover && !other_reader_is(attempt, HOLDING) &&
        !other_reader_is(attempt, EXITING))
        set_flag(&writer->road.is_due, true);
}

/* Only the fast path of an unlock clears a slot by a release store, and it wakes nobody. That is
 * right if the unlock began before the writer entered the engine, or if it saw an old state. Other
 * threads may also miss that store for a while. */
static bool hides_exit(const struct attempt *attempt, const struct step *step)
{
    if (!lies_in(step->address, slot_table, sizeof slot_table))
        return false;
    if (step->stale)
        return true;
    return step->site->action == RELEASE_STORE && (attempt->lock->state & (CLOSED | DRAINING)) &&
           (!attempt->knows_of_writer || attempt->saw_past);
}

void road_on_step(struct attempt *attempt, const struct step *step)
{
    struct attempt *writer = writer_beside(attempt);
    if (!writer)
        return;
    struct road *road = &writer->road;
    const struct lock *lock = writer->lock;
    bool opens_gate = step->address == &lock->state && (step->before & ~step->after & CLOSED);
    if (attempt == writer)
        follow_writer(writer, step);
    else if (opens_gate && monitor.fair)
        road->abort = AFTER_TURNING_BACK;

    if (hides_exit(attempt, step))
        set_flag(&road->may_need_nap, true);
    /* A writer that is awake and runs Promote itself makes the reader's step f5 fail. */
    bool promotes_itself = attempt == writer && !monitor.fair && step->address == &lock->x;
    if (opens_gate || step->stale || promotes_itself)
        set_flag(&road->awaits_handover, false);
    if (opens_gate)
        set_flag(&road->is_due, false);
}

void road_on_return(const struct attempt *attempt)
{
    const struct attempt *writer = writer_beside(attempt);
    if (is_reader(attempt) && !attempt->result && writer && writer->road.is_due &&
        !writer->gives_up && !attempt->saw_past && !(monitor.fair && monitor.in_doubt))
        fail("hand-over: a reader entered after the last one had left a sleeping writer");

    if (attempt->result && attempt->road.slept_for_readers) {
        if (attempt->road.abort == NO_ABORT)
            fail("one road: a writer slept for readers, and gave up without the paper's abort");
        totals.aborts[attempt->road.abort][attempt->upgrades != NULL]
                     [attempt->road.slept_for_slots]++;
    }
}
