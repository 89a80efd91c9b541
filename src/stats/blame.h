/* Charge the waiting in a lock's account to the places of the holds that were in the way. */
#ifndef ABORTRW_STATS_BLAME_H
#define ABORTRW_STATS_BLAME_H

#include "accounts.h"
#include "listing.h"

/* List a hold of the caller's. The account is its lock's, or NULL. */
void blame_hold_begins(uint64_t hold, unsigned row, struct account *account, uint64_t now_ns);

/* It has been struck from the list. `watched` is as in stats.h. */
void blame_hold_ends(const struct listed_hold *held, bool watched);

/* The caller releases so many holds that other threads list. */
void blame_released_for_others(uint64_t lock, unsigned holds);

/* The caller gives up after waiting so long. The hold in its way may never end. */
void blame_for_giving_up(uint64_t lock, uint64_t waited_ns, uint64_t now_ns);

#endif
