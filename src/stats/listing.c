#include "listing.h"

#include "clock.h"
#include "notices.h"
#include "places.h"

/* ---- The caller's holds ---- */

static void set_unlisted(uint32_t unlisted)
{
    own.unlisted = unlisted;
    if (has_record())
        store_relaxed(&own.record->unlisted, unlisted);
}

void listing_add_unlisted(void)
{
    set_unlisted(own.unlisted + 1);
}

bool listing_strike_unlisted(void)
{
    if (!own.unlisted)
        return false;
    set_unlisted(own.unlisted - 1);
    return true;
}

bool listing_has(uint64_t lock)
{
    for (size_t i = listing_length(); i; i--)
        if (stats_lock_of(listing_read(&own.record->holds[i]).hold) == lock)
            return true;
    return false;
}

struct listed_hold listing_find(uint64_t target)
{
    for (size_t i = listing_length(); i; i--) {
        struct listed_hold held = listing_read(&own.record->holds[i]);
        if (stats_target_of(held.hold) == target)
            return held;
    }
    return (struct listed_hold){0};
}

static void push(struct listed_hold held)
{
    held.details = listing_details_after(own.top, held.details);
    listing_write(++own.top, held);
}

void listing_add(struct listed_hold held)
{
    enum own_state before = records_enter();
    if (before != BUSY && has_record() && listing_length() < STATS_HOLDS)
        push(held);
    else
        listing_add_unlisted();
    records_leave(before);
}

/* The later entries move down. A signal handler's fast unlock may have left an empty one. */
static void remove_entry(struct stats_hold *entry)
{
    struct stats_hold *last = own.top;
    for (own.top = entry - 1; entry < last; entry++)
        if (load_relaxed(&entry[1].hold))
            push(listing_read(&entry[1]));
    while (last > own.top)
        store_relaxed(&last--->hold, 0);
    while (own.top > own.record->holds && !load_relaxed(&own.top->hold))
        own.top--;
}

bool listing_strike(uint64_t target, struct listed_hold *struck)
{
    enum own_state before = records_enter();
    bool found = false;
    for (size_t i = before != BUSY ? listing_length() : 0; !found && i; i--) {
        *struck = listing_read(&own.record->holds[i]);
        found = stats_target_of(struck->hold) == target;
        if (found)
            remove_entry(&own.record->holds[i]);
    }
    records_leave(before);
    return found;
}

/* ---- Holds that other threads have released ---- */

static struct stats_notice *release_of(const struct stats_thread *record, struct listed_hold held)
{
    return notices_find_release(record->process, stats_target_of(held.hold), held.since_ns);
}

/* The hold is then charged with what its releaser found had been waited. If a waiter has
 * given up since, a later hold was in its way. */
static bool takes_release(const struct stats_thread *record, struct listed_hold held)
{
    struct stats_notice *notice = release_of(record, held);
    if (!notice)
        return false;
    bool is_charged = notice->waiting_ns && notice->posted_ns <= notice->released_ns;
    uint64_t waiting_ns = is_charged ? exchange(&notice->waiting_ns, 0) : 0;
    if (waiting_ns) {
        places_charge(held.hold, stats_row_in(held.details), STATS_CAUSED, waiting_ns);
        places_note_length(held.hold,
                           ns_from(latest_start(held.since_ns, held.details), notice->posted_ns));
    }
    return notice_take_release(notice);
}

void listing_strike_released(void)
{
    if (!notices_exist())
        return;
    enum own_state before = records_enter();
    for (size_t i = 1; before != BUSY && i <= listing_length();)
        if (takes_release(own.record, listing_read(&own.record->holds[i])))
            remove_entry(&own.record->holds[i]);
        else
            i++;
    records_leave(before);
}

/* ---- Records that change hands ---- */

bool listing_shows_nothing(const struct stats_thread *record)
{
    for (int i = 1; i <= STATS_HOLDS; i++) {
        struct listed_hold held = listing_read(&record->holds[i]);
        if (held.hold && !release_of(record, held))
            return false;
    }
    return !load_relaxed(&record->wait);
}

void listing_take_over(struct stats_thread *record, uint64_t identity)
{
    for (int i = 1; i <= STATS_HOLDS; i++) {
        struct listed_hold held = listing_read(&record->holds[i]);
        if (held.hold)
            takes_release(record, held);
        store_relaxed(&record->holds[i].hold, 0);
    }
    record->wait = 0; /* which publishes the stores above */
    record->holds[0].details = identity * GOLDEN_RATIO << DETAILS_SHIFT;
    own.top = record->holds;
}

/* The first entry is never a hold, so the fast paths can go on reading it, and do no more. */
void listing_abandon(void)
{
    if (!own.top)
        return;
    struct stats_hold *first = record_of_thread(own.index)->holds;
    own.unlisted += (uint32_t)(own.top - first);
    own.top = first;
}

/* ---- The wait ---- */

void listing_show_wait(struct stats_thread *record, struct shown_wait wait)
{
    /* Release: all four pair with the command's loads, which take the wait before and after. */
    store_relaxed(&record->wait, 0);
    store_release(&record->wait_row, wait.row);
    store_release(&record->wait_flags, wait.flags);
    store_release(&record->wait_since_ns, wait.since_ns);
    store_release(&record->wait, wait.hold);
}
