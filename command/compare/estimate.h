/* Whether a policy changes a measure, from pairs of runs: one on glibc and one under the policy.
 *
 * The two runs of a pair belong to one round, so they share whatever the machine was doing then,
 * and their order is random, so drift favours neither. Each pair gives the logarithm of a ratio.
 * The estimate is the trimmed mean of those, which a few disturbed runs cannot move, and its
 * interval is Student's, from the winsorized variance (Tukey and McLaughlin's method).
 *
 * Whoever looks at an interval again and again, and stops when it shows something, will see
 * something in the end. So the chance of error is divided in advance: most of it goes to the look
 * after the last round, and the rest in equal parts to ten early looks, whose intervals are wider.
 * The interval that is printed is then wrong in about 1 of 200 comparisons, wherever they stop,
 * and one of two policies gets a false verdict in about 1 of 100. */
#ifndef ABORTRW_COMMAND_ESTIMATE_H
#define ABORTRW_COMMAND_ESTIMATE_H

#include <stdbool.h>
#include <stddef.h>

#define CONFIDENCE 0.995

/* A smaller change is not worth a verdict. */
#define LEAST_CHANGE 0.02

struct question {
    bool higher_is_better;
    bool is_early;           /* the comparison stops here only if the answer is clear */
    double least_difference; /* nor is a smaller one worth a verdict, whatever the ratio */
};

enum judgement { SAME, BETTER, WORSE };

struct estimate {
    /* A change is the ratio less 1. If a value is zero or negative, it is the difference. */
    bool is_ratio;
    double change, low, high; /* the interval is unbounded for one pair */
    double margin;            /* the least change that gets a verdict */
    enum judgement judgement;
    bool is_clear; /* the whole interval has that judgement */

    /* If it is SAME and not clear: so many rounds would show a change of that size. Else 0. */
    size_t rounds_needed;
    double visible;
};

/* Whether an early look is allowed after so many rounds. */
bool may_look_early(size_t rounds);

/* `count` is at least 1, here and below. */
struct estimate estimate_change(const double *before, const double *after, size_t count,
                                struct question question);

struct range {
    double least, median, most;
};

struct range range_of(const double *values, size_t count);

/* The value that Student's t exceeds, in either direction, with that chance. */
double student_limit(double chance, size_t freedom);

#endif
