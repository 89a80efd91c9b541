/* The holds and the wait that each thread's record lists. A `lock` is what stats_lock_of gives.
 *
 * Only a record's owner changes it. The lists are for display, and relaxed except where it says
 * otherwise. */
#ifndef ABORTRW_STATS_LISTING_H
#define ABORTRW_STATS_LISTING_H

#include "records.h"

/* A copy of a struct stats_hold. */
struct listed_hold {
    uint64_t hold; /* 0 for none */
    uint64_t since_ns, details;
};

ALWAYS_INLINE struct listed_hold listing_read(const struct stats_hold *entry)
{
    uint64_t hold = load_acquire(&entry->hold); /* pairs with listing_write */
    return (struct listed_hold){hold, load_relaxed(&entry->since_ns),
                                load_relaxed(&entry->details)};
}

ALWAYS_INLINE void listing_write(struct stats_hold *entry, struct listed_hold held)
{
    store_relaxed(&entry->since_ns, held.since_ns);
    store_relaxed(&entry->details, held.details);
    store_release(&entry->hold, held.hold); /* pairs with listing_read, and the command */
}

/* The upper 48 bits of a hold's details are its mark if it has one (accounts.h). If not, they are
 * the thread's context: a hash of who it is, and of the rows and modes of its holds up to this one.
 */
enum { DETAILS_SHIFT = 16 };

ALWAYS_INLINE uint64_t listing_details_after(const struct stats_hold *below, uint64_t details)
{
    uint64_t context = load_relaxed(&below->details) >> DETAILS_SHIFT << DETAILS_SHIFT;
    uint64_t hash = (context + (details & STATS_ROW_AND_MODE)) * GOLDEN_RATIO;
    return details & STATS_MARKED
               ? details
               : (hash ^ hash << 32) >> DETAILS_SHIFT << DETAILS_SHIFT | (uint16_t)details;
}

/* How many holds the caller lists, if it has a record. They are its holds[1] and on. */
ALWAYS_INLINE size_t listing_length(void)
{
    return has_record() ? (size_t)(own.top - own.record->holds) : 0;
}

bool listing_has(uint64_t lock);

/* List a hold of the caller's. One that cannot be listed is counted. */
void listing_add(struct listed_hold held);
void listing_add_unlisted(void);

/* The caller's latest hold with this stats_target, or one that is 0. */
struct listed_hold listing_find(uint64_t target);

/* Strike that hold. False if it lists none. */
bool listing_strike(uint64_t target, struct listed_hold *struck);

/* Strike one of the caller's holds that are not listed. False if it has none. */
bool listing_strike_unlisted(void);

/* Strike those of the caller's holds that other threads have released (notices.h). */
void listing_strike_released(void);

/* For the record of a thread that is gone: whether it has no wait, and no hold that still exists.
 */
bool listing_shows_nothing(const struct stats_thread *record);

/* For the record's next owner. No other thread of the file may have its `identity`. */
void listing_take_over(struct stats_thread *record, uint64_t identity);

/* For the child of a fork, which still has the holds that its parent's record lists. */
void listing_abandon(void);

struct shown_wait {
    uint64_t hold, since_ns; /* 0 for no wait */
    uint16_t row, flags;
};

/* Show what the thread waits for. */
void listing_show_wait(struct stats_thread *record, struct shown_wait wait);

#endif
