/* Each trial climbs a ladder of bounds for as long as its searches stay small. The size of its last
 * search stands for the cost of the next. */
#include "sweep.h"

#include "trial.h"

#include <assert.h>
#include <stdio.h>

enum { MAX_CLIMBERS = 1024, RANDOM_SCENARIOS = 10 };

static const struct rung {
    struct bounds bounds;
    long most_runs_below; /* for a trial to come here, unless it is DEEP */
} ladder[] = {
    {{0, 1, false}, 0},   {{1, 0, false}, 400},           {{1, 1, false}, 600},
    {{2, 0, false}, 600}, {{DEEP_BOUND, 0, false}, 1200},
};

enum { RUNGS = sizeof ladder / sizeof *ladder };

static struct climber {
    struct trial trial;
    int next_rung;
    long last_runs;
} climbers[MAX_CLIMBERS];
static int climber_count;

static void enrol(const struct scenario *scenario)
{
    assert(climber_count + SETTINGS <= MAX_CLIMBERS);
    for (int setting = 0; setting < SETTINGS; setting++)
        if (scenario_suits(scenario, setting % 2, setting / 2))
            climbers[climber_count++] = (struct climber){.trial = {scenario, setting, 1}};
}

static bool may_climb(const struct climber *climber)
{
    return climber->next_rung < RUNGS &&
           (climber->last_runs <= ladder[climber->next_rung].most_runs_below ||
            (climber->trial.scenario->flags & DEEP));
}

static struct climber *cheapest(void)
{
    struct climber *best = NULL;
    for (struct climber *climber = climbers; climber < climbers + climber_count; climber++)
        if (may_climb(climber) && (!best || climber->last_runs < best->last_runs))
            best = climber;
    return best;
}

static void climb_all(void)
{
    int searches[RUNGS] = {0};
    long runs[RUNGS] = {0};
    for (struct climber *climber; (climber = cheapest());) {
        int rung = climber->next_rung++;
        runs[rung] += climber->last_runs = trial_search_all(climber->trial, ladder[rung].bounds);
        searches[rung]++;
    }
    for (int rung = 0; rung < RUNGS; rung++)
        printf("ok   %d preemptions, %d stale loads: %3d of %d searches, %7ld runs\n",
               ladder[rung].bounds.preemptions, ladder[rung].bounds.stale_loads, searches[rung],
               climber_count, runs[rung]);
}

static void search_weak_ones(void)
{
    long runs = 0;
    for (const struct climber *climber = climbers; climber < climbers + climber_count; climber++)
        if (climber->trial.scenario->flags & WEAK)
            runs += trial_search_all(climber->trial, weak_bounds(climber->trial.scenario));
    printf("ok   scenarios for weak memory, %ld runs\n", runs);
}

static void try_at_random(void)
{
    long runs = 0;
    for (long seed = 1; seed <= RANDOM_SCENARIOS; seed++)
        for (int setting = 0; setting < SETTINGS; setting++)
            runs += trial_search_at_random(
                (struct trial){scenario_at_random((uint64_t)seed), setting, seed});
    printf("ok   random, seeds 1 to %d, %ld runs\n", RANDOM_SCENARIOS, runs);
}

void sweep(void)
{
    for (const struct scenario *scenario = scenarios; scenario->name; scenario++)
        enrol(scenario);
    climb_all();
    search_weak_ones();
    try_at_random();
}
