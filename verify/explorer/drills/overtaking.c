/* Who has the mutex next outside strict order, and when: abortrw(7), "Overtaking". A is the thread
 * that keeps the others waiting. */
#include "stage.h"

static bool is_reserved(void)
{
    return (LOCK->state & RESERVED) != 0;
}

static void comes_straight_back(enum who who)
{
    unlocks(who);
    writes(who);
}

static void waits(enum who who, struct limit limit)
{
    EXPECT(run(start(who, to_write, limit)) == SLEEPS);
}

/* B is first in line, and C behind it. */
static void line_up(void)
{
    writes(A);
    waits(B, FOR_GOOD);
    waits(C, FOR_GOOD);
}

static void first_in_line_reserves_after_the_overtaking_time(void)
{
    nanos_t began = stage.now;
    line_up();
    EXPECT(run(interrupt(B)) == SLEEPS && !is_reserved());
    EXPECT(run(ring(B)) == SLEEPS && is_reserved() && has_passed(DEFAULT_OVERTAKING, began));
    EXPECT(machine.threads[B].alarm - stage.now > 100 * MILLISECOND);
}

static void writer_that_was_woken_in_vain_goes_next(void)
{
    line_up();
    stage.now += DEFAULT_OVERTAKING;
    comes_straight_back(A);
    EXPECT(run(B) == SLEEPS);
    unlocks(A);
    EXPECT(is_asleep(C) && run(B) == 0);
}

static void weak_reservation_yields_to_the_writer_that_the_kernel_wakes(void)
{
    line_up();
    EXPECT(run(ring(B)) == SLEEPS && is_reserved());
    unlocks(A);
    EXPECT(is_asleep(B) && run(C) == 0);
}

/* A comes back after a lease, of which B makes no use. */
static void expect_lease(nanos_t lease)
{
    unlocks(A);
    nanos_t released = stage.now;
    EXPECT(sit_out(start(A, to_write, FOR_GOOD)) == 0 && has_passed(lease, released));
    EXPECT(run(B) == SLEEPS);
}

/* To be away in a signal handler is no loss. */
static void lease_doubles_with_each_loss_up_to_64_ms(void)
{
    writes(A);
    waits(B, FOR_GOOD);
    EXPECT(run(ring(B)) == SLEEPS);
    expect_lease(MILLISECOND);
    for (int losses = 1; losses < 10; losses++) {
        nanos_t lease = MILLISECOND << (losses < 6 ? losses : 6);
        interrupt(B);
        expect_lease(lease);
        expect_lease(lease);
    }
}

static void lease_begins_only_once_the_mutex_is_free(void)
{
    line_up();
    EXPECT(run(ring(B)) == SLEEPS);
    waits(D, FOR_GOOD);
    stage.now += 100 * MILLISECOND;
    EXPECT(run(interrupt(D)) == SLEEPS);
    unlocks(A);
    waits(A, FOR_GOOD);
}

/* B takes the first wake, and never runs. */
static void writer_that_signals_keep_waking_reserves_once_passed_eight_times(void)
{
    line_up();
    stage.now += DEFAULT_OVERTAKING;
    for (int passes = 0; passes < 8; passes++) {
        EXPECT(run(interrupt(C)) == SLEEPS && !is_reserved());
        interrupt(C);
        comes_straight_back(A);
        EXPECT(run(C) == SLEEPS);
    }
    EXPECT(is_reserved());
}

static void loss_just_before_the_sleep_counts(void)
{
    writes(A);
    waits(B, FOR_GOOD);
    EXPECT(run_to(start(C, to_write, FOR_GOOD), "sleep_in_queue") == STOPPED);
    EXPECT(run_for(C, 0) == STOPPED);
    stage.now += DEFAULT_OVERTAKING;
    comes_straight_back(A);
    EXPECT(run(C) == SLEEPS && is_reserved());
}

static void writer_with_a_token_reserves_too(void)
{
    token_t token = 0;
    writes(A);
    waits(B, FOR_GOOD);
    waits(C, (struct limit){.deadline = NEVER, .token = &token});
    stage.now += DEFAULT_OVERTAKING;
    comes_straight_back(A);
    EXPECT(run(C) == SLEEPS && is_reserved());
}

static void call_at_its_deadline_takes_a_lock_that_is_weakly_reserved(void)
{
    writes(A);
    waits(B, FOR_GOOD);
    EXPECT(run(ring(B)) == SLEEPS);
    unlocks(A);
    waits(C, FOR(MILLISECOND / 2));
    EXPECT(run(ring(C)) == 0);
}

static void writer_that_gives_up_passes_its_wake_on(void)
{
    writes(A);
    waits(B, FOR(MILLISECOND / 2));
    waits(C, FOR_GOOD);
    comes_straight_back(A);
    stage.now += MILLISECOND;
    EXPECT(run(B) == ETIMEDOUT && !is_asleep(C));
}

static void writer_that_gives_up_passes_its_turn_on(void)
{
    token_t token = 0;
    writes(A);
    waits(B, FOR(10 * MILLISECOND));
    EXPECT(run(ring(B)) == SLEEPS && run_to(ring(B), "reservation_withdraw") == STOPPED);
    unlocks(A);
    waits(C, (struct limit){.deadline = NEVER, .token = &token});
    EXPECT(run(B) == ETIMEDOUT && run(C) == 0);
}

/* The reservation is made after the newcomer's first look, or while a reader ends a lap. */
static void no_way_in_passes_a_reservation(void)
{
    for (int steps = 0, result = STOPPED; result == STOPPED; steps++) {
        stage_reset();
        warm_up(A, LOCK);
        writes(A);
        waits(B, FOR_GOOD);
        stage.now += DEFAULT_OVERTAKING;
        result = run_for(start(C, to_write, FOR_GOOD), steps);
        EXPECT(run(ring(B)) == SLEEPS && is_reserved());
        unlocks(A);
        as(D);
        slots_open(LOCK);
        EXPECT(!(LOCK->state & SLOTS_OPEN));
        EXPECT(result == SLEEPS || run(C) == SLEEPS);
    }
}

const struct drill overtaking_drills[] = {
    DRILL(first_in_line_reserves_after_the_overtaking_time, ANY_OVERTAKING),
    DRILL(writer_that_was_woken_in_vain_goes_next, ANY_OVERTAKING),
    DRILL(weak_reservation_yields_to_the_writer_that_the_kernel_wakes, ANY_OVERTAKING),
    DRILL(lease_doubles_with_each_loss_up_to_64_ms, ANY_OVERTAKING),
    DRILL(lease_begins_only_once_the_mutex_is_free, ANY_OVERTAKING),
    DRILL(writer_that_signals_keep_waking_reserves_once_passed_eight_times, ANY_OVERTAKING),
    DRILL(loss_just_before_the_sleep_counts, ANY_OVERTAKING),
    DRILL(writer_with_a_token_reserves_too, ANY_OVERTAKING),
    DRILL(call_at_its_deadline_takes_a_lock_that_is_weakly_reserved, ANY_OVERTAKING),
    DRILL(writer_that_gives_up_passes_its_wake_on, ANY_OVERTAKING),
    DRILL(writer_that_gives_up_passes_its_turn_on, ANY_OVERTAKING),
    DRILL(no_way_in_passes_a_reservation, ANY_OVERTAKING),
    {NULL, NULL, 0},
};
