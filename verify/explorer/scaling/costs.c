#include "costs.h"

/* Cores that share no cache. */
const struct costs costs_apart = {.transfer = 124 * NANOSECOND,
                                  .waking = 3000 * NANOSECOND,
                                  .until_sleeper_runs = 8100 * NANOSECOND,
                                  .migrates = true};

/* Cores that share the last level. */
const struct costs costs_close = {.transfer = 31 * NANOSECOND,
                                  .waking = 1800 * NANOSECOND,
                                  .until_sleeper_runs = 5000 * NANOSECOND,
                                  .migrates = true};

struct costs costs;
