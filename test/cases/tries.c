/* A try never fails on a lock that it could have had, and a failed try is invisible. */
#include "../harness/harness.h"

/* The mutex makes sure that the lock is free whenever it is tried. */
static int job_take_turns(struct actor *a)
{
    static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;

    for (int i = 0; !stop || i < 100; i++) {
        OK(pthread_mutex_lock(&turn));
        OK(visit(i % (variant.warm ? 5000 : 3) ? TRY_RD : TRY_WR, a->lock));
        OK(pthread_mutex_unlock(&turn));
    }
    return 0;
}

static int job_use_other_locks(struct actor *a)
{
    static pthread_rwlock_t others[256];

    (void)a;
    while (!stop) {
        for (int i = 0; i < COUNT(others); i++)
            OK(call(i % 16 ? RD : WR, &others[i]));
        for (int i = 0; i < COUNT(others); i++)
            OK(call(UNLOCK, &others[i]));
    }
    return 0;
}

TEST(try_never_fails_on_a_free_lock, EXTREMES | BOTH)
{
    prepare(&lock);
    begin_job(cy, job_use_other_locks, NULL);
    begin_job(ann, job_take_turns, &lock);
    begin_job(bob, job_take_turns, &lock);
    nap(50 * MS);
    stop = true;
    for (int i = 0; i < 3; i++)
        finish(&actors[i]);
}

static int job_fail_trywrlock(struct actor *a)
{
    while (!stop)
        EXPECT(call(TRY_WR, a->lock), EBUSY);
    return 0;
}

TEST(failing_trywrlocks_never_bar_a_reader, EXTREMES | BOTH)
{
    prepare(&lock);
    OK(ask(ann, RD, &lock));
    begin_job(bob, job_fail_trywrlock, &lock);
    begin_job(cy, job_fail_trywrlock, &lock);
    await(&bob->entered, true);
    await(&cy->entered, true);
    for (int64_t end = now() + 50 * MS; now() < end;)
        OK(visit(TRY_RD, &lock));
    stop = true;
    finish(bob);
    finish(cy);
    OK(ask(ann, UNLOCK, &lock));
    expect_free(&lock);
}

/* Bob may wait for a paused call to go on, so a pause has to be bounded. */
static void give_bob_a_moment(void)
{
    for (int64_t end = now() + MS; !bob->returned && now() < end;)
        nap(10 * US);
}

static void have_bob_try_reading(void)
{
    if (bob->returned) {
        OK(finish(bob));
        begin_visit(bob, TRY_RD, &lock);
        give_bob_a_moment();
    }
}

TEST(failed_trywrlock_is_invisible_at_every_instruction, EXTREMES | BOTH | NATIVE)
{
    expect_free(&lock);
    prepare(&lock);
    OK(ask(ann, RD, &lock));
    begin_visit(bob, TRY_RD, &lock);
    await(&bob->returned, true);
    single_step(have_bob_try_reading);
    int code = pthread_rwlock_trywrlock(&lock);
    single_step(NULL);
    EXPECT(code, EBUSY);
    OK(finish(bob));
    OK(ask(ann, UNLOCK, &lock));
    expect_free(&lock);
}

static atomic_int race_arrivals, race_winners;

static void meet_rival(int *arrivals)
{
    race_arrivals++;
    await(&race_arrivals, *arrivals += 2);
}

static int job_race(struct actor *a)
{
    int64_t end = now() + 40 * MS;
    bool referee = a == ann;

    for (int round = 0, arrivals = 0; !stop; round++) {
        meet_rival(&arrivals);
        int code = call(referee || round % 2 ? TRY_WR : TRY_RD, a->lock);
        race_winners += code == 0;
        meet_rival(&arrivals);
        CHECK(race_winners == round + 1);
        if (code == 0)
            OK(call(UNLOCK, a->lock));
        if (referee && now() > end)
            stop = true;
        meet_rival(&arrivals);
    }
    return 0;
}

/* Two conflicting tries at a free lock must not both back off. */
TEST(racing_tries_have_one_winner, EXTREMES | BOTH)
{
    prepare(&lock);
    begin_job(ann, job_race, &lock);
    begin_job(bob, job_race, &lock);
    finish(ann);
    finish(bob);
    expect_free(&lock);
}

static volatile sig_atomic_t steps_before_bob;

static void start_bob_midway(void)
{
    if (--steps_before_bob == 0) {
        single_step(NULL);
        begin(bob, bob->op, &lock);
        give_bob_a_moment();
    }
}

/* Bob's try falls inside a trywrlock, a little later each time. */
static void race_at_each_step(enum op rival)
{
    for (int step = 1;; step += 1 + step / 16) {
        prepare(&lock);
        OK(ask(bob, RD, &lock));
        OK(ask(bob, UNLOCK, &lock));
        bob->op = rival;
        steps_before_bob = step;
        single_step(start_bob_midway);
        int code = pthread_rwlock_trywrlock(&lock);
        single_step(NULL);
        if (steps_before_bob > 0) {
            OK(code);
            OK(call(UNLOCK, &lock));
            return;
        }
        EXPECT(finish(bob), code == 0 ? EBUSY : 0);
        OK(code == 0 ? call(UNLOCK, &lock) : ask(bob, UNLOCK, &lock));
    }
}

TEST(tries_have_one_winner_wherever_they_meet, EXTREMES | BOTH | NATIVE)
{
    expect_free(&lock);
    race_at_each_step(TRY_RD);
    race_at_each_step(TRY_WR);
}

static _Thread_local volatile int steps_before_stalling;
static atomic_int stalled, may_go_on, winners;

static void stall_midway(void)
{
    if (--steps_before_stalling == 0) {
        single_step(NULL);
        stalled++;
        await(&may_go_on, true);
    }
}

static void *try_with_a_stall(void *step)
{
    OK(visit(TRY_WR, &second_lock));
    steps_before_stalling = *(int *)step;
    single_step(stall_midway);
    int code = pthread_rwlock_trywrlock(&lock);
    if (steps_before_stalling > 0) {
        steps_before_stalling = 0;
        single_step(NULL);
        stalled++;
    }
    winners += code == 0;
    return NULL;
}

/* If the caller's try fails, one of the stalled ones must have had the lock by then. */
TEST(try_succeeds_however_many_others_are_stalled, EXTREMES | WARM | NATIVE | ANY_ORDER)
{
    pthread_t threads[9];

    for (int step = 1; step < 400; step += 25) {
        prepare(&lock);
        stalled = may_go_on = winners = 0;
        for (int i = 0; i < COUNT(threads); i++) {
            threads[i] = spawn(try_with_a_stall, &step);
            await(&stalled, i + 1);
        }
        bool is_write_held = visit(TRY_RD, &lock) == EBUSY;
        EXPECT(call(TRY_WR, &lock), is_write_held ? EBUSY : 0);
        may_go_on = true;
        for (int i = 0; i < COUNT(threads); i++)
            join(threads[i]);
        CHECK(winners == is_write_held);
    }
}
