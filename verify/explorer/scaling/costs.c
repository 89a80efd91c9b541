#include "costs.h"

#include "machine.h"

enum { PERCENT_SPREAD = 10 };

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

static uint64_t random_state;

void costs_seed(uint64_t seed)
{
    random_state = seed;
}

picos_t about(picos_t cost)
{
    return cost * (100 - PERCENT_SPREAD + random_below(&random_state, 2 * PERCENT_SPREAD + 1)) /
           100;
}
