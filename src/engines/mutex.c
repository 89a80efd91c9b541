#include "mutex.h"

#include "turnstile.h"

/* One try as a newcomer, which another thread's step may spoil. */
static bool take(struct lock *lock)
{
    state_t state = load(&lock->state);
    return !(state & (MUTEX | RESERVED)) && !mutex_is_promised(lock) &&
           compare_exchange(&lock->state, &state, state | MUTEX);
}

static bool mutex_is_free(struct wait *wait)
{
    return !load_bits(&wait->lock->state, MUTEX);
}

/* For the head, which need not mind RESERVED. Readers cannot spoil it as they can `take`. */
static bool take_in_competition(struct wait *wait)
{
    return mutex_is_free(wait) && !test_and_set(&wait->lock->state, MUTEX);
}

/* The head of the turnstile competes until `overtaken_until`, and then reserves the mutex. */
static int acquire_as_head(struct lock *lock, struct limit *limit, nanos_t overtaken_until)
{
    struct wait wait = {.lock = lock,
                        .over = take_in_competition,
                        .channel = head_channel(lock),
                        .asleep = HEAD_ASLEEP,
                        .alarm = overtaken_until};
    int error = overtaken_until > platform_now(CLOCK_MONOTONIC) ? wait_till(&wait, limit) : ALARM;

    if (error == ALARM) {
        set_bits(&lock->state, RESERVED);
        wait.over = mutex_is_free;
        wait.alarm = 0;
        error = wait_till(&wait, limit);
        flip_bits(&lock->state, error ? RESERVED : RESERVED | MUTEX);
    }
    if (wait.sleepy)
        clear_bits(&lock->state, HEAD_ASLEEP);
    return error;
}

/* A writer for whose place there is no memory has nobody to wake it, and no place in the order. */
static bool take_without_place(struct wait *wait)
{
    wait->may_miss_wake = true;
    return take(wait->lock);
}

int mutex_acquire(struct lock *lock, struct limit *limit)
{
    if (take(lock)) {
        doorway_ends();
        return 0;
    }

    struct ticket ticket;
    if (!turnstile_join(lock, &ticket)) {
        struct wait wait = {
            .lock = lock, .over = take_without_place, .channel = head_channel(lock)};
        return wait_till(&wait, limit);
    }
    nanos_t overtaken_until = strict_order() ? 0 : alarm_in(overtaking_time());
    int error = turnstile_wait(lock, &ticket, limit);
    if (!error)
        error = acquire_as_head(lock, limit, overtaken_until);
    turnstile_leave(lock, ticket);
    return error;
}

void mutex_release(struct lock *lock)
{
    clear_bits(&lock->state, MUTEX);
    park_wake(head_channel(lock));
    park_wake(readers_channel(lock)); /* some may be hesitating (doubt.h) */
}
