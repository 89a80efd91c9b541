#include "cores.h"

#include <assert.h>

picos_t core_times[MAX_CORES];

/* A tournament among the cores that are ready, the running one apart. An entry is a time, with a
 * core in the low bits. Each node holds the lesser of its two children. */
enum { ROOT = 1 };
static int64_t tree[2 * MAX_CORES];
static unsigned leaves;

static picos_t reached, stop_time;
static long steps_left;

static int64_t entry_of(int core, picos_t time)
{
    return time == NEVER ? NEVER : time << CORE_BITS | core;
}

static void enter(int core, picos_t time)
{
    int64_t least = entry_of(core, time);
    for (unsigned node = leaves + (unsigned)core; node > ROOT; node /= 2) {
        tree[node] = least;
        least = tree[node ^ 1] < least ? tree[node ^ 1] : least;
    }
    tree[ROOT] = least;
}

static bool is_time_to_stop(void)
{
    return steps_left <= 0 && reached >= stop_time;
}

static void run_earliest(void)
{
    if (tree[ROOT] == NEVER || is_time_to_stop()) {
        machine_run(NULL);
        return;
    }
    int core = (int)(tree[ROOT] % MAX_CORES);
    core_times[core] = tree[ROOT] >> CORE_BITS;
    enter(core, NEVER);
    machine_run(&machine.threads[core]);
}

static void notice_turn(void)
{
    assert(core_time() >= reached);
    reached = core_time();
    steps_left--;
}

void core_suspend(picos_t alarm)
{
    enter(this_core(), alarm);
    run_earliest();
    notice_turn();
}

void core_await_turn(void)
{
    if (entry_of(this_core(), core_time()) < tree[ROOT] && !is_time_to_stop())
        notice_turn();
    else
        core_suspend(core_time());
}

bool core_may_run_ahead(picos_t lead)
{
    picos_t ahead = core_time() - (tree[ROOT] >> CORE_BITS);
    return ahead >= 0 && ahead < lead;
}

void core_count_step(void)
{
    steps_left--;
}

void core_resume(int core, picos_t time)
{
    enter(core, time > core_times[core] ? time : core_times[core]);
}

void cores_reset(picos_t time)
{
    for (leaves = 2; leaves < (unsigned)machine.thread_count;)
        leaves *= 2;
    for (unsigned node = ROOT; node < 2 * leaves; node++)
        tree[node] = NEVER;
    for (int core = 0; core < machine.thread_count; core++)
        enter(core, time);
    reached = time;
}

bool cores_run(picos_t until, long steps)
{
    stop_time = until;
    steps_left = steps;
    run_earliest();
    return is_time_to_stop();
}

picos_t cores_time(void)
{
    return reached;
}
