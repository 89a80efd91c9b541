#include "blame.h"

#include "clock.h"
#include "notices.h"
#include "oldest.h"
#include "pace.h"
#include "places.h"
#include "starvation.h"

/* A shortcut's key takes the details of the thread's last hold to stand for the thread and all its
 * holds (listing.h), but many holds have the same mark. So a mark is listed under this mask, which
 * no other hold has. */
static uint64_t mask_of_mark(uint64_t since_ns)
{
    return since_ns * GOLDEN_RATIO >> DETAILS_SHIFT << DETAILS_SHIFT;
}

struct stats_notice *blame_notice_for(uint64_t hold, bool watched)
{
    return watched || (stats_mode_of(hold) == STATS_UPLOCK && notices_exist())
               ? notices_find(records_process(), stats_target_of(hold))
               : NULL;
}

void blame_hold_begins(uint64_t hold, unsigned row, struct account *account, uint64_t now_ns)
{
    if (stats_mode_of(hold) == STATS_UPGRADE)
        hold -= stats_mode_bits(STATS_UPLOCK);
    enum stats_mode mode = stats_mode_of(hold);
    uint64_t details = stats_row_and_mode(row, mode);
    if (account && mode == STATS_WRITE)
        account->written_ns = now_ns;
    if (account && mode != STATS_READ)
        account->is_behind_upgradable = mode == STATS_UPLOCK;
    if (account)
        details |= STATS_MARKED | (account_mark(account, now_ns) ^ mask_of_mark(now_ns));
    pace_note(1, now_ns);
    listing_add((struct listed_hold){hold, now_ns, details});
}

/* Whether there has been waiting before the hold began, with which no hold has been charged. A
 * little of that may be only the time that a waiter took to wake. */
static bool follows_uncharged_waiting(const struct listed_hold *held, const struct account *account,
                                      const struct stats_notice *notice, uint64_t during_ns,
                                      uint64_t now_ns)
{
    uint64_t posted_ns = notice && held->since_ns <= notice->posted_ns ? notice->waiting_ns : 0;
    return ns_from(during_ns, account_uncharged(account, now_ns) + posted_ns) > during_ns / 4;
}

/* Whether an older read goes on, and so answers for all of this one's time. The records leave that
 * open if the search has not seen them all, or if another thread may have released the read that it
 * has found. Then the waiting that an older read has caused gives it away. */
static bool is_outlasted(const struct listed_hold *held, struct account *account,
                         const struct stats_notice *notice, uint64_t during_ns, uint64_t now_ns)
{
    uint64_t lock = stats_lock_of(held->hold);
    struct listed_hold other = oldest_known(account, lock);
    if (!other.hold || other.since_ns >= held->since_ns)
        other = oldest_search(account, lock, now_ns);
    bool is_older = other.hold && other.since_ns < held->since_ns;
    bool is_certain = is_older ? !notice || !notice_may_release(notice, other.since_ns)
                               : oldest_is_found_at_once();
    return is_certain ? is_older
                      : follows_uncharged_waiting(held, account, notice, during_ns, now_ns);
}

/* What was added to the account while the hold lasted. Without a mark that may be all of it. */
static uint64_t waiting_during(const struct listed_hold *held, const struct account *account,
                               uint64_t now_ns)
{
    uint64_t mark =
        (held->details >> DETAILS_SHIFT << DETAILS_SHIFT) ^ mask_of_mark(held->since_ns);
    return held->details & STATS_MARKED ? account_waiting_since(account, mark, now_ns) : UINT64_MAX;
}

/* Whether a hold that began after the notice shows that all holds from before it have ended. Only
 * an account can tell that of a read, so without one they get a second. */
static bool is_unclaimed(const struct listed_hold *held, const struct account *account,
                         const struct stats_notice *notice, uint64_t now_ns)
{
    if (stats_mode_of(held->hold) != STATS_READ)
        return true;
    if (!account)
        return now_ns > notice->posted_ns + SECOND;
    struct listed_hold oldest = oldest_known(account, stats_lock_of(held->hold));
    return oldest_has_seen_all(account, account->searched_at_post) &&
           !(oldest.hold && oldest.since_ns <= notice->posted_ns);
}

