#include "queue.h"

#include "base/settings.h"
#include "reservation.h"

/* Futex bits. */
enum { IN_LINE = 1, HAS_RESERVED = 2 };

/* A writer that signals or its own timer keep taking out of the queue may never be woken. It counts
 * as overtaken once others have entered during this many of its sleeps. That is slow, because it
 * does not know whether they ranked higher. */
enum { TIMES_PASSED_TO_RESERVE = 8 };

/* A reserved mutex lies idle until its waiter runs, and holds up all writers, so that is worth a
 * longer spin. */
#define SPIN_WITH_RESERVATION (8 * USUAL_SPIN)

struct waiter {
    struct wait wait;
    struct claim claim;
    state_t state;    /* as it last saw it */
    state_t passages; /* after its last sleep */
    unsigned times_passed;
    enum strength heeds;
    bool is_first;  /* nobody was in the queue when it came, and it has yet to reserve */
    bool overtaken; /* it has had its chance, and lost */
    bool lost_race; /* since it last reserved: so it runs, and needs a longer lease */
    bool reserved;  /* the reservation was its own when it last looked */
    bool was_woken; /* and so the other sleepers count on it */
};

/* The half of the state that has MUTEX and WRITERS_QUEUED. */
static const void *word_of(const struct lock *lock)
{
    return untagged(&lock->state);
}

void queue_wake(const struct lock *lock, bool reserved)
{
    if (!reserved || !platform_futex_wake(word_of(lock), HAS_RESERVED, INT32_MAX))
        platform_futex_wake(word_of(lock), ANY_SLEEPER, 1);
}

/* Leaves an alarm for when another's reservation will lapse. */
static bool takes_mutex(struct wait *wait)
{
    struct waiter *waiter = (struct waiter *)wait;
    struct lock *lock = wait->lock;
    waiter->state = load(&lock->state);
    wait->alarm = (waiter->state & (MUTEX | RESERVED)) == RESERVED
                      ? reservation_lapses(lock, &waiter->claim, waiter->heeds)
                      : 0;
    return !(waiter->state & MUTEX) && !wait->alarm && !test_and_set(&lock->state, MUTEX);
}

static void note_end_of_sleep(struct waiter *waiter, enum sleep_end end)
{
    state_t passages = load_bits(&waiter->wait.lock->state, PASSAGES);
    waiter->times_passed += passages != waiter->passages;
    waiter->passages = passages;
    waiter->overtaken |= waiter->times_passed >= TIMES_PASSED_TO_RESERVE;
    if (end == WOKEN) {
        waiter->was_woken = waiter->overtaken = waiter->lost_race = true;
        waiter->heeds = HOLDS_OFF_WOKEN;
    }
}

static nanos_t next_look(const struct waiter *waiter)
{
    if (waiter->wait.alarm)
        return waiter->wait.alarm;
    nanos_t patrol = alarm_in(QUEUE_PATROL);
    return waiter->is_first ? nanos_min(patrol, waiter->claim.arrival + overtaking_time()) : patrol;
}

/* As wait_parked. */
static int sleep_in_queue(struct waiter *waiter, struct limit *limit)
{
    struct wait *wait = &waiter->wait;
    set_bits(&wait->lock->state, WRITERS_QUEUED);
    if (takes_mutex(wait))
        return 0;
    bool kept_out = (waiter->state & MUTEX) || wait->alarm;
    if (!kept_out || !(waiter->state & WRITERS_QUEUED)) { /* released and taken under its eyes */
        waiter->overtaken = waiter->lost_race = true;
        return AGAIN;
    }
    if (waiter->state & MUTEX)
        waiter->was_woken = false; /* its release will wake the next */

    limit_begins_sleep(limit); /* to heed its alarm would cost the place in the queue */
    struct timer timer = limit_timer(limit, next_look(waiter));
    enum sleep_end end = platform_futex_wait(word_of(wait->lock), (uint32_t)waiter->state,
                                             waiter->reserved ? HAS_RESERVED : IN_LINE, timer);
    note_end_of_sleep(waiter, end);
    return end == TIMED_OUT && limit_timer_rang(limit, timer) ? ETIMEDOUT : AGAIN;
}

