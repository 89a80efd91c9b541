#include "stats.h"

#include "base/glibc.h"
#include "blame.h"
#include "clock.h"
#include "early.h"
#include "fast.h"
#include "footprint.h"
#include "labels.h"
#include "life.h"
#include "nodes.h"
#include "notices.h"
#include "orders.h"
#include "pace.h"
#include "starvation.h"
#include "tallies.h"
#include "waits.h"
#include "walk/loader.h"

#include <errno.h>

static _Atomic bool has_started;
uint64_t tick_ns;

/* ---- Starting and ending ---- */

static void after_fork(void)
{
    if (records_after_fork())
        return;
    accounts_clear();
    shortcuts_clear();
}

int stats_start(const char *folder, bool may_make_folder, unsigned processors, bool needs_labels)
{
    life_start();
    loader_start();
    walk_start();
    unsigned shrink = footprint_shrink();
    if (!store_prepare(shrink) || !nodes_prepare(shrink) ||
        !shortcuts_prepare(processors, shrink) || !accounts_prepare(shrink) || !records_prepare() ||
        (needs_labels && !labels_prepare(shrink)))
        return ENOMEM;
    struct stats_file file = stats_file_create(folder, may_make_folder, shrink);
    if (!file.header)
        return errno;
    store_start(file);
    early_make_rows();
    struct timespec tick = {0};
    clock_getres(CLOCK_MONOTONIC_COARSE, &tick);
    tick_ns = (uint64_t)tick.tv_nsec;
    glibc_after_fork(after_fork);
    has_started = true;
    early_hand_in();
    return 0;
}

/* Tells the command how long the process ran, and how long the waits that it leaves behind took. */
__attribute__((destructor)) static void note_exit(void)
{
    if (!has_started)
        return;
    if (own_process->pid == stats_header->pid)
        raise_to(&stats_header->seen_ns, exact_time());
    else if (has_record())
        own.record->seen_ns = exact_time();
}

/* ---- Calls before the start ---- */

static enum stats_tallied event_of_success(const struct stats_call *call)
{
    static const uint8_t events[] = {[STATS_READ] = STATS_TALLIED_READS,
                                     [STATS_WRITE] = STATS_TALLIED_WRITES,
                                     [STATS_UPLOCK] = STATS_TALLIED_UPLOCKS,
                                     [STATS_UPGRADE] = STATS_TALLIED_UPGRADES};
    return call->manner == STATS_CONVERTS ? STATS_TALLIED_DOWNGRADES : events[call->mode];
}

/* STATS_EVENTS for a result that is not counted. */
static enum stats_event event_of(const struct stats_call *call, int result)
{
    return result == 0           ? stats_tallied_events[event_of_success(call)]
           : result == EBUSY     ? STATS_FAILED_TRIES
           : result == ETIMEDOUT ? STATS_TIMEOUTS
           : result == ECANCELED ? STATS_ABORTS
           : result == EDEADLK   ? STATS_EDEADLKS
           : result == EPERM     ? STATS_EPERMS
                                 : STATS_EVENTS;
}

void stats_count_early(const struct stats_call *call, unsigned policy, int result)
{
    if (result == 0 && call->mode != STATS_UPGRADE && call->manner != STATS_CONVERTS)
        listing_add_unlisted();
    if (event_of(call, result) != STATS_EVENTS)
        early_count(call->lock, call->row, policy, event_of(call, result));
    if (has_started) /* the start may just have missed it */
        early_hand_in();
}

void stats_unlock_early(void)
{
    listing_strike_unlisted();
}

bool stats_name_early(const void *lock, const struct stats_name *name, unsigned policy,
                      unsigned *row)
{
    bool is_early = early_name(lock, name, policy, row);
    if (is_early && has_started) /* as above */
        early_hand_in();
    return is_early;
}

/* ---- Calls ---- */

static unsigned place_for_pace(void)
{
    return tree_place(pace_is_brisk_or_high() ? SHORT_PLACE : STATS_PLACE_FRAMES);
}

