#include "fair.h"

#include "gate.h"
#include "holds/debts.h"

/* Step 6. The last access to the lock, which the writer may now enter and free. */
static void flip_flag(struct lock *lock)
{
    clear_bits(&lock->state, DRAINING);
    park_wake(writer_channel(lock));
}

/* ---- Readers ---- */

int fair_report_exit(struct lock *lock)
{
    int32_t a = fetch_add(&lock->y, 1) + 1; /* 5 */
    if (a == 0)
        flip_flag(lock);
    else if (debts_in_y(a))
        park_wake(writer_channel(lock)); /* the hold was in a slot, which may have been the last */
    return 0;
}

int fair_read(struct lock *lock, state_t arrival, struct limit *limit)
{
    bool g = side_of(arrival);
    int error = arrival & CLOSED ? gate_wait(lock, g, limit, 0) : 0; /* 2 */
    if (error)
        fair_read_exit(lock, g);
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
    if (*arrival & DRAINING)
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
            return 0;
    return nested && pass_writer(lock, arrival) ? 0 : EBUSY;
}

/* ---- The writer ---- */

/* Steps 13 and 14 are to clear these. Flag flips with CLOSED, whoever has yet to leave. */
#define WRITER_WAITS (CLOSED | REVOCABLE | READERS_ASLEEP)

void fair_turn_writer_back(struct lock *lock, bool g)
{
    state_t state = load(&lock->state);
    do {
        if (!(state & REVOCABLE) || gate_admits(state, g))
            return;
    } while (!compare_exchange(&lock->state, &state, state & ~WRITER_WAITS));
    park_wake(readers_channel(lock));
    park_wake(writer_channel(lock));
}

static void write_abort(struct lock *lock)
{
    clear_bits(&lock->state, WRITER_WAITS); /* 13, 14 */
    park_wake(readers_channel(lock));
}

void fair_exit_for_slots(struct lock *lock)
{
    if (debts_settle_in_y(lock)) /* 5 */
        flip_flag(lock);
}

/* A reader that has not seen the gate close leaves its slot without a wake. */
bool fair_has_drained(struct wait *wait)
{
    struct lock *lock = wait->lock;
    if (load_bits(&lock->state, SLOTS_USED)) {
        fair_exit_for_slots(lock);
        wait->may_miss_wake = includes_slots_share(load(&lock->y));
    }
    return !load_bits(&lock->state, DRAINING);
}

static bool drained_or_turned_back(struct wait *wait)
{
    return !load_bits(&wait->lock->state, REVOCABLE) || fair_has_drained(wait);
}

static int await(struct lock *lock, bool (*over)(struct wait *), struct limit *limit)
{
    return wait_till(&(struct wait){.lock = lock, .over = over, .channel = writer_channel(lock)},
                     limit);
}

/* Steps 8 to 10. If c is 0, there is no reader left to run step 6. */
static void close_gate(struct lock *lock)
{
    bool side = side_of(load(&lock->state));
    store(&lock->newcomers[!side], 0);
    store(&lock->y, -WRITER_SHARE);
    set_bits(&lock->state, WRITTEN);
    state_t state = fetch_add(&lock->state, /* 8, 9 */
                              side_flipped(side) + CLOSED + REVOCABLE + DRAINING);
    int32_t change = WRITER_SHARE - (state & SLOTS_USED ? SLOTS_SHARE : 0) - readers_in(state);
    int32_t c = fetch_add(&lock->y, change) + change; /* 10 */
    if (c == 0)
        clear_bits(&lock->state, DRAINING);
}

int fair_write(struct lock *lock, struct limit *limit)
{
    int error = await(lock, fair_has_drained, limit); /* 7 */
    if (error)
        return error;
    close_gate(lock);
    error = await(lock, drained_or_turned_back, limit); /* 11 */
    if (error) {
        write_abort(lock);
        return error;
    }
    return test_and_clear(&lock->state, REVOCABLE) ? 0 : TURNED_BACK;
}
