/* Who is to blame for a wait?
 *
 * A lock that is waited for gets an account, which adds up the waiting of all its waiters as time
 * passes. A hold is charged with what was added while it lasted, as far as no other hold has been.
 * So a writer that held for long is charged for all who queued behind it, and not only for the
 * first. Readers who come and go beside one long read hold leave their moments to that one.
 * An upgradable hold is charged with all the waiting beside it, except while it waits to upgrade:
 * then the readers are.
 *
 * Accounts lie in the process's own memory, in a hash table without chains. A lock keeps its
 * account until another needs it, and one that finds it in use goes without. The fields are not
 * read at one instant, so a race may misplace a moment's waiting. */
#ifndef ABORTRW_STATS_ACCOUNTS_H
#define ABORTRW_STATS_ACCOUNTS_H

#include "base/platform.h"

enum { ACCOUNT_BITS = 11, WAITER_BITS = 16 };

/* Times are on CLOCK_MONOTONIC. */
struct account {
    _Alignas(64) _Atomic uint64_t owner; /* the lock, above the number of its waiters */
    _Atomic uint64_t meter;              /* see total_at */
    _Atomic uint64_t charged;            /* the part of the total that is accounted for */
    _Atomic uint64_t opened_ns;          /* every hold without a mark began before this */
    _Atomic uint64_t written_ns;         /* when a writer last entered */
    _Atomic uint64_t starving_since_ns;  /* of one waiting writer whom readers may pass, or 0 */
    _Atomic uint64_t excused_ns;         /* when that writer was last known to face an older hold */
    /* oldest.h */
    _Atomic uint32_t oldest, records_searched;
    _Atomic uint64_t next_search_ns;
    /* What records_searched was when that writer began to wait, and when a waiter last gave up. */
    _Atomic uint32_t searched_at_watch, searched_at_post;
    /* The lock has an upgradable hold that is not being upgraded, so nobody waits for its readers.
     * The holder changes this, and each waiter mends it from the lock before it sleeps. */
    _Atomic bool is_behind_upgradable;
};

INTERNAL struct account *accounts;
INTERNAL size_t accounts_mask;

/* False if there is no memory for them. `shrink` is as in footprint.h. */
bool accounts_prepare(unsigned shrink);

/* For the child of a fork, if the kernel has not done this. The waiters are not in the child. */
void accounts_clear(void);

ALWAYS_INLINE struct account *account_place(uint64_t lock)
{
    return &accounts[lock * GOLDEN_RATIO >> (64 - ACCOUNT_BITS) & accounts_mask];
}

/* The lock's account, or NULL. */
ALWAYS_INLINE struct account *account_of(uint64_t lock)
{
    struct account *account = account_place(lock);
    return load(&account->owner) >> WAITER_BITS == lock ? account : NULL;
}

bool account_has_waiters(uint64_t lock);

/* The caller begins to wait. Returns the account to leave afterwards, or NULL. `afresh` says that
 * holds have been taken without a look at the account, so what is not charged yet is not theirs. */
struct account *account_join(uint64_t lock, bool afresh, uint64_t now_ns);
void account_leave(struct account *account, uint64_t now_ns);

/* What a hold that begins now must remember. Its lowest 16 bits are 0. */
uint64_t account_mark(const struct account *account, uint64_t now_ns);

/* How much waiting there has been since that. */
uint64_t account_waiting_since(const struct account *account, uint64_t mark, uint64_t now_ns);

/* How much has not been charged yet. */
uint64_t account_uncharged(const struct account *account, uint64_t now_ns);

/* Take at most so much of that, and return it. */
uint64_t account_charge(struct account *account, uint64_t most_ns, uint64_t now_ns);

#endif
