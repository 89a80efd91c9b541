#include "tallies.h"

#include "records.h"

__attribute__((noinline, cold)) static int new_tally(uint32_t key)
{
    int index = table_add(STATS_TALLY_TABLE);
    if (index == NO_ENTRY)
        return index;
    struct stats_tally *tally = table_entry(STATS_TALLY_TABLE, (unsigned)index);
    tally->key = key;
    return table_publish(STATS_TALLY_TABLE, key, index);
}

/* The last owner may have been killed in the middle of a count. */
static void take_over(struct stats_tally *tally, uint32_t owner)
{
    for (int event = 0; event < STATS_PER_TALLY; event++)
        counter_take_over(&tally->counts[event]);
    tally->owner = owner;
    tally->threads++;
}

static struct stats_tally *own_tally(unsigned row, bool is_second)
{
    uint32_t key = stats_tally_key(own.index, row) | (is_second ? STATS_SECOND_TALLY : 0);
    uint32_t owner = own.record->owners;
    int index = table_find(STATS_TALLY_TABLE, key);
    if (index == NO_ENTRY && (index = new_tally(key)) == NO_ENTRY)
        return NULL;
    struct stats_tally *tally = table_entry(STATS_TALLY_TABLE, (unsigned)index);
    if (tally->owner != owner)
        take_over(tally, owner);
    return tally;
}

/* A counter has one writer. A signal handler that interrupts a count would be a second. */
const struct counter *tallies_count(unsigned row, enum stats_tallied event)
{
    bool has_own = own_record() != NULL;
    enum own_state before = records_enter();
    struct stats_tally *tally =
        has_own && before != BUSY ? own_tally(row, event / STATS_PER_TALLY) : NULL;
    struct counter *counter = tally ? &tally->counts[event % STATS_PER_TALLY] : NULL;
    if (likely(counter))
        counter_add(counter, 1);
    else
        row_at(row)->counts[stats_tallied_events[event]]++;
    records_leave(before);
    return counter;
}
