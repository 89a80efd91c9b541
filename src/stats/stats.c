#include "stats.h"

#include "blame.h"
#include "clock.h"
#include "descriptor.h"
#include "early.h"
#include "rows.h"
#include "starvation.h"
#include "trails.h"
#include "waits.h"
#include "walk/loader.h"

#include <errno.h>

static _Atomic bool has_started;
uint64_t tick_ns;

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

void stats_count_result(uint64_t hold, unsigned row, int result)
{
    enum stats_event event = event_of(hold & STATS_WRITE_MODE, result);
    if (likely(event < STATS_TALLIED))
        tallies_count(own_record(), row, event);
    else if (event != STATS_EVENTS)
        stats_count_mistake(row, event, stats_place_of(hold));
}

/* ---- Holds ---- */

void stats_returned(uint64_t hold, unsigned row, int result)
{
    waits_suspend();
    stats_count_result(hold, row, result);
    if (result != 0)
        return;
    struct account *account = account_of(stats_lock_of(hold));
    bool write = hold & STATS_WRITE_MODE;
    uint64_t now = account || write ? exact_time() : last_tick();
    if (account && !write)
        starvation_reader_enters(account, stats_lock_of(hold), row, now);
    blame_hold_begins(hold, account, now);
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
    blame_hold_ends(&held, row);
    return true;
}

bool stats_forget_holds(const void *lock)
{
    bool any = false;
    while (listing_strike_any(stats_lock_of((uintptr_t)lock), &(struct listed_hold){0}))
        any = true;
    return any;
}
