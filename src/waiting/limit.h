/* What makes a blocking, a timed and an abortable call differ. */
#ifndef ABORTRW_LIMIT_H
#define ABORTRW_LIMIT_H

#include "park.h"

#include <errno.h>

/* A call's reasons to give up. Where a pointer to one is passed, NULL means none. */
struct limit {
    nanos_t deadline; /* on `clock`, or NEVER */
    clockid_t clock;
    token_t *token; /* or NULL */
    /* Or NULL. Called at most once, when the call finds that it cannot enter without waiting. */
    void (*on_wait)(struct limit *limit);
    /* Or NULL. Called before each sleep, with what park_futex gives for it. */
    void (*on_sleep)(struct limit *limit, _Atomic uint32_t *futex);
    bool has_slept;      /* a result: it was asleep when the deadline came */
    unsigned steps_back; /* a result: how often a reader turned the writer back */
};

/* 0, ECANCELED or ETIMEDOUT. */
int limit_reached(const struct limit *limit);

static inline bool limit_is_aborted(const struct limit *limit)
{
    return limit && limit->token && token_aborted(limit->token);
}

/* Until the deadline: NEVER if there is none, and 0 or less once it has passed. */
nanos_t limit_time_left(const struct limit *limit);

/* The timer for a sleep that ends at the deadline or at `alarm`, on CLOCK_MONOTONIC or NEVER. It
 * runs on the caller's clock, so that a step of that clock past the deadline ends the sleep. */
struct timer limit_timer(const struct limit *limit, nanos_t alarm);

/* To be told when that timer has rung. Returns ETIMEDOUT if it was the deadline's, else 0. */
int limit_timer_rang(struct limit *limit, struct timer timer);

/* The call is about to spin or sleep. */
void limit_begins_wait(struct limit *limit);

/* The call is about to sleep. */
void limit_begins_sleep(struct limit *limit, struct parking parking);

/* To be given the result of a call that is about to return. */
int limit_conclude(const struct limit *limit, int result);

#endif
