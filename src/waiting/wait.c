#include "wait.h"

#define LONGEST_PAUSE (2 * MICROSECOND)
#define FIRST_NAP (10 * SLEEP_AND_WAKE)
#define LONGEST_NAP (100 * MILLISECOND)

enum { VAIN_SPINS_TO_STOP = 4, SKIPS_BETWEEN_SPINS = 8 };

PER_THREAD const struct lock *awaited_lock;

static PER_THREAD uint32_t vain_spins; /* in a row */

bool waits_have_been_long(void)
{
    return vain_spins >= VAIN_SPINS_TO_STOP;
}

/* The holder, or a thread that was just woken, may be waiting for this very core. That is worth
 * risking only while spinning tends to succeed, which has to be tried again now and then. */
bool wait_should_spin(void)
{
    return !waits_have_been_long() || ++vain_spins % SKIPS_BETWEEN_SPINS == 0;
}

bool wait_spin_ends(bool succeeded)
{
    vain_spins = succeeded ? 0 : vain_spins + 1;
    return succeeded;
}

bool wait_spin(struct wait *wait, const struct limit *limit, nanos_t budget)
{
    nanos_t spent = 0;
    if (!wait_should_spin())
        return false;
    for (int round = 0; round < SPIN_ROUNDS && spent < budget && !limit_ends_spin(limit); round++) {
        nanos_t pause = nanos_min(LINE_TRANSFER + spent / 4, LONGEST_PAUSE);
        platform_pause(pause);
        spent += pause;
        if (wait->over(wait))
            return wait_spin_ends(true);
    }
    return wait_spin_ends(false);
}

static nanos_t end_of_sleep(struct wait *wait)
{
    nanos_t alarm = wait->alarm ? wait->alarm : NEVER;
    if (!wait->may_miss_wake)
        return alarm;
    wait->nap = wait->nap ? nanos_min(2 * wait->nap, LONGEST_NAP) : FIRST_NAP;
    return nanos_min(alarm, alarm_in(wait->nap));
}

/* A step of CLOCK_REALTIME rings a timer on it early, so there only the clock can tell. */
static int why_timer_rang(const struct wait *wait, struct limit *limit, struct timer timer)
{
    if (limit_timer_rang(limit, timer))
        return ETIMEDOUT;
    return timer.clock == CLOCK_MONOTONIC && timer.until == wait->alarm ? ALARM : AGAIN;
}

int wait_parked(struct wait *wait, struct limit *limit)
{
    struct parking parking = park_prepare(wait->channel, limit ? limit->token : NULL);
    if (wait->asleep)
        set_bits(&wait->lock->state, wait->asleep);
    if (wait->over(wait))
        return 0;
    if (limit && limit->token && token_aborted(limit->token))
        return ECANCELED;

    struct timer timer =
        limit_timer(limit, nanos_min(end_of_sleep(wait), limit_begins_sleep(limit)));
    int result =
        park_sleep(parking, timer) == TIMED_OUT ? why_timer_rang(wait, limit, timer) : AGAIN;
    return wait->over(wait) ? 0 : result;
}

static int reason_to_stop(const struct wait *wait, const struct limit *limit)
{
    int reason = limit_reached(limit);
    if (!reason && wait->alarm && platform_now(CLOCK_MONOTONIC) >= wait->alarm)
        return ALARM;
    return reason;
}

static int sleep_till(struct wait *wait, struct limit *limit)
{
    wait->sleepy = true;
    int result;
    do {
        /* Asked before the condition: what was to be had by then is taken, however late it is. */
        int reason = reason_to_stop(wait, limit);
        if (reason)
            return wait->over(wait) ? 0 : reason;
        result = wait_parked(wait, limit);
    } while (result == AGAIN);
    return result;
}

int wait_till(struct wait *wait, struct limit *limit)
{
    if (wait->over(wait))
        return 0;
    limit_begins_wait(limit);
    if (!wait->sleepy && wait_spin(wait, limit, USUAL_SPIN))
        return 0;
    const struct lock *outer = show_awaited(wait->lock);
    int result = sleep_till(wait, limit);
    show_awaited(outer);
    return result;
}
