#include "blame.h"

#include "clock.h"
#include "places.h"
#include "starvation.h"

void blame_hold_begins(uint64_t hold, struct account *account, uint64_t now_ns)
{
    if (account && (hold & STATS_WRITE_MODE))
        account->written_ns = now_ns;
    uint64_t mark = account ? account_mark(account, now_ns) : NO_MARK;
    listing_add(own_record(), (struct listed_hold){hold, now_ns, mark});
}

/* The latest time at which it can have begun. A read from before the account has only a tick's. */
static uint64_t start_of(const struct listed_hold *held, const struct account *account)
{
    if (held->mark != NO_MARK || (held->hold & STATS_WRITE_MODE))
        return held->since_ns;
    uint64_t latest = held->since_ns + tick_ns, opened = account->opened_ns;
    return opened < latest ? opened : latest;
}

static bool is_older(unsigned position, const struct listed_hold *held)
{
    struct listed_hold other = listing_at(position, stats_lock_of(held->hold));
    return other.hold && other.since_ns < held->since_ns;
}

/* Whether an older read goes on, and so answers for all of this one's time. To search the records
 * for the oldest is dear, so the account remembers where it was, and when to search again. */
static bool is_outlasted(const struct listed_hold *held, struct account *account, uint64_t now_ns)
{
    uint64_t elder = account->elder, now_us = now_ns / MICROSECOND;
    if (is_older((uint16_t)elder, held))
        return true;
    if ((int64_t)((now_us << 16) - elder) < 0 && elder)
        return false;
    uint64_t pause_us = 1000 + 4 * table_used(STATS_THREAD_TABLE);
    unsigned position = listing_find_oldest(stats_lock_of(held->hold));
    account->elder = (now_us + pause_us) << 16 | position;
    return is_older(position, held);
}

static void charge(const struct listed_hold *held, struct account *account, unsigned row,
                   uint64_t most_ns, uint64_t now_ns)
{
    uint64_t ns = account_charge(account, most_ns, now_ns);
    if (ns)
        places_charge(held->hold, row, STATS_CAUSED, ns);
}

void blame_hold_ends(const struct listed_hold *held, unsigned row)
{
    struct account *account = account_of(stats_lock_of(held->hold));
    bool write = held->hold & STATS_WRITE_MODE;
    if (!account) {
        if (write && last_tick() > held->since_ns + tick_ns)
            places_note_length(held->hold, ns_from(held->since_ns, exact_time()));
        return;
    }
    uint64_t now = exact_time(), waiting = account_waiting_since(account, held->mark, now);
    starvation_hold_ends(account, write, held->since_ns, now);
    places_note_length(held->hold, ns_from(start_of(held, account), now));
    if (waiting && (write || !is_outlasted(held, account, now)))
        charge(held, account, row, waiting, now);
}

void blame_for_giving_up(const struct shown_wait *wait, struct account *account, uint64_t now_ns)
{
    struct listed_hold oldest = listing_oldest(stats_lock_of(wait->hold));
    if (!oldest.hold)
        return;
    uint64_t waiting = account_waiting_since(account, oldest.mark, now_ns);
    uint64_t own_ns = now_ns - wait->since_ns;
    places_note_length(oldest.hold, ns_from(start_of(&oldest, account), now_ns));
    charge(&oldest, account, wait->row, waiting < own_ns ? waiting : own_ns, now_ns);
}
