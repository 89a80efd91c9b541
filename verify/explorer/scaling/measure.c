/* Measure the figures of costs.h on processors 0 and 1 of the real machine, in nanoseconds. */
#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { SAMPLES = 501, REPEATS = 200, LINES = 64, WORDS = 8, NAP = 100000, RACE = 200000 };

/* As far apart as the lock's records. */
static struct line {
    _Alignas(128) _Atomic uint64_t words[WORDS];
    char rest[320];
} lines[LINES];

static _Alignas(128) void (*_Atomic errand)(void);
static _Alignas(128) _Atomic uint32_t futex_word;
static _Alignas(128) _Atomic int64_t woke_at;
static _Alignas(128) volatile uint64_t sink = 1;

static int64_t now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000000000 + time.tv_nsec;
}

static void futex(int operation, uint32_t value, const struct timespec *timeout)
{
    syscall(SYS_futex, &futex_word, operation | FUTEX_PRIVATE_FLAG, value, timeout, NULL, 0);
}

/* ---- The other processor ---- */

static void pin(int processor)
{
    cpu_set_t set;
    CPU_ZERO(&set);
    CPU_SET(processor, &set);
    if (sched_setaffinity(0, sizeof set, &set) != 0) {
        perror("processors 0 and 1");
        exit(2);
    }
}

static _Noreturn void *run_errands(void *unused)
{
    (void)unused;
    pin(1);
    for (;;) {
        void (*task)(void) = errand;
        if (task) {
            task();
            errand = NULL;
        }
    }
}

static void await_errand(void)
{
    while (errand)
        continue;
}

static void elsewhere(void (*task)(void))
{
    errand = task;
    await_errand();
}

/* ---- One sample of each cost ---- */

#define TIME_EACH(count, statement)                                                                \
    __extension__({                                                                                \
        int64_t start = now();                                                                     \
        for (int i = 0; i < (count); i++) {                                                        \
            statement;                                                                             \
        }                                                                                          \
        (double)(now() - start) / (count);                                                         \
    })

static double round_of_work(void)
{
    uint64_t x = sink;
    return TIME_EACH(10 * REPEATS, x ^= x << 13; x ^= x >> 7; x ^= x << 17; sink = x);
}

static double hit(void)
{
    _Atomic uint64_t *words = lines[0].words;
    return TIME_EACH(10 * REPEATS, if (words[1] || words[2] || words[3] || words[4]) abort()) / 4;
}

static double locked(void)
{
    return TIME_EACH(REPEATS, lines[0].words[0]++);
}

static double clock_reading(void)
{
    return TIME_EACH(REPEATS, now());
}

/* Each line names the next, in an order that no prefetcher guesses. */
static void chain_lines(void)
{
    for (int i = 0; i < LINES; i++)
        lines[i].words[0] = (5 * i + 1) % LINES;
}

static double load_miss(void)
{
    uint64_t next = 0;
    elsewhere(chain_lines);
    return TIME_EACH(LINES, next = lines[next].words[0]);
}

static double locked_miss(void)
{
    uint64_t next = 0;
    elsewhere(chain_lines);
    return TIME_EACH(LINES, next = lines[next].words[0]++);
}

static double locked_after_load(void)
{
    uint64_t next = 0;
    load_miss();
    return TIME_EACH(LINES, next = lines[next].words[0]++);
}

static void load_lines(void)
{
    for (int i = 0; i < LINES; i++)
        (void)atomic_load(&lines[i].words[0]);
}

static double locked_when_shared(void)
{
    uint64_t next = 0;
    load_miss();
    elsewhere(load_lines);
    return TIME_EACH(LINES, next = lines[next].words[0]++);
}

static double search(void)
{
    elsewhere(chain_lines);
    return TIME_EACH(LINES,
                     for (int j = 0; j < WORDS; j++) if (lines[i].words[j] == LINES) abort());
}

static void add_until_told(void)
{
    while (!atomic_load_explicit(&futex_word, memory_order_relaxed))
        lines[0].words[0]++;
}

/* Both processors add to one word. Returns the additions in a turn, or the time of a turn. */
static double race(int wants_time)
{
    uint64_t first = lines[0].words[0], last = first, turns = 0, additions = 0;
    errand = add_until_told;
    while (lines[0].words[0] == first)
        continue;
    int64_t start = now();
    for (; turns < REPEATS && additions < RACE; additions++) {
        uint64_t seen = lines[0].words[0]++;
        turns += seen != last + 1;
        last = seen;
    }
    double each = wants_time ? (double)(now() - start) / 2 : (double)additions;
    futex_word = 1;
    await_errand();
    futex_word = 0;
    return each / (double)turns;
}

static double turn(void)
{
    return race(1);
}

static double additions_in_turn(void)
{
    return race(0);
}

static double system_call(void)
{
    return TIME_EACH(WORDS, futex(FUTEX_WAKE, 1, NULL));
}

static void sleep_once(void)
{
    while (!futex_word)
        futex(FUTEX_WAIT, 0, NULL);
    woke_at = now();
    futex_word = 0;
}

/* Returns when the call began, and leaves when it returned in *end. */
static int64_t wake_sleeper(int64_t *end)
{
    errand = sleep_once;
    for (int64_t until = now() + NAP / 4; now() < until;)
        continue;
    futex_word = 1;
    int64_t start = now();
    futex(FUTEX_WAKE, 1, NULL);
    *end = now();
    await_errand();
    return start;
}

static double waking(void)
{
    int64_t end, start = wake_sleeper(&end);
    return (double)(end - start);
}

static double until_sleeper_runs(void)
{
    int64_t end, start = wake_sleeper(&end);
    return (double)(woke_at - start);
}

static double timer_lateness(void)
{
    return TIME_EACH(1, futex(FUTEX_WAIT, 0, &(struct timespec){.tv_nsec = NAP})) - NAP;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void print_median(const char *name, double (*sample)(void))
{
    double samples[SAMPLES];
    for (int i = 0; i < SAMPLES; i++)
        samples[i] = sample();
    qsort(samples, SAMPLES, sizeof *samples, ascending);
    printf("%-20s %9.1f\n", name, samples[SAMPLES / 2]);
}

#define PRINT_MEDIAN(sample) print_median(#sample, sample)

int main(void)
{
    pthread_t other;
    if (pthread_create(&other, NULL, run_errands, NULL) != 0)
        return 2;
    pin(0);
    PRINT_MEDIAN(round_of_work);
    PRINT_MEDIAN(hit);
    PRINT_MEDIAN(locked);
    PRINT_MEDIAN(clock_reading);
    PRINT_MEDIAN(load_miss);
    PRINT_MEDIAN(locked_miss);
    PRINT_MEDIAN(locked_after_load);
    PRINT_MEDIAN(locked_when_shared);
    PRINT_MEDIAN(search);
    PRINT_MEDIAN(turn);
    PRINT_MEDIAN(additions_in_turn);
    PRINT_MEDIAN(system_call);
    PRINT_MEDIAN(waking);
    PRINT_MEDIAN(until_sleeper_runs);
    PRINT_MEDIAN(timer_lateness);
    return 0;
}
