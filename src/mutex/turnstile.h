/* The turnstile: an abortable first-come-first-served queue of a lock's waiting writers, for strict
 * order.
 *
 * A writer enters and leaves within one lock call, so unlock never touches it.
 */
#ifndef ABORTRW_TURNSTILE_H
#define ABORTRW_TURNSTILE_H

#include "waiting/wait.h"

/* One pool of places serves all locks. */
enum { PLACES = TABLE_SIZE(1 << 15, 32) };
INTERNAL _Atomic uint32_t places[PLACES];

struct ticket {
    uint32_t mine;  /* the caller's place */
    uint32_t ahead; /* the place that it waits for, or 0 if it is the head */
};

/* Take the last place. Returns false if the pool has none to spare. */
bool turnstile_join(struct lock *lock, struct ticket *ticket);

/* Wait to be the head. Returns 0 or what limit_reached says; either way the caller must leave. */
int turnstile_wait(struct lock *lock, struct ticket *ticket, struct limit *limit);

/* Give up the place, as the head or not. Waits for nobody. */
void turnstile_leave(struct lock *lock, struct ticket ticket);

#endif
