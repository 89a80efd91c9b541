/* Count the shipped lock's remote memory references per passage, and check their bounds.
 *
 *   remote MOST_THREADS [TABLE]     TABLE gets every figure, separated by tabs
 *
 * It stops at the first failure.
 */
#include "bounds.h"

#include <stdio.h>
#include <stdlib.h>

enum { SEED = 1 };

static const struct workload workloads[] = {
    {"reader-priority", READER_PRIORITY, ONE_WRITER, false},
    {"reader-priority-aborts", READER_PRIORITY, ONE_WRITER, true},
    {"reader-priority-writers", READER_PRIORITY, MANY_WRITERS, false},
    {"reader-priority-writers-aborts", READER_PRIORITY, MANY_WRITERS, true},
    {"reader-priority-relay", READER_PRIORITY, RELAY, false},
    {"reader-priority-slots", READER_PRIORITY, SLOT_READERS, false},
    {"example-22", READER_PRIORITY, EXAMPLE_22, false},
    {"fair", FAIR_POLICY, ONE_WRITER, false},
    {"fair-aborts", FAIR_POLICY, ONE_WRITER, true},
    {"fair-writers", FAIR_POLICY, MANY_WRITERS, false},
    {"fair-writers-aborts", FAIR_POLICY, MANY_WRITERS, true},
    {"fair-relay", FAIR_POLICY, RELAY, false},
    {"fair-slots", FAIR_POLICY, SLOT_READERS, false},
    {"sleeping-counter-aborts", SLEEPING_COUNTER, ONE_WRITER, true},
    {"sleeping-counter-relay", SLEEPING_COUNTER, RELAY, false},
    {"spinning-counter", SPINNING_COUNTER, ONE_WRITER, false},
};

static const char *const role_names[ROLES] = {"reader", "writer"};
static const char *const count_names[COUNTS] = {"smart_variable",      "conservative_variable",
                                                "smart_line",          "conservative_line",
                                                "smart_line_spinning", "smart_line_otherwise"};

static void write_heading(FILE *table)
{
    fputs("workload\trole\tthreads\tentries\taborts", table);
    for (int i = 0; i < COUNTS; i++)
        fprintf(table, "\t%s_worst\t%s_mean", count_names[i], count_names[i]);
    fputc('\n', table);
}

static void write_row(FILE *table, const char *name, int threads, enum role role,
                      const struct tally *tally)
{
    fprintf(table, "%s\t%s\t%d\t%ld\t%ld", name, role_names[role], threads, tally_entries(tally),
            tally->aborts);
    for (int i = 0; i < COUNTS; i++)
        fprintf(table, "\t%ld\t%.1f", tally->worst[i], tally_mean(tally, i));
    fputc('\n', table);
}

static void print_summary(const char *name, const struct tally tallies[ROLES])
{
    printf("ok   %-31s", name);
    for (enum role role = 0; role < ROLES; role++)
        printf("  %s %5ld %6.1f", role_names[role], tallies[role].worst[SMART_LINE],
               tally_mean(&tallies[role], CONSERVATIVE_LINE));
    putchar('\n');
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
    print_summary(workload->name, tallies);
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
    write_heading(table);
    printf("Remote references per passage and line at up to %ld threads, seed %d:\n"
           "the worst under the smart model, and the mean under the conservative one\n",
           most_threads, SEED);

    int count = sizeof workloads / sizeof *workloads, passed = 0;
    while (passed < count && measure(&workloads[passed], (int)most_threads, table))
        passed++;
    printf("%d passed, %d failed\n", passed, passed < count);
    return fclose(table) != 0 || passed != count;
}
