/* A writer that keeps being overtaken reserves the mutex. But it may never come to take it: it may
 * be suspended or cancelled, or have jumped out of the call.
 *
 * So a reservation is a lease. It begins to run when another writer first finds the mutex free, and
 * once it has lapsed that writer cancels it. A waiter that was woken, but came too late, makes the
 * next for twice as long. Of several waiters, the one that came first prevails.
 *
 * Reservations only say who goes next. Exclusion rests on the bit MUTEX alone.
 */
#ifndef ABORTRW_RESERVATION_H
#define ABORTRW_RESERVATION_H

#include "base/state.h"

/* Whom a reservation holds off. It grows each time its maker has been woken in vain. The weak
 * ones yield to those who have a better reason than the waiter, which may not even be running. */
enum strength {
    HOLDS_OFF_NEWCOMERS = 1, /* but not the writer whom the kernel found to be next */
    HOLDS_OFF_WOKEN,         /* but not a call that would fail rather than wait */
    HOLDS_OFF_ALL,
};

/* A waiter's side of it. */
struct claim {
    nanos_t arrival;   /* on CLOCK_MONOTONIC */
    unsigned strength; /* of its last reservation, or 0 */
    bool asked;        /* for one, so it must call reservation_withdraw */
};

/* Reserve the mutex, with this strength or the greatest, unless an earlier waiter has. Returns
 * whether the reservation is the caller's. */
bool reservation_make(struct lock *lock, struct claim *claim, unsigned strength);

/* For a writer that finds the mutex free but RESERVED, and `heeds` reservations from that strength
 * on: the time on CLOCK_MONOTONIC until which it must leave the mutex alone, or 0. `claim` may be
 * NULL. */
nanos_t reservation_lapses(struct lock *lock, const struct claim *claim, enum strength heeds);

/* Wait-free. */
void reservation_withdraw(struct lock *lock, const struct claim *claim);

#endif
