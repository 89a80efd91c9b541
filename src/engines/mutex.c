#include "mutex.h"

#include "queue.h"
#include "reservation.h"
#include "turnstile.h"

/* Readers cannot spoil this as they can mutex_take. */
static bool take_as_head(struct wait *wait)
{
    return !load_bits(&wait->lock->state, MUTEX) && !test_and_set(&wait->lock->state, MUTEX);
}

/* A writer for whose place there is no memory has nobody to wake it, and no place in the order. */
static bool take_without_place(struct wait *wait)
{
    wait->may_miss_wake = true;
    return mutex_take(wait->lock);
}

static int acquire_in_strict_order(struct lock *lock, struct limit *limit)
{
    struct wait wait = {.lock = lock,
                        .over = take_as_head,
                        .channel = mutex_channel(lock),
                        .asleep = WRITERS_PARKED};
    struct ticket ticket;
    if (!turnstile_join(lock, &ticket)) {
        wait.over = take_without_place;
        return wait_till(&wait, limit);
    }
    int error = turnstile_wait(lock, &ticket, limit);
    if (!error)
        error = wait_till(&wait, limit);
    turnstile_leave(lock, ticket);
    return error;
}

int mutex_wait(struct lock *lock, struct limit *limit)
{
    return load_bits(&lock->state, STRICT) ? acquire_in_strict_order(lock, limit)
                                           : queue_acquire(lock, limit);
}

bool mutex_admits_try(struct lock *lock, state_t state)
{
    if ((state & MUTEX) || mutex_is_promised(lock))
        return false;
    return !(state & RESERVED) || !reservation_lapses(lock, NULL, HOLDS_OFF_ALL);
}

void mutex_release(struct lock *lock)
{
    state_t asleep = load_bits(&lock->state, WRITERS_ASLEEP);
    mutex_wake(lock, fetch_add(&lock->state, ONE_PASSAGE - (MUTEX | asleep)));
}

void mutex_wake(const struct lock *lock, state_t state)
{
    if (state & WRITERS_PARKED)
        park_wake(mutex_channel(lock));
    if (state & WRITERS_QUEUED)
        queue_wake(lock, (state & RESERVED) != 0);
}
