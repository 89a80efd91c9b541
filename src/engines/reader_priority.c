#include "reader_priority.h"

#include "gate.h"
#include "holds/debts.h"

/* X is the pair [a, b]. `a` is TRUE once the writer is promoted. Until then it is NO_ID, the
 * thesis's nPID, or names the last thread that tried to promote it: by its id and its depth in
 * signal handlers. `b` is the number of the writer's attempt, so that a late step f6 cannot grant a
 * later attempt's Permit; the thesis uses SafeIDs for that. TRUE is 0 because a free lock is all
 * zeros. */
enum { TRUE = 0, NO_ID = 1 };

/* C is the count of readers, and one more for the slots. That one is a bit of its own, because a
 * debt must not cancel it. */
#define C_BITS (READERS | SLOTS_USED)

static PER_THREAD uint32_t promotes_in_progress;

static uint64_t pair(uint32_t a, uint32_t b)
{
    return (uint64_t)b << 32 | a;
}

static uint32_t a_of(uint64_t x)
{
    return (uint32_t)x;
}

static uint32_t b_of(uint64_t x)
{
    return (uint32_t)(x >> 32);
}

static bool x_is_true(const struct lock *lock)
{
    return a_of(load(&lock->x)) == TRUE;
}

static bool promote_as(struct lock *lock, uint32_t i)
{
    uint64_t x = load(&lock->x); /* f1 */
    uint32_t b = b_of(x);
    if (a_of(x) == TRUE || !compare_exchange(&lock->x, &x, pair(i, b))) /* f2 */
        return false;
    if (load(&lock->permit) == TRUE) /* f3 */
        return false;
    if (load_bits(&lock->state, C_BITS)) /* f4 */
        return false;
    x = pair(i, b);
    if (!compare_exchange(&lock->x, &x, pair(TRUE, b))) /* f5 */
        return false;
    return compare_exchange(&lock->permit, &b, TRUE); /* f6 */
}

/* Promote: give a waiting writer its permit if no reader is about. Returns whether this call did.
 */
static bool promote(struct lock *lock)
{
    uint32_t depth = ++promotes_in_progress;
    signal_fence();
    bool promoted = promote_as(lock, depth << THREAD_ID_BITS | (uint32_t)thread_id());
    signal_fence();
    promotes_in_progress--;
    return promoted;
}

/* ---- Readers ---- */

/* Make every step f5 fail that has not yet seen what the caller just did: r3 and r4, or wa2 and
 * wa3. Returns whether the writer was promoted first: r5 or wa4. */
static bool too_late_to_stop_promotion(struct lock *lock)
{
    uint64_t x = load(&lock->x);
    if (a_of(x) > NO_ID)
        compare_exchange(&lock->x, &x, pair(NO_ID, b_of(x)));
    return x_is_true(lock);
}

bool rp_reader_admitted(struct lock *lock, state_t arrival)
{
    if ((arrival & PROMOTABLE) && !too_late_to_stop_promotion(lock)) /* r3 to r5 */
        return true;
    return gate_admits(load_bits(&lock->state, CLOSED | SIDE), side_of(arrival));
}

int rp_read(struct lock *lock, state_t arrival, struct limit *limit)
{
    bool admitted = rp_reader_admitted(lock, arrival);
    doorway_ends();
    int error = admitted ? 0 : gate_wait(lock, side_of(arrival), limit, 0); /* r6 */
    if (error)
        rp_read_exit(lock); /* ra1, rap */
    return error;
}

/* Leave only while the writer still has the lock, so that nobody can tell that we were counted. */
static bool slip_away(struct lock *lock, bool side)
{
    state_t state = load(&lock->state);
    while (!gate_admits(state, side))
        if (compare_exchange(&lock->state, &state, state - ONE_READER))
            return true;
    return false;
}

int rp_try_read(struct lock *lock, state_t *arrival)
{
    state_t state = load(&lock->state);
    do {
        if ((state & CLOSED) && (!(state & PROMOTABLE) || x_is_true(lock)))
            return EBUSY;
    } while (!reader_arrives_if(lock, &state));
    *arrival = state;
    return rp_reader_admitted(lock, state) || !slip_away(lock, side_of(state)) ? 0 : EBUSY;
}

