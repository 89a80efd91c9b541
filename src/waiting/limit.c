#include "limit.h"

int limit_reached(const struct limit *limit)
{
    if (limit_is_aborted(limit))
        return ECANCELED;
    return limit_time_left(limit) <= 0 ? ETIMEDOUT : 0;
}

nanos_t limit_time_left(const struct limit *limit)
{
    return !limit || limit->deadline == NEVER ? NEVER
                                              : limit->deadline - platform_now(limit->clock);
}

struct timer limit_timer(const struct limit *limit, nanos_t alarm)
{
    if (!limit || limit->deadline == NEVER)
        return (struct timer){CLOCK_MONOTONIC, alarm};
    if (alarm != NEVER && limit->clock != CLOCK_MONOTONIC)
        alarm += platform_now(limit->clock) - platform_now(CLOCK_MONOTONIC);
    return (struct timer){limit->clock, nanos_min(alarm, limit->deadline)};
}

int limit_timer_rang(struct limit *limit, struct timer timer)
{
    if (!limit || timer.until != limit->deadline)
        return 0;
    limit->has_slept = true;
    return ETIMEDOUT;
}

void limit_begins_wait(struct limit *limit)
{
    void (*on_wait)(struct limit *) = limit ? limit->on_wait : NULL;
    if (on_wait) {
        limit->on_wait = NULL;
        on_wait(limit);
    }
}

void limit_begins_sleep(struct limit *limit, struct parking parking)
{
    if (limit && limit->on_sleep)
        limit->on_sleep(limit, park_futex(parking));
}

/* glibc never times out without a sleep, which the kernel's timer slack stretches. A thread that
 * retries short timeouts relies on that to let the holder run, above all at real-time priority.
 * A deadline of 0 is so long past that the kernel would not sleep, so it needs no system call. */
int limit_conclude(const struct limit *limit, int result)
{
    if (result == ETIMEDOUT && !limit->has_slept && limit->deadline != 0)
        platform_sleep_until(limit_timer(limit, NEVER));
    return result;
}
