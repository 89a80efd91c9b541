#include "early.h"

#include "labels.h"
#include "rows.h"
#include "store.h"

enum { EARLY_LOCKS = 32, EARLY_NAMES = 64, HAS_ROWS = 1 << 16 };

/* The last entry names no lock, and takes what the others have no room for. */
static struct early_lock {
    const void *_Atomic lock;
    _Atomic unsigned policy;
    _Atomic uint64_t counts[STATS_EVENTS];
} early_locks[EARLY_LOCKS + 1];

enum { BEING_FILLED_IN, FILLED_IN, HANDED_IN };

/* The first has the row after the fixed ones, and so on. */
static struct early_name {
    struct early_lock counted; /* its lock is NULL once that has lost the name */
    struct stats_name name;
    _Atomic unsigned stage;
} early_names[EARLY_NAMES];

static _Atomic unsigned names_used; /* plus HAS_ROWS */
static _Atomic bool has_lost_name;

static struct early_name *end_of_names(void)
{
    return early_names + names_used % HAS_ROWS;
}

static unsigned row_of_name(const struct early_name *entry)
{
    return STATS_FIXED_ROWS + (unsigned)(entry - early_names);
}

/* ---- Before the start ---- */

static struct early_lock *entry_for(const void *lock, unsigned label, unsigned policy)
{
    for (struct early_name *named = early_names; lock && named < end_of_names(); named++)
        if (policy & STATS_GLIBC ? named->counted.lock == lock : row_of_name(named) == label)
            return &named->counted;
    for (int i = 0; lock && i < EARLY_LOCKS; i++) {
        const void *found = early_locks[i].lock;
        if ((!found && compare_exchange(&early_locks[i].lock, &found, lock)) || found == lock) {
            early_locks[i].policy = policy;
            return &early_locks[i];
        }
    }
    return &early_locks[EARLY_LOCKS];
}

void early_count(const void *lock, unsigned label, unsigned policy, enum stats_event event)
{
    entry_for(lock, label, policy)->counts[event]++;
}

void early_forget(const void *lock)
{
    for (struct early_name *entry = early_names; entry < end_of_names(); entry++)
        if (entry->counted.lock == lock)
            entry->counted.lock = NULL;
}

/* Our own locks keep their labels themselves, so any number of them can share an entry. */
static unsigned row_to_share(const struct stats_name *name, unsigned policy)
{
    for (struct early_name *entry = early_names; entry < end_of_names(); entry++)
        if (!(policy & STATS_GLIBC) && entry->stage != BEING_FILLED_IN &&
            entry->name.hash == name->hash && entry->counted.policy == policy)
            return row_of_name(entry);
    return 0;
}

bool early_name(const void *lock, const struct stats_name *name, unsigned policy, unsigned *row)
{
    unsigned used = names_used;
    if (used & HAS_ROWS)
        return false;
    early_forget(lock);
    if ((*row = row_to_share(name, policy)))
        return true;
    while (used < EARLY_NAMES && !compare_exchange(&names_used, &used, used + 1))
        continue;
    if (used == EARLY_NAMES)
        has_lost_name = true;
    if (used >= EARLY_NAMES)
        return used == EARLY_NAMES;
    struct early_name *entry = &early_names[used];
    entry->counted.lock = lock;
    entry->counted.policy = policy;
    entry->name = *name;
    entry->stage = FILLED_IN;
    *row = row_of_name(entry);
    return true;
}

/* ---- The start ---- */

void early_make_rows(void)
{
    unsigned used = names_used, made = 0;
    do
        for (; made < used; made++)
            table_add(STATS_ROW_TABLE);
    while (!compare_exchange(&names_used, &used, used | HAS_ROWS));
}

static unsigned row_of_lock(const struct early_lock *entry)
{
    unsigned row = rows_assign_static(entry->lock, entry->policy);
    return row == STATS_ROW_OVERFLOW ? STATS_ROW_EARLY : row;
}

/* `row` is 0 if it goes by the lock. */
static void hand_in_counts(struct early_lock *entry, unsigned row)
{
    for (int event = 0; event < STATS_EVENTS; event++) {
        uint64_t count = exchange(&entry->counts[event], 0);
        if (count)
            row_at(row ? row : row_of_lock(entry))->counts[event] += count;
    }
}

static void hand_in_name(struct early_name *entry, unsigned row)
{
    const void *lock = entry->counted.lock;
    rows_name(row, lock, &entry->name, entry->counted.policy);
    if (lock && (entry->counted.policy & STATS_GLIBC))
        labels_set(lock, row);
}

void early_hand_in(void)
{
    for (struct early_lock *entry = early_locks; entry <= &early_locks[EARLY_LOCKS]; entry++)
        hand_in_counts(entry, 0);
    for (struct early_name *entry = early_names; entry < end_of_names(); entry++) {
        unsigned row = row_of_name(entry) < table_used(STATS_ROW_TABLE) ? row_of_name(entry) : 0;
        if (row && compare_exchange(&entry->stage, &(unsigned){FILLED_IN}, HANDED_IN))
            hand_in_name(entry, row);
        hand_in_counts(&entry->counted, row);
    }
    if (has_lost_name)
        table_note_miss(STATS_NAME_TABLE);
}
