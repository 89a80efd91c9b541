#include "stats.h"

#include "descriptor.h"
#include "early.h"
#include "rows.h"
#include "starvation.h"
#include "trails.h"
#include "walk/loader.h"

#include <errno.h>

static _Atomic bool has_started;
static uint64_t tick_ns; /* by how much CLOCK_MONOTONIC_COARSE may be behind */

static uint64_t now_ns(void)
{
    return (uint64_t)platform_now(CLOCK_MONOTONIC);
}

static uint64_t last_tick_ns(void)
{
    return (uint64_t)platform_now(CLOCK_MONOTONIC_COARSE);
}

static uint64_t ns_from(uint64_t start_ns, uint64_t end_ns)
{
    return end_ns > start_ns ? end_ns - start_ns : 0;
}

/* ---- Starting ---- */

static void after_fork(void)
{
    if (!records_after_fork())
        accounts_clear();
}

int stats_start(const char *folder, bool may_make_folder)
{
    if (!store_prepare() || !trails_prepare() || !accounts_prepare() || !records_prepare())
        return ENOMEM;
    descriptor_start();
    loader_start();
    struct stats_file file = stats_file_create(folder, may_make_folder);
    if (!file.header)
        return errno;
    store_start(file);
    struct timespec tick = {0};
    clock_getres(CLOCK_MONOTONIC_COARSE, &tick);
    tick_ns = (uint64_t)tick.tv_nsec;
    pthread_atfork(NULL, NULL, after_fork);
    has_started = true;
    early_hand_in();
    return 0;
}

/* ---- Calls ---- */

/* STATS_EVENTS for a result that is not counted. */
static enum stats_event event_of(bool write, int result)
{
    return result == 0           ? (write ? STATS_WRITES : STATS_READS)
           : result == EBUSY     ? STATS_FAILED_TRIES
           : result == ETIMEDOUT ? STATS_TIMEOUTS
           : result == ECANCELED ? STATS_ABORTS
           : result == EDEADLK   ? STATS_EDEADLKS
                                 : STATS_EVENTS;
}

void stats_count_early(const void *lock, bool fair, bool write, int result)
{
    if (event_of(write, result) != STATS_EVENTS)
        early_count(lock, fair, event_of(write, result));
    if (has_started) /* the start may just have missed it */
        early_hand_in();
}

unsigned stats_assign_row(const void *lock, unsigned policy)
{
    while (listing_strike_own(stats_lock_of((uintptr_t)lock), &(struct listed_hold){0}))
        continue;
    return rows_assign(lock, policy);
}

void stats_count_mistake(unsigned row, enum stats_event mistake, unsigned place)
{
    row_at(row)->mistake_places[mistake - STATS_TALLIED] = place;
    row_at(row)->counts[mistake]++;
}

static void count_result(uint64_t hold, unsigned row, int result)
{
    enum stats_event event = event_of(hold & STATS_WRITE_MODE, result);
    if (likely(event < STATS_TALLIED))
        tallies_count(own_record(), row, event);
    else if (event != STATS_EVENTS)
        stats_count_mistake(row, event, stats_place_of(hold));
}

/* ---- Holds ---- */

static void begin_hold(uint64_t hold, struct account *account, uint64_t now)
{
    if (account && (hold & STATS_WRITE_MODE))
        account->written_ns = now;
    listing_add(own_record(),
                (struct listed_hold){hold, now, account ? account_mark(account, now) : NO_MARK});
}

/* The exact time would cost as much as the rest of a read. Until somebody waits for the lock, the
 * last tick will do. */
static bool is_timed_coarsely(uint64_t hold, bool has_account)
{
    return !has_account && !(hold & STATS_WRITE_MODE);
}

void stats_returned(uint64_t hold, unsigned row, int result)
{
    count_result(hold, row, result);
    if (result != 0)
        return;
    struct account *account = account_of(stats_lock_of(hold));
    uint64_t now = is_timed_coarsely(hold, account) ? last_tick_ns() : now_ns();
    if (account && !(hold & STATS_WRITE_MODE))
        starvation_reader_enters(account, stats_lock_of(hold), row, now);
    begin_hold(hold, account, now);
}

/* The latest time at which it can have begun. */
static uint64_t start_of(const struct listed_hold *held, const struct account *account)
{
    if (!is_timed_coarsely(held->hold, held->mark != NO_MARK))
        return held->since_ns;
    uint64_t latest = held->since_ns + tick_ns, opened = account->opened_ns;
    return opened < latest ? opened : latest;
}

static void blame(const struct listed_hold *held, struct account *account, unsigned row,
                  uint64_t most_ns, uint64_t now)
{
    places_note_length(held->hold, ns_from(start_of(held, account), now));
    uint64_t waiting = account_waiting_since(account, held->mark, now);
    if (waiting)
        places_charge(held->hold, row, STATS_CAUSED,
                      account_charge(account, waiting < most_ns ? waiting : most_ns, now));
}

