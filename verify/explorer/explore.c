/* The explorer's command line. */
#include "drills/drills.h"
#include "monitor.h"
#include "sweep.h"
#include "trial.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

static const char usage[] =
    "usage: explore [OPTION]...\n"
    "Run the lock's source under a scheduler that tries every interleaving within bounds.\n"
    "  --preemptions N  the bound for the smallest scenarios; larger ones take less (default 3)\n"
    "  --stale-loads N  how many loads of a run may return an old store (default 1)\n"
    "  --random N       also run N random scenarios of 5 to 8 threads (default 20)\n"
    "  --jobs N         how many processes share the work (default 1)\n"
    "  --seed N         the first of those (default 1)\n"
    "  --scenario NAME  only this one; \"random\" for the random ones\n"
    "  --setting NAME   only this one: reader, fair, reader-strict or fair-strict\n"
    "  --replay TEXT    print one schedule, as a failure gives it\n"
    "  --drills         instead of all that: fixed schedules that check times, costs and memory\n"
    "  --sweep          the drills, then small bounds, cheapest first, up to the first failure\n";

enum { MAX_PREEMPTIONS = 60, MAX_JOBS = 64 };

static struct {
    long preemptions, stale, random, seed, jobs;
    const char *scenario, *setting, *replay;
    bool drills, sweeps;
} options = {.preemptions = 3, .stale = 1, .random = 20, .seed = 1, .jobs = 1};

/* Shared by all jobs. */
static struct progress {
    _Atomic int next_scenario, passed, failed;
    struct totals totals[MAX_JOBS];
} * progress;

static bool is_chosen(const char *choice, const char *name)
{
    return !choice || strcmp(choice, name) == 0;
}

/* Each wait of a timed call multiplies the schedules, so there the search is thrifty. */
static bool has_deadlines(const struct scenario *scenario)
{
    for (int id = 0; id < MAX_SCENARIO_THREADS && scenario->threads[id]; id++)
        if (strstr(scenario->threads[id], "timed-"))
            return true;
    return false;
}

static struct bounds bounds_for(const struct scenario *scenario)
{
    if (scenario->flags & WEAK)
        return weak_bounds(scenario);
    int bound = (int)options.preemptions - scenario->cost;
    int least = scenario->flags & DEEP && options.preemptions > 1 ? DEEP_BOUND : 1;
    return (struct bounds){bound < least ? least : bound, (int)options.stale,
                           has_deadlines(scenario)};
}

/* Returns the number of runs, under all chosen settings. Ends the job at a failure. */
static long explore(const struct scenario *scenario, long seed)
{
    long total = 0;
    for (int setting = 0; setting < SETTINGS; setting++) {
        bool is_random = strcmp(scenario->name, "random") == 0;
        if (!is_chosen(options.setting, setting_names[setting]) ||
            !(is_random || scenario_suits(scenario, setting % 2, setting / 2)))
            continue;
        struct trial trial = {scenario, setting, seed};
        if (options.replay)
            exit(!trial_replay(trial, options.replay));
        total += is_random ? trial_search_at_random(trial)
                           : trial_search_all(trial, bounds_for(scenario));
    }
    return total;
}

static void explore_exhaustively(const struct scenario *scenario)
{
    long runs = explore(scenario, 1);
    if (!runs)
        return;
    printf("ok   %-32s %d threads, %d preemptions, %9ld runs\n", scenario->name,
           machine.thread_count, bounds_for(scenario).preemptions, runs);
    fflush(stdout);
    progress->passed++;
}

static void explore_at_random(void)
{
    long runs = 0;
    for (long seed = options.seed; seed < options.seed + options.random; seed++)
        runs += explore(scenario_at_random((uint64_t)seed), seed);
    printf("ok   random, seeds %ld to %ld, 5 to 8 threads, %ld runs\n", options.seed,
           options.seed + options.random - 1, runs);
    progress->passed += runs > 0;
}

/* The scenarios are numbered as listed, and the random ones come last, as one. */
static void work(void)
{
    int count = 0;
    while (scenarios[count].name)
        count++;
    for (int next; !progress->failed && (next = progress->next_scenario++) <= count;) {
        if (next < count && is_chosen(options.scenario, scenarios[next].name))
            explore_exhaustively(&scenarios[next]);
        if (next == count && options.random && is_chosen(options.scenario, "random"))
            explore_at_random();
    }
}

static void run_jobs(void)
{
    for (int job = 0; job < options.jobs; job++) {
        if (fork() == 0) {
            work();
            progress->totals[job] = totals;
            exit(0);
        }
    }
    for (int status; wait(&status) > 0;)
        progress->failed += status != 0;
}

