/* Count the shipped lock's remote memory references per passage, and check the papers' bounds.
 *
 *   remote MOST_THREADS [TABLE]     TABLE gets every figure, separated by tabs
 */
#include "workloads.h"

#include <stdio.h>
#include <stdlib.h>

/* "Constant" means at most this, whatever the number of threads. A count that grows in step with
 * the threads is over it from FEWEST_THREADS on, and the check fails if the baseline is not. */
enum { CONSTANT = 48, FEWEST_THREADS = 128, SEED = 1 };

static const struct workload workloads[] = {
    {"reader-priority", ONE_WRITER, false, false},
    {"reader-priority-aborts", ONE_WRITER, false, true},
    {"fair", ONE_WRITER, true, false},
    {"fair-aborts", ONE_WRITER, true, true},
    {"reader-priority-writers", MANY_WRITERS, false, false},
    {"reader-priority-writers-aborts", MANY_WRITERS, false, true},
    {"fair-writers", MANY_WRITERS, true, false},
    {"fair-writers-aborts", MANY_WRITERS, true, true},
    {"example-22", EXAMPLE_22, false, false},
    {"reader-priority-slots", SLOT_READERS, false, false},
    {"fair-slots", SLOT_READERS, true, false},
    {"counter-lock", COUNTER_LOCK, false, false},
};

static const char *const role_names[ROLES] = {"reader", "writer"};

static double mean(const struct tally *tally, enum model model)
{
    return (double)tally->total[model] / (double)tally->passages;
}

/* What is wrong with a result, or NULL. */
static const char *objection(const struct workload *workload, int threads, enum role role,
                             const struct tally *tally)
{
    bool large = threads >= FEWEST_THREADS;
    if (workload->shape == COUNTER_LOCK)
        return large && tally->worst[SMART_VARIABLE] <= CONSTANT ? "the baseline does not grow"
                                                                 : NULL;
    if (workload->shape == SLOT_READERS)
        return role == READER && tally->worst[CONSERVATIVE_LINE] ? "a slot is not local" : NULL;
    if (workload->aborts && large && role == WRITER && !tally->aborts)
        return "no writer aborted";
    if (workload->shape == EXAMPLE_22 && role == WRITER &&
        tally->worst[CONSERVATIVE_VARIABLE] < threads - 2)
        return "the schedule is not that of Example 22";
    if (mean(tally, CONSERVATIVE_VARIABLE) > CONSTANT)
        return "the amortized count grows in the conservative model";
    bool amortized = workload->shape == MANY_WRITERS && role == WRITER;
    if (!amortized && tally->worst[SMART_VARIABLE] > CONSTANT)
        return "the worst count grows in the smart model";
    return NULL;
}

static void write_row(FILE *table, const char *name, int threads, enum role role,
                      const struct tally *tally)
{
    fprintf(table, "%s\t%s\t%d\t%ld\t%ld", name, role_names[role], threads, tally->passages,
            tally->aborts);
    for (enum model model = 0; model < MODELS; model++)
        fprintf(table, "\t%ld\t%.1f", tally->worst[model], mean(tally, model));
    fputc('\n', table);
}

static bool measure(const struct workload *workload, int most_threads, FILE *table)
{
    struct tally tallies[ROLES];
    for (int threads = 2;; threads *= 2) {
        workload_run(workload, threads, SEED, tallies);
        for (enum role role = 0; role < ROLES; role++) {
            write_row(table, workload->name, threads, role, &tallies[role]);
            const char *fault = objection(workload, threads, role, &tallies[role]);
            if (fault) {
                printf("FAILURE: %s, %d threads, %s: %s\n", workload->name, threads,
                       role_names[role], fault);
                return false;
            }
        }
        if (2 * threads > most_threads)
            break;
    }
    printf("ok   %-31s reader %4ld %6.1f   writer %4ld %6.1f\n", workload->name,
           tallies[READER].worst[SMART_VARIABLE], mean(&tallies[READER], CONSERVATIVE_VARIABLE),
           tallies[WRITER].worst[SMART_VARIABLE], mean(&tallies[WRITER], CONSERVATIVE_VARIABLE));
    return true;
}

int main(int argc, char **argv)
{
    long most_threads = argc == 2 || argc == 3 ? strtol(argv[1], NULL, 10) : 0;
    if (most_threads < FEWEST_THREADS || most_threads > MAX_THREADS) {
        fprintf(stderr, "usage: remote MOST_THREADS [TABLE], with %d to %d threads\n",
                FEWEST_THREADS, MAX_THREADS);
        return 2;
    }
    const char *path = argc == 3 ? argv[2] : "/dev/null";
    FILE *table = fopen(path, "w");
    if (!table) {
        perror(path);
        return 2;
    }
    fputs("workload\trole\tthreads\tpassages\taborts\tsmart_variable_worst\tsmart_variable_mean\t"
          "conservative_variable_worst\tconservative_variable_mean\tsmart_line_worst\t"
          "smart_line_mean\tconservative_line_worst\tconservative_line_mean\n",
          table);
    printf("Remote references per passage and variable at up to %ld threads, seed %d:\n"
           "the worst under the smart model, and the mean under the conservative one\n",
           most_threads, SEED);

    int count = sizeof workloads / sizeof *workloads, passed = 0;
    for (int i = 0; i < count; i++)
        passed += measure(&workloads[i], (int)most_threads, table);
    printf("%d passed, %d failed\n", passed, count - passed);
    return fclose(table) != 0 || passed != count;
}
