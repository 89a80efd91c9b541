#include "wait.h"

#include "backoff.h"

#define FIRST_NAP (10 * SLEEP_AND_WAKE)
#define LONGEST_NAP (100 * MILLISECOND)

PER_THREAD const struct lock *awaited_lock;

static struct timer timer_for(struct wait *wait, const struct limit *limit)
{
    nanos_t alarm = wait->alarm ? wait->alarm : NEVER;
    if (wait->may_miss_wake) {
        wait->nap = wait->nap ? nanos_min(2 * wait->nap, LONGEST_NAP) : FIRST_NAP;
        alarm = nanos_min(alarm, alarm_in(wait->nap));
    }
    return limit_timer(limit, alarm);
}

/* A step of CLOCK_REALTIME rings a timer on it early, so there only the clock can tell. */
static int why_timer_rang(const struct wait *wait, struct limit *limit, struct timer timer)
{
    if (limit_timer_rang(limit, timer))
        return ETIMEDOUT;
    return timer.clock == CLOCK_MONOTONIC && timer.until == wait->alarm ? ALARM : AGAIN;
}

static int look_and_sleep(struct wait *wait, struct limit *limit, struct parking parking)
{
    if (wait->asleep)
        set_bits(&wait->lock->state, wait->asleep);
    if (wait->over(wait))
        return 0;
    if (limit_is_aborted(limit))
        return ECANCELED;

    limit_begins_sleep(limit, parking);
    struct timer timer = timer_for(wait, limit);
    const struct lock *outer = awaited_lock; /* not NULL if this is a signal handler's wait */
    awaited_lock = wait->lock;
    enum sleep_end end = park_sleep(parking, timer);
    awaited_lock = outer;
    backoff_after_sleep();
    wait->woken = end == WOKEN;
    return end == TIMED_OUT ? why_timer_rang(wait, limit, timer) : AGAIN;
}

int wait_sleep_once(struct wait *wait, struct limit *limit)
{
    struct parking parking = park_prepare(wait->channel, limit ? limit->token : NULL, wait->queued);
    wait->woken = false;
    int result = look_and_sleep(wait, limit, parking);
    if (result && wait->over(wait))
        result = 0;
    park_finish(
        parking); /* after the look, since a mutex stays reserved only for a queued writer */
    return result;
}

static int reason_to_stop(const struct wait *wait, const struct limit *limit)
{
    int reason = limit_reached(limit);
    if (!reason && wait->alarm && platform_now(CLOCK_MONOTONIC) >= wait->alarm)
        return ALARM;
    return reason;
}

int wait_till(struct wait *wait, struct limit *limit)
{
    if (wait->over(wait))
        return 0;
    limit_begins_wait(limit);
    if (!wait->has_spun && back_off(wait, limit, IN_LINE))
        return 0;
    wait->has_spun = true;
    int result;
    do {
        /* Asked before the condition: what was to be had by then is taken, however late it is. */
        int reason = reason_to_stop(wait, limit);
        if (reason)
            return wait->over(wait) ? 0 : reason;
        result = wait_sleep_once(wait, limit);
    } while (result == AGAIN);
    return result;
}
