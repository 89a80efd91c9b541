#include "tallies.h"

PER_THREAD struct stats_tally *recent_tallies[RECENT_TALLIES];

__attribute__((noinline, cold)) static int new_tally(uint32_t key)
{
    int index = table_add(STATS_TALLY_TABLE);
    if (index == NO_ENTRY)
        return index;
    struct stats_tally *tally = table_entry(STATS_TALLY_TABLE, (unsigned)index);
    tally->key = key;
    return table_publish(STATS_TALLY_TABLE, key, index);
}

static struct stats_tally *own_tally(unsigned row)
{
    uint32_t key = stats_tally_key(own.index, row);
    int index = table_find(STATS_TALLY_TABLE, key);
    if (unlikely(index == NO_ENTRY))
        index = new_tally(key);
    return index == NO_ENTRY ? NULL : table_entry(STATS_TALLY_TABLE, (unsigned)index);
}

void tallies_add(unsigned row, enum stats_event event, uint64_t amount)
{
    struct stats_thread *record = own_record();
    struct stats_tally *tally = record && !load_relaxed(&record->adding) ? own_tally(row) : NULL;
    if (unlikely(!tally)) {
        row_at(row)->counts[event] += amount;
        return;
    }
    recent_tallies[row % RECENT_TALLIES] = tally;
    tally_add(record, &tally->counts[event], amount);
}
