#include "monitor.h"

#include <string.h>

/* Far above what any schedule needs, and reached at once by a loop that waits. */
enum { EXIT_STEP_LIMIT = 60, ABORT_STEP_LIMIT = 150 };

struct monitor monitor;
struct totals totals;

void monitor_begin(void)
{
    monitor.events = monitor.count = 0;
    monitor.hash = 0;
    memset(monitor.slot_takers, 0, sizeof monitor.slot_takers);
    memset(monitor.active, 0, sizeof monitor.active);
}

static int event(const struct attempt *attempt)
{
    monitor.hash = mix(monitor.hash, (uint64_t)machine.current->id << 32 |
                                         (uint64_t)(attempt - monitor.attempts));
    return ++monitor.events;
}

static void record_most(enum section section, int steps)
{
    if (steps > totals.most_steps[section])
        totals.most_steps[section] = steps;
}

static bool conflict(const struct attempt *a, const struct attempt *b)
{
    return a != b && a->lock == b->lock && a->upgrades != b &&
           (a->writes || b->writes || (a->upgradable && b->upgradable));
}

static bool overlap(const struct attempt *a, const struct attempt *b)
{
    int a_end = a->entered ? a->entered : a->ended;
    return (!a_end || b->began < a_end) && (!b->ended || b->ended > a->began);
}

static struct attempt *add_attempt(struct attempt attempt)
{
    if (monitor.count == MAX_ATTEMPTS)
        fail("the scenario makes more than %d attempts", MAX_ATTEMPTS);
    struct attempt *new = &monitor.attempts[monitor.count++];
    *new = attempt;
    new->began = event(new);
    return new;
}

/* An upgrade has the mutex already, and with it its place. */
struct attempt *monitor_calls(struct attempt attempt)
{
    struct attempt *new = add_attempt(attempt);
    new->has_mutex = new->upgrades;
    new->passed_doorway = new->upgrades &&monitor.strict ? new->began : 0;
    monitor.active[machine.current->id] = new;
    road_on_call(new);
    order_after_event();
    return new;
}

/* An upgradable reader that comes from the queue takes the mutex first, and only then sets
 * UPGRADABLE. Once its call has returned, it must delay no reader. */
static bool may_delay(const struct attempt *other, const struct attempt *reader)
{
    if (other->upgradable)
        return other->had_bare_mutex && (!other->entered || other->entered > reader->began);
    return other->writes && overlap(reader, other);
}

static void check_entry(struct attempt *attempt)
{
    bool met_writer = !is_reader(attempt);
    EACH_ATTEMPT (other) {
        if (conflict(attempt, other) && other->phase == HOLDING)
            fail("exclusion: a %s entered while a %s held the lock",
                 attempt->writes ? "writer" : "reader", other->writes ? "writer" : "reader");
        if (conflict(attempt, other) && other->phase == EXITING && !other->becomes)
            other->succeeded = true;
        met_writer |= other->lock == attempt->lock && may_delay(other, attempt);
    }
    if (guarded_races(attempt->data, attempt->writes))
        fail("data race: an earlier critical section does not happen before this %s's",
             attempt->writes ? "writer" : "reader");
    if (!met_writer && !attempt->gives_up && !attempt->saw_past) {
        if (attempt->waited)
            fail("concurrent entering: a reader waited with no writer about");
        record_most(CONCURRENT_ENTRY, attempt->steps);
    }
    order_on_entry(attempt);
}

void monitor_returns(struct attempt *attempt, int result)
{
    bool explained = result == 0 || (result == EBUSY && attempt->only_tries) ||
                     (result == ETIMEDOUT && machine.current->deadline_passed) ||
                     (result == ECANCELED && attempt->gives_up);
    if (!explained)
        fail("the call returned %s without cause", strerror(result));
    if (result && attempt->nested && !monitor.in_doubt)
        fail("a nested read was refused");
    if (result && !attempt->only_tries)
        record_most(is_reader(attempt) ? READ_ABORT : WRITE_ABORT, attempt->steps);

    attempt->result = result;
    *(result ? &attempt->ended : &attempt->entered) = event(attempt);
    if (!result && attempt->upgrades) {
        guarded_finish(attempt->data, false);
        attempt->upgrades->phase = OVER;
        attempt->upgrades->left = attempt->upgrades->ended = attempt->entered;
    }
    if (!result)
        check_entry(attempt);
    road_on_return(attempt);
    attempt->phase = result ? OVER : HOLDING;
    monitor.active[machine.current->id] = NULL;
    order_after_event();
}

