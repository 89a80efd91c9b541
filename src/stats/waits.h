/* Calls that have to wait. */
#ifndef ABORTRW_STATS_WAITS_H
#define ABORTRW_STATS_WAITS_H

#include "listing.h"

struct stats_wait {
    struct shown_wait shown;
    bool may_starve; /* it is a writer whom readers may pass */
    bool is_unlisted;
};

/* The caller cannot have the lock at once. */
void stats_wait_begins(struct stats_wait *wait, uint64_t hold, unsigned row, unsigned flags,
                       bool may_starve);

/* It is about to sleep. Returns when it should wake to say that it is still there. */
nanos_t stats_wait_goes_on(const struct stats_wait *wait);

/* The wait ended with `result`: 0, ETIMEDOUT or ECANCELED. */
void stats_wait_ends(const struct stats_wait *wait, int result, unsigned steps_back);

/* The caller is in another lock call, so it is not waiting. It may have jumped out of a wait. If it
 * is a signal handler instead, the wait below it shows itself again before it next sleeps. */
void waits_suspend(void);

#endif
