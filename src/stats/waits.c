#include "waits.h"

#include "blame.h"
#include "clock.h"
#include "orders.h"
#include "pace.h"
#include "places.h"
#include "starvation.h"
#include "tallies.h"

#include <errno.h>

/* The account in which the thread counts as a waiter: its index above these bits, or 0. Whoever
 * takes it from here leaves the account, so a signal handler and the wait that it interrupts cannot
 * both do that. */
static PER_THREAD _Atomic uint32_t joined;

enum { JOINED = 1, WATCHES = 2 /* for starvation */, INDEX_SHIFT = 2 };

/* The word on which the thread has last gone to sleep, or NULL. */
static PER_THREAD _Atomic uint32_t *last_futex;

/* It is in one of glibc's calls, which cannot show a wait again, and must not be jumped out of. */
static PER_THREAD bool waits_in_glibc;

/* The fast paths do not look for a wait, so they are closed while one is shown. */
static void show(const struct stats_wait *wait, bool afresh, uint64_t now)
{
    pace_interrupt();
    uint64_t lock = stats_lock_of(wait->shown.hold);
    struct account *account = account_join(lock, afresh, now);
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

/* With SA_RESTART the kernel would go back to that sleep unseen, if its word were the same. */
void waits_suspend(void)
{
    if (likely(!joined && !shows_a_wait()) || waits_in_glibc)
        return;
    withdraw(exact_time(), UINT64_MAX);
    if (last_futex)
        ++*last_futex;
}

/* Charge the caller's upgradable hold with the waiting so far. It stays listed. Not inline, so that
 * other waits do not need its room on the stack. */
__attribute__((noinline)) static void settle_upgradable(uint64_t lock, bool watched)
{
    struct listed_hold held = listing_find(stats_target(lock, true));
    if (held.hold)
        blame_hold_ends(&held, watched);
}

/* The wait is counted now, since it may never end. */
void stats_wait_begins(struct stats_wait *wait, const struct stats_call *call, unsigned flags,
                       bool may_starve, bool watched)
{
    waits_in_glibc = false;
    waits_suspend();
    waits_in_glibc = call->is_glibcs;
    uint64_t now = exact_time(), hold = stats_hold(call, tree_place(STATS_PLACE_FRAMES));
    bool has_limit = call->manner == STATS_HAS_LIMIT;
    tallies_count(call->row, STATS_TALLIED_WAITS);
    listing_strike_released();
    orders_note(hold, call->row, has_limit);
    if (call->mode == STATS_UPGRADE)
        settle_upgradable(stats_lock_of(hold), watched);
    flags |= has_limit ? STATS_MAY_GIVE_UP : 0;
    *wait = (struct stats_wait){
        {hold, now, (uint16_t)call->row, (uint16_t)flags}, may_starve, !has_record()};
    if (wait->is_unlisted)
        row_at(call->row)->unlisted_waiters++;
    show(wait, !watched, now);
}

bool stats_wait_goes_on(const struct stats_wait *wait, _Atomic uint32_t *futex)
{
    last_futex = futex;
    signal_fence();
    if (wait->is_unlisted || !has_record() ||
        load_relaxed(&own.record->wait_since_ns) == wait->shown.since_ns)
        return false;
    waits_suspend();
    show(wait, false, exact_time());
    return true;
}

/* Once a writer has entered, the reader would have waited under any policy. */
static uint64_t time_held_back(uint64_t since_ns, const struct account *account, uint64_t now)
{
    uint64_t written = account->written_ns;
    return (written > since_ns ? written : now) - since_ns;
}

static void add_to_histogram(struct stats_row *row, uint64_t waited_ns)
{
    if (unlikely(!row->histogram))
        compare_exchange(&row->histogram, &(uint32_t){0},
                         (uint32_t)(table_add(STATS_HISTOGRAM_TABLE) + 1));
    uint32_t number = row->histogram;
    if (number && number <= table_used(STATS_HISTOGRAM_TABLE)) {
        struct stats_histogram *histogram = table_entry(STATS_HISTOGRAM_TABLE, number - 1);
        histogram->buckets[stats_bucket_of(waited_ns)]++;
    }
}

/* A waiter that gives up leaves its notice first, so that the lock stays watched in between. */
void stats_wait_ends(const struct stats_wait *wait, const struct stats_call *call, int result,
                     unsigned steps_back)
{
    uint64_t hold = wait->shown.hold, lock = stats_lock_of(hold), since_ns = wait->shown.since_ns;
    uint64_t now = exact_time(), waited = now - since_ns;
    struct stats_row *row = row_at(call->row);
    if (result != 0 && joined)
        blame_for_giving_up(hold, waited, now);
    struct account *account = withdraw(now, result == ETIMEDOUT ? now + waited : 0);
    waits_in_glibc = false;
    if (wait->is_unlisted)
        row->unlisted_waiters--;
    if (account && (wait->shown.flags & STATS_HELD_BACK))
        row->counts[STATS_HELD_BACK_NS] += time_held_back(since_ns, account, now);

    stats_count_result(call, result);
    if (result == 0) {
        /* The holds that were in the way have ended, so the rest is the time to wake up. */
        if (account && (call->mode != STATS_READ || !account_has_waiters(lock)))
            account_charge(account, UINT64_MAX, now);
        listing_strike_released();
        if (call->mode == STATS_UPGRADE)
            stats_releasing(call->lock, true, false);
        blame_hold_begins(hold, call->row, account_of(lock), now);
    } else if (has_record()) {
        store_relaxed(&own.record->seen_ns, now); /* only for display */
    }
    if (steps_back)
        row->counts[STATS_STEPS_BACK] += steps_back;
    row->counts[STATS_WAIT_NS] += waited;
    raise_to(&row->longest_wait_ns, waited);
    add_to_histogram(row, waited);
    places_charge(hold, call->row, STATS_SUFFERED, waited);
}
