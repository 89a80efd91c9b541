/* What every wait does: it tells the statistics and the debugger, spins, and then sleeps. */
#include "stage.h"

enum holder { READER_COUNTED, READER_IN_SLOT, WRITER, WRITER_AMID_SLOTS, HOLDERS };

static void a_holds_as(enum holder holder)
{
    stage_reset();
    if (holder == READER_IN_SLOT || holder == WRITER_AMID_SLOTS)
        warm_up(A, LOCK);
    (holder < WRITER ? reads : writes)(A);
}

static void expect_wait_is_shown(enum who who)
{
    const struct tally *tally = &stage.tally[who];
    EXPECT(tally->waits_told == 1 && !tally->waited_untold && tally->sleeps_told == tally->sleeps);
    as(who);
    EXPECT(awaited_lock == LOCK);
}

static void each_wait_is_shown_once_before_it_begins(void)
{
    for (int holder = 0; holder < HOLDERS; holder++) {
        a_holds_as(holder);
        EXPECT(run(start(B, to_write, FOR_GOOD)) == SLEEPS && run(interrupt(B)) == SLEEPS);
        expect_wait_is_shown(B);
        if (holder >= WRITER) {
            EXPECT(run(start(C, to_read, FOR_GOOD)) == SLEEPS);
            expect_wait_is_shown(C);
        }
        EXPECT(run(start(D, to_write, FOR(0))) == ETIMEDOUT && stage.tally[D].waits_told == 1);
    }
}

static void wait_that_comes_as_a_surprise_is_shown_too(void)
{
    warm_up(A, LOCK);
    EXPECT(run_to(start(B, to_write, FOR_GOOD), "mutex_take") == STOPPED);
    writes(A);
    EXPECT(run(B) == SLEEPS);
    expect_wait_is_shown(B);
}

static void signal_does_not_end_a_timed_wait(void)
{
    for (int holder = 0; holder < HOLDERS; holder++) {
        a_holds_as(holder);
        nanos_t began = stage.now;
        EXPECT(run(start(B, to_write, FOR(10 * MILLISECOND))) == SLEEPS);
        EXPECT(run(start(C, to_write, FOR(10 * MILLISECOND))) == SLEEPS);
        EXPECT(run(interrupt(B)) == SLEEPS && run(interrupt(C)) == SLEEPS);
        EXPECT(sit_out(C) == ETIMEDOUT && has_passed(10 * MILLISECOND, began));
    }
}

/* A thread that retries short timeouts must let the holder run, but need not sleep twice. */
static void each_timeout_sleeps(void)
{
    writes(A);
    EXPECT(run(start(B, to_write, FOR(0))) == ETIMEDOUT && machine.empty_sleeps == 1);
    EXPECT(sit_out(start(B, to_write, FOR(MILLISECOND / 2))) == ETIMEDOUT);
    EXPECT(machine.empty_sleeps == 1);
}

/* Which buckets a scenario's channels fall into depends on the addresses of the build. */
static void token_reaches_a_sleeper_in_any_bucket(void)
{
    static const char channels[256];
    for (size_t i = 0; i < sizeof channels; i++) {
        token_t token = 0;
        struct parking parking = park_prepare(&channels[i], &token);
        token_abort(&token);
        EXPECT(park_sleep(parking, limit_timer(NULL, NEVER)) == INTERRUPTED);
    }
}

static bool never(struct wait *wait)
{
    (void)wait;
    return false;
}

static void spinning_that_keeps_failing_grows_rare(void)
{
    struct wait wait = {.over = never};
    int spins = 0;
    for (int i = 0; i < 100; i++) {
        as(A);
        wait_spin(&wait, NULL, USUAL_SPIN);
        EXPECT(i > 0 || stage.tally[A].pauses > 0);
        spins += stage.tally[A].pauses > 0;
    }
    EXPECT(spins > 10 && spins < 25);
}

/* Those ahead of it may leave without a word. */
static void writer_without_a_place_takes_growing_naps(void)
{
    writes(A);
    as(B);
    self.gets_no_record = true;
    EXPECT(run(start(B, to_write, FOR_GOOD)) == SLEEPS);
    EXPECT(machine.threads[B].alarm - stage.now < MILLISECOND);
    for (int naps = 0; naps < 20; naps++)
        EXPECT(run(ring(B)) == SLEEPS);
    nanos_t began = stage.now;
    EXPECT(run(ring(B)) == SLEEPS && has_passed(100 * MILLISECOND, began));
}

static void fair_reader_stays_outside_unless_write_holds_are_long(void)
{
    writes(A);
    EXPECT(run(start(B, to_read, FOR_GOOD)) == SLEEPS && readers_in(LOCK->state) == 0);
    EXPECT(run(ring(B)) == SLEEPS && readers_in(LOCK->state) == 1);
    for (as(C); !waits_have_been_long();)
        wait_spin_ends(false);
    EXPECT(run(start(C, to_read, FOR_GOOD)) == SLEEPS && readers_in(LOCK->state) == 2);
}

/* Or every later unlock would wake in vain. */
static void writer_that_gives_up_clears_the_sleepers_bit(void)
{
    reads(A);
    EXPECT(run(start(B, to_write, FOR(MILLISECOND))) == SLEEPS);
    EXPECT(run_to(ring(B), "write_abort") == STOPPED);
    unlocks(A);
    EXPECT(run(start(C, to_read, FOR_GOOD)) == SLEEPS);
    EXPECT(run(B) == ETIMEDOUT && !(LOCK->state & READERS_ASLEEP) && run(C) == 0);
}

/* Zheng's steps wp and f2. The id also tells how deep in signal handlers the thread is. */
static void waiting_writer_leaves_the_same_id_in_x_each_time(void)
{
    uint32_t ids[2];
    reads(A);
    for (int i = 0; i < 2; i++) {
        EXPECT(run(start(B, to_write, FOR(MILLISECOND))) == SLEEPS);
        ids[i] = (uint32_t)LOCK->x;
        EXPECT(sit_out(B) == ETIMEDOUT && (uint32_t)LOCK->x != ids[i]);
    }
    EXPECT(ids[0] == ids[1]);
}

const struct drill waiting_drills[] = {
    DRILL(each_wait_is_shown_once_before_it_begins, ANY_SETTING),
    DRILL(wait_that_comes_as_a_surprise_is_shown_too, ANY_SETTING),
    DRILL(signal_does_not_end_a_timed_wait, ANY_SETTING),
    DRILL(each_timeout_sleeps, ANY_SETTING),
    DRILL(token_reaches_a_sleeper_in_any_bucket, READER),
    DRILL(spinning_that_keeps_failing_grows_rare, READER),
    DRILL(writer_without_a_place_takes_growing_naps, ANY_STRICT),
    DRILL(fair_reader_stays_outside_unless_write_holds_are_long, FAIR_ONLY),
    DRILL(writer_that_gives_up_clears_the_sleepers_bit, ANY_SETTING),
    DRILL(waiting_writer_leaves_the_same_id_in_x_each_time, READER | READER_STRICT),
    {NULL, NULL, 0},
};
