/* The holds and the wait that each thread's record lists. A `lock` is what stats_lock_of gives.
 *
 * Holds never move, so a signal handler may add and strike its own at any time. The lists are for
 * display, and relaxed except where it says otherwise. */
#ifndef ABORTRW_STATS_LISTING_H
#define ABORTRW_STATS_LISTING_H

#include "records.h"

struct listed_hold {
    uint64_t hold; /* 0 for none */
    uint64_t since_ns, mark;
};

/* `record` is the caller's own, or NULL. */
ALWAYS_INLINE void listing_add(struct stats_thread *record, struct listed_hold held)
{
    if (unlikely(!record))
        return;
    for (size_t i = 0; i < STATS_HOLDS; i++)
        if (!load_relaxed(&record->holds[i])) {
            store_relaxed(&record->starts[i].since_ns, held.since_ns);
            store_relaxed(&record->starts[i].mark, held.mark);
            store_release(&record->holds[i],
                          held.hold); /* pairs with listing_has, and the command */
            return;
        }
    store_relaxed(&record->unlisted, load_relaxed(&record->unlisted) + 1);
}

/* Whether the record's hold of that index is on the lock. */
ALWAYS_INLINE bool listing_has(uint64_t lock, const struct stats_thread *record, size_t i,
                               struct listed_hold *found)
{
    uint64_t hold = load_acquire(&record->holds[i]);
    if (!hold || stats_lock_of(hold) != lock)
        return false;
    *found = (struct listed_hold){hold, load_relaxed(&record->starts[i].since_ns),
                                  load_relaxed(&record->starts[i].mark)};
    return true;
}

/* One of the caller's holds on the lock, and the word that lists it. NULL if it lists none. */
ALWAYS_INLINE _Atomic uint64_t *listing_find_own(uint64_t lock, struct listed_hold *found)
{
    if (unlikely(!has_record()))
        return NULL;
    struct stats_thread *record = own.record;
    for (size_t i = 0; i < STATS_HOLDS; i++)
        if (listing_has(lock, record, i, found))
            return &record->holds[i];
    return NULL;
}

/* Strike one of the caller's holds on the lock. False if it lists none. */
bool listing_strike_own(uint64_t lock, struct listed_hold *struck);

/* Strike one of the caller's holds that there was no room for. False if it has none. */
bool listing_strike_unlisted(void);

/* Strike a hold of any thread of the process. False if none lists one. */
bool listing_strike_any(uint64_t lock, struct listed_hold *struck);

/* Where the oldest hold on the lock is that any thread of the process lists, if there is one. A
 * position has 16 bits. */
unsigned listing_find_oldest(uint64_t lock);

/* The hold at that position, if it is this process's and on the lock. */
struct listed_hold listing_at(unsigned position, uint64_t lock);

static inline struct listed_hold listing_oldest(uint64_t lock)
{
    return listing_at(listing_find_oldest(lock), lock);
}

struct shown_wait {
    uint64_t hold, since_ns; /* 0 for no wait */
    uint16_t row, flags;
};

/* Show what the thread waits for. */
void listing_show_wait(struct stats_thread *record, struct shown_wait wait);

#endif
