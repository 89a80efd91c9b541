#include "accounts.h"

#include <sys/mman.h>

/* Totals have 48 bits, and wrap round. In this unit half of that is over a year of waiting. */
enum { UNIT_NS = 256, MOST_WAITERS = (1 << WAITER_BITS) - 1 };

struct account *accounts;
size_t accounts_mask;

bool accounts_prepare(unsigned shrink)
{
    size_t count = 1U << ACCOUNT_BITS >> shrink;
    accounts_mask = count - 1;
    accounts = platform_map(count * sizeof *accounts);
    if (accounts)
        madvise(accounts, count * sizeof *accounts, MADV_WIPEONFORK);
    return accounts != NULL;
}

void accounts_clear(void)
{
    for (size_t i = 0; i <= accounts_mask; i++)
        if (accounts[i].owner)
            accounts[i] = (struct account){0};
}

/* A time or a total, in the place that it has in the meter. */
static uint64_t metered(uint64_t ns)
{
    return ns / UNIT_NS << WAITER_BITS;
}

static uint64_t ns_between(uint64_t earlier, uint64_t later)
{
    return (int64_t)(later - earlier) > 0 ? ((later - earlier) >> WAITER_BITS) * UNIT_NS : 0;
}

/* The meter has the ends of all waits less their beginnings, above the number that have not ended.
 * So one addition begins or ends a wait, and one load gives the total. */
static uint64_t total_at(const struct account *account, uint64_t now_ns)
{
    uint64_t meter = account->meter, waiters = meter & MOST_WAITERS;
    return meter - waiters + waiters * metered(now_ns);
}

bool account_has_waiters(uint64_t lock)
{
    uint64_t owner = account_place(lock)->owner;
    return owner >> WAITER_BITS == lock && (owner & MOST_WAITERS);
}

struct account *account_join(uint64_t lock, bool afresh, uint64_t now_ns)
{
    struct account *account = account_place(lock);
    uint64_t owner = account->owner, waiters;
    do {
        waiters = owner & MOST_WAITERS;
        if (waiters == MOST_WAITERS || (waiters && owner >> WAITER_BITS != lock))
            return NULL;
    } while (!compare_exchange(&account->owner, &owner, lock << WAITER_BITS | (waiters + 1)));
    if (owner >> WAITER_BITS != lock || (afresh && !waiters)) {
        account->opened_ns = now_ns;
        account->charged = total_at(account, now_ns);
    }
    account->meter += 1 - metered(now_ns);
    return account;
}

/* It has no waiters if a signal handler has forked during the wait. */
void account_leave(struct account *account, uint64_t now_ns)
{
    if (account->owner & MOST_WAITERS) {
        account->meter -= 1 - metered(now_ns);
        account->owner--;
    }
}

uint64_t account_mark(const struct account *account, uint64_t now_ns)
{
    return total_at(account, now_ns);
}

uint64_t account_waiting_since(const struct account *account, uint64_t mark, uint64_t now_ns)
{
    return ns_between(mark, total_at(account, now_ns));
}

uint64_t account_uncharged(const struct account *account, uint64_t now_ns)
{
    return account_waiting_since(account, account->charged, now_ns);
}

uint64_t account_charge(struct account *account, uint64_t most_ns, uint64_t now_ns)
{
    uint64_t total = total_at(account, now_ns), charged = account->charged, ns;
    do {
        ns = ns_between(charged, total);
        ns = ns < most_ns ? ns : most_ns;
    } while (ns && !compare_exchange(&account->charged, &charged, charged + metered(ns)));
    return ns;
}
