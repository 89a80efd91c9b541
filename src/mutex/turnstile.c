/* A CLH queue in which an abandoned place points to the one ahead of it, as in Scott,
 * "Non-Blocking Timeout in Scalable Queue-Based Spin Locks". A waiter watches only the place ahead
 * and frees it once its owner has gone, so a passage costs O(1) remote references, amortized.
 *
 * In that queue the tail may go on naming places whose owners have all gone, and an idle lock must
 * name nothing. So the waiters are counted, and the last to leave takes the chain away.
 */
#include "turnstile.h"

/* A place holds one of these, or else the number of the place that its owner was waiting for when
 * it gave up. */
enum { FREE, WAITING, PASSED, FIRST_NUMBER };

/* Even with nine places in ten taken, only one writer in a thousand finds none. */
enum { TRIES_FOR_PLACE = TABLE_SIZE(64, PLACES) };

PER_PROCESS _Atomic uint32_t places[PLACES];
static PER_PROCESS _Atomic uint32_t tries_made;

static _Atomic uint32_t *place_at(uint32_t number)
{
    return &places[number - FIRST_NUMBER];
}

/* Take a free place, and return its number, or 0. The high half tells this use of the place from
 * others, for `tidy`. Successive tries are scattered, so that waiters seldom share a cache line. */
static uint64_t take_place(void)
{
    for (int i = 0; i < TRIES_FOR_PLACE; i++) {
        uint64_t use = fetch_add(&tries_made, 1);
        uint32_t number = FIRST_NUMBER + (uint32_t)(use * GOLDEN_RATIO >> 32) % PLACES;
        uint32_t expected = FREE;
        if (compare_exchange(place_at(number), &expected, WAITING))
            return use << 32 | number;
    }
    return 0;
}

/* Free a place whose owner has gone. Returns the place ahead of it, or 0 if it was the head. */
static uint32_t step_past(uint32_t number)
{
    uint32_t left = exchange(place_at(number), FREE);
    return left == PASSED ? 0 : left;
}

bool turnstile_join(struct lock *lock, struct ticket *ticket)
{
    uint64_t place = take_place();
    if (!place)
        return false;
    fetch_add(&lock->in_turnstile, 1);
    ticket->mine = (uint32_t)place;
    ticket->ahead = (uint32_t)exchange(&lock->tail, place);
    doorway_ends();
    return true;
}

/* The channel is the place that is watched. */
static bool owner_has_gone(struct wait *wait)
{
    return load((const _Atomic uint32_t *)wait->channel) != WAITING;
}

int turnstile_wait(struct lock *lock, struct ticket *ticket, struct limit *limit)
{
    while (ticket->ahead) {
        struct wait wait = {
            .lock = lock, .over = owner_has_gone, .channel = place_at(ticket->ahead)};
        int error = wait_till(&wait, limit);
        if (error)
            return error;
        ticket->ahead = step_past(ticket->ahead);
    }
    return 0;
}

/* A waiter is counted before it becomes the tail. So if none is counted after the tail was read,
 * every owner in that chain has gone. If a newcomer gets in between, the chain is its to free. */
static void tidy(struct lock *lock)
{
    uint64_t tail = load(&lock->tail);
    if (load(&lock->in_turnstile) == 0 && compare_exchange(&lock->tail, &tail, 0))
        for (uint32_t number = (uint32_t)tail; number;)
            number = step_past(number);
}

void turnstile_leave(struct lock *lock, struct ticket ticket)
{
    _Atomic uint32_t *place = place_at(ticket.mine);
    store(place, ticket.ahead ? ticket.ahead : PASSED);
    park_wake(place);
    if (fetch_sub(&lock->in_turnstile, 1) == 1)
        tidy(lock);
}