static void print_step_counts(void)
{
    static const char *const names[SECTIONS] = {"read exit", "write exit", "read abort",
                                                "write abort", "entry with no writer about"};
    for (int section = 0; section < SECTIONS; section++) {
        int most = 0;
        for (int job = 0; job < options.jobs; job++)
            if (progress->totals[job].most_steps[section] > most)
                most = progress->totals[job].most_steps[section];
        printf("%s%s %d", section ? ", " : "     most steps: ", names[section], most);
    }
    putchar('\n');
}

/* Returns whether every kind has occurred, in writes and in upgrades, with slots and without. */
static bool print_aborts(void)
{
    static const char *const names[ABORT_KINDS] = {[BY_WA5] = "Zheng's wa1 to wa5",
                                                   [BY_WA6] = "Zheng's wa1 to wa4 and wa6",
                                                   [FROM_STEP_7] = "Liu's, from step 7",
                                                   [FROM_STEP_11] = "Liu's, from step 11",
                                                   [AFTER_TURNING_BACK] = "Liu's, run by a reader"};
    bool has_all = true;
    puts("     aborts after a sleep for readers, of writes and of upgrades, without / with slots:");
    for (int kind = NO_ABORT + 1; kind < ABORT_KINDS; kind++) {
        printf("       %-27s", names[kind]);
        for (int upgrades = 0; upgrades <= 1; upgrades++) {
            long sums[2] = {0};
            for (int job = 0; job < options.jobs; job++)
                for (int slots = 0; slots <= 1; slots++)
                    sums[slots] += progress->totals[job].aborts[kind][upgrades][slots];
            printf(" %9ld / %-7ld", sums[0], sums[1]);
            has_all &= sums[0] && sums[1];
        }
        putchar('\n');
    }
    return has_all;
}

static long number(const char *text, long most)
{
    char *end;
    long value = strtol(text, &end, 10);
    if (end == text || *end || value < 0 || value > most) {
        fprintf(stderr, "explore: \"%s\" is not a number from 0 to %ld\n", text, most);
        exit(2);
    }
    return value;
}

static void read_options(int argc, char **argv)
{
    static const struct option known[] = {
        {"preemptions", 1, NULL, 'p'}, {"random", 1, NULL, 'n'},  {"seed", 1, NULL, 'e'},
        {"scenario", 1, NULL, 'c'},    {"setting", 1, NULL, 's'}, {"replay", 1, NULL, 'r'},
        {"stale-loads", 1, NULL, 'l'}, {"sweep", 0, NULL, 'w'},   {"jobs", 1, NULL, 'j'},
        {"drills", 0, NULL, 'd'},      {"help", 0, NULL, 'h'},    {NULL, 0, NULL, 0}};
    for (int option; (option = getopt_long(argc, argv, "", known, NULL)) != -1 || optind < argc;) {
        if (option == 'p')
            options.preemptions = number(optarg, MAX_PREEMPTIONS);
        else if (option == 'l')
            options.stale = number(optarg, MAX_PREEMPTIONS);
        else if (option == 'n')
            options.random = number(optarg, INT32_MAX);
        else if (option == 'e')
            options.seed = number(optarg, INT32_MAX);
        else if (option == 'j')
            options.jobs = number(optarg, MAX_JOBS);
        else if (option == 'w')
            options.sweeps = true;
        else if (option == 'd')
            options.drills = true;
        else if (option == 'c')
            options.scenario = optarg;
        else if (option == 's')
            options.setting = optarg;
        else if (option == 'r')
            options.replay = optarg;
        else
            exit(fputs(usage, option == 'h' ? stdout : stderr) < 0 || option != 'h' ? 2 : 0);
    }
}

int main(int argc, char **argv)
{
    read_options(argc, argv);
    if (options.drills || options.sweeps) {
        drills_run();
        if (options.sweeps)
            sweep();
        return 0;
    }
    progress =
        mmap(NULL, sizeof *progress, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (progress == MAP_FAILED) {
        perror("explore");
        return 2;
    }
    if (options.replay)
        work();
    else
        run_jobs();
    if (!progress->passed && !progress->failed) {
        fputs("explore: nothing was run: no such scenario or setting, or no job\n", stderr);
        return 2;
    }
    if (!progress->failed) {
        print_step_counts();
        if (!print_aborts() && !options.scenario && !options.setting) {
            puts("FAILURE: no scenario reaches one of these aborts");
            progress->failed++;
        }
    }
    printf("%d passed, %d failed\n", progress->passed, progress->failed);
    return progress->failed != 0;
}
