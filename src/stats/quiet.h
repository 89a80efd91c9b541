/* The commonest call is a read of a lock that nobody has waited for. Inline, and with one look at
 * the coarse clock, recording it leaves two readers faster than they are on glibc's lock.
 * Each function returns false, having done nothing, in any other case. */
#ifndef ABORTRW_STATS_QUIET_H
#define ABORTRW_STATS_QUIET_H

#include "accounts.h"
#include "clock.h"
#include "listing.h"
#include "tallies.h"

/* In place of stats_returned, for a call that has succeeded. */
ALWAYS_INLINE bool quiet_read_begins(uint64_t hold, unsigned row)
{
    if (unlikely((hold & STATS_WRITE_MODE) || !has_record() || account_of(stats_lock_of(hold))))
        return false;
    struct stats_thread *record = own.record;
    tallies_count(record, row, STATS_READS);
    listing_add(record, (struct listed_hold){hold, last_tick(), NO_MARK});
    return true;
}

/* In place of stats_releasing. */
ALWAYS_INLINE bool quiet_read_ends(const void *lock)
{
    uint64_t address = stats_lock_of((uintptr_t)lock);
    struct listed_hold held;
    _Atomic uint64_t *word = listing_find_own(address, &held);
    if (unlikely(!word || (held.hold & STATS_WRITE_MODE) || account_of(address)))
        return false;
    store_relaxed(word, 0); /* as in listing_strike_own */
    return true;
}

#endif
