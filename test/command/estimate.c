/* The statistics of abortrw compare, on simulated machines. Each comparison stops as the command's
 * do, at the first early look that is clear or else after its last round. */
#include "../../command/compare/estimate.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { POLICIES = 2, MOST_ROUNDS = 45, COMPARISONS = 1000 };

static double uniform(void)
{
    return 1 - drand48();
}

static double normal(void)
{
    return sqrt(-2 * log(uniform())) * cos(2 * M_PI * uniform());
}

/* A machine gives the time of its next run, near 1. It may remember something in `state`. */
typedef double machine(double *state);

static double noisy(double *state)
{
    *state = 0.2 * normal();
    return exp(*state);
}

static double quiet(double *state)
{
    return pow(noisy(state), 0.01);
}

static double disturbed(double *state)
{
    return pow(noisy(state), 0.25) * (uniform() < 0.05 ? 1 + 10 * uniform() : 1);
}

static double drifting(double *state)
{
    *state += 0.03 + 0.05 * normal();
    return exp(*state);
}

/* Its threads are placed well or badly, which changes now and then. */
static double moody(double *state)
{
    *state = uniform() < 0.3 ? 1 - *state : *state;
    return (1 + *state) * exp(0.03 * normal());
}

/* A small count, which is often zero and often tied. */
static double coarse(double *state)
{
    return floor(4 * uniform() * noisy(state));
}

struct result {
    struct estimate of[POLICIES];
    size_t rounds;
};

/* Both policies multiply the time by `ratio`. */
static struct result compare(machine *next, double ratio, size_t most_rounds)
{
    double times[1 + POLICIES][MOST_ROUNDS], state = 0;
    for (struct result result = {.rounds = 1};; result.rounds++) {
        long first = lrand48() % 3, step = 1 + lrand48() % 2;
        for (long turn = 0; turn < 3; turn++) {
            long who = (first + turn * step) % 3;
            times[who][result.rounds - 1] = next(&state) * (who ? ratio : 1);
        }
        struct question question = {.is_early = result.rounds < most_rounds};
        if (question.is_early && !may_look_early(result.rounds))
            continue;
        for (int i = 0; i < POLICIES; i++)
            result.of[i] = estimate_change(times[0], times[1 + i], result.rounds, question);
        if (!question.is_early || (result.of[0].is_clear && result.of[1].is_clear))
            return result;
    }
}

static int failures;

static void check(bool holds, const char *name, double found)
{
    printf("%sok - %s\n# found %g\n", holds ? "" : "not ", name, found);
    failures += !holds;
}

/* One in a hundred is promised. The limit leaves room for the simulation's own chance, and at that
 * rate 40 comparisons would still have at most two false claims in 19 series of 20. */
static void check_false_claims(machine *next, const char *name)
{
    static const size_t lengths[] = {3, 5, 8, 20, MOST_ROUNDS};
    int claims = 0;
    for (int i = 0; i < COMPARISONS; i++) {
        struct result result = compare(next, 1, lengths[i % 5]);
        claims += result.of[0].judgement != SAME || result.of[1].judgement != SAME;
    }
    check(claims <= COMPARISONS / 50, name, (double)claims / COMPARISONS);
}

static void check_coverage(void)
{
    int misses = 0;
    for (int i = 0; i < COMPARISONS; i++) {
        struct estimate it = compare(noisy, 0.75, MOST_ROUNDS).of[0];
        misses += it.low > -0.25 || it.high < -0.25;
    }
    check(misses <= COMPARISONS / 80, "the interval holds the true ratio, wherever it stops",
          (double)misses / COMPARISONS);
}

static void check_verdict(machine *next, double ratio, enum judgement right, size_t rounds,
                          const char *name)
{
    int hits = 0;
    for (int i = 0; i < 100; i++) {
        struct result result = compare(next, ratio, MOST_ROUNDS);
        hits += result.of[0].judgement == right && result.rounds <= rounds;
    }
    check(hits >= 90, name, hits / 100.0);
}

static void check_advice(void)
{
    int advised = 0, hits = 0;
    for (int i = 0; i < 400; i++) {
        struct estimate it = compare(noisy, 0.8, 8).of[0];
        if (it.rounds_needed && it.rounds_needed <= MOST_ROUNDS) {
            advised++;
            hits += compare(noisy, 1 - it.visible, it.rounds_needed).of[0].judgement == BETTER;
        }
    }
    check(hits > advised / 2, "the advised rounds mostly show the difference",
          (double)hits / advised);
}

/* The first two have closed forms, and the others are in every table. */
static void check_student(void)
{
    double worst = fabs(student_limit(0.0001, 1) / tan(0.9999 * M_PI_2) - 1);
    worst = fmax(worst, fabs(student_limit(0.01, 2) / (0.99 * sqrt(2 / (1 - 0.99 * 0.99))) - 1));
    worst = fmax(worst, fabs(student_limit(0.05, 5) / 2.571 - 1));
    worst = fmax(worst, fabs(student_limit(0.001, 30) / 3.646 - 1));
    check(worst < 0.0005, "Student's limits are right", worst);
}

int main(void)
{
    const char *seed = getenv("TEST_SEED");
    printf("1..12\n# seed %s\n", seed ? seed : "1");
    srand48(seed ? strtol(seed, NULL, 10) : 1);
    check_student();
    check_false_claims(noisy, "noise is seldom taken for a difference");
    check_false_claims(disturbed, "outliers are seldom taken for a difference");
    check_false_claims(drifting, "drift is seldom taken for a difference");
    check_false_claims(moody, "two speeds are seldom taken for a difference");
    check_false_claims(coarse, "ties and zeros are seldom taken for a difference");
    check_coverage();
    check_verdict(noisy, 0.7, BETTER, MOST_ROUNDS, "a gain is found in noise");
    check_verdict(disturbed, 1.1, WORSE, MOST_ROUNDS, "a loss is found among outliers");
    check_verdict(quiet, 0.9, BETTER, 6, "a plain gain is clear at the first look");
    check_verdict(quiet, 1.01, SAME, 13, "one percent is soon the same");
    check_advice();
    return failures > 0;
}
