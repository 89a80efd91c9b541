/* Types and hints that every layer uses. */
#ifndef ABORTRW_BASE_H
#define ABORTRW_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

/* For the fast paths, which must end up in the entry points whole. */
#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* For a variable that several files use: spares the fast paths an indirection. */
#define INTERNAL extern __attribute__((visibility("hidden")))

/* 2^64 divided by the golden ratio: multiplying by it spreads any numbers evenly. */
#define GOLDEN_RATIO UINT64_C(0x9e3779b97f4a7c15)

/* A duration, or a time on some clock, in nanoseconds. */
typedef int64_t nanos_t;

#define MICROSECOND INT64_C(1000)
#define MILLISECOND (1000 * MICROSECOND)
#define SECOND (1000 * MILLISECOND)
#define NEVER INT64_MAX

/* When a sleep is to end: at an absolute time, or NEVER. */
struct timer {
    clockid_t clock;
    nanos_t until;
};

/* INTERRUPTED: by a signal, or before it began. */
enum sleep_end { WOKEN, TIMED_OUT, INTERRUPTED };

/* Futex bits that match all others. */
#define ANY_SLEEPER UINT32_MAX

/* An address without the tag that a pointer may carry in its top byte, for telling locks apart. */
ALWAYS_INLINE const void *untagged(const void *pointer)
{
#ifdef __aarch64__
    return (const char *)pointer - ((uintptr_t)pointer >> 56 << 56);
#else
    return pointer;
#endif
}

static inline nanos_t nanos_min(nanos_t a, nanos_t b)
{
    return a < b ? a : b;
}

#endif
