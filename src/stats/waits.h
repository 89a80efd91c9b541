/* Calls that have to wait. */
#ifndef ABORTRW_STATS_WAITS_H
#define ABORTRW_STATS_WAITS_H

#include "listing.h"
#include "stats.h"

struct stats_wait {
    struct shown_wait shown;
    bool may_starve; /* it is a writer whom readers may pass */
    bool is_unlisted;
};

/* The call cannot have the lock at once. `flags` are a wait's, but for STATS_MAY_GIVE_UP. The lock
 * must be watched afterwards; `watched` says whether it is already. */
void stats_wait_begins(struct stats_wait *wait, const struct stats_call *call, unsigned flags,
                       bool may_starve, bool watched);

/* It is about to sleep on the futex. Returns true if a signal handler had taken the wait off the
 * record, and the lock may have to be watched anew. */
bool stats_wait_goes_on(const struct stats_wait *wait, _Atomic uint32_t *futex);

/* The wait ended with `result`: 0, ETIMEDOUT or ECANCELED. */
void stats_wait_ends(const struct stats_wait *wait, const struct stats_call *call, int result,
                     unsigned steps_back);

/* The caller is in another lock call, so it is not waiting. It may have jumped out of a wait. If it
 * is a signal handler instead, the sleep below it ends, and that wait shows itself again. A wait
 * for one of glibc's locks could not, so that stays on the record. */
void waits_suspend(void);

#endif
