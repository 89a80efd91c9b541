/* How long a fair writer holds readers back: abortrw(7), "Stepping back". D is the writer. */
#include "stage.h"

#define USUAL (250 * MILLISECOND)
#define SHORTEST (USUAL / 16)
#define LONGEST (8 * SECOND)

static nanos_t doubled(nanos_t patience)
{
    return nanos_min(2 * patience, LONGEST);
}

static bool gate_is_closed(void)
{
    return (LOCK->state & CLOSED) != 0;
}

/* As if it had a hold of which it could make no note. */
static void may_be_nested(enum who who)
{
    as(who);
    self.unnoted = 100;
}

/* Returns since when. */
static nanos_t writer_waits_for_a(void)
{
    reads(A);
    EXPECT(run(start(D, to_write, FOR_GOOD)) == SLEEPS);
    return stage.now;
}

static int tries_to_read(enum who who)
{
    as(who);
    return lock_try_read(LOCK);
}

static nanos_t writer_closes_again(void)
{
    run(D);
    while (!gate_is_closed())
        EXPECT(run(ring(D)) == SLEEPS);
    return stage.now;
}

/* A and B take turns, and neither leaves before the other is in. */
static void relay(nanos_t patience, struct limit limit)
{
    nanos_t closed = writer_waits_for_a();
    for (unsigned round = 0; round < 12; round++, patience = doubled(patience)) {
        EXPECT(sit_out(start(round % 2 ? A : B, to_read, limit)) == 0);
        EXPECT(has_passed(patience, closed));
        EXPECT(run(D) == SLEEPS && stage.limits[D].steps_back == round + 1);
        unlocks(round % 2 ? B : A);
        nanos_t before = closed;
        closed = writer_closes_again();
        EXPECT(has_passed(2 * patience, before));
    }
}

static void patience_doubles_from_250_ms_and_readers_have_half_the_time(void)
{
    relay(USUAL, FOR_GOOD);
}

static void patience_is_the_same_for_a_deadline_on_another_clock(void)
{
    relay(USUAL, (struct limit){.deadline = DEADLINE, .clock = CLOCK_REALTIME});
}

static void patience_of_a_reader_that_may_be_nested_starts_at_16_ms(void)
{
    lock_init(LOCK, KIND_FAIR);
    may_be_nested(A);
    may_be_nested(B);
    relay(SHORTEST, FOR_GOOD);
}

static void lock_that_the_program_made_fair_never_steps_back(void)
{
    lock_init(LOCK, KIND_FAIR);
    writer_waits_for_a();
    EXPECT(sit_out(start(B, to_read, FOR(10 * LONGEST))) == ETIMEDOUT && gate_is_closed());
}

static void resting_writer_takes_a_free_lock(void)
{
    writer_waits_for_a();
    EXPECT(sit_out(start(B, to_read, FOR_GOOD)) == 0);
    unlocks(A);
    EXPECT(run(D) == SLEEPS);
    unlocks(B);
    nanos_t freed = stage.now;
    EXPECT(sit_out(D) == 0 && stage.now - freed < MILLISECOND);
}

static void try_turns_the_writer_back_once_patience_has_run_out(void)
{
    writer_waits_for_a();
    stage.now += USUAL - MILLISECOND;
    EXPECT(tries_to_read(B) == EBUSY);
    stage.now += 2 * MILLISECOND;
    EXPECT(tries_to_read(B) == 0 && !gate_is_closed());
}

static void try_that_may_be_nested_passes_until_the_writer_starves(void)
{
    may_be_nested(C);
    may_be_nested(B);
    may_be_nested(A);
    writer_waits_for_a();
    for (int round = 0; round < 4; round++) {
        EXPECT(tries_to_read(C) == 0 && gate_is_closed());
        unlocks(C);
        EXPECT(sit_out(start(round % 2 ? A : B, to_read, FOR_GOOD)) == 0);
        unlocks(round % 2 ? B : A);
        writer_closes_again();
    }
    EXPECT(tries_to_read(C) == EBUSY);
}

/* ---- At step 7 ---- */

/* D waits for A, for whom another writer gave up waiting. Returns since when it has been in doubt.
 */
static nanos_t doubt_at_step_7(struct limit limit)
{
    reads(A);
    EXPECT(sit_out(start(D, to_write, FOR(MILLISECOND))) == ETIMEDOUT);
    EXPECT(run(start(D, to_write, limit)) == SLEEPS);
    EXPECT(run(start(B, to_read, FOR_GOOD)) == 0);
    unlocks(C);
    EXPECT(!is_asleep(D) && run(D) == SLEEPS);
    return stage.now;
}

static void readers_are_held_back_at_step_7_for_half_the_time(void)
{
    nanos_t posted = doubt_at_step_7(FOR_GOOD);
    for (nanos_t patience = SHORTEST; patience < LONGEST; patience = doubled(patience)) {
        bool passes = tries_to_read(C) == 0;
        EXPECT(passes == (patience < USUAL));
        if (passes)
            unlocks(C);
        EXPECT(sit_out(start(B, to_read, FOR_GOOD)) == 0 && has_passed(patience, posted));
        unlocks(B);
        EXPECT(tries_to_read(B) == 0);
        unlocks(B);
        EXPECT(run(ring(D)) == SLEEPS && has_passed(2 * patience, posted));
        posted = stage.now;
    }
}

static void writer_that_gives_up_at_step_7_admits_readers(void)
{
    doubt_at_step_7(FOR(SHORTEST / 2));
    EXPECT(run(start(B, to_read, FOR_GOOD)) == SLEEPS);
    EXPECT(run_to(ring(D), "mutex_release") == STOPPED && run(B) == 0);
}

const struct drill patience_drills[] = {
    DRILL(patience_doubles_from_250_ms_and_readers_have_half_the_time, ANY_FAIR),
    DRILL(patience_is_the_same_for_a_deadline_on_another_clock, ANY_FAIR),
    DRILL(patience_of_a_reader_that_may_be_nested_starts_at_16_ms, ANY_SETTING),
    DRILL(lock_that_the_program_made_fair_never_steps_back, ANY_SETTING),
    DRILL(resting_writer_takes_a_free_lock, ANY_FAIR),
    DRILL(try_turns_the_writer_back_once_patience_has_run_out, ANY_FAIR),
    DRILL(try_that_may_be_nested_passes_until_the_writer_starves, ANY_FAIR),
    DRILL(readers_are_held_back_at_step_7_for_half_the_time, ANY_FAIR),
    DRILL(writer_that_gives_up_at_step_7_admits_readers, ANY_FAIR),
    {NULL, NULL, 0},
};
