/* Charge the waiting in a lock's account to the places of the holds that were in the way. */
#ifndef ABORTRW_STATS_BLAME_H
#define ABORTRW_STATS_BLAME_H

#include "accounts.h"
#include "listing.h"

/* The notice that may concern such a hold, or NULL. One for an upgradable hold does not keep the
 * lock watched: those holds never take the fast paths, so they can always look. */
struct stats_notice *blame_notice_for(uint64_t hold, bool watched);

/* List the hold that the caller asked for. The account is its lock's, or NULL. */
void blame_hold_begins(uint64_t hold, unsigned row, struct account *account, uint64_t now_ns);

/* It has been struck from the list, or begins to wait for its upgrade. `watched` is as in stats.h.
 */
void blame_hold_ends(const struct listed_hold *held, bool watched);

/* The caller releases so many holds that other threads list. */
void blame_released_for_others(uint64_t lock, bool is_upgradable, unsigned holds);

/* Whether the lock has an upgradable hold that is not being upgraded. */
void blame_note_upgradable(uint64_t lock, bool is_held);

/* The caller gives up after waiting so long. The hold in its way may never end. */
void blame_for_giving_up(uint64_t wanted, uint64_t waited_ns, uint64_t now_ns);

#endif
