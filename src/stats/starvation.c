#include "starvation.h"

#include "clock.h"
#include "oldest.h"

/* Far beyond the overtaking time and a time slice. A measure is rounded down to GRAIN_NS, so that
 * readers seldom have a new one to write. */
enum { STARVED_NS = 100000000, GRAIN_NS = 1000000 };

static PER_THREAD struct {
    uint64_t lock, since_ns, resume_before_ns;
} last_wait;

bool starvation_watch(struct account *account, uint64_t lock, uint64_t now_ns)
{
    bool resumed = last_wait.lock == lock && now_ns < last_wait.resume_before_ns &&
                   account->written_ns <= last_wait.since_ns;
    bool watches = compare_exchange(&account->starving_since_ns, &(uint64_t){0},
                                    resumed ? last_wait.since_ns : now_ns);
    if (watches && !resumed)
        account->searched_at_watch = account->records_searched;
    return watches;
}

void starvation_unwatch(struct account *account, uint64_t lock, uint64_t resume_before_ns)
{
    last_wait.lock = lock;
    last_wait.since_ns = exchange(&account->starving_since_ns, 0);
    last_wait.resume_before_ns = resume_before_ns;
}

void starvation_reader_enters(struct account *account, uint64_t lock, unsigned row, uint64_t now_ns)
{
    uint64_t since_ns = account->starving_since_ns;
    if (!since_ns || account->is_behind_upgradable || now_ns < since_ns + STARVED_NS)
        return;
    struct stats_row *entry = row_at(row);
    raise_to(&entry->starved_ns, (now_ns - since_ns) / GRAIN_NS * GRAIN_NS);
    /* A relay takes STARVED_NS without an older hold, and at least half of the wait. */
    uint64_t excused_ns = account->excused_ns;
    if ((entry->flags & STATS_RELAYED) || now_ns < excused_ns + STARVED_NS ||
        ns_from(excused_ns, now_ns) < ns_from(since_ns, excused_ns))
        return;
    /* If no hold is listed, the one in the way is unknown, and may be as old as any. */
    struct listed_hold oldest = oldest_search(account, lock, now_ns);
    if (oldest.hold && oldest.since_ns <= since_ns)
        account->excused_ns = now_ns;
    else if (oldest.hold && oldest_has_seen_all(account, account->searched_at_watch))
        entry->flags |= STATS_RELAYED;
}

void starvation_hold_ends(struct account *account, bool bars_writers, uint64_t since_ns,
                          uint64_t now_ns)
{
    uint64_t starving = account->starving_since_ns;
    if (bars_writers && starving)
        compare_exchange(&account->starving_since_ns, &starving, now_ns);
    else if (since_ns <= starving)
        account->excused_ns = now_ns;
}