void monitor_unlocks(struct attempt *attempt)
{
    guarded_finish(attempt->data, attempt->writes);
    attempt->phase = EXITING;
    attempt->left = event(attempt);
    attempt->steps = 0;
    monitor.active[machine.current->id] = attempt;
    road_on_unlock(attempt);
}

struct attempt *monitor_downgrades(struct attempt *attempt, bool to_upgradable)
{
    attempt->becomes = add_attempt((struct attempt){.lock = attempt->lock,
                                                    .data = attempt->data,
                                                    .upgradable = to_upgradable,
                                                    .phase = HOLDING});
    monitor_unlocks(attempt);
    return attempt->becomes;
}

void monitor_has_unlocked(struct attempt *attempt)
{
    record_most(is_reader(attempt) ? READ_EXIT : WRITE_EXIT, attempt->steps);
    attempt->phase = OVER;
    attempt->ended = event(attempt);
    if (attempt->becomes)
        attempt->becomes->entered = attempt->ended;
    road_after_unlock(attempt);
    monitor.active[machine.current->id] = NULL;
    order_after_event();
}

static void check_wait(struct attempt *attempt, const struct step *step)
{
    if (attempt->phase == EXITING)
        fail("bounded exit: an unlock waits");
    if (attempt->gives_up || attempt->only_tries)
        fail("bounded abort: a call waits that should give up");
    if (step->site->action == FUTEX_WAIT && attempt->limit->deadline != NEVER &&
        !machine.current->sleeps_with_deadline)
        fail("a timed call sleeps on another clock than its caller's");
    if (step->site->action == FUTEX_WAIT && !monitor.fair && is_reader(attempt) &&
        !attempt->has_place)
        fail("reader priority: a reader sleeps before it has its place");
    attempt->waited = true;
    order_on_wait(attempt);
}

static void notice_giving_up(struct attempt *attempt, const struct step *step)
{
    const struct limit *limit = attempt->limit;
    if (attempt->gives_up || attempt->phase != TRYING || !limit)
        return;
    if (step->address && step->address == limit->token
            ? step->site->action == LOAD && step->before >> 63
            : limit->deadline != NEVER && machine.current->deadline_passed) {
        attempt->gives_up = true;
        attempt->steps = 0;
    }
}

/* How many of these there are depends on the size of the table. */
static bool is_look_at_table(const struct step *step)
{
    if (step->site->action == LOAD)
        return lies_in(step->address, slot_table, sizeof slot_table);
    return step->site->function[0] == 't' && strcmp(step->site->function, "take_place") == 0;
}

static void notice_progress(struct attempt *attempt, const struct step *step)
{
    if (step->address != &attempt->lock->state || step->before == step->after)
        return;
    check_state_change(attempt->lock, step->before, step->after);
    if ((step->before ^ step->after) & MUTEX)
        attempt->has_mutex = step->after & MUTEX;
    attempt->had_bare_mutex |= attempt->has_mutex && writer_has_mutex(step->after);
    attempt->is_inside = attempt->has_mutex && (step->after & (CLOSED | REVOCABLE)) == CLOSED;
    attempt->reported_slots |= attempt->only_tries && (step->before & ~step->after & DRAINING);
}

static void notice_stale_load(struct attempt *attempt, const struct step *step)
{
    if (step->stale && !attempt->saw_past) {
        attempt->saw_past = true;
        monitor.hash = mix(monitor.hash, (uint64_t)(attempt - monitor.attempts));
    }
}

void monitor_step(const struct step *step)
{
    struct attempt *attempt = monitor.active[machine.current->id];
    check_slot_step(step);
    if (!attempt)
        return;
    enum action action = step->site->action;
    bool touches = lies_in(step->address, attempt->lock, sizeof(struct lock));
    if (touches && attempt->succeeded && action != FUTEX_WAKE) /* which only names an address */
        fail("an unlock touched the lock after its next owner could have freed it");
    notice_progress(attempt, step);
    notice_stale_load(attempt, step);
    road_on_step(attempt, step);
    attempt->has_slept |= action == FUTEX_WAIT && !step->failed;
    attempt->looked |= touches && action == LOAD && attempt->enabled;

    if (action == DOORWAY_END) {
        attempt->has_place = true;
        if (!attempt->passed_doorway && monitor.strict)
            attempt->passed_doorway = event(attempt);
        order_after_event();
        return;
    }
    if (action == PAUSE || action == FUTEX_WAIT)
        check_wait(attempt, step);
    notice_giving_up(attempt, step);
    attempt->steps += !is_look_at_table(step);
    if (attempt->phase == EXITING && attempt->steps > EXIT_STEP_LIMIT)
        fail("bounded exit: an unlock took more than %d steps", EXIT_STEP_LIMIT);
    if (attempt->phase == TRYING && attempt->gives_up && attempt->steps > ABORT_STEP_LIMIT)
        fail("bounded abort: giving up took more than %d steps", ABORT_STEP_LIMIT);
}

