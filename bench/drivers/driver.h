/* What the drivers share. A driver takes its settings as NAME=NUMBER arguments, measures whichever
 * pthread_rwlock_* the process is bound to, and prints one "NAME VALUE" line a result. */
#ifndef BENCH_DRIVER_H
#define BENCH_DRIVER_H

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { MICROSECOND = 1000, MILLISECOND = 1000 * MICROSECOND, SECOND = 1000 * MILLISECOND };

/* Two cache lines, since processors fetch them in pairs. */
#define APART __attribute__((aligned(128)))

struct setting {
    const char *name;
    int64_t *value;
    int64_t least;
};

/* Store each argument in the setting that it names. The list ends with a null name. */
void read_settings(char **argv, const struct setting *settings);

void report(const char *name, double value);

__attribute__((noreturn, format(printf, 1, 2))) void fail(const char *format, ...);

static inline void check(bool ok, const char *complaint)
{
    if (!ok)
        fail("%s", complaint);
}

/* Nanoseconds on CLOCK_MONOTONIC. */
int64_t now(void);
struct timespec as_timespec(int64_t nanoseconds);
void nap(int64_t nanoseconds);

void sort(double *values, int64_t count);

/* 2^64 divided by the golden ratio. Multiplying by it scatters consecutive numbers. */
#define GOLDEN_RATIO UINT64_C(0x9e3779b97f4a7c15)

/* Marsaglia's xorshift, as both the work and the source of random choices. */
static inline uint64_t churn(uint64_t x, int64_t rounds)
{
    while (rounds--) {
        x ^= x << 13;
        x ^= x >> 7;
        x ^= x << 17;
    }
    return x;
}

static inline uint64_t below(uint32_t random, uint64_t bound)
{
    return random * bound >> 32;
}

enum phase { WARMING, MEASURING, DONE };

extern struct run {
    APART enum phase phase;
} run;

static inline enum phase current_phase(void)
{
    /* Relaxed: the phase publishes nothing. */
    return __atomic_load_n(&run.phase, __ATOMIC_RELAXED);
}

/* Call loop on each of the threads, with the thread's number. It works until the phase is DONE and
 * returns how many operations it began while MEASURING. Reports rate (operations a microsecond),
 * cpu (processor nanoseconds an operation) and share (the slowest thread's part of an even split).
 * With more than one thread it also reports transfer_before and transfer_after (transfer.h).
 * Returns the microseconds measured. */
double run_loops(uint64_t (*loop)(uint64_t thread), int64_t threads, int64_t milliseconds);

/* The same, for an operation long enough that an indirect call does not matter. */
void run_operation(void (*operation)(uint64_t serial), int64_t threads, int64_t milliseconds);

#ifdef __cplusplus
}
#endif

#endif
