/* Small programs for the explorer, each run under every policy and order that suits it. */
#ifndef SCENARIO_H
#define SCENARIO_H

#include "search.h"

enum { MAX_SCENARIO_THREADS = MAX_SEARCH_THREADS, DEEP_BOUND = 3 };

/* How the lock starts, and what else may happen. */
enum {
    /* The lock. */
    UNUSED = 1 << 0,      /* as glibc leaves it, and no thread has made a call before */
    WARM = 1 << 1,        /* the slots are open, and each thread has used them */
    WARMING = 1 << 2,     /* the second arrival opens the slots */
    COOLING = 1 << 3,     /* with WARM: the next write ends the use of slots */
    SHUT = 1 << 4,        /* with WARM: the slots have been closed, and are still in use */
    HELD = 1 << 5,        /* thread 0 begins with a read hold */
    ABANDONED = 1 << 6,   /* the same, and a writer has timed out waiting for it */
    OVERWRITTEN = 1 << 7, /* thread 0 read-held an earlier lock at this address */
    IN_DOUBT = 1 << 8,    /* the lock has LISTS_IN_DOUBT */
    STEPS_BACK = 1 << 9,  /* fairness, if any, was forced on the lock */
    OVERDUE = 1 << 10,    /* outside strict order, every waiter has waited the overtaking time */
    WATCHED = 1 << 11,    /* as with statistics or a race checker, which forgo SLOT_FIRST */

    /* The tables. */
    ONE_LISTED = 1 << 12,  /* thread 0 has one read hold on a lock that nobody else uses */
    TWO_LISTED = 1 << 13,  /* it has two; with both flags its list is full */
    SHARED_LINE = 1 << 14, /* with WARM: all threads have the same line of slots */
    LAST_SLOT = 1 << 15,   /* with WARM: other locks have every slot but thread 0's first */
    TWO_PLACES = 1 << 16,  /* other locks have all places in the turnstile but two */
    NO_PLACES = 1 << 17,   /* they have all */
    ONE_QUEUE = 1 << 18,   /* the writers' queue and its front compete for one of park.c's queues */
    TWO_LOCKS = 1 << 19,   /* the second lock is used; the word "other" implies this */

    /* Thread 0. If it freezes, it stays so until the others have finished. */
    SIGNALS = 1 << 20, /* a handler tries a read at any one step, of the second lock if used */
    FREEZES_IN_QUEUE = 1 << 21, /* outside strict order, in a write call that lacks the mutex */
    FREEZES_AT_GATE = 1 << 22,  /* under the fair policy, in a write call that has yet to enter */
    FREEZES_ANYWHERE = 1 << 23, /* and only those that use the other lock must finish */

    /* The search. */
    DEEP = 1 << 24,     /* small: any bound on preemptions above 1 is raised to DEEP_BOUND */
    WEAK = 1 << 25,     /* small, and always searched with weak_bounds */
    NOT_FAIR = 1 << 26, /* only under reader priority */
};

#define FULL_LIST (ONE_LISTED | TWO_LISTED)

/* A thread is a list of words:
 *
 *   read write uplock    lock
 *   upgrade              the newest hold, if it is upgradable
 *   timed-read           or any other of those four, with a deadline that may pass at any wait
 *   token-read           likewise, with the token
 *   try-read             likewise, as a try
 *   downgrade            the newest hold, if it is a write, to a read
 *   downgrade-to-uplock  the same, to an upgradable hold
 *   unlock               the newest hold, unless its call failed
 *   abort                the token
 *   give take            hand the newest hold to another thread; wait to be handed one
 *   after-N              wait until thread N has finished
 *   laps                 with a read hold: act as after a long run of reads
 *   collect              act as a reader that ends a lap after a fair writer gave up
 *   pin unpin            keep the slots closed, and see that they are
 *   gather               read-hold a list's worth of bystanders
 *   scatter              release all that are gathered
 *   juggle               take and release dozens of holds on bystanders
 *   exit                 go on as a new thread, in the storage of the old
 *   other                change to a second lock or back; its sleepers park with the first's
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

/* Some flags mean nothing under some settings, and there the scenario is left out. */
bool scenario_suits(const struct scenario *scenario, bool fair, bool strict);

/* Ends with one that has no name. */
extern const struct scenario scenarios[];

/* A scenario for five to eight threads. It lasts until the next call. */
const struct scenario *scenario_at_random(uint64_t seed);

/* Set up the machine for a search. */
const struct world *scenario_load(const struct scenario *scenario, bool fair, bool strict);

#endif
