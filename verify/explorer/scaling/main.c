/* A timing model of the lock on many cores. docs/scaling.md says what it assumes. */
#include "check.h"
#include "profile.h"
#include "sanity.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

static const char usage[] =
    "usage: scaling [OPTION]...           run one workload\n"
    "       scaling --check [OPTION]...   judge the grid, or the part that the options pick\n"
    "  --cores N         1 to 256 (64)\n"
    "  --write-every N   one passage in N is a write; 0 for none (100)\n"
    "  --hold NS         work inside the lock (0)\n"
    "  --think NS        work between holds (0)\n"
    "  --lock NAME       reader or fair, for the shipped lock; counter; per-reader (all)\n"
    "  --profile         show where the time and the line transfers went; needs --lock\n"
    "  --table FILE      with --check: write every figure, separated by tabs\n"
    "  --close           the costs of cores that share a cache\n"
    "  --transfer NS     the cost of moving a line\n"
    "  --no-migration    a load never takes a line from its writer, only a copy\n"
    "  --length N        run N times as long (1)\n"
    "  --seed N          (1)\n";

enum { CONTENDERS = 4, LONGEST_WORK = 10 * MILLISECOND, LONGEST_RUN = 1000 };

static const struct contender *const contenders[CONTENDERS] = {&reader_priority_lock, &fair_lock,
                                                               &counter_lock, &per_reader_lock};

static struct point point = {
    .cores = ANY, .write_every = ANY, .hold = ANY, .think = ANY, .length = 1, .seed = 1};
static const struct contender *only_lock;
static const char *table_path;
static bool checks, is_close, shares_always;
static int transfer;

static _Noreturn void refuse(void)
{
    fputs(usage, stderr);
    exit(2);
}

static int number(long least, long most)
{
    char *end;
    long value = strtol(optarg, &end, 10);
    if (end == optarg || *end || value < least || value > most)
        refuse();
    return (int)value;
}

static const struct contender *contender_named(const char *name)
{
    for (int i = 0; i < CONTENDERS; i++)
        if (strcmp(contenders[i]->name, name) == 0)
            return contenders[i];
    refuse();
}

static void take_option(int option)
{
    point.cores = option == 'c' ? number(1, MAX_CORES) : point.cores;
    point.write_every = option == 'w' ? number(0, INT32_MAX) : point.write_every;
    point.hold = option == 'h' ? number(0, LONGEST_WORK) : point.hold;
    point.think = option == 't' ? number(0, LONGEST_WORK) : point.think;
    point.length = option == 'n' ? number(1, LONGEST_RUN) : point.length;
    point.seed = option == 's' ? (uint64_t)number(0, INT32_MAX) : point.seed;
    transfer = option == 'x' ? number(1, LONGEST_WORK) : transfer;
    only_lock = option == 'l' ? contender_named(optarg) : only_lock;
    table_path = option == 'T' ? optarg : table_path;
    checks |= option == 'C';
    profile_is_on |= option == 'p';
    is_close |= option == 'o';
    shares_always |= option == 'm';
}

static void read_options(int argc, char **argv)
{
    static const struct option options[] = {
        {"cores", required_argument, NULL, 'c'},    {"write-every", required_argument, NULL, 'w'},
        {"hold", required_argument, NULL, 'h'},     {"think", required_argument, NULL, 't'},
        {"length", required_argument, NULL, 'n'},   {"seed", required_argument, NULL, 's'},
        {"transfer", required_argument, NULL, 'x'}, {"lock", required_argument, NULL, 'l'},
        {"table", required_argument, NULL, 'T'},    {"check", no_argument, NULL, 'C'},
        {"profile", no_argument, NULL, 'p'},        {"close", no_argument, NULL, 'o'},
        {"no-migration", no_argument, NULL, 'm'},   {0}};
    for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        if (option == '?')
            refuse();
        take_option(option);
    }
    if (optind < argc || (checks ? only_lock != NULL : table_path != NULL) ||
        (profile_is_on && !only_lock))
        refuse();
}

static void run_one(const struct contender *contender)
{
    struct outcome outcome = point_run(&point, contender);
    printf("%-10s %10.4f passages/us   slowest core's share %.2f   %ld passages in %.3f ms\n",
           contender->name, outcome.rate, outcome.slowest, outcome.passages,
           (double)outcome.time / NANOSECOND / MILLISECOND);
    if (profile_is_on)
        profile_print(outcome.passages);
}

static void run_workload(void)
{
    point.cores = point.cores == ANY ? 64 : point.cores;
    point.write_every = point.write_every == ANY ? 100 : point.write_every;
    point.hold = point.hold == ANY ? 0 : point.hold;
    point.think = point.think == ANY ? 0 : point.think;
    for (int i = 0; i < CONTENDERS; i++)
        if (!only_lock || only_lock == contenders[i])
            run_one(contenders[i]);
}

static int run_check(void)
{
    FILE *table = table_path ? fopen(table_path, "w") : NULL;
    if (table_path && !table) {
        perror(table_path);
        return 2;
    }
    bool passes = check_grid(&point, table);
    return table && fclose(table) != 0 ? 2 : !passes;
}

int main(int argc, char **argv)
{
    read_options(argc, argv);
    costs = costs_apart;
    if (checks && !model_is_sane(point.seed))
        return 2;
    costs = is_close ? costs_close : costs_apart;
    costs.transfer = transfer ? transfer * NANOSECOND : costs.transfer;
    costs.migrates &= !shares_always;
    printf("A model, with line transfers of %ld ns. Seed %lu.\n",
           (long)(costs.transfer / NANOSECOND), (unsigned long)point.seed);
    if (checks)
        return run_check();
    run_workload();
    return 0;
}
