#include "queue.h"

#include "base/settings.h"
#include "waiting/backoff.h"
#include "waiting/moment.h"

#define SHORTEST_RESERVATION MILLISECOND

/* A try ignores a reservation, since it must not fail on a free lock. But a thread that always
 * tries first would then starve the sleeper, so tries do fail once that has lost twice. */
enum { LOSSES_TO_REFUSE_TRIES = 2, MOST_LOSSES = 6 };

/* Signals may take a writer out of the queue so often that it is never woken. It moves to the front
 * once others have entered during this many of its sleeps. A lower number would let a few signals
 * upset the order. */
enum { TIMES_PASSED_FOR_FRONT = 8 };

struct waiter {
    struct wait wait;
    nanos_t arrival;       /* on CLOCK_MONOTONIC */
    unsigned losses;       /* how often it was woken in vain after the overtaking time */
    unsigned times_passed; /* how many of its sleeps saw another thread enter */
    bool at_front;
};

/* ---- The lock's `first_wait` ----
 *
 * It has the losses of the first in line, and below them a moment: when that writer began to wait,
 * or while the mutex is free and RESERVED, when the reservation began. Writers overwrite each
 * other's values. That can only move a reservation, and exclusion rests on MUTEX alone. */

static void set_first_wait(struct lock *lock, nanos_t since, unsigned losses)
{
    if (!load_bits(&lock->state, STRICT)) /* or the word is the turnstile's */
        store(&lock->first_wait, losses << MOMENT_BITS | moment_of(since));
}

static unsigned losses_in(uint32_t first_wait)
{
    return first_wait >> MOMENT_BITS;
}

static bool has_sleepers(const struct lock *lock)
{
    return park_has_queued(front_channel(lock)) || park_has_queued(queue_channel(lock));
}

/* On CLOCK_MONOTONIC, or 0 if it has lapsed. It is void if its writer has given up meanwhile and no
 * other waits, or an idle lock could stay reserved. */
static nanos_t reservation_ends(const struct lock *lock)
{
    uint32_t first_wait = load(&lock->first_wait);
    nanos_t duration = SHORTEST_RESERVATION << losses_in(first_wait);
    return has_sleepers(lock) ? moment_plus(first_wait, duration) : 0;
}

bool queue_refuses_try(const struct lock *lock)
{
    return losses_in(load(&lock->first_wait)) >= LOSSES_TO_REFUSE_TRIES && reservation_ends(lock);
}

/* ---- Releasing ---- */

bool queue_reserves(struct lock *lock)
{
    if (!has_sleepers(lock))
        return false;
    uint32_t first_wait = load(&lock->first_wait);
    if (moment_plus(first_wait, overtaking_time()))
        return false;
    set_first_wait(lock, platform_now(CLOCK_MONOTONIC), losses_in(first_wait));
    return true;
}

void queue_wake(const struct lock *lock)
{
    if (!park_wake_one(front_channel(lock)))
        park_wake_one(queue_channel(lock));
}

/* ---- Waiting ---- */

/* Nobody wakes a writer when a reservation lapses, so one that is kept out by it sets an alarm. */
static bool takes_mutex(struct wait *wait)
{
    struct lock *lock = wait->lock;
    bool is_next = wait->woken || ((struct waiter *)wait)->at_front;
    state_t state = load_bits(&lock->state, MUTEX | RESERVED);
    wait->alarm = state == RESERVED && !is_next ? reservation_ends(lock) : 0;
    return !(state & MUTEX) && !wait->alarm && !test_and_set(&lock->state, MUTEX);
}

static void move_to_front(struct waiter *waiter)
{
    struct wait *wait = &waiter->wait;
    bool is_overdue = platform_now(CLOCK_MONOTONIC) - waiter->arrival >= overtaking_time();
    waiter->losses += wait->woken && is_overdue && waiter->losses < MOST_LOSSES;
    wait->channel = front_channel(wait->lock);
    set_first_wait(wait->lock, waiter->arrival, waiter->losses);
}

/* Returns as wait_sleep_once does. */
static int sleep_once(struct waiter *waiter, struct limit *limit)
{
    struct wait *wait = &waiter->wait;
    state_t passages = load_bits(&wait->lock->state, PASSAGES);
    int result = wait_sleep_once(wait, limit);
    waiter->times_passed += load_bits(&wait->lock->state, PASSAGES) != passages;
    waiter->at_front |= wait->woken || waiter->times_passed >= TIMES_PASSED_FOR_FRONT;
    if (result != AGAIN && result != ALARM)
        return result;
    if (wait->woken && back_off(wait, limit, IN_LINE))
        return 0;
    if (waiter->at_front)
        move_to_front(waiter);
    return AGAIN;
}

int queue_acquire(struct lock *lock, struct limit *limit)
{
    struct waiter waiter = {.wait = {.lock = lock,
                                     .over = takes_mutex,
                                     .channel = queue_channel(lock),
                                     .asleep = WRITERS_ASLEEP,
                                     .queued = true}};
    if (takes_mutex(&waiter.wait))
        return 0;
    limit_begins_wait(limit);
    /* Outside strict order the writer has backed off already. */
    if (load_bits(&lock->state, STRICT) && back_off(&waiter.wait, limit, IN_LINE))
        return 0;

    waiter.arrival = platform_now(CLOCK_MONOTONIC);
    if (!load_bits(&lock->state, WRITERS_ASLEEP | RESERVED)) /* so nobody is ahead */
        set_first_wait(lock, waiter.arrival, 0);
    int error = AGAIN;
    while (error == AGAIN) {
        error = limit_reached(limit);
        if (!error)
            error = sleep_once(&waiter, limit);
    }

    /* Having been woken, this writer must see to it that the next one is. After setting the bit it
     * either has the mutex or finds that another has, and either release makes that wake. */
    if (waiter.at_front)
        set_bits(&lock->state, WRITERS_ASLEEP);
    if (error && !takes_mutex(&waiter.wait))
        return error;
    set_first_wait(lock, platform_now(CLOCK_MONOTONIC), 0); /* the next is first from now on */
    return 0;
}
