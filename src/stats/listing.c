/* Holds never move, so a signal handler may add and strike its own at any time. The lists are for
 * display, and relaxed except where it says otherwise. */
#include "listing.h"

void listing_add(uint64_t hold, uint64_t since_ns, uint64_t mark)
{
    struct stats_thread *record = own_record();
    if (!record)
        return;
    for (int i = 0; i < STATS_HOLDS; i++)
        if (!load_relaxed(&record->holds[i])) {
            store_relaxed(&record->starts[i].since_ns, since_ns);
            store_relaxed(&record->starts[i].mark, mark);
            store_release(&record->holds[i], hold); /* pairs with hold_on, and with the command */
            return;
        }
    store_relaxed(&record->unlisted, load_relaxed(&record->unlisted) + 1);
}

ALWAYS_INLINE bool hold_on(uint64_t lock, const struct stats_thread *record, int i,
                           struct listed_hold *found)
{
    uint64_t hold = load_acquire(&record->holds[i]);
    if (!hold || stats_lock_of(hold) != lock)
        return false;
    *found = (struct listed_hold){hold, load_relaxed(&record->starts[i].since_ns),
                                  load_relaxed(&record->starts[i].mark)};
    return true;
}

bool listing_strike_own(uint64_t lock, struct listed_hold *struck)
{
    for (int i = 0; has_record() && i < STATS_HOLDS; i++)
        if (hold_on(lock, own.record, i, struck)) {
            store_relaxed(&own.record->holds[i], 0);
            return true;
        }
    return false;
}

bool listing_strike_unlisted(void)
{
    uint32_t unlisted = has_record() ? load_relaxed(&own.record->unlisted) : 0;
    if (unlisted)
        store_relaxed(&own.record->unlisted, unlisted - 1);
    return unlisted != 0;
}

struct search {
    uint64_t lock;
    unsigned next; /* counts through the holds of all records */
    _Atomic uint64_t *word;
};

static bool next_hold(struct search *search, struct listed_hold *found)
{
    for (unsigned end = table_used(STATS_THREAD_TABLE) * STATS_HOLDS; search->next < end;) {
        struct stats_thread *record = record_of_thread(search->next / STATS_HOLDS);
        bool is_ours = record->process == own_process->number;
        do {
            int i = (int)(search->next++ % STATS_HOLDS);
            search->word = &record->holds[i];
            if (is_ours && hold_on(search->lock, record, i, found))
                return true;
        } while (search->next % STATS_HOLDS);
    }
    return false;
}

bool listing_strike_any(uint64_t lock, struct listed_hold *struck)
{
    for (struct search search = {.lock = lock}; next_hold(&search, struck);)
        if (compare_exchange(search.word, &(uint64_t){struck->hold}, 0))
            return true;
    return false;
}

struct listed_hold listing_oldest(uint64_t lock)
{
    struct listed_hold oldest = {0}, next;
    for (struct search search = {.lock = lock}; next_hold(&search, &next);)
        if (!oldest.hold || next.since_ns < oldest.since_ns)
            oldest = next;
    return oldest;
}

struct shown_wait listing_show_wait(struct stats_thread *record, struct shown_wait wait)
{
    struct shown_wait before = {load_relaxed(&record->wait), load_relaxed(&record->wait_since_ns),
                                load_relaxed(&record->wait_row), load_relaxed(&record->wait_flags)};
    /* Release: all four pair with the command's loads, which take the wait before and after. */
    store_relaxed(&record->wait, 0);
    store_release(&record->wait_row, wait.row);
    store_release(&record->wait_flags, wait.flags);
    store_release(&record->wait_since_ns, wait.since_ns);
    store_release(&record->wait, wait.hold);
    return before;
}
