/* The holds and the wait that each thread's record lists. A `lock` is what stats_lock_of gives. */
#ifndef ABORTRW_STATS_LISTING_H
#define ABORTRW_STATS_LISTING_H

#include "records.h"

struct listed_hold {
    uint64_t hold; /* 0 for none */
    uint64_t since_ns, mark;
};

void listing_add(uint64_t hold, uint64_t since_ns, uint64_t mark);

/* Strike one of the caller's holds on the lock. False if it lists none. */
bool listing_strike_own(uint64_t lock, struct listed_hold *struck);

/* Strike one of the caller's holds that there was no room for. False if it has none. */
bool listing_strike_unlisted(void);

/* Strike a hold of any thread of the process. False if none lists one. */
bool listing_strike_any(uint64_t lock, struct listed_hold *struck);

/* The oldest hold on the lock that any thread of the process lists. */
struct listed_hold listing_oldest(uint64_t lock);

struct shown_wait {
    uint64_t hold, since_ns; /* 0 for no wait */
    uint16_t row, flags;
};

/* Show what the thread waits for. Returns what was shown before, for a signal handler that waits
 * inside another wait to put back. */
struct shown_wait listing_show_wait(struct stats_thread *record, struct shown_wait wait);

#endif