void stats_prepare(struct stats_call *call)
{
    if (account_has_waiters(stats_lock_of((uintptr_t)call->lock)))
        call->place = (uint16_t)place_for_pace();
}

uint64_t stats_hold(const struct stats_call *call, unsigned place)
{
    return stats_lock_of((uintptr_t)call->lock) | stats_mode_bits(call->mode) |
           (call->row == STATS_ROW_SHARED ? STATS_SHARED_LOCK : 0) |
           (uint64_t)place << STATS_ADDRESS_BITS;
}

void stats_count_mistake(unsigned row, enum stats_event mistake)
{
    row_at(row)->mistake_places[mistake - STATS_EDEADLKS] = tree_place(STATS_PLACE_FRAMES);
    row_at(row)->counts[mistake]++;
}

static const struct counter *count_hold(const struct stats_call *call)
{
    return tallies_count(call->row, event_of_success(call));
}

void stats_count_result(const struct stats_call *call, int result)
{
    enum stats_event event = event_of(call, result);
    if (likely(result == 0))
        count_hold(call);
    else if (event == STATS_FAILED_TRIES)
        tallies_count(call->row, STATS_TALLIED_FAILED_TRIES);
    else if (event == STATS_EDEADLKS || event == STATS_EPERMS)
        stats_count_mistake(call->row, event);
    else if (event != STATS_EVENTS)
        row_at(call->row)->counts[event]++;
}

static void note_order(const struct stats_call *call, uint64_t hold)
{
    listing_strike_released();
    if (call->manner == STATS_BLOCKS || call->manner == STATS_HAS_LIMIT)
        orders_note(hold, call->row, call->manner == STATS_HAS_LIMIT);
}

static uint64_t untimed_details(const struct stats_call *call)
{
    return stats_row_and_mode(call->row, call->mode) + STATS_UNTIMED;
}

/* For a call that has been counted. The key is good only for the holds that the thread had when it
 * was made. Not inline, so that other calls do not need the trail's room on the stack. */
__attribute__((noinline)) static unsigned
make_shortcut(const struct stats_call *call, struct shortcut_key key, const struct counter *counter)
{
    struct trail trail;
    const struct stats_hold *below = own.top;
    unsigned place = tree_short_place(key.anchor, &trail);
    note_order(call, stats_hold(call, place));
    if (own.top == below)
        shortcuts_add(key, &trail, place, listing_details_after(below, untimed_details(call)),
                      counter);
    return place;
}

/* For a thread whose pace is brisk or high, and whose list has room. Uplocks and upgrades are
 * always timed, so the fast paths know only reads and writes. */
static void begin_by_shortcut(const struct stats_call *call, uintptr_t anchor)
{
    struct shortcut_key key = fast_key(anchor, call->row, call->mode, call->manner);
    const struct shortcut *shortcut;
    bool is_known = shortcuts_find(&key, false, &shortcut);
    bool is_untimed = pace_is_high() && !(call->mode & STATS_UPLOCK);
    if (is_known && is_untimed && shortcut_has_counter(shortcut) &&
        fast_hold_begins(shortcut, key, stats_hold(call, 0)))
        return;
    const struct counter *counter = count_hold(call);
    unsigned place = is_known ? load_acquire(&shortcut->place) : 0; /* as in shortcuts.h */
    bool is_new = !is_known || !is_shortcut_of(shortcut, key);
    if (is_new)
        place = make_shortcut(call, key, counter);
    if (!is_untimed || is_new /* see outdate_clocks */) {
        blame_hold_begins(stats_hold(call, place), call->row, NULL, last_tick());
        return;
    }
    static PER_THREAD uint8_t holds_without_counter;
    if ((counter ? counter_last_digit(counter) : ++holds_without_counter) % UNTIMED_RUN == 0)
        pace_note(UNTIMED_RUN, last_tick());
    listing_add((struct listed_hold){stats_hold(call, place), own.clock_ns, untimed_details(call)});
}

