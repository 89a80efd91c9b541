/* One scenario under one setting. A search returns its number of runs, or prints a failure and ends
 * the process with status 1. */
#ifndef TRIAL_H
#define TRIAL_H

#include "scenario.h"

enum { SETTINGS = 4 };

extern const char *const setting_names[SETTINGS];

struct trial {
    const struct scenario *scenario;
    int setting;
    long seed; /* of a random scenario */
};

long trial_search_all(struct trial trial, struct bounds bounds);
long trial_search_at_random(struct trial trial);

/* Returns whether the schedule passes. */
bool trial_replay(struct trial trial, const char *schedule);

#endif
