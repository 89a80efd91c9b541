/* Charge the waiting in a lock's account to the places of the holds that were in the way. */
#ifndef ABORTRW_STATS_BLAME_H
#define ABORTRW_STATS_BLAME_H

#include "accounts.h"
#include "listing.h"

/* List a hold of the caller's. The account is its lock's, or NULL. */
void blame_hold_begins(uint64_t hold, struct account *account, uint64_t now_ns);

/* It has been struck from the list. */
void blame_hold_ends(const struct listed_hold *held, unsigned row);

/* The hold in the way of a waiter that gives up may never end, and so never be charged. */
void blame_for_giving_up(const struct shown_wait *wait, struct account *account, uint64_t now_ns);

#endif
