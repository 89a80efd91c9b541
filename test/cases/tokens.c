/* abortrw_rdlock, abortrw_wrlock and abortrw_abort. token_places.c tours the waiting places. */
#include "../harness/harness.h"

#include <stdio.h>

static const enum op abortable[] = {TOKEN_RD, TOKEN_WR};
static abortrw_token_t token = ABORTRW_TOKEN_INITIALIZER;

static void renew_token(void)
{
    token = (abortrw_token_t)ABORTRW_TOKEN_INITIALIZER;
}

TEST(token_stays_aborted_until_it_is_renewed, DEFAULT | COLD)
{
    CHECK(!abortrw_aborted(&token));
    errno = ERRNO_MARK;
    abortrw_abort(&token);
    abortrw_abort(&token);
    CHECK(abortrw_aborted(&token) && errno == ERRNO_MARK);
    renew_token();
    CHECK(!abortrw_aborted(&token));
    OK(call_with(TOKEN_WR, &lock, &token, NULL));
}

TEST(aborted_token_fails_even_on_a_free_lock, ALL_KINDS | BOTH)
{
    abortrw_abort(&token);
    prepare(&lock);
    EACH(op, abortable)
        EXPECT(call_with(op, &lock, &token, NULL), ECANCELED);
    expect_free(&lock);
}

TEST(abort_takes_no_hold_away, EXTREMES | BOTH)
{
    EACH(op, abortable) {
        renew_token();
        prepare(&lock);
        OK(call_with(op, &lock, &token, NULL));
        abortrw_abort(&token);
        EXPECT(call_with(TOKEN_RD, &lock, &token, NULL), ECANCELED);
        EXPECT(ask(bob, TRY_WR, &lock), EBUSY);
        OK(call(UNLOCK, &lock));
        expect_free(&lock);
    }
}

TEST(call_gets_the_lock_with_a_live_token_or_none, EXTREMES | BOTH)
{
    EACH(op, abortable) {
        for (int with_token = 0; with_token < 2; with_token++) {
            prepare(&lock);
            OK(call(opposite(op), &lock));
            begin_abortable(ann, op, &lock, with_token ? &token : NULL);
            CHECK(blocks(ann));
            hand_over_to_ann();
        }
    }
    CHECK(!abortrw_aborted(&token));
}

TEST(deadline_ends_a_wait_on_a_live_token, EXTREMES | BOTH)
{
    static const clockid_t clocks[] = {CLOCK_REALTIME, CLOCK_MONOTONIC};

    EACH(op, abortable) {
        prepare(&lock);
        OK(ask(bob, opposite(op), &lock));
        EACH(id, clocks) {
            struct timespec end = from_ns(now_on(id) + 3 * MS);

            EXPECT((writes(op) ? abortrw_wrlock : abortrw_rdlock)(&lock, &token, id, &end),
                   ETIMEDOUT);
            CHECK(now_on(id) >= to_ns(end) && !abortrw_aborted(&token));
        }
        OK(ask(bob, UNLOCK, &lock));
        expect_free(&lock);
    }
}

TEST(bad_deadline_or_clock_gives_einval_with_a_token, DEFAULT | COLD)
{
    struct timespec good = {0}, bad = {.tv_nsec = SECOND};

    EACH(op, abortable)
        EXPECT(call_with(op, &lock, &token, &bad), EINVAL);
    EXPECT(abortrw_rdlock(&lock, &token, CLOCK_BOOTTIME, &good), EINVAL);
    EXPECT(abortrw_wrlock(&lock, &token, CLOCK_BOOTTIME, &good), EINVAL);
    expect_free(&lock);
}

TEST(process_shared_lock_gives_enotsup, EXTREMES | COLD)
{
    init_shared(&lock);
    EACH(op, abortable) {
        EXPECT(call_with(op, &lock, &token, NULL), ENOTSUP);
        EXPECT(call_with(op, &lock, NULL, NULL), ENOTSUP);
    }
    expect_free(&lock);
}

