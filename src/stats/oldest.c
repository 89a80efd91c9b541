#include "oldest.h"

enum { RECORDS_AT_A_TIME = 32, PAUSE_NS = 200000 };

/* A position counts through the holds of all records. */
static struct listed_hold hold_at(unsigned position)
{
    const struct stats_thread *record = record_of_thread(position / STATS_HOLDS);
    bool is_ours = position / STATS_HOLDS < table_used(STATS_THREAD_TABLE) &&
                   record->process == own_process->number;
    return is_ours ? listing_read(&record->holds[1 + position % STATS_HOLDS])
                   : (struct listed_hold){0};
}

struct listed_hold oldest_known(const struct account *account, uint64_t lock)
{
    struct listed_hold held = hold_at(account->oldest);
    return stats_target_of(held.hold) == lock ? held : (struct listed_hold){0};
}

struct listed_hold oldest_search(struct account *account, uint64_t lock, uint64_t now_ns)
{
    struct listed_hold oldest = oldest_known(account, lock), next;
    uint64_t due_ns = account->next_search_ns;
    if (now_ns < due_ns || !compare_exchange(&account->next_search_ns, &due_ns, now_ns + PAUSE_NS))
        return oldest;
    unsigned used = table_used(STATS_THREAD_TABLE), first = account->records_searched;
    unsigned count = used < RECORDS_AT_A_TIME ? used : RECORDS_AT_A_TIME;
    for (unsigned i = 0; i < count; i++) {
        unsigned start = (first + i) % used * STATS_HOLDS;
        for (unsigned at = start; at < start + STATS_HOLDS && (next = hold_at(at)).hold; at++)
            if (stats_target_of(next.hold) == lock &&
                (!oldest.hold || next.since_ns < oldest.since_ns)) {
                oldest = next;
                account->oldest = at;
            }
    }
    account->records_searched += count;
    return oldest;
}

bool oldest_is_found_at_once(void)
{
    return table_used(STATS_THREAD_TABLE) <= RECORDS_AT_A_TIME;
}

bool oldest_has_seen_all(const struct account *account, uint32_t before)
{
    return account->records_searched - before >= table_used(STATS_THREAD_TABLE);
}
