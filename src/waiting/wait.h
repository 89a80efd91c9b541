/* The papers' "wait till": spin briefly, then sleep, and say when it is time to abort. */
#ifndef ABORTRW_WAIT_H
#define ABORTRW_WAIT_H

#include "base/costs.h"
#include "base/state.h"
#include "limit.h"

/* A wait that needs more data puts this at the start of a larger struct. */
struct wait {
    struct lock *lock;
    bool (*over)(struct wait *wait); /* the condition; it may take what it finds */
    const void *channel;             /* woken whenever the condition may have come true */
    state_t asleep;                  /* a bit to set before sleeping, if wakers look for one */
    nanos_t alarm;                   /* on CLOCK_MONOTONIC, or 0 for none; `over` may set it */
    bool queued;                     /* the channel's sleepers are woken one at a time */
    bool has_spun;                   /* so it goes straight to sleep */
    bool woken;                      /* the last sleep ended with a wake */
    bool may_miss_wake;              /* set by `over` to be asked again after growing naps */
    nanos_t nap;                     /* the last of those */
};

/* Not error numbers: the wait's own alarm has rung; a sleep has ended, and the wait goes on. */
enum { ALARM = -1, AGAIN = -2 };

/* Returns 0 once the condition holds, else ALARM or what limit_reached says. The condition is
 * always tried first, so a wait that could succeed never gives up. */
int wait_till(struct wait *wait, struct limit *limit);

/* One sleep of that, for a wait with a loop of its own. Returns as above, or AGAIN. */
int wait_sleep_once(struct wait *wait, struct limit *limit);

/* The lock for which the thread sleeps, or NULL. Only a debugger reads it. */
INTERNAL PER_THREAD const struct lock *awaited_lock;

/* The alarm that rings after `duration`. */
static inline nanos_t alarm_in(nanos_t duration)
{
    return platform_now(CLOCK_MONOTONIC) + duration;
}

#endif