TEST(abort_leaves_waits_on_other_tokens_alone, EXTREMES | COLD)
{
    abortrw_token_t other = ABORTRW_TOKEN_INITIALIZER;

    EACH(op, abortable) {
        renew_token();
        prepare(&lock);
        OK(call(WR, &lock));
        begin_abortable(ann, op, &lock, &other);
        begin_abortable(bob, op, &lock, &token);
        CHECK(blocks(ann) && blocks(bob));
        abortrw_abort(&token);
        EXPECT(finish(bob), ECANCELED);
        CHECK(blocks(ann));
        hand_over_to_ann();
    }
}

static long times_slept(const struct actor *a)
{
    char path[64];

    snprintf(path, sizeof path, "/proc/self/task/%d/status", (int)a->tid);
    return proc_number(path, "\nvoluntary_ctxt_switches:");
}

TEST(waiter_does_not_poll_its_token, EXTREMES | COLD | NATIVE)
{
    prepare(&lock);
    OK(call(WR, &lock));
    begin_abortable(ann, RD, &lock, &token);
    begin_abortable(bob, WR, &lock, &token);
    CHECK(blocks(ann) && blocks(bob));
    long before = times_slept(ann) + times_slept(bob);
    nap(150 * MS);
    CHECK(times_slept(ann) + times_slept(bob) == before);
    abortrw_abort(&token);
    EXPECT(finish(ann), ECANCELED);
    EXPECT(finish(bob), ECANCELED);
}

enum { CROWD = 200, CROWD_LOCKS = 70 };

static pthread_rwlock_t crowd_locks[CROWD_LOCKS];
static atomic_int crowd_size;

/* Even locks are write-held and get waiters of both modes. Odd ones are read-held. */
static void *wait_in_crowd(void *unused)
{
    int n = crowd_size++, at = n % CROWD_LOCKS;
    enum op op = at % 2 == 0 && n % 3 == 0 ? TOKEN_RD : TOKEN_WR;

    EXPECT(call_with(op, &crowd_locks[at], &token, NULL), ECANCELED);
    return unused;
}

TEST(one_token_ends_200_waits_on_70_locks, EXTREMES | BOTH)
{
    pthread_t threads[CROWD];

    for (int i = 0; i < CROWD_LOCKS; i++)
        prepare(&crowd_locks[i]);
    for (int i = 0; i < CROWD_LOCKS; i++)
        OK(call(i % 2 ? RD : WR, &crowd_locks[i]));
    for (int i = 0; i < CROWD; i++)
        threads[i] = spawn(wait_in_crowd, NULL);
    await(&crowd_size, CROWD);
    nap(20 * MS);
    abortrw_abort(&token);
    for (int i = 0; i < CROWD; i++)
        join(threads[i]);
    for (int i = 0; i < CROWD_LOCKS; i++) {
        OK(call(UNLOCK, &crowd_locks[i]));
        expect_free(&crowd_locks[i]);
    }
}

static void pause_at_random(uint64_t *random)
{
    int64_t ns = random_below(random, 2 * MS) >> random_below(random, 14);

    for (int64_t end = now() + ns; now() < end;)
        continue;
}

/* The abort falls anywhere from before the call to after the unlock. */
static void race_once(enum op op, uint64_t *random)
{
    bool unlock_first = random_below(random, 2);

    renew_token();
    prepare(&lock);
    OK(call(op == RD || random_below(random, 2) ? WR : RD, &lock));
    begin_abortable(ann, op, &lock, &token);
    pause_at_random(random);
    if (unlock_first)
        OK(call(UNLOCK, &lock));
    abortrw_abort(&token);
    if (!unlock_first)
        OK(call(UNLOCK, &lock));
    if (finish(ann) == 0) {
        EXPECT(call(TRY_WR, &lock), EBUSY);
        OK(ask(ann, UNLOCK, &lock));
    } else {
        EXPECT(ann->code, ECANCELED);
    }
    expect_free(&lock);
}

TEST(call_that_races_an_abort_holds_the_lock_or_nothing, EXTREMES | BOTH)
{
    uint64_t random = test_seed();

    for (int64_t end = now() + 100 * MS, i = 0; i < 50 || now() < end; i++)
        race_once(modes[i % 2], &random);
}

/* No lock call but Ann's own is running, so she may unmap the lock though it is held. */
static int job_wait_and_unmap(struct actor *a)
{
    EXPECT(call_with(a->op, a->lock, &token, NULL), ECANCELED);
    return munmap(a->lock, sizeof *a->lock);
}