/* What waiters that gave up have left for the hold. The hold in their way may have been unlisted,
 * or have ended just before they posted it. Then it is dropped, or the lock would stay watched. */
static uint64_t take_posted(const struct listed_hold *held, const struct account *account,
                            struct stats_notice *notice, uint64_t now_ns)
{
    bool is_addressed = held->since_ns <= notice->posted_ns;
    if (!notice->waiting_ns || (!is_addressed && !is_unclaimed(held, account, notice, now_ns)))
        return 0;
    uint64_t waiting_ns = exchange(&notice->waiting_ns, 0);
    return is_addressed ? waiting_ns : 0;
}

void blame_hold_ends(const struct listed_hold *held, bool watched)
{
    uint64_t lock = stats_lock_of(held->hold);
    uint64_t start_ns = latest_start(held->since_ns, held->details);
    struct account *account = watched ? account_of(lock) : NULL;
    struct stats_notice *notice = blame_notice_for(held->hold, watched);
    if (!account && !notice) {
        if (start_ns != UINT64_MAX)
            places_note_length(held->hold, ns_from(start_ns, last_tick()));
        return;
    }
    enum stats_mode mode = stats_mode_of(held->hold);
    uint64_t now = exact_time(), waiting_ns = 0;
    if (account) {
        starvation_hold_ends(account, mode != STATS_READ, held->since_ns, now);
        waiting_ns = waiting_during(held, account, now);
        if (!(held->details & STATS_MARKED) && account->opened_ns < start_ns)
            start_ns = account->opened_ns;
        if (mode == STATS_UPLOCK)
            account->is_behind_upgradable = false;
    }
    places_note_length(held->hold, ns_from(start_ns, now));
    if ((!waiting_ns && !notice) ||
        (mode == STATS_READ && account && is_outlasted(held, account, notice, waiting_ns, now)))
        return;
    bool is_in_way = account && (mode != STATS_READ || !account->is_behind_upgradable);
    uint64_t charge_ns = (is_in_way ? account_charge(account, waiting_ns, now) : 0) +
                         (notice ? take_posted(held, account, notice, now) : 0);
    if (charge_ns)
        places_charge(held->hold, stats_row_in(held->details), STATS_CAUSED, charge_ns);
}

void blame_note_upgradable(uint64_t lock, bool is_held)
{
    struct account *account = account_of(lock);
    if (account)
        account->is_behind_upgradable = is_held;
}

static bool is_behind_upgradable(uint64_t lock)
{
    const struct account *account = account_of(lock);
    return account && account->is_behind_upgradable;
}

static void post(uint64_t target, unsigned releases, uint64_t most_ns, uint64_t now_ns)
{
    struct account *account = account_of(stats_lock_of(target));
    uint64_t waiting_ns = account ? account_charge(account, most_ns, now_ns) : 0;
    if (waiting_ns)
        account->searched_at_post = account->records_searched;
    if (releases || waiting_ns)
        notices_post(records_process(), target, releases, waiting_ns, now_ns);
}

void blame_released_for_others(uint64_t lock, bool is_upgradable, unsigned holds)
{
    bool was_in_way = account_has_waiters(lock) && (is_upgradable || !is_behind_upgradable(lock));
    post(stats_target(lock, is_upgradable), holds, was_in_way ? UINT64_MAX : 0, exact_time());
    if (is_upgradable)
        blame_note_upgradable(lock, false);
}

/* The readers answer for all who have waited behind an upgrade. If any of that stayed in the
 * account, the upgradable hold would be charged with it. */
void blame_for_giving_up(uint64_t wanted, uint64_t waited_ns, uint64_t now_ns)
{
    uint64_t lock = stats_lock_of(wanted);
    enum stats_mode mode = stats_mode_of(wanted);
    if (mode == STATS_UPGRADE) {
        post(lock, 0, UINT64_MAX, now_ns);
        blame_note_upgradable(lock, true);
    } else {
        post(stats_target(lock, mode != STATS_READ && is_behind_upgradable(lock)), 0, waited_ns,
             now_ns);
    }
}
