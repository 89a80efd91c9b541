/* What a comparison has found, and the two ways to print it. */
#ifndef ABORTRW_COMMAND_RESULTS_H
#define ABORTRW_COMMAND_RESULTS_H

#include "estimate.h"
#include "trial.h"
#include "why.h"

#include <stdio.h>

enum measure { METRIC, WALL, CPU, MEASURES };

enum stop { NOT_YET, IS_CLEAR, TIME_IS_UP, ROUNDS_ARE_DONE, WAS_INTERRUPTED };

struct order {
    enum policy turns[POLICIES];
};

struct results {
    char **command;
    const struct metric *metric; /* or NULL */
    const struct unit *unit;     /* of the metric in the warm-up; later runs are converted to it */
    bool higher_is_better;

    /* Whole rounds only. Times are in nanoseconds. */
    size_t rounds;
    double *samples[POLICIES][MEASURES];
    struct order *orders;
    uint64_t rounds_ns; /* how long they took */

    enum stop stop;
    bool had_several_matches, left_processes;
    struct why why;
};

static inline const char *judgement_name(enum judgement judgement)
{
    return judgement == BETTER ? "better" : judgement == WORSE ? "worse" : "same";
}

/* The measure that decides the verdict. Those after it are only shown. */
static inline enum measure deciding_measure(const struct results *results)
{
    return results->metric ? METRIC : WALL;
}

/* Loading any library takes a fraction of a millisecond. That is many percent of a very short run,
 * but says nothing about locks. There must be a round. */
static inline struct estimate estimate_of(const struct results *results, enum policy policy,
                                          enum measure measure)
{
    struct question question = {.higher_is_better = measure == METRIC && results->higher_is_better,
                                .is_early = results->stop == NOT_YET || results->stop == IS_CLEAR,
                                .least_difference = measure == METRIC ? 0 : 1e6};
    return estimate_change(results->samples[GLIBC][measure], results->samples[policy][measure],
                           results->rounds, question);
}

/* results_text.c and results_json.c */
void results_print(FILE *out, const struct results *results);
void results_print_json(FILE *out, const struct results *results);

#endif
