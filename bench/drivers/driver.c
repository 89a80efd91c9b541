/* Settings, clocks and the timed run of a set of threads. */
#include "driver.h"

#include "processors.h"
#include "transfer.h"

#include <errno.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct worker {
    pthread_t thread;
    uint64_t number, operations;
};

struct run run;
static pthread_barrier_t start;
static bool fills_machine;
static uint64_t (*worker_loop)(uint64_t);
static void (*repeated_operation)(uint64_t);

void fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    dprintf(2, "%s: ", program_invocation_short_name);
    vdprintf(2, format, arguments);
    dprintf(2, "\n");
    va_end(arguments);
    _Exit(EXIT_FAILURE);
}

void report(const char *name, double value)
{
    printf("%s %.6g\n", name, value);
}

static const struct setting *find_setting(const char *argument, const struct setting *setting)
{
    for (; setting->name; setting++) {
        size_t length = strlen(setting->name);
        if (strncmp(argument, setting->name, length) == 0 && argument[length] == '=')
            return setting;
    }
    fail("%s: no such setting", argument);
}

void read_settings(char **argv, const struct setting *settings)
{
    while (*++argv) {
        const struct setting *setting = find_setting(*argv, settings);
        char *digits = *argv + strlen(setting->name) + 1, *end;
        *setting->value = strtoll(digits, &end, 10);
        if (end == digits || *end || *setting->value < setting->least || *setting->value > SECOND)
            fail("%s: expected a number from %lld to %d", *argv, (long long)setting->least, SECOND);
    }
}

static int64_t read_clock(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * SECOND + time.tv_nsec;
}

int64_t now(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

struct timespec as_timespec(int64_t nanoseconds)
{
    return (struct timespec){nanoseconds / SECOND, nanoseconds % SECOND};
}

void nap(int64_t nanoseconds)
{
    struct timespec length = as_timespec(nanoseconds);
    nanosleep(&length, NULL);
}

static int ascending(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

void sort(double *values, int64_t count)
{
    qsort(values, count, sizeof *values, ascending);
}

/* The kernel may leave new threads on one processor for much of a short run, where they hardly
 * contend. So they start spread out, and are free to move from then on. */
static void start_spread_out(uint64_t number)
{
    if (fills_machine)
        move_to_processor(number);
    pthread_barrier_wait(&start);
    if (fills_machine)
        allow_all_processors();
}

static void *work(void *argument)
{
    struct worker *self = argument;
    start_spread_out(self->number);
    self->operations = worker_loop(self->number);
    return NULL;
}

static struct worker *start_workers(int64_t threads)
{
    struct worker *workers = calloc(threads, sizeof *workers);
    check(workers, "out of memory");
    fills_machine = threads >= count_processors();
    pthread_barrier_init(&start, NULL, threads + 1);
    for (int64_t i = 0; i < threads; i++) {
        workers[i].number = i;
        check(!pthread_create(&workers[i].thread, NULL, work, &workers[i]), "too many threads");
    }
    if (threads > 1)
        report_transfer("transfer_before");
    pthread_barrier_wait(&start);
    return workers;
}

static void join_and_report(struct worker *workers, int64_t threads, int64_t wall, int64_t cpu)
{
    uint64_t all = 0, fewest = UINT64_MAX;
    for (int64_t i = 0; i < threads; i++) {
        pthread_join(workers[i].thread, NULL);
        all += workers[i].operations;
        if (workers[i].operations < fewest)
            fewest = workers[i].operations;
    }
    report("rate", (double)all * MICROSECOND / (double)wall);
    report("cpu", (double)cpu / (double)(all ? all : 1));
    report("share", (double)(fewest * threads) / (double)(all ? all : 1));
}

/* Long enough for each of a crowd of threads to have had a turn on a processor. */
static int64_t warming_time(int64_t threads, int64_t milliseconds)
{
    int64_t turns = fills_machine ? threads / count_processors() : 0;
    return (milliseconds / 5 > turns ? milliseconds / 5 : turns) * MILLISECOND;
}

double run_loops(uint64_t (*loop)(uint64_t), int64_t threads, int64_t milliseconds)
{
    worker_loop = loop;
    struct worker *workers = start_workers(threads);
    nap(warming_time(threads, milliseconds));

    int64_t cpu = read_clock(CLOCK_PROCESS_CPUTIME_ID), wall = now();
    __atomic_store_n(&run.phase, MEASURING, __ATOMIC_SEQ_CST);
    nap(milliseconds * MILLISECOND);
    __atomic_store_n(&run.phase, DONE, __ATOMIC_SEQ_CST);
    wall = now() - wall;
    cpu = read_clock(CLOCK_PROCESS_CPUTIME_ID) - cpu;

    join_and_report(workers, threads, wall, cpu);
    if (threads > 1)
        report_transfer("transfer_after");
    free(workers);
    return (double)wall / MICROSECOND;
}

static uint64_t repeat_operation(uint64_t thread)
{
    uint64_t measured = 0, serial = thread;
    for (enum phase phase; (phase = current_phase()) != DONE; measured += phase == MEASURING)
        repeated_operation(serial++);
    return measured;
}

void run_operation(void (*operation)(uint64_t), int64_t threads, int64_t milliseconds)
{
    repeated_operation = operation;
    run_loops(repeat_operation, threads, milliseconds);
}
