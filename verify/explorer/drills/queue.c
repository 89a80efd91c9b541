/* Which writer has the mutex next outside strict order, and when: src/mutex/queue.h. A is the
 * thread that keeps the others waiting. */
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

/* B is first in line, and C behind it. Returns when B came. */
static nanos_t line_up(void)
{
    writes(A);
    waits(B, FOR_GOOD);
    nanos_t came = stage.now;
    waits(C, FOR_GOOD);
    return came;
}

static void overtaking_time_passes(void)
{
    stage.now += DEFAULT_OVERTAKING + TOLERANCE;
}

/* ---- Sleeping and waking ---- */

static void sleepers_have_no_timer_but_their_deadline(void)
{
    line_up();
    waits(D, FOR(2 * SECOND));
    EXPECT(alarm_of(B) == NEVER && alarm_of(C) == NEVER && alarm_of(D) == stage.limits[D].deadline);
    comes_straight_back(A);
    EXPECT(run(B) == SLEEPS && alarm_of(B) == NEVER);
}

/* With tokens or without, and after a short wait or a long one. */
static void sleepers_are_woken_one_at_a_time_as_they_came(void)
{
    for (int variant = 0; variant < 4; variant++) {
        token_t token = 0;
        stage_reset();
        writes(A);
        for (int who = B; who < CAST; who++)
            waits(who, variant % 2 ? UNTIL_ABORT(&token) : FOR_GOOD);
        for (int who = B; who < CAST; who++) {
            stage.now += variant / 2 * SECOND;
            unlocks(who - 1);
            EXPECT(run(who) == 0);
            for (int later = who + 1; later < CAST; later++)
                EXPECT(is_asleep(later));
        }
        unlocks(D);
        EXPECT(!(LOCK->state & (RESERVED | WRITERS_ASLEEP)));
    }
}

static void abort_leaves_the_other_sleepers_in_their_places(void)
{
    token_t token = 0;
    writes(A);
    waits(B, FOR_GOOD);
    waits(C, UNTIL_ABORT(&token));
    waits(D, FOR_GOOD);
    as(A);
    token_abort(&token);
    EXPECT(run(C) == ECANCELED && is_asleep(B) && is_asleep(D));
    unlocks(A);
    EXPECT(run(B) == 0 && is_asleep(D));
}

static void releases_wake_nobody_while_a_woken_writer_is_on_its_way(void)
{
    line_up();
    for (int i = 0; i < 3; i++)
        comes_straight_back(A);
    EXPECT(!is_asleep(B) && is_asleep(C));
}

static void writer_that_was_woken_in_vain_goes_next(void)
{
    line_up();
    comes_straight_back(A);
    EXPECT(run(B) == SLEEPS);
    unlocks(A);
    EXPECT(is_asleep(C) && run(B) == 0);
    unlocks(B);
    EXPECT(run(C) == 0);
}

/* C sleeps behind B, which gives up after its wake: in the queue, or else in the engine. */
static void writer_that_gives_up_passes_its_wake_on(void)
{
    for (int in_engine = 0; in_engine < 2; in_engine++) {
        stage_reset();
        writes(A);
        waits(B, FOR(MILLISECOND / 2));
        waits(C, FOR_GOOD);
        unlocks(A);
        (in_engine ? reads : writes)(A);
        stage.now += MILLISECOND;
        EXPECT(sit_out(B) == ETIMEDOUT && is_asleep(C) == !in_engine);
        unlocks(A);
        EXPECT(run(C) == 0);
    }
}

/* The same when A unlocks at any step of B's giving up. */
static void release_is_not_lost_on_a_writer_that_is_giving_up(void)
{
    for (int steps = 0, result = STOPPED; result == STOPPED; steps++) {
        stage_reset();
        writes(A);
        waits(B, FOR(MILLISECOND / 2));
        waits(C, FOR_GOOD);
        comes_straight_back(A);
        stage.now += MILLISECOND;
        result = run_for(B, steps);
        unlocks(A);
        if (run(B) == 0)
            unlocks(B);
        EXPECT(run(C) == 0);
    }
}

/* A enters during every second of C's signals. The last one puts C behind B, unless C has reached
 * the front. A long overtaking time keeps reservations out of it. */
