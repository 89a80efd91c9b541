/* The papers' "wait till": spin briefly, then sleep, and say when it is time to abort. */
#ifndef ABORTRW_WAIT_H
#define ABORTRW_WAIT_H

#include "base/costs.h"
#include "base/state.h"
#include "limit.h"

/* Each file has its waits' own data in a larger struct that begins with this one. */
struct wait {
    struct lock *lock;
    bool (*over)(struct wait *wait); /* the condition; it may take what it finds */
    const void *channel;             /* woken whenever the condition may have come true */
    state_t asleep;                  /* a bit to set before sleeping, if wakers look for one */
    nanos_t alarm;                   /* on CLOCK_MONOTONIC, or 0 for none; `over` may set it */
    bool sleepy;                     /* for `over`: the spinning is over, or is to be skipped */
    bool may_miss_wake;              /* set by `over` to be asked again after growing naps */
    nanos_t nap;                     /* the last of those */
};

/* Spinning for as long as a sleep would cost is never worse than twice the better choice. */
#define USUAL_SPIN SLEEP_AND_WAKE

/* Not error numbers: the wait's own alarm has rung; a sleep has ended, and the wait goes on. */
enum { ALARM = -1, AGAIN = -2 };

/* Returns 0 once the condition holds, else ALARM or what limit_reached says. The condition is
 * always tried first, so a wait that could succeed never gives up. */
int wait_till(struct wait *wait, struct limit *limit);

/* Its two parts, for a wait with a loop of its own. The first returns whether the condition came
 * true within about `budget`. The second sleeps at most once, and returns as above or AGAIN. */
bool wait_spin(struct wait *wait, const struct limit *limit, nanos_t budget);
int wait_parked(struct wait *wait, struct limit *limit);

/* To be asked before spinning, and told how it ended. The second returns its argument. */
bool wait_should_spin(void);
bool wait_spin_ends(bool succeeded);

/* Whether the caller's last few spins were all in vain. */
bool waits_have_been_long(void);

/* The lock for which the thread has stopped spinning, or NULL. Only a debugger reads it. */
INTERNAL PER_THREAD const struct lock *awaited_lock;

/* Returns the one before, for a signal handler that waits inside another wait to put back. */
static inline const struct lock *show_awaited(const struct lock *lock)
{
    const struct lock *before = awaited_lock;
    awaited_lock = lock;
    return before;
}

/* The alarm that rings after `duration`. */
static inline nanos_t alarm_in(nanos_t duration)
{
    return platform_now(CLOCK_MONOTONIC) + duration;
}

#endif
