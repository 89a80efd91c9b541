#include "check.h"

/* Of the counter lock's rate; and for reads alone, of one core's rate times the cores. */
#define LEAST_RATIO 0.9

/* Of an even share of the passages, for the slowest core. */
#define LEAST_SHARE 0.25

enum { SIZES = CORE_BITS, POLICIES = 2 };

static const int write_everies[] = {0, 1000, 100, 10, 2, 1};

/* The last hold is longer than any waiter spins. */
static const struct pace {
    nanos_t hold, think;
} paces[] = {{0, 0}, {20, 200}, {1000, 1000}, {100000, 0}};

static const struct contender *const policies[POLICIES] = {&reader_priority_lock, &fair_lock};

static FILE *table;
static int passed, failed;

static bool agrees(int64_t wanted, int64_t value)
{
    return wanted == ANY || wanted == value;
}

static struct outcome outcome_of(const struct point *point, const struct contender *contender)
{
    struct outcome outcome = point_run(point, contender);
    if (table)
        fprintf(table, "%s\t%d\t%ld\t%ld\t%d\t%.5g\t%.2f\n", contender->name, point->write_every,
                (long)point->hold, (long)point->think, point->cores, outcome.rate, outcome.slowest);
    return outcome;
}

/* A figure for one number of cores, or ANY where that was not run, and the least that passes. */
struct figure {
    double value, least;
};

/* One line of the report. */
static void judge(const struct point *point, const char *policy, const char *what,
                  const struct figure figures[SIZES])
{
    printf("%6ld %6ld %6d  %-6s  %-8s", (long)point->hold, (long)point->think, point->write_every,
           policy, what);
    for (int size = 0; size < SIZES; size++) {
        bool passes = figures[size].value >= figures[size].least;
        if (figures[size].value == ANY) {
            printf("%9s", "");
            continue;
        }
        printf("%8.2f%c", figures[size].value, passes ? ' ' : '!');
        *(passes ? &passed : &failed) += 1;
    }
    putchar('\n');
    fflush(stdout);
}

/* Reader priority lets readers starve a writer, as the counter lock does. */
static double least_share(const struct contender *policy, const struct outcome *counter)
{
    return policy == &fair_lock || counter->slowest > LEAST_SHARE ? LEAST_SHARE : counter->slowest;
}

static void check_policy(struct point point, const struct contender *policy,
                         const struct outcome counters[SIZES])
{
    struct figure to_counter[SIZES], to_linear[SIZES], shares[SIZES];
    point.cores = 1;
    double alone = point.write_every ? 0 : point_run(&point, policy).rate;
    for (int size = 0; size < SIZES; size++) {
        point.cores = 2 << size;
        to_counter[size] = to_linear[size] = shares[size] = (struct figure){.value = ANY};
        if (!counters[size].passages)
            continue;
        struct outcome outcome = outcome_of(&point, policy);
        to_counter[size] = (struct figure){outcome.rate / counters[size].rate, LEAST_RATIO};
        if (point.write_every)
            shares[size] = (struct figure){outcome.slowest, least_share(policy, &counters[size])};
        else
            to_linear[size] = (struct figure){outcome.rate / (alone * point.cores), LEAST_RATIO};
    }
    judge(&point, policy->name, "counter", to_counter);
    judge(&point, policy->name, point.write_every ? "share" : "linear",
          point.write_every ? shares : to_linear);
}

static void check_workload(struct point point, int only_cores)
{
    struct outcome counters[SIZES] = {0};
    for (int size = 0; size < SIZES; size++) {
        point.cores = 2 << size;
        if (!agrees(only_cores, point.cores))
            continue;
        counters[size] = outcome_of(&point, &counter_lock);
        struct point brief = point; /* this lock is only drawn, and its spinning is slow to model */
        brief.is_brief = true;
        if (table)
            outcome_of(&brief, &per_reader_lock);
    }
    for (int policy = 0; policy < POLICIES; policy++)
        check_policy(point, policies[policy], counters);
}

static void check_pace(const struct point *only, struct pace pace)
{
    struct point point = *only;
    point.hold = pace.hold;
    point.think = pace.think;
    for (size_t i = 0; i < sizeof write_everies / sizeof *write_everies; i++) {
        point.write_every = write_everies[i];
        if (agrees(only->write_every, point.write_every))
            check_workload(point, only->cores);
    }
}

static void print_headings(void)
{
    if (table)
        fputs("lock\twrite_every\thold_ns\tthink_ns\tcores\tpassages_per_us\tslowest_share\n",
              table);
    printf("The shipped lock's rate as a multiple of the counter lock's, and of linear scaling.\n"
           "A ! marks those under %.1f. \"share\" is the slowest core's, of an even split. A !\n"
           "marks those under %.2f, unless under reader priority the counter lock's is lower.\n"
           "  hold  think  write  policy  against  cores\n"
           "    ns     ns  every                  ",
           LEAST_RATIO, LEAST_SHARE);
    for (int size = 0; size < SIZES; size++)
        printf("%8d ", 2 << size);
    putchar('\n');
}

bool check_grid(const struct point *only, FILE *chosen_table)
{
    table = chosen_table;
    print_headings();
    for (size_t i = 0; i < sizeof paces / sizeof *paces; i++)
        if (agrees(only->hold, paces[i].hold) && agrees(only->think, paces[i].think))
            check_pace(only, paces[i]);
    printf("%d passed, %d failed\n", passed, failed);
    return passed && !failed;
}
