/* Small programs for the explorer, each run under every policy and order. */
#ifndef SCENARIO_H
#define SCENARIO_H

#include "search.h"

enum { MAX_SCENARIO_THREADS = MAX_SEARCH_THREADS, DEEP_BOUND = 3 };

/* How the lock starts, and what else may happen. */
enum {
    UNUSED = 1,            /* as glibc leaves it, and no thread has been seen before */
    WARM = 2,              /* the slots are open, and each thread has used them */
    WARMING = 4,           /* the second arrival opens the slots */
    OVERWRITTEN = 8,       /* thread 0 read-held an earlier lock at this address */
    SIGNALS = 16,          /* a handler tries a read at any one step of thread 0 */
    NO_MEMORY = 32,        /* thread 0 can get no record */
    STEPS_BACK = 64,       /* fairness, if any, was forced on the lock */
    HELD = 128,            /* thread 0 begins with a read hold */
    ABANDONED = 256,       /* the same, and a writer has timed out waiting for it */
    COOLING = 512,         /* with WARM: the next write ends the use of slots */
    WITHIN_ANOTHER = 1024, /* with WARM: thread 0 holds another lock through its first slot */
    OVERDUE = 2048,        /* outside strict order, every waiter has waited the overtaking time */
    SHUT = 32768,          /* with WARM: the slots have been closed, and are still in use */
    NO_SHORTCUT = 65536,   /* as with statistics or a race checker */
    DEEP = 131072,         /* small, and searched with at least DEEP_BOUND preemptions */
    CROWDED = 262144,      /* the first chunk of records is full */
    IN_LAST_SLOT = 524288, /* with WITHIN_ANOTHER: through all its slots but the last */
    WEAK = 1048576,        /* small, and always searched with weak_bounds */
    IN_DOUBT = 2097152,    /* holds have changed hands */
    UNWATCHED = 4194304,   /* with WARM and ABANDONED: that writer left no mark on the slot */
    /* Thread 0 may freeze at any one step, and stays so until the others have finished: */
    FREEZES_IN_QUEUE = 4096,  /* outside strict order, in a write call that lacks the mutex */
    FREEZES_AT_GATE = 8192,   /* under the fair policy, in a write call that has yet to enter */
    FREEZES_ANYWHERE = 16384, /* and only those that use the other lock must finish */
};

/* A thread is a list of words:
 *
 *   read write                  lock
 *   timed-read timed-write      the same with a deadline, which may pass at any wait
 *   token-read token-write      the same with the token
 *   try-read try-write
 *   unlock                      the newest hold, unless its call failed
 *   abort                       the token
 *   give take                   hand the newest hold to another thread; wait to be handed one
 *   after-N                     wait until thread N has finished
 *   laps                        with a read hold: act as after a long run of reads
 *   collect                     act as a reader that ends a lap after a fair writer gave up
 *   pin unpin                   keep the slots closed, and see that they are
 *   gather scatter              read-hold 8 more bystanders; release all that are gathered
 *   juggle                      take and release hundreds of holds on bystanders
 *   exit                        go on as a new thread, in the storage of the old
 *   other                       from now on use a second lock, whose readers park with the first's
 */
struct scenario {
    const char *name;
    int flags;
    int cost; /* by how much to lower the bound on preemptions */
    const char *threads[MAX_SCENARIO_THREADS];
};

static inline struct bounds weak_bounds(const struct scenario *scenario)
{
    return (struct bounds){.preemptions = DEEP_BOUND - scenario->cost, .stale_loads = 2};
}

/* Ends with one that has no name. */
extern const struct scenario scenarios[];

/* A scenario for five to eight threads. It lasts until the next call. */
const struct scenario *scenario_at_random(uint64_t seed);

/* Set up the machine for a search. */
const struct world *scenario_load(const struct scenario *scenario, bool fair, bool strict);

#endif