/* The count falls below 0 when a hold in another thread's slot is released (holds/debts.h). The
 * writer may be waiting for that slot. */
int rp_tell_writer(const struct lock *lock, state_t before)
{
    int32_t remaining = readers_in(before) - 1;
    if (remaining < 0 || (remaining == 0 && (before & (PROMOTABLE | SLOTS_USED)) == PROMOTABLE))
        park_wake(writer_channel(lock));
    return 0;
}

/* Promote comes after leaving C, when the writer could get in and free the lock. So the reader
 * stays counted in LEAVERS meanwhile, for which a promoted writer waits. If LEAVERS is half full it
 * leaves Promote to the writer, so that the field cannot overflow. */
void rp_read_exit(struct lock *lock)
{
    state_t state = load(&lock->state);
    if (!(state & PROMOTABLE) || x_is_true(lock) || (state & LEAVERS) > LEAVERS / 2) {
        rp_read_exit_unseen(lock);
        return;
    }
    state = fetch_add(&lock->state, ONE_LEAVER - ONE_READER); /* r7 */
    bool promoted = readers_in(state) == 1 && promote(lock);  /* rp */
    state = fetch_sub(&lock->state, ONE_LEAVER) - ONE_LEAVER;
    if (promoted || debts_in(state) || (state & (AWAITS_LEAVERS | LEAVERS)) == AWAITS_LEAVERS)
        park_wake(writer_channel(lock));
}

/* ---- The writer ---- */

/* A reader that has not seen the writer come leaves without running Promote, and if it was in a
 * slot, without a wake. So the writer does both parts of the last reader's exit itself. */
static bool permitted(struct wait *wait)
{
    struct lock *lock = wait->lock;
    if (load(&lock->permit) == TRUE)
        return true;
    if (load_bits(&lock->state, SLOTS_USED))
        debts_settle(lock, 0);
    state_t readers = load_bits(&lock->state, C_BITS);
    wait->may_miss_wake = (readers & SLOTS_USED) != 0;
    return !readers && promote(lock);
}

static bool leavers_have_left(struct wait *wait)
{
    return !load_bits(&wait->lock->state, LEAVERS);
}

static int await_leavers(struct lock *lock, struct limit *limit)
{
    struct wait wait = {.lock = lock,
                        .over = leavers_have_left,
                        .channel = writer_channel(lock),
                        .asleep = AWAITS_LEAVERS};
    int error = wait_till(&wait, limit);
    if (wait.has_spun) /* and so may have slept */
        clear_bits(&lock->state, AWAITS_LEAVERS);
    return error;
}

/* The caller has the mutex, so the gate cannot close again before READERS_ASLEEP is cleared. */
static void write_abort(struct lock *lock)
{
    store(&lock->permit, TRUE);                       /* wa1 */
    if (too_late_to_stop_promotion(lock))             /* wa2 to wa4 */
        flip_bits(&lock->state, CLOSED | PROMOTABLE); /* wa6: Gate <- currD */
    else
        flip_bits(&lock->state, CLOSED | PROMOTABLE | SIDE); /* wa5: D <- prevD */
    clear_bits(&lock->state, READERS_ASLEEP);
    park_wake(readers_channel(lock));
}

int rp_write(struct lock *lock, struct limit *limit)
{
    uint32_t b = b_of(load(&lock->x)) % UINT32_MAX + 1; /* w1; never TRUE */
    store(&lock->x, pair(NO_ID, b));                    /* w2 */
    set_bits(&lock->state, WRITTEN);
    bool prev_d = load_bits(&lock->state, SIDE);                         /* w3 */
    fetch_add(&lock->state, side_flipped(prev_d) + CLOSED + PROMOTABLE); /* w4 */
    store(&lock->permit, b);                                             /* w5 */
    promote(lock);                                                       /* wp */

    struct wait wait = {.lock = lock, .over = permitted, .channel = writer_channel(lock)};
    int error = wait_till(&wait, limit); /* w6 */
    if (!error)
        error = await_leavers(lock, limit);
    if (error)
        write_abort(lock);
    return error;
}