static int sleep_once(struct waiter *waiter, struct limit *limit)
{
    const struct lock *lock = waiter->wait.lock;
    if (!(limit && limit->token) && word_of(lock) == lock && (uintptr_t)lock % 4 == 0)
        return sleep_in_queue(waiter, limit);
    waiter->overtaken = waiter->lost_race = true;
    int result = wait_parked(&waiter->wait, limit);
    return result == ALARM ? AGAIN : result;
}

static bool is_overdue(const struct waiter *waiter)
{
    return platform_now(CLOCK_MONOTONIC) - waiter->claim.arrival >= overtaking_time();
}

/* The first in the queue need not lose to reserve. But it stays in line, as a real-time writer may
 * come that ranks higher. */
static void reserve_as_first(struct waiter *waiter)
{
    waiter->is_first = false;
    reservation_make(waiter->wait.lock, &waiter->claim, HOLDS_OFF_NEWCOMERS);
}

/* Returns whether it has a stronger reservation than before. */
static bool reserve_after_loss(struct waiter *waiter)
{
    unsigned before = waiter->claim.strength;
    unsigned strength = before < HOLDS_OFF_WOKEN ? HOLDS_OFF_WOKEN : before + waiter->lost_race;
    waiter->is_first = waiter->lost_race = false;
    waiter->reserved = reservation_make(waiter->wait.lock, &waiter->claim, strength);
    return waiter->claim.strength != before;
}

static int look_or_sleep(struct waiter *waiter, struct limit *limit)
{
    int reason = limit_reached(limit);
    if (reason || takes_mutex(&waiter->wait))
        return reason;
    if ((waiter->overtaken || waiter->is_first) && is_overdue(waiter)) {
        if (!waiter->overtaken)
            reserve_as_first(waiter);
        else if (reserve_after_loss(waiter))
            return wait_spin(&waiter->wait, limit, SPIN_WITH_RESERVATION) ? 0 : AGAIN;
    }
    return sleep_once(waiter, limit);
}

static int wait_for_mutex(struct waiter *waiter, struct limit *limit)
{
    struct wait *wait = &waiter->wait;
    if (takes_mutex(wait))
        return 0;
    limit_begins_wait(limit);
    if (!(waiter->state & WRITERS_QUEUED) && wait_spin(wait, limit, USUAL_SPIN))
        return 0;
    waiter->claim.arrival = platform_now(CLOCK_MONOTONIC);
    waiter->passages = waiter->state & PASSAGES;
    waiter->is_first = !(waiter->state & WRITERS_QUEUED);

    const struct lock *outer = show_awaited(wait->lock);
    int result = AGAIN;
    while (result == AGAIN)
        result = look_or_sleep(waiter, limit);
    show_awaited(outer);
    waiter->heeds = HOLDS_OFF_ALL;
    return result && !takes_mutex(wait) ? result : 0;
}

int queue_acquire(struct lock *lock, struct limit *limit)
{
    struct waiter waiter = {.wait = {.lock = lock,
                                     .over = takes_mutex,
                                     .channel = mutex_channel(lock),
                                     .asleep = WRITERS_PARKED},
                            .heeds = HOLDS_OFF_NEWCOMERS};
    int error = wait_for_mutex(&waiter, limit);
    if (!error && waiter.was_woken)
        set_bits(&lock->state, WRITERS_QUEUED);
    if (waiter.claim.asked)
        reservation_withdraw(lock, &waiter.claim);
    /* Pass on the wake, or the turn, that was meant for this thread. */
    if (error && (waiter.was_woken || (waiter.claim.asked && !load_bits(&lock->state, MUTEX)))) {
        queue_wake(lock, true);
        park_wake(mutex_channel(lock));
    }
    return error;
}
