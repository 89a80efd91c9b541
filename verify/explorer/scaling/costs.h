/* What things cost in the model. Each figure is a median of the line of measure.c that is named
 * beside it, on two virtual cores of an AMD EPYC (Zen 2) under KVM. */
#ifndef SCALING_COSTS_H
#define SCALING_COSTS_H

#include <stdbool.h>
#include <stdint.h>

/* Simulated time, in picoseconds. */
typedef int64_t picos_t;
#define NANOSECOND INT64_C(1000)

#define ROUND_OF_WORK INT64_C(2300)         /* round_of_work: drawing the next operation */
#define HIT INT64_C(350)                    /* hit: a load or store, and the test that follows */
#define LOCKED INT64_C(6400)                /* locked: an atomic write to a line that is at hand */
#define CLOCK_COST (35 * NANOSECOND)        /* clock_reading */
#define SYSTEM_CALL (210 * NANOSECOND)      /* system_call */
#define TIMER_LATENESS (57000 * NANOSECOND) /* timer_lateness: mostly Linux's timer slack */

/* Shares of a transfer, which are the same whether the cores are close or apart. */
enum {
    PERCENT_KEPT = 50,       /* additions_in_turn: a line's holder goes on using it meanwhile */
    PERCENT_IN_A_SEARCH = 60 /* search, at its slowest: the misses of a loop over lines overlap */
};

/* What depends on how far apart the cores are. */
struct costs {
    picos_t transfer;           /* turn */
    picos_t waking;             /* waking, less the system call: the waker's, for each sleeper */
    picos_t until_sleeper_runs; /* until_sleeper_runs, less the system call */
    bool migrates; /* locked_after_load: a load takes a freshly written line, rather than a copy */
};

/* Real cores do not keep step for ever, so transfers and system calls vary by a seeded amount. */
void costs_seed(uint64_t seed);
picos_t about(picos_t cost);

extern const struct costs costs_apart, costs_close;
extern struct costs costs; /* those in force */

#endif
