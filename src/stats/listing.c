#include "listing.h"

bool listing_strike_own(uint64_t lock, struct listed_hold *struck)
{
    _Atomic uint64_t *word = listing_find_own(lock, struck);
    if (word)
        store_relaxed(word, 0);
    return word != NULL;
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
            size_t i = search->next++ % STATS_HOLDS;
            search->word = &record->holds[i];
            if (is_ours && listing_has(search->lock, record, i, found))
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

_Static_assert(STATS_THREADS <= UINT16_MAX / STATS_HOLDS, "a position has 16 bits");

unsigned listing_find_oldest(uint64_t lock)
{
    struct listed_hold oldest = {0}, next;
    unsigned position = 0;
    for (struct search search = {.lock = lock}; next_hold(&search, &next);)
        if (!oldest.hold || next.since_ns < oldest.since_ns) {
            oldest = next;
            position = search.next - 1;
        }
    return position;
}

struct listed_hold listing_at(unsigned position, uint64_t lock)
{
    struct listed_hold found = {0};
    const struct stats_thread *record = record_of_thread(position / STATS_HOLDS);
    if (position / STATS_HOLDS < table_used(STATS_THREAD_TABLE) &&
        record->process == own_process->number)
        listing_has(lock, record, position % STATS_HOLDS, &found);
    return found;
}

void listing_show_wait(struct stats_thread *record, struct shown_wait wait)
{
    /* Release: all four pair with the command's loads, which take the wait before and after. */
    store_relaxed(&record->wait, 0);
    store_release(&record->wait_row, wait.row);
    store_release(&record->wait_flags, wait.flags);
    store_release(&record->wait_since_ns, wait.since_ns);
    store_release(&record->wait, wait.hold);
}