static void make_ann_wait_to_unmap(enum op held, enum op op)
{
    pthread_rwlock_t *l = map_private(sizeof *l);

    renew_token();
    prepare(l);
    OK(call(held, l));
    ann->op = op;
    begin_job(ann, job_wait_and_unmap, l);
}

static const enum op conflicts[][2] = {{WR, TOKEN_RD}, {WR, TOKEN_WR}, {RD, TOKEN_WR}};

TEST(aborted_waiter_may_unmap_its_lock_at_once, EXTREMES | BOTH)
{
    uint64_t random = test_seed();

    for (int64_t end = now() + 50 * MS, i = 0; i < 30 || now() < end; i++) {
        make_ann_wait_to_unmap(conflicts[i % 3][0], conflicts[i % 3][1]);
        pause_at_random(&random);
        abortrw_abort(&token);
        OK(finish(ann));
    }
}

/* The signal makes Ann look at her token without waiting to be woken. */
static void stir_ann(void)
{
    if (!ann->returned) {
        pthread_kill(ann->thread, SIGUSR1);
        nap(20 * US);
    }
}

TEST(waiter_may_unmap_its_lock_at_any_instruction_of_abort, EXTREMES | BOTH | NATIVE)
{
    on_signal(SIGUSR1, count_signal);
    abortrw_abort(&token);
    for (int i = 0; i < COUNT(conflicts); i++) {
        make_ann_wait_to_unmap(conflicts[i][0], conflicts[i][1]);
        CHECK(blocks(ann));
        single_step(stir_ann);
        abortrw_abort(&token);
        single_step(NULL);
        OK(finish(ann));
    }
}

static volatile sig_atomic_t steps_before_abort;

static void abort_midway(void)
{
    if (--steps_before_abort == 0) {
        single_step(NULL);
        abortrw_abort(&token);
    }
}

static void abort_in_handler(int number)
{
    abortrw_abort(&token);
    count_signal(number);
}

/* However early the waiter's own handler aborts, the wait must not begin and then last. */
TEST(handler_aborts_at_the_first_instructions_of_a_call, EXTREMES | BOTH | NATIVE)
{
    EACH(op, abortable) {
        prepare(&lock);
        OK(ask(bob, opposite(op), &lock));
        EXPECT(call_for(op, &lock, 0), ETIMEDOUT);
        for (int step = 1; step < 100; step += 1 + step / 32) {
            renew_token();
            steps_before_abort = step;
            single_step(abort_midway);
            int code = call_with(op, &lock, &token, NULL);
            single_step(NULL);
            EXPECT(code, ECANCELED);
        }
        OK(ask(bob, UNLOCK, &lock));
        expect_free(&lock);
    }
}

TEST(handler_aborts_at_random_moments_of_a_call, EXTREMES | BOTH)
{
    uint64_t random = test_seed();

    on_signal(SIGUSR1, abort_in_handler);
    for (int64_t end = now() + 50 * MS, i = 0; i < 30 || now() < end; i++) {
        renew_token();
        prepare(&lock);
        OK(call(conflicts[i % 3][0], &lock));
        begin_abortable(ann, conflicts[i % 3][1], &lock, &token);
        pause_at_random(&random);
        interrupt(ann);
        EXPECT(finish(ann), ECANCELED);
        OK(call(UNLOCK, &lock));
        expect_free(&lock);
    }
}

static abortrw_token_t inner_token;

static void wait_on_inner_token(int number)
{
    count_signal(number);
    EXPECT(call_with(TOKEN_WR, &second_lock, &inner_token, NULL), ECANCELED);
    count_signal(number);
}

/* The outer wait is aborted while its thread is busy with the inner one. */
TEST(thread_and_its_handler_wait_on_two_tokens, EXTREMES | COLD)
{
    on_signal(SIGUSR1, wait_on_inner_token);
    init(&lock);
    init(&second_lock);
    OK(call(WR, &lock));
    OK(call(WR, &second_lock));
    begin_abortable(ann, RD, &lock, &token);
    CHECK(blocks(ann));
    interrupt(ann);
    CHECK(blocks(ann));
    abortrw_abort(&token);
    CHECK(blocks(ann) && signals_seen == 1);
    abortrw_abort(&inner_token);
    EXPECT(finish(ann), ECANCELED);
}
