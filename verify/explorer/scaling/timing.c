#include "timing.h"

#include "kernel.h"
#include "lines.h"
#include "profile.h"

enum { SHIPPED_SPIN_ROUNDS = 64 };

/* The machine cannot see which loads depend on which. So a search is taken to be one load in the
 * source that misses on one line after another, with nothing but loads in between. */
static struct step last_misses[MAX_CORES];

static void charge_load(const struct step *step)
{
    struct step *last = &last_misses[this_core()];
    if (line_load(step->address, last->site == step->site && last->address != step->address))
        *last = *step;
}

/* No core that has yet to ask for a line can take it sooner than this. So a hit need not wait for
 * cores that are less far behind, which saves most changes of coroutine. */
static void await_turn_unless_hit(const struct step *step)
{
    if (core_may_run_ahead(costs.transfer * PERCENT_KEPT / 100) &&
        line_is_at_hand(step->address, step->site->action != LOAD))
        core_count_step();
    else
        core_await_turn();
}

static void charge(const struct step *step)
{
    enum action action = step->site->action;
    await_turn_unless_hit(step);
    if (action == LOAD) {
        charge_load(step);
        return;
    }
    last_misses[this_core()].site = NULL;
    if (action == RELEASE_STORE || action == RELAXED_STORE)
        line_store(step->address);
    else if (action == FUTEX_WAIT || action == FUTEX_WAKE)
        kernel_enter(step);
    else
        line_locked(step->address);
}

static void schedule(void)
{
    static const struct site asleep = {.action = FUTEX_WAIT, .object = "asleep"};
    if (machine.current->status == RUNNABLE) {
        charge(&machine.current->next);
    } else if (machine.current->status == ASLEEP) {
        kernel_sleep();
        profile_note(&asleep);
    } else {
        core_await_turn();
        core_suspend(NEVER);
    }
}

/* No call has a deadline, and lines.c accounts for stores that wait. */
static bool never(enum question question)
{
    (void)question;
    return false;
}

static void observe(const struct step *step)
{
    enum action action = step->site->action;
    if (action == DOORWAY_END)
        return;
    if (action == PAUSE)
        core_spend((picos_t)step->operand * NANOSECOND);
    else if (action == FUTEX_WAIT || action == FUTEX_WAKE)
        kernel_leave(step);
    profile_note(step->site);
}

static void hint(const struct step *step)
{
    if (step->site->action == PREFETCH) {
        core_await_turn();
        line_prefetch(step->address);
    } else {
        core_spend(CLOCK_COST);
        machine.current->now = monotonic_at(core_time());
    }
    profile_note(step->site);
}

void timing_reset(int cores, uint64_t seed)
{
    machine_spin_rounds = SHIPPED_SPIN_ROUNDS;
    machine_reset(cores);
    machine_act_as(machine.threads);
    cores_reset(0);
    costs_seed(seed);
    lines_reset();
    kernel_reset();
    for (int core = 0; core < cores; core++)
        last_misses[core].site = NULL;
}

void timing_start(void (*body)(void))
{
    static const struct driver driver = {schedule, never, observe, hint};
    EACH_THREAD (thread)
        thread->status = RUNNABLE;
    machine_start(body);
    machine.driver = &driver;
    cores_reset(cores_time());
}

void timing_work(picos_t duration)
{
    static const struct site work = {.action = PAUSE, .object = "work"};
    core_spend(duration);
    profile_note(&work);
}

void timing_spin(const volatile void *address)
{
    static const struct site spin = {.action = PAUSE, .object = "spin"};
    line_await_write(address);
    profile_note(&spin);
}
