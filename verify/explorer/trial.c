#include "trial.h"

#include <stdio.h>
#include <stdlib.h>

enum { RUNS_OF_RANDOM_SCENARIO = 100 };

const char *const setting_names[SETTINGS] = {"reader", "fair", "reader-strict", "fair-strict"};

static const struct world *set_up(struct trial trial)
{
    char arguments[128];
    snprintf(arguments, sizeof arguments, "--scenario %s --setting %s --seed %ld",
             trial.scenario->name, setting_names[trial.setting], trial.seed);
    search_prepare(arguments);
    return scenario_load(trial.scenario, trial.setting % 2, trial.setting / 2);
}

static long unless_failed(long runs)
{
    if (!runs)
        exit(1);
    return runs;
}

long trial_search_all(struct trial trial, struct bounds bounds)
{
    return unless_failed(search_all(set_up(trial), bounds));
}

long trial_search_at_random(struct trial trial)
{
    return unless_failed(
        search_at_random(set_up(trial), (uint64_t)trial.seed, RUNS_OF_RANDOM_SCENARIO));
}

bool trial_replay(struct trial trial, const char *schedule)
{
    return search_replay(set_up(trial), schedule);
}
