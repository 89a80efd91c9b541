#include "wait.h"

#include "base/costs.h"

#define FIRST_NAP (10 * SLEEP_AND_WAKE)
#define LONGEST_NAP (100 * MILLISECOND)

enum { VAIN_SPINS_TO_STOP = 4, SKIPS_BETWEEN_SPINS = 8 };

static PER_THREAD uint32_t vain_spins; /* in a row */

int limit_reached(const struct limit *limit)
{
    if (!limit)
        return 0;
    if (limit->token && token_aborted(limit->token))
        return ECANCELED;
    if (limit->deadline != NEVER && platform_now(limit->clock) >= limit->deadline)
        return ETIMEDOUT;
    return 0;
}

void limit_begins_wait(struct limit *limit)
{
    void (*on_wait)(struct limit *) = limit ? limit->on_wait : NULL;
    if (on_wait) {
        limit->on_wait = NULL;
        on_wait(limit);
    }
}

/* glibc never times out without a sleep, which the kernel's timer slack stretches. A thread that
 * retries short timeouts relies on that to let the holder run, above all at real-time priority. */
int limit_conclude(const struct limit *limit, int result)
{
    if (result == ETIMEDOUT && !limit->has_slept)
        platform_sleep_until(limit->clock, limit->deadline);
    return result;
}

/* The thread that was just woken may be queued on this very core, behind the spinner. That is worth
 * risking only while spinning tends to succeed, which has to be tried again now and then. */
bool wait_should_spin(void)
{
    return vain_spins < VAIN_SPINS_TO_STOP || !park_has_just_woken() ||
           ++vain_spins % SKIPS_BETWEEN_SPINS == 0;
}

bool wait_spin_ends(bool succeeded)
{
    vain_spins = succeeded ? 0 : vain_spins + 1;
    return succeeded;
}

/* Spinning for as long as a sleep would cost is never worse than twice the better choice. */
static bool spin(struct wait *wait, const struct limit *limit)
{
    nanos_t spent = 0;
    if (!wait_should_spin())
        return false;
    for (int round = 0; round < SPIN_ROUNDS && spent < SLEEP_AND_WAKE; round++) {
        if (limit_reached(limit))
            break;
        nanos_t pause = LINE_TRANSFER + spent / 4;
        platform_pause(pause);
        spent += pause;
        if (wait->over(wait))
            return wait_spin_ends(true);
    }
    return wait_spin_ends(false);
}

/* Sleep until a wake, the deadline, the alarm or the end of the nap. Returns ETIMEDOUT or ALARM
 * if that time has come, else 0. */
static int doze(const struct wait *wait, struct parking parking, const struct limit *limit,
                nanos_t nap)
{
    nanos_t deadline = limit ? limit->deadline : NEVER;
    clockid_t clock = limit ? limit->clock : CLOCK_MONOTONIC;
    nanos_t to_alarm = wait->alarm ? wait->alarm - platform_now(CLOCK_MONOTONIC) : NEVER;
    nanos_t duration = nanos_min(to_alarm, wait->may_miss_wake ? nap : NEVER);

    if (duration <= 0)
        return ALARM;
    if (duration != NEVER && (deadline == NEVER || duration < deadline - platform_now(clock)))
        return park_nap(parking, duration) && duration == to_alarm ? ALARM : 0;
    return park_sleep(parking, clock, deadline) ? ETIMEDOUT : 0;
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
    if (!wait->sleepy && spin(wait, limit))
        return 0;
    wait->sleepy = true;
    for (nanos_t nap = FIRST_NAP;; nap = nanos_min(2 * nap, LONGEST_NAP)) {
        /* Asked before the condition: what was to be had by then is taken, however late it is. */
        int reason = reason_to_stop(wait, limit);
        if (reason)
            return wait->over(wait) ? 0 : reason;

        struct parking parking = park_prepare(wait->channel, limit ? limit->token : NULL);
        if (wait->asleep)
            set_bits(&wait->lock->state, wait->asleep);
        if (wait->over(wait))
            return 0;
        if (limit && limit->token && token_aborted(limit->token))
            return ECANCELED;

        reason = doze(wait, parking, limit, nap);
        if (reason == ETIMEDOUT)
            limit->has_slept = true;
        if (wait->over(wait))
            return 0;
        if (reason)
            return reason;
    }
}
