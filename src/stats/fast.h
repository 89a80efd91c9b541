/* The fast paths of the recording, for untimed holds (pace.h) that have a shortcut (shortcuts.h).
 * Each returns false, having done nothing, in any other case. The lists are relaxed, as in
 * listing.h. */
#ifndef ABORTRW_STATS_FAST_H
#define ABORTRW_STATS_FAST_H

#include "listing.h"
#include "pace.h"
#include "stats.h"

/* A watched lock's label is no row, so no shortcut has such a key. */
ALWAYS_INLINE struct shortcut_key fast_key(uintptr_t anchor, unsigned label, enum stats_mode mode,
                                           enum stats_manner manner)
{
    return shortcut_key(anchor, label, 4 * manner + mode);
}

/* In place of stats_returned, for a call that has succeeded at a high pace. `hold` lacks only the
 * place. The shortcut must have a counter. Its key stands for the thread's holds, so the list has
 * room. */
ALWAYS_INLINE bool fast_hold_begins(const struct shortcut *shortcut, struct shortcut_key key,
                                    uint64_t hold)
{
    records_enter();
    uint64_t place = load_acquire(&shortcut->place), details = load_acquire(&shortcut->details);
    struct counter *counter = (void *)((char *)stats_header + load_acquire(&shortcut->counter));
    uint32_t count = counter_last_digit(counter) + 1;
    if (unlikely(!is_shortcut_of(shortcut, key)) || unlikely(count % UNTIMED_RUN == 0)) {
        records_leave(HIGH_PACE);
        return false;
    }
    counter_raise_last_digit(counter, count);
    hold += place << STATS_ADDRESS_BITS;
    listing_write(++own.top, (struct listed_hold){hold, own.clock_ns, details});
    records_leave(HIGH_PACE);
    return true;
}

/* Whether it is a hold on this lock, from any place and in any mode. */
ALWAYS_INLINE bool is_hold_on(uint64_t hold, const void *lock)
{
    enum { PLACE_BITS = 64 - STATS_ADDRESS_BITS };
    return !((hold ^ (uintptr_t)lock) << PLACE_BITS >> (PLACE_BITS + 1));
}

/* In place of stats_releasing, for a lock that is not watched. A signal handler that comes between
 * the two stores lists its own holds above this one. An upgradable hold is never untimed. */
ALWAYS_INLINE bool fast_hold_ends(const void *lock, bool watched)
{
    if (unlikely(!pace_is_high()) || unlikely(has_forked()))
        return false;
    signal_fence();
    struct stats_hold *top = own.top;
    if (unlikely(!is_hold_on(load_relaxed(&top->hold), lock)) ||
        unlikely(!(load_relaxed(&top->details) & STATS_UNTIMED)) || unlikely(watched))
        return false;
    store_relaxed(&top->hold, 0);
    signal_fence();
    own.top = top - 1;
    return true;
}

#endif
