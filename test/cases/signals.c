/* Signals and cancellation. */
#include "../harness/harness.h"

TEST(signal_neither_ends_a_wait_nor_moves_its_deadline, DEFAULT | BOTH)
{
    on_signal(SIGUSR1, count_signal);
    prepare(&lock);
    EACH(op, blocking) {
        make_ann_wait(op, PATIENT);
        for (int i = 0; i < 3; i++) {
            interrupt(ann);
            CHECK(blocks(ann));
        }
        hand_over_to_ann();
    }

    /* A stream of signals neither brings a deadline forward nor puts it off. */
    make_ann_wait(CLOCK_WR, 20 * MS);
    while (!ann->returned) {
        interrupt(ann);
        nap(MS);
    }
    EXPECT(finish(ann), ETIMEDOUT);
    CHECK(now() >= to_ns(ann->deadline));
}

static atomic_int handler_may_return;

static void stall_in_handler(int number)
{
    count_signal(number);
    await(&handler_may_return, true);
    count_signal(number);
}

/* The lock is released and the deadline passes, both during a signal handler. */
TEST(lock_freed_during_a_handler_is_taken_past_the_deadline, EXTREMES | BOTH)
{
    on_signal(SIGUSR1, stall_in_handler);
    prepare(&lock);
    EACH(op, timed) {
        bool in_time = false;

        for (int64_t ns = 15 * MS; !in_time; ns *= 3) {
            handler_may_return = false;
            signals_seen = 0;
            make_ann_wait(op, ns);
            interrupt(ann);
            in_time = now_on(clock_of(op)) < to_ns(ann->deadline);
            OK(call(UNLOCK, &lock));
            while (now_on(clock_of(op)) < to_ns(ann->deadline) + MS)
                nap(MS);
            handler_may_return = true;
            await(&signals_seen, 2); /* Ann's call may have ended before the signal came */
            if (finish(ann) == 0)
                OK(ask(ann, UNLOCK, &lock));
            if (in_time)
                OK(ann->code);
        }
    }
}

static void wait_for_second_lock(int number)
{
    EXPECT(call_for(CLOCK_RD, &second_lock, MS), ETIMEDOUT);
    count_signal(number);
    OK(visit(WR, &second_lock));
    count_signal(number);
}

/* One thread waits for two locks at once: the second from a signal handler. */
TEST(handler_waits_for_another_lock, EXTREMES | BOTH)
{
    on_signal(SIGUSR1, wait_for_second_lock);
    prepare(&lock);
    EACH(op, blocking) {
        signals_seen = 0;
        OK(call(WR, &second_lock));
        make_ann_wait(op, PATIENT);
        interrupt(ann);
        CHECK(blocks(ann));
        OK(call(UNLOCK, &second_lock));
        await(&signals_seen, 2);
        CHECK(blocks(ann));
        hand_over_to_ann();
    }
    expect_free(&second_lock);
}

static void read_both_locks(void)
{
    OK(visit(RD, &lock));
    OK(visit(RD, &second_lock));
}

static void read_in_handler(int number)
{
    read_both_locks();
    count_signal(number);
}

static int job_read_until_stopped(struct actor *a)
{
    while (!stop)
        OK(visit(RD, a->lock));
    return 0;
}

/* With no writer about, a handler may read in the middle of rdlock or unlock. */
TEST(handler_reads_in_a_thread_that_is_reading, EXTREMES | BOTH)
{
    prepare(&lock);
    prepare(&second_lock);
    on_signal(SIGUSR1, read_in_handler);
    begin_job(ann, job_read_until_stopped, &lock);
    await(&ann->entered, true);
    for (int64_t end = now() + 30 * MS; now() < end;)
        interrupt(ann);
    stop = true;
    finish(ann);
    expect_free(&lock);
    expect_free(&second_lock);
}

static void *read_step_by_step(void *unused)
{
    single_step(read_both_locks);
    int code = pthread_rwlock_rdlock(&lock);
    single_step(NULL);
    OK(code);
    EXPECT(ask(bob, TRY_WR, &lock), EBUSY);
    single_step(read_both_locks);
    code = pthread_rwlock_unlock(&lock);
    single_step(NULL);
    OK(code);
    return unused;
}

TEST(handler_reads_at_every_instruction_of_a_read, EXTREMES | BOTH | NATIVE)
{
    read_both_locks();
    prepare(&lock);
    prepare(&second_lock);
    read_step_by_step(NULL);
    expect_free(&lock);
    expect_free(&second_lock);
}

static volatile sig_atomic_t steps_before_reading;

static void read_midway(void)
{
    if (--steps_before_reading == 0) {
        single_step(NULL);
        read_both_locks();
    }
}

