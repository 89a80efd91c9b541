#include "orders.h"

#include "listing.h"

static void note(struct listed_hold held, uint64_t wanted, unsigned row, bool may_give_up)
{
    uint64_t key = (held.details & STATS_ROW_AND_MODE) << 16 |
                   stats_row_and_mode(row, stats_mode_of(wanted)) << 1 | may_give_up;
    int index = table_find(STATS_ORDER_TABLE, key);
    if (likely(index != NO_ENTRY) || (index = table_add(STATS_ORDER_TABLE)) == NO_ENTRY)
        return;
    struct stats_order *order = table_entry(STATS_ORDER_TABLE, (unsigned)index);
    order->held = held.hold;
    order->wanted = wanted;
    order->held_row = (uint16_t)stats_row_in(held.details);
    order->wanted_row = (uint16_t)row;
    order->may_give_up = may_give_up;
    order->described = table_publish(STATS_ORDER_TABLE, key, index) == index;
}

/* The fixed rows have locks of all kinds, and so may one that is guessed. */
static bool has_one_kind(unsigned row)
{
    return row >= STATS_FIXED_ROWS && !(row_at(row)->flags & STATS_GUESSED);
}

/* A nested read waits for no holder, but an uplock or an upgrade may, whatever its thread holds.
 * Locks of one row make no pair. */
void orders_note(uint64_t hold, unsigned row, bool may_give_up)
{
    if (!listing_length() || !has_one_kind(row) ||
        (!(stats_mode_of(hold) & STATS_UPLOCK) && listing_has(stats_lock_of(hold))))
        return;
    enum own_state before = records_enter();
    for (size_t i = 1; before != BUSY && i <= listing_length(); i++) {
        struct listed_hold held = listing_read(&own.record->holds[i]);
        unsigned held_row = stats_row_in(held.details);
        if (held.hold && held_row != row && has_one_kind(held_row))
            note(held, hold, row, may_give_up);
    }
    records_leave(before);
}