static void signals_move_a_writer_to_the_front_once_it_was_passed_eight_times(void)
{
    for (int passes = 7; passes <= 8; passes++) {
        stage_reset();
        settings_set(stage.fair, SECOND, true);
        writes(A);
        waits(C, FOR_GOOD);
        for (int i = 0; i < passes; i++) {
            EXPECT(run(interrupt(C)) == SLEEPS);
            interrupt(C);
            comes_straight_back(A);
            EXPECT(run(C) == SLEEPS);
        }
        waits(B, FOR_GOOD);
        EXPECT(run(interrupt(C)) == SLEEPS);
        unlocks(A);
        EXPECT(passes == 8 ? is_asleep(B) && run(C) == 0 : is_asleep(C) && run(B) == 0);
    }
}

/* ---- When a reservation begins ---- */

/* Neither a later arrival nor a wake in vain starts that time again. */
static void release_reserves_once_the_first_has_waited_the_overtaking_time(void)
{
    for (int variant = 0; variant < 8; variant++) {
        bool is_overdue = variant & 1, is_woken_in_vain = variant & 2;
        nanos_t time = variant & 4 ? 50 * MILLISECOND : 2 * MILLISECOND;
        stage_reset();
        settings_set(stage.fair, time, true);
        nanos_t came = line_up();
        stage.now += time / 2;
        if (is_woken_in_vain) {
            comes_straight_back(A);
            EXPECT(run(B) == SLEEPS);
        }
        waits(D, FOR_GOOD);
        stage.now = came + time + (is_overdue ? TOLERANCE : -TOLERANCE);
        unlocks(A);
        EXPECT(is_reserved() == is_overdue);
    }
}

static void overtaking_time_of_the_second_begins_when_the_first_enters(void)
{
    for (int is_overdue = 0; is_overdue < 2; is_overdue++) {
        stage_reset();
        line_up();
        overtaking_time_passes();
        unlocks(A);
        stage.now += SECOND;
        EXPECT(run(B) == 0);
        stage.now += DEFAULT_OVERTAKING + (is_overdue ? TOLERANCE : -TOLERANCE);
        unlocks(B);
        EXPECT(is_reserved() == is_overdue);
    }
}

static void nothing_is_reserved_for_a_writer_that_gave_up(void)
{
    writes(A);
    EXPECT(sit_out(start(B, to_write, FOR(SECOND))) == ETIMEDOUT);
    unlocks(A);
    EXPECT(!(LOCK->state & (RESERVED | WRITERS_ASLEEP)));
}

static void strict_order_needs_no_reservation(void)
{
    line_up();
    stage.now += SECOND;
    unlocks(A);
    EXPECT(!is_reserved() && !is_free(LOCK));
    waits(A, FOR_GOOD);
    EXPECT(alarm_of(A) == NEVER && run(B) == 0);
}

/* ---- Whom it keeps out, and for how long ---- */

/* C is at any step of its call when the reservation is made, and the slots may be open. */
static void no_newcomer_passes_a_reservation(void)
{
    for (int has_slots = 0; has_slots < 2; has_slots++) {
        for (int steps = 0, result = STOPPED; result == STOPPED; steps++) {
            stage_reset();
            if (has_slots)
                warm_up(A, LOCK);
            writes(A);
            waits(B, FOR_GOOD);
            overtaking_time_passes();
            result = run_for(start(C, to_write, FOR_GOOD), steps);
            unlocks(A);
            EXPECT(is_reserved() && run(C) == SLEEPS && run(B) == 0);
        }
    }
}

static void writer_at_the_front_needs_no_wake_to_take_its_reservation(void)
{
    settings_set(stage.fair, MICROSECOND, true);
    line_up();
    comes_straight_back(A);
    EXPECT(run(B) == SLEEPS);
    stage.now += TOLERANCE;
    interrupt(B);
    unlocks(A);
    EXPECT(is_reserved() && run(B) == 0);
}

static void call_at_its_deadline_takes_a_reserved_lock(void)
{
    line_up();
    overtaking_time_passes();
    unlocks(A);
    EXPECT(is_reserved() && run(start(D, to_write, FOR(0))) == 0);
}