/* A writer has closed the slots, so the handler's hold is counted. Its unlock may then clear the
 * very slot that the interrupted unlock was about to. */
TEST(handler_reads_at_any_instruction_of_leaving_a_closed_slot, EXTREMES | WARM | NATIVE)
{
    read_both_locks();
    for (int step = 1; steps_before_reading <= 0 && step < 100; step++) {
        prepare(&lock);
        OK(call(RD, &lock));
        begin_for(bob, CLOCK_WR, &lock, MS);
        EXPECT(finish(bob), ETIMEDOUT);
        steps_before_reading = step;
        single_step(read_midway);
        int code = pthread_rwlock_unlock(&lock);
        single_step(NULL);
        OK(code);
        expect_free(&lock);
    }
}

static void *make_first_call_in_steps(void *unused)
{
    single_step(read_midway);
    int code = pthread_rwlock_rdlock(&lock);
    single_step(NULL);
    OK(code);
    EXPECT(ask(bob, TRY_WR, &lock), EBUSY);
    OK(call(UNLOCK, &lock));
    return unused;
}

/* A thread's first call also chooses its line in the table of slots. */
TEST(handler_reads_at_any_instruction_of_a_threads_first_call, EXTREMES | BOTH | NATIVE)
{
    read_both_locks();
    for (int step = 1; steps_before_reading <= 0 && step < 500; step += 1 + step / 32) {
        prepare(&lock);
        steps_before_reading = step;
        join(spawn(make_first_call_in_steps, NULL));
        expect_free(&lock);
    }
    expect_free(&second_lock);
}

static void *lock_with_cancel_pending(void *arg)
{
    struct actor *a = arg;

    OK(pthread_cancel(pthread_self()));
    a->tid = gettid();
    a->entered = true;
    OK(visit(a->op, &lock));
    a->returned = true;
    pthread_testcancel();
    return NULL;
}

TEST(no_call_is_a_cancellation_point, DEFAULT | BOTH)
{
    prepare(&lock);
    EACH(op, blocking) {
        struct actor victim = {.op = op};

        warm_up(&lock);
        OK(call(opposite(op), &lock));
        victim.thread = spawn(lock_with_cancel_pending, &victim);
        CHECK(blocks(&victim));
        OK(call(UNLOCK, &lock));
        CHECK(join(victim.thread) == PTHREAD_CANCELED);
        CHECK(victim.returned);
    }
    expect_free(&lock);
}

/* More than there are channels to park on, so that some of these share one with `lock`. */
static pthread_rwlock_t neighbours[100000];

/* Whether Ann, who waits for `lock`, is woken with the readers of any of these locks. */
static bool any_wakes_ann(pthread_rwlock_t *locks, int count)
{
    long before = sleeps_of(ann);

    for (pthread_rwlock_t *l = locks; l < locks + count; l++) {
        OK(call(WR, l));
        begin_for(bob, CLOCK_RD, l, 100 * US);
        EXPECT(finish(bob), ETIMEDOUT);
        OK(call(UNLOCK, l));
    }
    CHECK(falls_asleep(ann));
    return sleeps_of(ann) != before;
}

static pthread_rwlock_t *find_neighbour(void)
{
    enum { BATCH = 50 };

    make_ann_wait(RD, PATIENT);
    for (pthread_rwlock_t *batch = neighbours; batch < neighbours + COUNT(neighbours);
         batch += BATCH)
        if (any_wakes_ann(batch, BATCH))
            for (pthread_rwlock_t *l = batch; l < batch + BATCH; l++)
                if (any_wakes_ann(l, 1))
                    return l;
    skip("no lock shares the channel");
}

static void release_neighbour_midway(void)
{
    if (--steps_before_reading == 0) {
        single_step(NULL);
        OK(ask(cy, UNLOCK, cy->lock));
        OK(finish(bob));
    }
}

/* Bob waits for another lock, and must be woken while the caller stands still in its unlock. */
TEST(wake_up_on_one_lock_does_not_wait_for_an_unlock_of_another,
     DEFAULT | COLD | NATIVE | ANY_ORDER | IF_READER_PRIORITY)
{
    pthread_rwlock_t *neighbour = find_neighbour();

    hand_over_to_ann();
    exercise(&lock);
    for (int step = 1; step < 200 && steps_before_reading <= 0; step += 2) {
        OK(call(WR, &lock));
        OK(ask(cy, WR, neighbour));
        begin_visit(ann, RD, &lock);
        begin_visit(bob, RD, neighbour);
        CHECK(falls_asleep(ann) && falls_asleep(bob));
        nap(2 * MS);
        steps_before_reading = step;
        single_step(release_neighbour_midway);
        pthread_rwlock_unlock(&lock);
        single_step(NULL);
        OK(finish(ann));
    }
}
