#include "waits.h"

#include "blame.h"
#include "clock.h"
#include "starvation.h"
#include "stats.h"

#include <errno.h>

/* The account in which the thread counts as a waiter: its index above these bits, or 0. Whoever
 * takes it from here leaves the account, so a signal handler and the wait that it interrupts cannot
 * both do that. */
static PER_THREAD _Atomic uint32_t joined;

enum { JOINED = 1, WATCHES = 2 /* it has put up the notice of starvation.h */, INDEX_SHIFT = 2 };

static void show(const struct stats_wait *wait, uint64_t now)
{
    uint64_t lock = stats_lock_of(wait->shown.hold);
    struct account *account = account_join(lock, now);
    bool watches = wait->may_starve && account && starvation_watch(account, lock, now);
    if (account)
        joined = (uint32_t)(account - accounts) << INDEX_SHIFT | JOINED | (watches ? WATCHES : 0);
    if (has_record())
        listing_show_wait(own.record, wait->shown);
}

static bool shows_a_wait(void)
{
    return has_record() && load_relaxed(&own.record->wait);
}

/* Returns the account that it has left, or NULL. */
static struct account *withdraw(uint64_t now, uint64_t resume_before_ns)
{
    if (shows_a_wait())
        listing_show_wait(own.record, (struct shown_wait){0});
    uint32_t word = exchange(&joined, 0);
    if (!word)
        return NULL;
    struct account *account = &accounts[word >> INDEX_SHIFT];
    if (word & WATCHES)
        starvation_unwatch(account, account->owner >> WAITER_BITS, resume_before_ns);
    account_leave(account, now);
    return account;
}

void waits_suspend(void)
{
    if (unlikely(joined || shows_a_wait()))
        withdraw(exact_time(), UINT64_MAX);
}

/* The wait is counted now, since it may never end. */
void stats_wait_begins(struct stats_wait *wait, uint64_t hold, unsigned row, unsigned flags,
                       bool may_starve)
{
    waits_suspend();
    uint64_t now = exact_time();
    tallies_add(row, STATS_WAITS, 1);
    *wait =
        (struct stats_wait){{hold, now, (uint16_t)row, (uint16_t)flags}, may_starve, !own_record()};
    if (wait->is_unlisted)
        row_at(row)->unlisted_waiters++;
    show(wait, now);
}

/* Nothing notes the time when a process is killed. But by waking now and then, a waiter leaves
 * behind how long it has waited, to within a sixteenth. */
nanos_t stats_wait_goes_on(const struct stats_wait *wait)
{
    if (wait->is_unlisted || !has_record())
        return NEVER;
    uint64_t now = exact_time();
    if (load_relaxed(&own.record->wait_since_ns) != wait->shown.since_ns) {
        waits_suspend();
        show(wait, now);
    }
    store_relaxed(&own.record->seen_ns, now); /* only for display */
    nanos_t pause = (nanos_t)(now - wait->shown.since_ns) / 16;
    return (nanos_t)now + (pause < 20 * MILLISECOND ? 20 * MILLISECOND : pause);
}

/* Once a writer has entered, the reader would have waited under any policy. */
static uint64_t time_held_back(uint64_t since_ns, const struct account *account, uint64_t now)
{
    uint64_t written = account->written_ns;
    return (written > since_ns ? written : now) - since_ns;
}

void stats_wait_ends(const struct stats_wait *wait, int result, unsigned steps_back)
{
    uint64_t hold = wait->shown.hold, since_ns = wait->shown.since_ns;
    uint64_t now = exact_time(), waited = now - since_ns;
    unsigned row = wait->shown.row;
    struct account *account = withdraw(now, result == ETIMEDOUT ? now + waited : 0);
    if (wait->is_unlisted)
        row_at(row)->unlisted_waiters--;
    if (account && (wait->shown.flags & STATS_HELD_BACK))
        tallies_add(row, STATS_HELD_BACK_NS, time_held_back(since_ns, account, now));

    stats_count_result(hold, row, result);
    if (result == 0)
        blame_hold_begins(hold, account_of(stats_lock_of(hold)), now);
    else if (account)
        blame_for_giving_up(&wait->shown, account, now);
    if (steps_back)
        tallies_add(row, STATS_STEPS_BACK, steps_back);
    tallies_add(row, STATS_WAIT_NS, waited);
    places_charge(hold, row, STATS_SUFFERED, waited);
    raise_to(&row_at(row)->longest_wait_ns, waited);
}
