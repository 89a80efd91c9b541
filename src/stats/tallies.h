/* Counting. Each thread has counters of its own for each row that it uses, so that readers of one
 * lock do not meet here instead. */
#ifndef ABORTRW_STATS_TALLIES_H
#define ABORTRW_STATS_TALLIES_H

#include "records.h"

enum { RECENT_TALLIES = 8 };

/* By row. Each is NULL, or a tally whose key says whose it is. */
INTERNAL PER_THREAD struct stats_tally *recent_tallies[RECENT_TALLIES];

/* Count one of the first STATS_TALLIED events. Never loses a count, whether or not the thread has a
 * record. */
void tallies_add(unsigned row, enum stats_event event, uint64_t amount);

/* A counter has one writer. A signal handler that interrupts an add would be a second. Relaxed:
 * only this thread reads `adding` while it lives. */
ALWAYS_INLINE void tally_add(struct stats_thread *record, struct counter *counter, uint64_t amount)
{
    store_relaxed(&record->adding, true);
    signal_fence();
    counter_add(counter, amount);
    signal_fence();
    store_relaxed(&record->adding, false);
}

/* The same as adding 1, and quicker for a row that the thread has used lately. `record` is its own,
 * or NULL. */
ALWAYS_INLINE void tallies_count(struct stats_thread *record, unsigned row, enum stats_event event)
{
    struct stats_tally *tally = recent_tallies[row % RECENT_TALLIES];
    if (likely(record && tally && load_relaxed(&tally->key) == stats_tally_key(own.index, row) &&
               !load_relaxed(&record->adding)))
        tally_add(record, &tally->counts[event], 1);
    else
        tallies_add(row, event, 1);
}

#endif
