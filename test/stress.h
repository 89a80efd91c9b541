/* What the stress test's director shares with its workers.
 *
 * The test's own atomics are relaxed wherever they can be. They then order nothing, and
 * ThreadSanitizer checks that the lock alone orders the accesses to the data it guards. */
#ifndef TEST_STRESS_H
#define TEST_STRESS_H

#include "harness/calls.h"

#define PEEK(variable) atomic_load_explicit(&(variable), memory_order_relaxed)
#define POKE(variable, value) atomic_store_explicit(&(variable), (value), memory_order_relaxed)
#define ADD(variable, amount) atomic_fetch_add_explicit(&(variable), (amount), memory_order_relaxed)

/* A lock and the data that it guards. */
struct arena {
    _Alignas(64) pthread_rwlock_t lock;
    _Alignas(64) volatile long left, right; /* equal, except inside a write section */
    atomic_int writers, readers, uplockers;
    atomic_bool parcel; /* a read hold that waits here for another thread to release it */
    long writes;        /* by the workers that have been joined */
};

/* One spell of work, which ends with every thread gone, so that a lost wake-up stays lost. */
struct round {
    int threads;
    int first_arena, arenas;
    int writes_per_1000;
    int naps_per_1000;   /* sections that sleep while they hold the lock */
    int max_calls;       /* in a thread's life */
    _Atomic int64_t end; /* workers stop by themselves, as a crowd of them starves the director */
    bool counts_readers, hands_over, converts;
    atomic_bool begun, read_only, over;
    pthread_barrier_t start; /* for the first workers, until the round has begun */
    abortrw_token_t token;   /* aborted when the round is over */
};

enum { TOKEN_LIVE, TOKEN_ABORTING, TOKEN_ABORTED };

struct tally {
    long reads, writes[KINDS], busy, timeouts, aborts, handed_over, conversions;
};

struct worker {
    _Alignas(64) pthread_t thread;
    uint64_t random;
    abortrw_token_t token;
    atomic_int token_state;
    atomic_bool finished;
    atomic_int op, arena; /* the latest call, for the watchdog */
    struct tally tally;
};

extern struct arena arenas[KINDS]; /* one of each kind */
extern struct round this_round;

void *work(void *worker);
void abort_token_of(struct worker *worker);

/* The handler of both signals: SIGUSR1 only interrupts, SIGUSR2 aborts the thread's token. */
void interrupt_worker(int number);

/* Release the hold that a worker has left in the arena, if any. */
void release_parcel(struct arena *arena);

#endif