/* A hold that cannot be listed needs no place. A wait that is shown keeps the pace low. */
void stats_returned(const struct stats_call *call, int result, bool watched, uintptr_t anchor)
{
    uint64_t lock = stats_lock_of((uintptr_t)call->lock);
    if (result == 0 && call->mode == STATS_UPGRADE)
        stats_releasing(call->lock, true, watched);
    struct account *account = watched ? account_of(lock) : NULL;
    bool needs_exact_time = account || blame_notice_for(stats_hold(call, 0), watched);
    if (result == 0 && !needs_exact_time && pace_is_brisk_or_high() && has_record()) {
        if (listing_length() == STATS_HOLDS)
            listing_strike_released();
        if (listing_length() < STATS_HOLDS) {
            begin_by_shortcut(call, anchor);
        } else {
            count_hold(call);
            listing_add_unlisted();
        }
        return;
    }
    waits_suspend();
    stats_count_result(call, result);
    if (result != 0)
        return;
    uint64_t hold = stats_hold(call, call->place ? call->place : place_for_pace());
    note_order(call, hold);
    uint64_t now = needs_exact_time ? exact_time() : last_tick();
    if (account && call->mode == STATS_READ)
        starvation_reader_enters(account, lock, call->row, now);
    blame_hold_begins(hold, call->row, account, now);
}

/* ---- Unlocks ---- */

static uint64_t target_of(const void *lock, bool is_upgradable)
{
    return stats_target(stats_lock_of((uintptr_t)lock), is_upgradable);
}

/* In the child of a fork, to claim a record turns the parent's holds into unlisted ones. */
bool stats_releasing(const void *lock, bool is_upgradable, bool watched)
{
    struct listed_hold held;
    own_record();
    if (unlikely(!listing_strike(target_of(lock, is_upgradable), &held)))
        return listing_strike_unlisted();
    blame_hold_ends(&held, watched);
    return true;
}

void stats_releasing_for_other(const void *lock, bool is_upgradable, unsigned row)
{
    row_at(row)->counts[STATS_HANDOVERS]++;
    blame_released_for_others(stats_lock_of((uintptr_t)lock), is_upgradable, 1);
}

static unsigned strike_own_holds(uint64_t target)
{
    unsigned holds = 0;
    listing_strike_released();
    while (listing_strike(target, &(struct listed_hold){0}))
        holds++;
    return holds;
}

unsigned stats_forget_own_holds(const void *lock)
{
    return strike_own_holds(target_of(lock, false)) + strike_own_holds(target_of(lock, true));
}

void stats_forget_holds(const void *lock, bool are_upgradable, unsigned holds)
{
    own_record(); /* as in stats_releasing */
    unsigned forgotten = strike_own_holds(target_of(lock, are_upgradable));
    while (forgotten < holds && listing_strike_unlisted())
        forgotten++;
    if (forgotten < holds)
        blame_released_for_others(stats_lock_of((uintptr_t)lock), are_upgradable,
                                  holds - forgotten);
}

/* An untimed hold gets the time of its thread's last look at the clock, however long the thread has
 * slept since. But a call without a shortcut looks, so from now on no hold gets a time up to
 * `time_ns`. */
static void outdate_clocks(uint64_t time_ns)
{
    static _Atomic uint64_t outdated_ns;
    if (time_ns < outdated_ns)
        return;
    uint64_t now = last_tick();
    shortcuts_clear();
    raise_to(&outdated_ns, now);
}

/* A new hold must have a later time than a notice of releases, or it could be struck in place of
 * the right one. That may be listed for good, so the lock is watched for only a second. The
 * shortcuts are then dropped no more often than that. */
bool stats_must_watch(const void *lock)
{
    uint64_t address = stats_lock_of((uintptr_t)lock);
    if (account_has_waiters(address))
        return true;
    const struct stats_notice *notice = notices_find(records_process(), address);
    if (!notice)
        return false;
    uint64_t released_ns = notice->released_ns;
    if (notice->waiting_ns || last_tick() < released_ns + SECOND)
        return true;
    outdate_clocks(released_ns);
    return false;
}