/* B is woken, and does not run until A has sat out the reservation. */
static void b_loses_after(nanos_t reservation)
{
    unlocks(A);
    nanos_t released = stage.now;
    EXPECT(is_reserved() && sit_out(start(A, to_write, FOR_GOOD)) == 0);
    EXPECT(has_passed(reservation, released) && run(B) == SLEEPS);
}

/* Neither a loss within the overtaking time counts, nor a signal. */
static void reservation_lapses_after_1_ms_and_doubles_with_each_loss_up_to_64(void)
{
    line_up();
    comes_straight_back(A);
    EXPECT(run(B) == SLEEPS);
    stage.now += SECOND;
    for (int losses = 0; losses < 10; losses++) {
        EXPECT(run(interrupt(B)) == SLEEPS);
        b_loses_after(MILLISECOND << (losses < 6 ? losses : 6));
    }
    EXPECT(is_asleep(C));
}

static void tries_are_refused_from_the_second_loss_until_the_lapse(void)
{
    for (int variant = 0; variant < 8; variant++) {
        int losses = variant / 2, has_lapsed = variant % 2;
        stage_reset();
        line_up();
        overtaking_time_passes();
        for (int i = 0; i < losses; i++)
            b_loses_after(MILLISECOND << i);
        unlocks(A);
        stage.now += (MILLISECOND << losses) + (has_lapsed ? TOLERANCE : -TOLERANCE);
        EXPECT(tries_to_read(A) == 0);
        unlocks(A);
        EXPECT(is_reserved() && is_free(LOCK) == (losses < 2 || has_lapsed));
    }
}

/* B stays in a signal handler, or else never runs after its wake. */
static void stopped_writer_delays_a_running_one_only_once(void)
{
    for (int in_handler = 0; in_handler < 2; in_handler++) {
        stage_reset();
        writes(A);
        waits(B, FOR_GOOD);
        if (in_handler)
            interrupt(B);
        overtaking_time_passes();
        int sleeps = 0;
        for (int i = 0; i < 10; i++) {
            unlocks(A);
            EXPECT(sit_out(start(A, to_write, FOR_GOOD)) == 0);
            sleeps += stage.tally[A].sleeps;
        }
        EXPECT(sleeps == 1);
    }
}

const struct drill queue_drills[] = {
    DRILL(sleepers_have_no_timer_but_their_deadline, ANY_OVERTAKING),
    DRILL(sleepers_are_woken_one_at_a_time_as_they_came, ANY_OVERTAKING),
    DRILL(abort_leaves_the_other_sleepers_in_their_places, ANY_OVERTAKING),
    DRILL(releases_wake_nobody_while_a_woken_writer_is_on_its_way, ANY_OVERTAKING),
    DRILL(writer_that_was_woken_in_vain_goes_next, ANY_OVERTAKING),
    DRILL(writer_that_gives_up_passes_its_wake_on, ANY_OVERTAKING),
    DRILL(release_is_not_lost_on_a_writer_that_is_giving_up, ANY_OVERTAKING),
    DRILL(signals_move_a_writer_to_the_front_once_it_was_passed_eight_times, ANY_OVERTAKING),
    DRILL(release_reserves_once_the_first_has_waited_the_overtaking_time, ANY_OVERTAKING),
    DRILL(overtaking_time_of_the_second_begins_when_the_first_enters, ANY_OVERTAKING),
    DRILL(nothing_is_reserved_for_a_writer_that_gave_up, ANY_OVERTAKING),
    DRILL(strict_order_needs_no_reservation, ANY_STRICT),
    DRILL(no_newcomer_passes_a_reservation, ANY_OVERTAKING),
    DRILL(writer_at_the_front_needs_no_wake_to_take_its_reservation, ANY_OVERTAKING),
    DRILL(call_at_its_deadline_takes_a_reserved_lock, ANY_OVERTAKING),
    DRILL(reservation_lapses_after_1_ms_and_doubles_with_each_loss_up_to_64, ANY_OVERTAKING),
    DRILL(tries_are_refused_from_the_second_loss_until_the_lapse, ANY_OVERTAKING),
    DRILL(stopped_writer_delays_a_running_one_only_once, ANY_OVERTAKING),
    {NULL, NULL, 0},
};
