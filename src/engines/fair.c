#include "fair.h"

#include "gate.h"
#include "holds/slots.h"

/* Y is minus the number of readers that the writer has counted and that have yet to report, less
 * one of two large shares at times:
 *
 *   WRITER_SHARE  from step 8 to step 10, while the writer has yet to count
 *   SLOTS_SHARE   from step 10, for all readers in slots together, until they are gone
 *
 * So Y is not 0 exactly while a writer is, or was last, kept out by readers, and a nested reader
 * can join those. The readers' part stays within MAX_READERS either way, so with the shares three
 * times that apart, Y's value tells which it includes. */
enum { SLOTS_SHARE = 3 * (MAX_READERS + 1), WRITER_SHARE = 2 * SLOTS_SHARE };

static bool awaits_slots(int32_t y)
{
    return y < -SLOTS_SHARE / 2 && y > -SLOTS_SHARE / 2 - SLOTS_SHARE;
}

/* Unlocks that were reported for holds in slots (slots.h). */
static int32_t debts_in(int32_t y)
{
    return awaits_slots(y) && y > -SLOTS_SHARE ? y + SLOTS_SHARE : 0;
}

/* Step 6. The last access to the lock, which the writer may now enter and free. */
static void flip_flag(struct lock *lock)
{
    flip_bits(&lock->state, FLAG);
    park_wake(writer_channel(lock));
}

/* ---- Readers ---- */

int fair_report_exit(struct lock *lock)
{
    int32_t a = fetch_add(&lock->y, 1) + 1; /* 5 */
    if (a == 0)
        flip_flag(lock);
    else if (debts_in(a))
        park_wake(writer_channel(lock));
    return 0;
}

/* From a writer's abort until its readers have reported, both sides have holders. Only then does
 * a holder's g not follow from the state, and unlock may come from a thread that cannot know it.
 * So the new side's holders are counted, and whoever finds that count used up is of the old side.
 */
static bool both_sides_hold(state_t state)
{
    return (state & (CLOSED | FLAG)) == FLAG;
}

/* Those who found the count used up have left it below zero. */
static void count_if_newcomer(struct lock *lock, state_t state, bool g)
{
    if (both_sides_hold(state) && side_of(state) == g)
        while (fetch_add(&lock->newcomers[g], 1) < 0)
            continue;
}

bool fair_side_to_leave(struct lock *lock, bool has_note, bool noted_side)
{
    state_t state = load(&lock->state);
    bool new_side = side_of(state);
    if (!both_sides_hold(state))
        return fair_side_of_holders(state);
    if (has_note && !(state & NOTES_UNSURE) && noted_side != new_side)
        return noted_side;
    return fetch_sub(&lock->newcomers[new_side], 1) > 0 ? new_side : !new_side;
}

int fair_read(struct lock *lock, state_t arrival, struct limit *limit)
{
    bool g = side_of(arrival);
    doorway_ends();
    int error = arrival & CLOSED ? gate_wait(lock, g, limit) : 0; /* 2 */
    if (error)
        fair_read_exit(lock, g);
    else
        count_if_newcomer(lock, load_bits(&lock->state, CLOSED | SIDE | FLAG), g);
    return error;
}

/* Join the readers that the writer waits for, if it still waits for any. */
static bool pass_writer(struct lock *lock, state_t *arrival)
{
    int32_t y = load(&lock->y);
    do {
        if (y == 0)
            return false;
    } while (!compare_exchange(&lock->y, &y, y - 1));

    *arrival = reader_arrives(lock);
    if (*arrival & (CLOSED | FLAG))
        *arrival ^= SIDE;
    else
        fair_report_exit(lock); /* a later writer, short of step 9, which will count us itself */
    return true;
}

int fair_try_read(struct lock *lock, bool nested, state_t *arrival)
{
    *arrival = load(&lock->state);
    while (!(*arrival & CLOSED))
        if (reader_arrives_if(lock, arrival))
            return fair_read(lock, *arrival, NULL);
    return nested && pass_writer(lock, arrival) ? 0 : EBUSY;
}

/* ---- The writer ---- */

/* Steps 5 and 6 on behalf of the readers in slots, once none is left that is not a debt. */
static void collect_slots(struct lock *lock, struct wait *wait)
{
    int32_t y = load(&lock->y), occupied, debts;
    do {
        if (!awaits_slots(y))
            return;
        debts = debts_in(y);
        occupied = slots_count(lock, debts, wait);
        if (occupied > debts)
            return;
    } while (!compare_exchange(&lock->y, &y, y + SLOTS_SHARE - debts));

    if (debts) {
        fetch_add(&lock->state, (state_t)debts * ONE_READER);
        slots_discard(lock);
    }
    if (y + SLOTS_SHARE - debts == 0)
        flip_flag(lock);
}

void fair_collect_slots(struct lock *lock)
{
    collect_slots(lock, NULL);
}

/* The thesis waits for Flag = 0 with the gate open, and for Flag = 1 with the gate closed. */
static bool counted_readers_have_left(struct wait *wait)
{
    if (load_bits(&wait->lock->state, SLOTS_USED))
        collect_slots(wait->lock, wait);
    state_t state = load_bits(&wait->lock->state, CLOSED | FLAG);
    return state == 0 || state == (CLOSED | FLAG);
}

static int await_flag(struct lock *lock, struct limit *limit, nanos_t patience)
{
    struct wait wait = {.lock = lock,
                        .over = counted_readers_have_left,
                        .channel = writer_channel(lock),
                        .alarm = patience == NEVER ? 0 : alarm_in(patience)};
    return wait_till(&wait, limit);
}

/* Steps 8 to 10. Returns c. */
static int32_t close_gate(struct lock *lock)
{
    state_t state = load(&lock->state);
    store(&lock->newcomers[!side_of(state)], 0);
    store(&lock->y, -WRITER_SHARE);
    set_bits(&lock->state, WRITTEN);
    state = fetch_add(&lock->state, CLOSED + (side_of(state) ? -SIDE : SIDE)); /* 8, 9 */
    int32_t change = WRITER_SHARE - (state & SLOTS_USED ? SLOTS_SHARE : 0) - readers_in(state);
    return fetch_add(&lock->y, change) + change; /* 10 */
}

int fair_write(struct lock *lock, struct limit *limit, nanos_t patience)
{
    int error = await_flag(lock, limit, NEVER); /* 7 */
    if (error || close_gate(lock) == 0)
        return error;
    error = await_flag(lock, limit, patience); /* 11 */
    if (error)
        gate_reopen(lock, FLAG); /* 13, 14 */
    return error;
}
