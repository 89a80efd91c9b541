/* Each thread has a core, and each core a clock. The core with the earliest time runs. */
#ifndef SCALING_CORES_H
#define SCALING_CORES_H

#include "costs.h"
#include "machine.h"

enum { CORE_BITS = 8, MAX_CORES = 1 << CORE_BITS };

extern picos_t core_times[MAX_CORES];

static inline int this_core(void)
{
    return machine.current->id;
}

static inline picos_t core_time(void)
{
    return core_times[this_core()];
}

/* These two only move the clock. Call core_await_turn before touching what others can see. */
static inline void core_spend(picos_t duration)
{
    core_times[this_core()] += duration;
}

static inline void core_spend_until(picos_t time)
{
    if (time > core_time())
        core_times[this_core()] = time;
}

/* Let every core with an earlier time run. */
void core_await_turn(void);

/* Whether the core may take a step out of turn: it is not the earliest, but less than `lead` ahead.
 */
bool core_may_run_ahead(picos_t lead);

/* Count such a step towards the end of the run. */
void core_count_step(void);

/* Stop until another core calls core_resume, or until `alarm`, which may be NEVER. */
void core_suspend(picos_t alarm);
void core_resume(int core, picos_t time);

/* ---- For the program's own stack ---- */

/* Make every core ready to run at this time. */
void cores_reset(picos_t time);

/* Run until the time has come and as many more steps have been taken. Returns false if no core
 * could go on before that. */
bool cores_run(picos_t until, long steps);

/* The time that all cores have reached. */
picos_t cores_time(void);

#endif
