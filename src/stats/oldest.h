/* Find the oldest hold on a lock that is waited for, a few records at a time.
 *
 * No call may take time in proportion to the threads. But the answer is needed only while readers
 * come and go. So each of them searches a few more records, and the lock's account remembers how
 * far they have come, and where the oldest hold so far is listed. An upgradable hold is
 * left out, as the writer that waits for the readers does not wait for that. */
#ifndef ABORTRW_STATS_OLDEST_H
#define ABORTRW_STATS_OLDEST_H

#include "accounts.h"
#include "listing.h"

/* The oldest hold so far, if it is still there. */
struct listed_hold oldest_known(const struct account *account, uint64_t lock);

/* The same after searching on, unless another thread has just done that. */
struct listed_hold oldest_search(struct account *account, uint64_t lock, uint64_t now_ns);

/* Whether there are so few records that one search sees them all. */
bool oldest_is_found_at_once(void);

/* Whether every record has been searched since the account's records_searched was `before`. */
bool oldest_has_seen_all(const struct account *account, uint32_t before);

#endif
