#include "courtesy.h"

#include "backoff.h"
#include "holds/holds.h"

/* A writer may be waiting for a long hold, so courtesy grows rarer each time that it is in vain. */
static PER_THREAD uint8_t skips, skips_left;

static bool bars_readers(state_t state)
{
    return (state & CLOSED) && (state & (FAIR | PROMOTABLE)) != PROMOTABLE;
}

/* Whether the caller is known to hold the lock, so that the writer cannot pass. Relaxed: only the
 * caller itself can have stored its id. */
static bool is_in_the_way(const struct lock *lock)
{
    int32_t owner = load_relaxed(&lock->owner);
    if (owner > 0)
        return owner == thread_id();
    set_busy(true);
    bool nested = holds_nesting(lock, false) == NESTED;
    set_busy(false);
    return nested;
}

void let_writer_pass(struct lock *lock, state_t *state, struct limit *limit)
{
    bool must_wait = bars_readers(*state);
    if (!must_wait && skips_left) {
        skips_left--;
        return;
    }
    if ((*state & STRICT) || is_in_the_way(lock) || (limit && limit_reached(limit)))
        return;
    if (limit && must_wait)
        limit_begins_wait(limit);

    if (back_off(lock, state, MUTEX, limit)) {
        skips = 0;
    } else if (!bars_readers(*state)) {
        skips_left = skips;
        skips = (uint8_t)(2 * skips + 1);
    }
}
