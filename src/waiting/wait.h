/* The papers' "wait till": spin briefly, then sleep, and say when it is time to abort. */
#ifndef ABORTRW_WAIT_H
#define ABORTRW_WAIT_H

#include "base/state.h"
#include "park.h"

#include <errno.h>

/* A call's reasons to give up. Where a pointer to one is passed, NULL means none. */
struct limit {
    nanos_t deadline; /* on `clock`, or NEVER */
    clockid_t clock;
    token_t *token; /* or NULL */
    /* Or NULL. Called at most once, when the call finds that it cannot enter without waiting. */
    void (*on_wait)(struct limit *limit);
    bool has_slept;      /* a result: it was asleep when the deadline came */
    unsigned steps_back; /* a result: how often the writer stepped back */
};

/* 0, ECANCELED or ETIMEDOUT. */
int limit_reached(const struct limit *limit);

/* The call is about to spin or sleep. */
void limit_begins_wait(struct limit *limit);

/* To be given the result of a call that is about to return. */
int limit_conclude(const struct limit *limit, int result);

/* Each file has its waits' own data in a larger struct that begins with this one. */
struct wait {
    struct lock *lock;
    bool (*over)(struct wait *wait); /* the condition; it may take what it finds */
    const void *channel;             /* woken whenever the condition may have come true */
    state_t asleep;                  /* a bit to set before sleeping, if wakers look for one */
    nanos_t alarm;                   /* a time on CLOCK_MONOTONIC, or 0 for none */
    bool sleepy;                     /* for `over`: the spinning is over, or is to be skipped */
    bool may_miss_wake;              /* set by `over` to be asked again after growing naps */
};

/* Not an error number: the wait's own alarm has rung. */
enum { ALARM = -1 };

/* Returns 0 once the condition holds, else ALARM or what limit_reached says. The condition is
 * always tried first, so a wait that could succeed never gives up. */
int wait_till(struct wait *wait, struct limit *limit);

/* To be asked before spinning, and told how it ended. The second returns its argument. */
bool wait_should_spin(void);
bool wait_spin_ends(bool succeeded);

/* The alarm that rings after `duration`. */
static inline nanos_t alarm_in(nanos_t duration)
{
    return platform_now(CLOCK_MONOTONIC) + duration;
}

#endif
