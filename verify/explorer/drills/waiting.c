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
    EXPECT(run_to(start(B, to_write, FOR_GOOD), "mutex_is_promised") == STOPPED);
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
    EXPECT(run(start(B, to_write, FOR(-stage.now))) == ETIMEDOUT); /* on glibc this cannot sleep */
    EXPECT(machine.empty_sleeps == 1);
}

/* ---- Parking ---- */

static const char channels[256];

/* Which buckets a scenario's channels fall into depends on the addresses of the build. */
static void token_reaches_a_sleeper_in_any_bucket(void)
{
    for (size_t i = 0; i < sizeof channels; i++) {
        token_t token = 0;
        struct parking parking = park_prepare(&channels[i], &token, i % 2);
        token_abort(&token);
        EXPECT(park_sleep(parking, limit_timer(NULL, NEVER)) == INTERRUPTED);
        park_finish(parking);
    }
}

static const char *channel_of[CAST];

static int parks(bool queued)
{
    struct parking parking = park_prepare(channel_of[machine.current->id], NULL, queued);
    enum sleep_end end = park_sleep(parking, limit_timer(NULL, NEVER));
    park_finish(parking);
    return (int)end;
}

static int to_queue(struct lock *lock, struct limit *limit)
{
    (void)lock, (void)limit;
    return parks(true);
}

static int to_park(struct lock *lock, struct limit *limit)
{
    (void)lock, (void)limit;
    return parks(false);
}

static int to_wake_b(struct lock *lock, struct limit *limit)
{
    (void)lock, (void)limit;
    park_wake(channel_of[B]);
    return 0;
}

/* Some of the channels share B's bucket, and then find no queue left in it. */
static void wake_of_one_does_not_go_to_another_channel(void)
{
    for (size_t i = 1; i < sizeof channels; i++) {
        stage_reset();
        channel_of[B] = &channels[0];
        channel_of[C] = &channels[i];
        EXPECT(run(start(B, to_queue, FOR_GOOD)) == SLEEPS);
        EXPECT(run(start(C, to_queue, FOR_GOOD)) == SLEEPS);
        as(A);
        EXPECT(park_has_queued(channel_of[C]));
        park_wake_one(channel_of[C]);
        EXPECT(run(C) == WOKEN && is_asleep(B));
        as(A);
        EXPECT(!park_has_queued(channel_of[C]) && park_has_queued(channel_of[B]));
        EXPECT(park_wake_one(channel_of[B]) && run(B) == WOKEN);
    }
}

/* A wakes B, and is at any step of that when C comes to sleep on the same channel. */
static void late_waker_does_not_hide_a_later_sleeper(void)
{
    channel_of[B] = channel_of[C] = channels;
    for (int steps = 0, result = STOPPED; result == STOPPED; steps++) {
        stage_reset();
        EXPECT(run(start(B, to_park, FOR_GOOD)) == SLEEPS);
        result = run_for(start(A, to_wake_b, FOR_GOOD), steps);
        EXPECT(run(start(C, to_park, FOR_GOOD)) == SLEEPS);
        EXPECT(run(A) == 0 && run(B) == WOKEN);
        EXPECT(run(start(A, to_wake_b, FOR_GOOD)) == 0 && run(C) == WOKEN);
    }
}

/* ---- In the engines ---- */

/* A reader that has not seen the writer come leaves its slot without a wake. */
static void writer_naps_only_while_it_waits_for_slots(void)
{
    a_holds_as(READER_COUNTED);
    EXPECT(run(start(B, to_write, FOR_GOOD)) == SLEEPS && alarm_of(B) == NEVER);

    a_holds_as(READER_IN_SLOT);
    EXPECT(run(start(B, to_write, FOR_GOOD)) == SLEEPS);
    nanos_t nap = 10 * SLEEP_AND_WAKE;
    for (int naps = 0; naps < 16; naps++, nap = nanos_min(2 * nap, 100 * MILLISECOND))
        EXPECT(alarm_of(B) - stage.now == nap && run(ring(B)) == SLEEPS);
}

static void fair_reader_stays_uncounted_for_the_overtaking_time_or_16_ms(void)
{
    for (nanos_t time = MILLISECOND; time < SECOND; time *= 10) {
        stage_reset();
        settings_set(true, time, true);
        writes(A);
        EXPECT(run(start(B, to_read, FOR_GOOD)) == SLEEPS && readers_in(LOCK->state) == 0);
        nanos_t slept = stage.now;
        EXPECT(run(ring(B)) == SLEEPS && readers_in(LOCK->state) == 1 && alarm_of(B) == NEVER);
        EXPECT(has_passed(nanos_min(time, 16 * MILLISECOND), slept));
    }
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

/* Zheng's steps w1, wp and f2. The id also tells how deep in signal handlers the thread is. */
static void each_attempt_leaves_the_same_id_and_the_next_number_in_x(void)
{
    uint32_t id = 0;
    reads(A);
    for (uint32_t attempt = 1; attempt <= 3; attempt++) {
        EXPECT(run(start(B, to_write, FOR(MILLISECOND))) == SLEEPS);
        id = id ? id : (uint32_t)LOCK->x;
        EXPECT(LOCK->x == ((uint64_t)attempt << 32 | id) && LOCK->permit == attempt);
        EXPECT(sit_out(B) == ETIMEDOUT && (uint32_t)LOCK->x != id);
    }
}

static void writer_gives_up_by_the_engines_abort(void)
{
    for (int holder = 0; holder < WRITER; holder++) {
        token_t token = 0;
        a_holds_as(holder);
        EXPECT(run(start(B, to_write, UNTIL_ABORT(&token))) == SLEEPS && (LOCK->state & CLOSED));
        as(C);
        token_abort(&token);
        EXPECT(run_to(B, "write_abort") == STOPPED && run(B) == ECANCELED);
        EXPECT(!(LOCK->state & (CLOSED | MUTEX)) && LOCK->owner == 0);
    }
}

const struct drill waiting_drills[] = {
    DRILL(each_wait_is_shown_once_before_it_begins, ANY_SETTING),
    DRILL(wait_that_comes_as_a_surprise_is_shown_too, ANY_SETTING),
    DRILL(signal_does_not_end_a_timed_wait, ANY_SETTING),
    DRILL(each_timeout_sleeps, ANY_SETTING),
    DRILL(token_reaches_a_sleeper_in_any_bucket, READER),
    DRILL(wake_of_one_does_not_go_to_another_channel, READER),
    DRILL(late_waker_does_not_hide_a_later_sleeper, READER),
    DRILL(writer_naps_only_while_it_waits_for_slots, ANY_SETTING),
    DRILL(fair_reader_stays_uncounted_for_the_overtaking_time_or_16_ms, FAIR_ONLY),
    DRILL(writer_that_gives_up_clears_the_sleepers_bit, ANY_SETTING),
    DRILL(each_attempt_leaves_the_same_id_and_the_next_number_in_x, READER | READER_STRICT),
    DRILL(writer_gives_up_by_the_engines_abort, ANY_SETTING),
    {NULL, NULL, 0},
};