static void end_hold(const struct listed_hold *held, unsigned row)
{
    struct account *account = account_of(stats_lock_of(held->hold));
    if (account) {
        uint64_t now = now_ns();
        starvation_hold_ends(account, held->since_ns, now);
        blame(held, account, row, UINT64_MAX, now);
    } else if ((held->hold & STATS_WRITE_MODE) && last_tick_ns() > held->since_ns + tick_ns) {
        places_note_length(held->hold, ns_from(held->since_ns, now_ns()));
    }
}

/* A thread without a record cannot tell its own holds from those of others. */
bool stats_releasing(const void *lock, unsigned row)
{
    uint64_t address = stats_lock_of((uintptr_t)lock);
    struct listed_hold held;
    if (unlikely(!listing_strike_own(address, &held))) {
        if (listing_strike_unlisted() || !own_record() || !listing_strike_any(address, &held))
            return false;
        tallies_add(row, STATS_HANDOVERS, 1);
    }
    end_hold(&held, row);
    return true;
}

bool stats_forget_holds(const void *lock)
{
    bool any = false;
    while (listing_strike_any(stats_lock_of((uintptr_t)lock), &(struct listed_hold){0}))
        any = true;
    return any;
}

/* ---- Waits ---- */

/* The wait is counted now, since it may never end. */
void stats_wait_begins(struct stats_wait *wait, uint64_t hold, unsigned row, unsigned flags,
                       bool may_starve)
{
    uint64_t now = now_ns(), lock = stats_lock_of(hold);
    wait->own = (struct shown_wait){hold, now, (uint16_t)row, (uint16_t)flags};
    tallies_add(row, STATS_WAITS, 1);
    if ((wait->record = own_record()))
        wait->outer = listing_show_wait(wait->record, wait->own);
    else
        row_at(row)->unlisted_waiters++;
    wait->account = account_join(lock, now);
    wait->watched = may_starve && wait->account && starvation_watch(wait->account, lock, now);
}

/* Nothing notes the time when a process is killed. But by waking now and then, a waiter leaves
 * behind how long it has waited, to within a sixteenth. */
nanos_t stats_wait_goes_on(const struct stats_wait *wait)
{
    if (!wait->record)
        return NEVER;
    uint64_t now = now_ns();
    store_relaxed(&wait->record->seen_ns, now); /* only for display */
    nanos_t pause = (nanos_t)(now - wait->own.since_ns) / 16;
    return (nanos_t)now + (pause < 20 * MILLISECOND ? 20 * MILLISECOND : pause);
}

/* The hold in the way may never end, and is then never charged in the usual way. */
static void blame_for_giving_up(const struct stats_wait *wait, uint64_t now)
{
    struct listed_hold oldest = listing_oldest(stats_lock_of(wait->own.hold));
    if (oldest.hold)
        blame(&oldest, wait->account, wait->own.row, now - wait->own.since_ns, now);
}

/* Once a writer has entered, the reader would have waited under any policy. */
static uint64_t time_held_back(const struct stats_wait *wait, uint64_t now)
{
    uint64_t written = wait->account->written_ns;
    return (written > wait->own.since_ns ? written : now) - wait->own.since_ns;
}

static void leave_account(const struct stats_wait *wait, int result, uint64_t now)
{
    if (wait->watched)
        starvation_unwatch(wait->account, stats_lock_of(wait->own.hold),
                           result == ETIMEDOUT ? 2 * now - wait->own.since_ns : 0);
    if (wait->own.flags & STATS_HELD_BACK)
        tallies_add(wait->own.row, STATS_HELD_BACK_NS, time_held_back(wait, now));
    if (result != 0)
        blame_for_giving_up(wait, now);
    account_leave(wait->account, now);
}

void stats_wait_ends(const struct stats_wait *wait, int result, unsigned steps_back)
{
    unsigned row = wait->own.row;
    uint64_t now = now_ns(), waited = now - wait->own.since_ns;
    if (wait->record)
        listing_show_wait(wait->record, wait->outer);
    else
        row_at(row)->unlisted_waiters--;
    if (wait->account)
        leave_account(wait, result, now);

    count_result(wait->own.hold, row, result);
    if (result == 0)
        begin_hold(wait->own.hold, wait->account, now);
    if (steps_back)
        tallies_add(row, STATS_STEPS_BACK, steps_back);
    tallies_add(row, STATS_WAIT_NS, waited);
    places_charge(wait->own.hold, row, STATS_SUFFERED, waited);
    raise_to(&row_at(row)->longest_wait_ns, waited);
}