static bool is_stepped_back(const struct attempt *attempt)
{
    return attempt->limit && attempt->limit->steps_back && !(attempt->lock->state & CLOSED);
}

/* Nobody wakes a writer when a reservation lapses, so one that it keeps out has an alarm. */
static bool reservation_will_lapse(const struct lock *lock)
{
    EACH_THREAD (thread)
        if (thread->status == ASLEEP && (thread->alarm != NEVER || thread->deadline_passed) &&
            monitor.active[thread->id]->lock == lock && !is_reader(monitor.active[thread->id]))
            return (lock->state & (MUTEX | RESERVED)) == RESERVED;
    return false;
}

static bool froze_after_wake(void)
{
    const struct attempt *attempt = monitor.active[0];
    return machine.threads[0].status == FROZEN && machine.threads[0].cause == BY_WAKE &&
           attempt->has_slept && !is_reader(attempt);
}

/* A frozen writer may hold up the others only if it has the mutex, or a wake to pass on. */
static bool frozen_thread_excuses(const struct lock *lock)
{
    const struct attempt *attempt = monitor.active[0];
    if (machine.threads[0].status != FROZEN || attempt->lock != lock)
        return false;
    return attempt->has_mutex || attempt->phase != TRYING || froze_after_wake();
}

bool monitor_only_the_wake_is_missing(void)
{
    if (!froze_after_wake() || (monitor.active[0]->lock->state & MUTEX))
        return false;
    EACH_THREAD (thread)
        if (thread->status == ASLEEP &&
            (is_reader(monitor.active[thread->id]) || thread->alarm != NEVER))
            return false;
    return true;
}

/* Timers would hide a lost wake-up, so no thread may need one unless a holder keeps it out. */
static void check_sleeper(const struct attempt *sleeper)
{
    bool read_held = false, barred = false, writer_waits = false,
         excused = reservation_will_lapse(sleeper->lock);
    EACH_ATTEMPT (attempt) {
        if (attempt->lock != sleeper->lock)
            continue;
        read_held |= attempt->phase == HOLDING && is_reader(attempt);
        barred |= attempt->phase == HOLDING && conflict(sleeper, attempt);
        writer_waits |= attempt->phase == TRYING && attempt->writes;
        excused |=
            attempt->phase == TRYING && (is_stepped_back(attempt) || attempt->road.may_need_nap);
    }

    if (sleeper->limit && sleeper->limit->token && *sleeper->limit->token >> 63)
        fail("lost wake-up: a waiter sleeps although its token is aborted");
    /* With lists in doubt, readers are held back also if nested or if the gate is open. */
    bool is_held_back =
        monitor.fair && (monitor.in_doubt || ((sleeper->lock->state & CLOSED) && !sleeper->nested));
    bool behind_writer = writer_waits && (!is_reader(sleeper) || is_held_back);
    bool kept_out = (behind_writer && (read_held || excused)) || (sleeper->upgradable && excused);
    if (!barred && !kept_out && !frozen_thread_excuses(sleeper->lock))
        fail("lost wake-up: a %s sleeps although nobody keeps it out",
             is_reader(sleeper) ? "reader" : "writer");
}

void monitor_stall(void)
{
    EACH_THREAD (thread)
        if (thread->status == ASLEEP)
            check_sleeper(monitor.active[thread->id]);
}

/* A try may fail only for a rival that is not itself a failing try, with the one exception that
 * abortrw(7) states: a try that runs steps 5 and 6 for the slots counts as a reader in its exit.
 * Under reader priority a writer is no rival to a reader while another reader holds the lock. Those
 * that want the mutex are no rivals to an upgrade. */
static void check_failed_try(const struct attempt *attempt)
{
    bool has_rival = false;
    EACH_ATTEMPT (other) {
        bool is_harmless =
            (other->only_tries && other->result) || (attempt->upgrades && !is_reader(other));
        has_rival |= conflict(attempt, other) && overlap(attempt, other) &&
                     (!is_harmless || other->reported_slots);
        if (!monitor.fair && is_reader(attempt) && is_reader(other) &&
            other->lock == attempt->lock && other->entered && other->entered < attempt->began &&
            other->left > attempt->ended)
            fail("tryrdlock failed on a read-held lock under reader priority");
    }
    if (!has_rival && !attempt->saw_past)
        fail("a try failed on a lock that it could have had");
}

void monitor_end(void)
{
    EACH_ATTEMPT (attempt)
        if (attempt->only_tries && attempt->result)
            check_failed_try(attempt);
}
