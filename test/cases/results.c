/* What each call returns, and in which order the errors are checked. */
#include "../harness/harness.h"

/* Every way to take the lock, against every way it can have been taken. */
TEST(conflicting_calls_fail_and_others_succeed, ALL_KINDS | BOTH)
{
    EACH(held, acquiring) {
        prepare(&lock);
        OK(ask(ann, held, &lock));
        EACH(op, acquiring) {
            if (!writes(held) && !writes(op))
                OK(visit(op, &lock));
            else if (tries(op))
                EXPECT(call(op, &lock), EBUSY);
            else if (has_deadline(op))
                EXPECT(call_for(op, &lock, 100 * US), ETIMEDOUT);
        }
        OK(ask(ann, UNLOCK, &lock));
        expect_free(&lock);
    }
}

TEST(writer_that_asks_again_gets_edeadlk, GLIBC_KINDS | BOTH)
{
    static const enum op writing[] = {WR, TRY_WR, TIMED_WR, CLOCK_WR};

    EACH(held, writing) {
        prepare(&lock);
        OK(call(held, &lock));
        EACH(op, acquiring) {
            EXPECT(call(op, &lock), tries(op) ? EBUSY : EDEADLK);
            EXPECT(call_for(op, &lock, -SECOND), tries(op) ? EBUSY : EDEADLK);
        }
        OK(call(UNLOCK, &lock));
        expect_free(&lock);
    }

    /* A reader that asks to write is neither detected nor upgraded. */
    prepare(&lock);
    OK(call(RD, &lock));
    EXPECT(call(TRY_WR, &lock), EBUSY);
    EXPECT(call_for(TIMED_WR, &lock, MS), ETIMEDOUT);
    OK(call(UNLOCK, &lock));
    expect_free(&lock);
}

static int job_bad_arguments(struct actor *a)
{
    static const int nanoseconds[] = {-1, 1000000000, INT_MAX, INT_MIN};
    static const int seconds[] = {-1, 0, INT_MAX};
    static const clockid_t clocks[] = {
        CLOCK_PROCESS_CPUTIME_ID,
        CLOCK_THREAD_CPUTIME_ID,
        CLOCK_MONOTONIC_RAW,
        CLOCK_REALTIME_COARSE,
        CLOCK_MONOTONIC_COARSE,
        CLOCK_BOOTTIME,
        CLOCK_TAI,
        -1,
        9999,
    };

    EACH(op, timed)
        EACH(s, seconds)
            EACH(ns, nanoseconds)
                EXPECT(call_until(op, a->lock, (struct timespec){.tv_sec = s, .tv_nsec = ns}),
                       EINVAL);
    EACH(clock, clocks) {
        EXPECT(pthread_rwlock_clockrdlock(a->lock, clock, &(struct timespec){0}), EINVAL);
        EXPECT(pthread_rwlock_clockwrlock(a->lock, clock, &(struct timespec){0}), EINVAL);
    }
    return 0;
}

/* EINVAL comes before success, before EDEADLK and before ETIMEDOUT. */
TEST(bad_deadline_or_clock_gives_einval, EXTREMES | BOTH)
{
    struct actor self = {.lock = &lock};

    prepare(&lock);
    job_bad_arguments(&self);
    OK(call(WR, &lock));
    job_bad_arguments(&self);
    begin_job(ann, job_bad_arguments, &lock);
    finish(ann);
    OK(call(UNLOCK, &lock));
    expect_free(&lock);
}

TEST(destroy_leaves_a_held_lock_alone, DEFAULT | BOTH)
{
    EACH(op, acquiring) {
        prepare(&lock);
        OK(call(op, &lock));
        OK(call(DESTROY, &lock));
        EXPECT(ask(ann, TRY_WR, &lock), EBUSY); /* nothing has changed */
        OK(call(UNLOCK, &lock));
        OK(call(DESTROY, &lock));
        OK(call(DESTROY, &lock));
        expect_free(&lock);
    }
}

TEST(errno_is_never_changed, EXTREMES | BOTH)
{
    on_signal(SIGUSR1, count_signal);
    prepare(&lock);
    EACH(op, blocking) {
        make_ann_wait(op, PATIENT);
        interrupt(ann);
        errno = ERRNO_MARK;
        OK(call(UNLOCK, &lock));
        CHECK(errno == ERRNO_MARK);
        OK(finish(ann));
        CHECK(ann->errno_after == ERRNO_MARK);

        errno = ERRNO_MARK;
        EXPECT(call(TRY_WR, &lock), EBUSY);
        EXPECT(call_for(writes(op) ? TIMED_RD : CLOCK_WR, &lock, 2 * MS), ETIMEDOUT);
        EXPECT(call_until(TIMED_RD, &lock, (struct timespec){.tv_nsec = -1}), EINVAL);
        CHECK(errno == ERRNO_MARK);
        OK(ask(ann, UNLOCK, &lock));
    }
}

static void unlock_thrice(void)
{
    OK(call(UNLOCK, &lock));
    OK(call(UNLOCK, &lock));
    OK(ask(cy, UNLOCK, &lock));
}

TEST(unlock_of_a_free_lock_changes_nothing, GLIBC_KINDS | BOTH)
{
    prepare(&lock);
    unlock_thrice();
    EACH(held, modes) {
        warm_up(&lock);
        OK(call(held, &lock));
        EXPECT(ask(bob, TRY_WR, &lock), EBUSY);
        OK(call(UNLOCK, &lock));
        unlock_thrice();
        expect_free(&lock);
    }
    exercise(&lock);
}

/* Cy's hold is gone, whatever trace of it her thread still has. */
TEST(unlock_of_a_hold_that_another_released_changes_nothing, EXTREMES | BOTH)
{
    prepare(&lock);
    OK(ask(cy, RD, &lock));
    OK(call(UNLOCK, &lock));
    OK(ask(cy, UNLOCK, &lock));
    OK(ask(ann, RD, &lock));
    EXPECT(call(TRY_WR, &lock), EBUSY);
    OK(ask(ann, UNLOCK, &lock));
    expect_free(&lock);
}

TEST(unlock_of_a_free_lock_leaves_other_locks_held, EXTREMES | BOTH)
{
    prepare(&lock);
    prepare(&second_lock);
    OK(call(RD, &second_lock));
    unlock_thrice();
    EXPECT(ask(bob, TRY_WR, &second_lock), EBUSY);
    OK(call(UNLOCK, &second_lock));
    expect_free(&second_lock);
}
