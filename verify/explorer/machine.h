/* A deterministic machine: threads as coroutines, memory, futexes and clocks.
 *
 * It decides nothing. A driver says which thread runs and when a deadline passes. A load
 * returns the newest store unless a model says otherwise. Each thread has clocks of its own, so its
 * timers can ring in any order.
 */
#ifndef MACHINE_H
#define MACHINE_H

#include "platform.h"

enum { MAX_THREADS = 1024 };

/* The deadline, on CLOCK_REALTIME, of every timed call. The lock's own alarms use the other
 * clock. */
#define DEADLINE (1000000 * SECOND)

enum status { RUNNABLE, ASLEEP, BLOCKED, FROZEN, FINISHED };

/* What ends a sleep. */
enum cause { BY_WAKE, BY_SIGNAL, BY_ALARM, BY_DEADLINE };

struct step {
    const struct site *site;
    const volatile void *address;
    uint64_t operand, before, after;
    bool failed; /* a compare-exchange, or a futex wait that did not sleep */
    bool stale;  /* a load that did not return the newest store */
};

struct thread {
    int id;
    enum status status;
    struct step next; /* what it is about to do */
    const volatile void *futex;
    uint32_t futex_bits;
    int rank; /* among those asleep on its futex: the lowest came first */
    enum cause cause;
    bool sleeps_with_deadline, deadline_passed;
    nanos_t now, alarm; /* the alarm of its sleep, or NEVER */
    uint64_t history;   /* a hash of all that it has seen, and so of its private state */
};

enum question { DOES_DEADLINE_PASS };

struct driver {
    /* Before each step, and when the current thread cannot go on. Returns once it is to go on. */
    void (*schedule)(void);
    bool (*answer)(enum question question);
    void (*observe)(const struct step *step); /* after each step */
    /* Before what is no step, as it only takes time: a prefetch or a clock reading. May be NULL. */
    void (*hint)(const struct step *step);
};

extern struct machine {
    const struct driver *driver; /* NULL: steps simply happen, as when setting up */
    /* Sees each access before it takes effect, and may give a load another value. May be NULL. */
    void (*model)(struct step *step);
    void (*at_signal_fence)(void); /* may be NULL */
    struct thread *current;
    int thread_count;
    uint64_t memory_hash;
    int empty_sleeps; /* calls of platform_sleep_until since the reset */
    struct thread threads[MAX_THREADS];
} machine;

/* Return the lock's variables to their state at load, with this many threads. */
void machine_reset(int thread_count);

/* Remember all of the machine's memory, and return to that. No thread may be inside its body. */
void machine_save(void);
void machine_restore(void);

/* Have each thread begin at `body` when it is next run. */
void machine_start(void (*body)(void));

/* Use a thread's identity without its stack, for setting up and inspecting. */
void machine_act_as(struct thread *thread);

/* Run a thread, or with NULL the program's own stack. Returns when the caller is run again. */
void machine_run(struct thread *thread);

/* Whether the caller runs on a thread's stack. */
bool machine_is_in_thread(void);

void machine_rouse(struct thread *thread, enum cause cause);

/* The current thread exits, and a new one starts in its thread-local storage. */
void machine_renew_thread(void);

static inline bool is_store(enum action action)
{
    return action == STORE || action == RELEASE_STORE || action == RELAXED_STORE;
}

static inline bool lies_in(const volatile void *address, const void *object, size_t size)
{
    return (uintptr_t)address - (uintptr_t)object < size;
}

static inline uint64_t mix(uint64_t hash, uint64_t value)
{
    hash = (hash ^ value) * GOLDEN_RATIO + 1;
    hash = (hash ^ hash >> 32) * GOLDEN_RATIO;
    return hash ^ hash >> 29;
}

/* A seeded generator: a number below `bound`. */
static inline int random_below(uint64_t *state, int bound)
{
    *state += GOLDEN_RATIO;
    return (int)(mix(0, *state) % (uint64_t)bound);
}

#define EACH_THREAD(each)                                                                          \
    for (struct thread * (each) = machine.threads;                                                 \
         (each) < machine.threads + machine.thread_count; (each)++)

#endif
