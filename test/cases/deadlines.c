/* Timed calls: when they give up, and what they leave behind. */
#include "../harness/harness.h"

#define TIME_MAX INT64_MAX

static const struct timespec long_past[] = {
    {.tv_sec = 0},
    {.tv_sec = -1, .tv_nsec = 999999999},
    {.tv_sec = -TIME_MAX - 1},
};

TEST(expired_deadline_takes_a_free_lock, GLIBC_KINDS | BOTH)
{
    EACH(op, timed) {
        for (int i = 0; i < COUNT(long_past); i++) {
            prepare(&lock);
            OK(call_until(op, &lock, long_past[i]));
            EXPECT(ask(ann, TRY_WR, &lock), EBUSY);
            OK(call(UNLOCK, &lock));
        }
    }
    prepare(&lock);
    OK(ask(ann, RD, &lock));
    OK(call_for(TIMED_RD, &lock, -SECOND));
    OK(pthread_rwlock_clockrdlock(&lock, CLOCK_REALTIME, &long_past[0]));
}

TEST(expired_deadline_fails_on_a_held_lock, GLIBC_KINDS | BOTH)
{
    EACH(op, timed) {
        prepare(&lock);
        OK(ask(ann, opposite(op), &lock));
        for (int i = 0; i < COUNT(long_past); i++)
            EXPECT(call_until(op, &lock, long_past[i]), ETIMEDOUT);
        OK(ask(ann, UNLOCK, &lock));
        expect_free(&lock);
    }
}

/* The later two overflow a signed and an unsigned count of nanoseconds. */
TEST(far_deadline_is_an_ordinary_wait, DEFAULT | BOTH)
{
    const int64_t seconds[] = {TIME_MAX, INT64_C(9223372037), INT64_C(18446744074)};

    prepare(&lock);
    EACH(op, timed) {
        for (int i = 0; i < COUNT(seconds); i++) {
            warm_up(&lock);
            OK(call(opposite(op), &lock));
            begin_until(ann, op, &lock,
                        (struct timespec){.tv_sec = seconds[i], .tv_nsec = 999999999});
            CHECK(blocks(ann));
            hand_over_to_ann();
        }
    }
}

static int job_null_deadline(struct actor *a)
{
    const struct timespec *volatile none = NULL;

    return call_with(a->op, a->lock, NULL, none);
}

TEST(null_deadline_means_none, DEFAULT | COLD)
{
    prepare(&lock);
    EACH(op, timed) {
        OK(call(WR, &lock));
        ann->op = op;
        begin_job(ann, job_null_deadline, &lock);
        CHECK(blocks(ann));
        hand_over_to_ann();
    }
}

TEST(timeout_is_never_early, EXTREMES | BOTH)
{
    static const int timeouts[] = {1 * US, 20 * US, 300 * US, 1500 * US, 7 * MS};

    EACH(op, timed) {
        prepare(&lock);
        OK(ask(ann, opposite(op), &lock));
        EACH(ns, timeouts) {
            struct timespec deadline = deadline_in(op, ns);
            EXPECT(call_until(op, &lock, deadline), ETIMEDOUT);
            CHECK(now_on(clock_of(op)) >= to_ns(deadline));
        }
        struct timespec wall = deadline_in(TIMED_WR, MS);
        EXPECT(pthread_rwlock_clockwrlock(&lock, CLOCK_REALTIME, &wall), ETIMEDOUT);
        CHECK(now_on(CLOCK_REALTIME) >= to_ns(wall));
        OK(ask(ann, UNLOCK, &lock));
    }
}

TEST(waiters_use_next_to_no_processor_time, EXTREMES | BOTH)
{
    static const enum op ops[] = {RD, WR, CLOCK_RD, TIMED_WR};
    clockid_t cpu;

    prepare(&lock);
    EACH(op, ops) {
        make_ann_wait(op, PATIENT);
        OK(pthread_getcpuclockid(ann->thread, &cpu));
        int64_t before = now_on(cpu);
        nap(50 * MS);
        CHECK(now_on(cpu) - before < 10 * MS);
        hand_over_to_ann();
    }
}

/* The first reader never leaves, so only the timeouts can let Ann in. */
TEST(timed_out_writer_admits_readers, GLIBC_KINDS | BOTH)
{
    for (int writers = 1; writers <= 2; writers++) {
        prepare(&lock);
        OK(call(RD, &lock));
        for (int i = 1; i <= writers; i++) {
            begin_for(&actors[i], i == 1 ? TIMED_WR : CLOCK_WR, &lock, 20 * MS * i);
            falls_asleep(&actors[i]);
        }
        OK(ask(ann, RD, &lock));
        for (int i = 1; i <= writers; i++)
            EXPECT(finish(&actors[i]), ETIMEDOUT);
        OK(visit(TRY_RD, &lock));
        OK(ask(ann, UNLOCK, &lock));
        OK(call(UNLOCK, &lock));
        expect_free(&lock);
    }
}

/* One of three waiters gives up: first in line, in the middle, or last. */
TEST(timed_out_waiter_strands_nobody, EXTREMES | BOTH)
{
    for (int round = 0; round < 6; round++) {
        struct actor *quitter = &actors[round % 3];
        enum op held = round < 3 ? RD : WR;

        prepare(&lock);
        OK(call(held, &lock));
        for (int i = 0; i < 3; i++) {
            struct actor *a = &actors[i];
            if (a == quitter) {
                begin_for(a, round == 4 ? CLOCK_RD : CLOCK_WR, &lock, 10 * MS);
            } else {
                begin_visit(a, i == 1 ? RD : WR, &lock);
            }
            falls_asleep(a);
        }
        EXPECT(finish(quitter), ETIMEDOUT);
        OK(call(UNLOCK, &lock));
        for (int i = 0; i < 3; i++)
            if (&actors[i] != quitter)
                OK(finish(&actors[i]));
        expect_free(&lock);
    }
}

TEST(timed_out_writers_do_not_let_the_next_pass_a_reader, EXTREMES | BOTH)
{
    prepare(&lock);
    OK(ask(cy, RD, &lock));
    for (int i = 0; i < 5; i++) {
        EXPECT(call_for(CLOCK_WR, &lock, 3 * MS), ETIMEDOUT);
        EXPECT(call(TRY_WR, &lock), EBUSY);
        OK(visit(TRY_RD, &lock));
    }
    begin_visit(bob, WR, &lock);
    CHECK(blocks(bob));
    OK(ask(cy, UNLOCK, &lock));
    OK(finish(bob));
    expect_free(&lock);
}
