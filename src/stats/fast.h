/* The fast paths of the recording, for untimed holds (pace.h) that have a shortcut (shortcuts.h).
 * Each returns false, having done nothing, in any other case. The lists are relaxed, as in
 * listing.h. */
#ifndef ABORTRW_STATS_FAST_H
#define ABORTRW_STATS_FAST_H

#include "listing.h"
#include "pace.h"
#include "stats.h"

/* For the function into which this is inlined, which should return straight to the program. A
 * watched lock's label is no row, so no shortcut has such a key. The pace must be high. */
ALWAYS_INLINE struct shortcut_key fast_key(unsigned label, bool write, enum stats_manner manner)
{
    return shortcut_key(label, UINT64_C(0xd6e8feb86659fd93) + 2 * (2 * manner + write));
}

/* Without `in_plugins` it calls nothing, and gives up at a shortcut that would need a call. */
ALWAYS_INLINE const struct shortcut *fast_find(struct shortcut_key key,
                                               bool in_plugins)
{
    const struct shortcut *way = shortcut_first_way(key), *end = way + SHORTCUT_WAYS;
    do {
        if (!shortcut_begins_right(way, key))
            continue;
        unsigned extras = load_acquire(&way->extras);
        if (likely(!extras))
            return way;
        if ((extras & IS_IN_PLUGIN) && !in_plugins)
            return NULL;
        if (shortcut_ends_right(way, key, extras % IS_IN_PLUGIN) &&
            (!(extras & IS_IN_PLUGIN) || shortcut_has_right_plugin(way, key)))
            return way;
    } while (++way != end);
    return NULL;
}

/* In place of stats_returned, for a call that has succeeded. The key stands for the thread's holds,
 * so the list has room. */
ALWAYS_INLINE bool fast_hold_begins(const struct shortcut *shortcut,
                                    struct shortcut_key key, const void *lock, bool write)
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
    uint64_t hold = (uintptr_t)untagged(lock) + write + (place << STATS_ADDRESS_BITS);
    listing_write(++own.top, (struct listed_hold){hold, own.clock_ns, details});
    records_leave(HIGH_PACE);
    return true;
}

/* In place of stats_releasing, for a lock that is not watched. A signal handler that comes between
 * the two stores lists its own holds above this one. */
ALWAYS_INLINE bool fast_hold_ends(const void *lock, const _Atomic uint16_t *label)
{
    struct stats_hold *top = own.top;
    if (unlikely(!top) || unlikely((load_relaxed(&top->hold) ^ (uintptr_t)lock) << 16 >> 17) ||
        unlikely(!(load_relaxed(&top->details) & STATS_UNTIMED)) ||
        unlikely(load_relaxed(label) & STATS_WATCHED))
        return false;
    store_relaxed(&top->hold, 0);
    signal_fence();
    own.top = top - 1;
    return true;
}

#endif
