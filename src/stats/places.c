#include "places.h"

#include "store.h"

/* The last places are kept for lock calls themselves, so that a late one has at least its line. */
static int new_place(unsigned inner)
{
    if (!inner || table_used(STATS_PLACE_TABLE) < STATS_PLACES / 8 * 7)
        return table_add(STATS_PLACE_TABLE);
    table_note_miss(STATS_PLACE_TABLE);
    return NO_ENTRY;
}

unsigned places_extend(unsigned inner, uint64_t frame)
{
    uint64_t key = key_of(inner * GOLDEN_RATIO, &frame, sizeof frame);
    int index = table_find(STATS_PLACE_TABLE, key);
    if (index == NO_ENTRY && (index = new_place(inner)) != NO_ENTRY) {
        struct stats_place *place = table_entry(STATS_PLACE_TABLE, (unsigned)index);
        place->frame = frame;
        place->inner = inner;
        index = table_publish(STATS_PLACE_TABLE, key, index);
    }
    return (unsigned)(index + 1);
}

static struct stats_place *place_of(uint64_t hold)
{
    unsigned number = stats_place_of(hold);
    return number ? table_entry(STATS_PLACE_TABLE, number - 1) : NULL;
}

void places_note_length(uint64_t hold, uint64_t length_ns)
{
    struct stats_place *place = length_ns ? place_of(hold) : NULL;
    if (place)
        raise_to(&place->longest_hold_ns, length_ns);
}

void places_charge(uint64_t hold, unsigned row, enum stats_side side, uint64_t charge_ns)
{
    struct stats_place *place = place_of(hold);
    if (!place)
        return;
    place->waiting_ns[side] += charge_ns;
    uint32_t digits = 64 - (uint32_t)__builtin_clzll(charge_ns | 1);
    uint32_t worst = digits << 16 | stats_row_and_mode(row, stats_mode_of(hold));
    uint32_t found = place->worst[side];
    while (found >> 16 < digits && !compare_exchange(&place->worst[side], &found, worst))
        continue;
}
