#include "early.h"

#include "rows.h"
#include "store.h"

enum { EARLY_LOCKS = 32 };

/* The last entry names no lock, and takes what the others have no room for. */
static struct early_lock {
    const void *_Atomic lock;
    _Atomic unsigned policy;
    _Atomic uint64_t counts[STATS_EVENTS];
} early_locks[EARLY_LOCKS + 1];

static struct early_lock *entry_for(const void *lock)
{
    for (int i = 0; lock && i < EARLY_LOCKS; i++) {
        const void *found = early_locks[i].lock;
        if ((!found && compare_exchange(&early_locks[i].lock, &found, lock)) || found == lock)
            return &early_locks[i];
    }
    return &early_locks[EARLY_LOCKS];
}

void early_count(const void *lock, unsigned policy, enum stats_event event)
{
    struct early_lock *entry = entry_for(lock);
    entry->policy = policy;
    entry->counts[event]++;
}

static unsigned row_of(const struct early_lock *entry)
{
    unsigned row = rows_assign_static(entry->lock, entry->policy);
    return row == STATS_ROW_OVERFLOW ? STATS_ROW_EARLY : row;
}

void early_hand_in(void)
{
    for (struct early_lock *entry = early_locks; entry <= &early_locks[EARLY_LOCKS]; entry++)
        for (int event = 0; event < STATS_EVENTS; event++) {
            uint64_t count = exchange(&entry->counts[event], 0);
            if (count)
                row_at(row_of(entry))->counts[event] += count;
        }
}
