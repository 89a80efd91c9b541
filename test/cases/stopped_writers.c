/* Outside strict order, a writer that waits behind another and stops running holds nobody up for
 * good; and yet one that does run is not starved. */
#include "../harness/harness.h"

#include <setjmp.h>

#define LOOSE (EXTREMES | BOTH | IF_OVERTAKING)

static void make_writer_wait(struct actor *a, enum op op)
{
    begin_visit(a, op, &lock);
    CHECK(blocks(a));
}

TEST(suspended_writer_keeps_no_call_from_a_free_lock, LOOSE)
{
    EACH(waiting, blocking) {
        for (int i = 0; writes(waiting) && i < COUNT(acquiring); i++) {
            prepare(&lock);
            OK(call(WR, &lock));
            make_writer_wait(ann, waiting);
            suspend(ann);
            OK(call(UNLOCK, &lock));
            OK(visit(acquiring[i], &lock));
            resume_all();
            OK(finish(ann));
        }
    }
    expect_free(&lock);
}

/* The lock is kept for Ann once, and not again after each write. */
TEST(suspended_writer_does_not_slow_down_every_write, LOOSE)
{
    enum { WRITES = 200 };

    prepare(&lock);
    OK(call(WR, &lock));
    make_writer_wait(ann, WR);
    suspend(ann);
    OK(call(UNLOCK, &lock));
    long before = sleeps_so_far();
    for (int i = 0; i < WRITES; i++)
        OK(visit(WR, &lock));
    CHECK(sleeps_so_far() - before < WRITES / 4);
}

TEST(writer_asleep_behind_suspended_ones_gets_in, LOOSE)
{
    prepare(&lock);
    OK(call(WR, &lock));
    for (struct actor *a = ann; a <= cy; a++)
        make_writer_wait(a, WR);
    suspend(ann);
    suspend(bob);
    OK(call(UNLOCK, &lock));
    OK(finish(cy));
    resume_all();
    OK(finish(ann));
    OK(finish(bob));
    expect_free(&lock);
}

/* Each round she comes back to find that she has been passed, but not because she was slow to wake.
 */
TEST(writer_suspended_again_and_again_never_blocks_the_lock, EXTREMES | COLD | IF_OVERTAKING)
{
    prepare(&lock);
    OK(call(WR, &lock));
    make_writer_wait(ann, WR);
    for (int round = 0; round < 20; round++) {
        suspend(ann);
        OK(call(UNLOCK, &lock));
        OK(call(round % 2 ? TRY_WR : WR, &lock));
        resume_all();
        for (int i = 0; i < 2; i++) {
            CHECK(falls_asleep(ann));
            interrupt_quietly(ann);
        }
    }
    OK(call(UNLOCK, &lock));
    OK(finish(ann));
    expect_free(&lock);
}

static void *write_until_cancelled(void *unused)
{
    OK(pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL));
    ann->tid = gettid();
    ann->entered = true;
    pthread_rwlock_wrlock(&lock);
    return unused;
}

TEST(cancelled_writer_leaves_the_lock_usable, LOOSE | NATIVE)
{
    prepare(&lock);
    OK(call(WR, &lock));
    ann->entered = ann->returned = false;
    pthread_t thread = spawn(write_until_cancelled, NULL);
    CHECK(blocks(ann));
    make_writer_wait(cy, WR);
    OK(pthread_cancel(thread));
    CHECK(join(thread) == PTHREAD_CANCELED);
    OK(call(UNLOCK, &lock));
    OK(finish(cy));
    expect_free(&lock);
}

static sigjmp_buf way_out;

static void jump_out(int number)
{
    count_signal(number);
    siglongjmp(way_out, 1);
}

static int job_write_until_signalled(struct actor *a)
{
    return sigsetjmp(way_out, true) ? EINTR : pthread_rwlock_wrlock(a->lock);
}

TEST(writer_that_jumps_out_of_its_call_leaves_the_lock_usable, LOOSE)
{
    on_signal(SIGUSR1, jump_out);
    prepare(&lock);
    for (int round = 0; round < 3; round++) {
        OK(call(WR, &lock));
        begin_job(ann, job_write_until_signalled, &lock);
        CHECK(blocks(ann));
        interrupt(ann);
        EXPECT(finish(ann), EINTR);
        OK(call(UNLOCK, &lock));
        expect_free(&lock);
    }
    OK(ask_to_visit(ann, WR, &lock));
}

TEST(child_may_write_although_the_parent_had_writers_in_line, LOOSE | NATIVE)
{
    prepare(&lock);
    OK(call(WR, &lock));
    make_writer_wait(ann, WR);
    make_writer_wait(cy, WR);
    pid_t child = fork_child();
    OK(call(UNLOCK, &lock));
    if (child == 0) {
        OK(visit(WR, &lock));
        expect_free(&lock);
        _exit(0);
    }
    expect_clean_exit(child);
}

/* Ann gets the wake, but the signal before she can run. As on glibc, Cy may sleep on until she
 * does.
 */
TEST(writer_stopped_after_its_wake_keeps_no_newcomer_out, LOOSE | NATIVE)
{
    prepare(&lock);
    OK(call(WR, &lock));
    make_writer_wait(ann, WR);
    make_writer_wait(cy, WR);
    keep_to_one_core(pthread_self());
    keep_to_one_core(ann->thread);
    set_priority(pthread_self(), 1);
    OK(call(UNLOCK, &lock));
    suspend(ann);
    OK(visit(WR, &lock));
    resume_all();
    OK(finish(ann));
    OK(finish(cy));
}

static atomic_int entries;

static int job_note_turn(struct actor *a)
{
    OK(call(a->op, a->lock));
    int turn = entries++;
    OK(call(UNLOCK, a->lock));
    return turn;
}

/* On one core, so that no other can be running when the lock falls free. */
TEST(real_time_writers_enter_by_priority, LOOSE | NATIVE)
{
    static const int priorities[] = {1, 3, 2, 5, 4};

    prepare(&lock);
    keep_to_one_core(pthread_self());
    set_priority(pthread_self(), 6);
    OK(call(WR, &lock));
    for (int i = 0; i < COUNT(priorities); i++) {
        actors[i].op = i % 2 ? TIMED_WR : WR;
        begin_job(&actors[i], job_note_turn, &lock);
        keep_to_one_core(actors[i].thread);
        set_priority(actors[i].thread, priorities[i]);
        CHECK(blocks(&actors[i]));
        interrupt_quietly(&actors[i]); /* the kernel goes by the priority at the start of a sleep */
        CHECK(blocks(&actors[i]));
    }
    if (variant.warm) { /* another's attempt does not count as being overtaken */
        begin_for(&actors[COUNT(priorities)], TIMED_RD, &lock, 20 * MS);
        EXPECT(finish(&actors[COUNT(priorities)]), ETIMEDOUT);
    }
    OK(call(UNLOCK, &lock));
    for (int i = 0; i < COUNT(priorities); i++)
        CHECK(finish(&actors[i]) == COUNT(priorities) - priorities[i]);
}

/* The lock is free only between two of the caller's calls. Bob, on the same core, never runs then.
 */
static void overtake_until_bob_is_through(bool tries_first, bool with_signals)
{
    OK(call(WR, &lock));
    begin_visit(bob, bob->op, &lock);
    keep_to_one_core(bob->thread);
    while (!bob->returned) {
        nap(2 * MS);
        if (with_signals)
            interrupt_quietly(bob);
        OK(call(UNLOCK, &lock));
        if (!tries_first || call(TRY_WR, &lock) != 0)
            OK(call(WR, &lock));
    }
    OK(call(UNLOCK, &lock));
    OK(finish(bob));
}

TEST(writer_gets_in_past_one_that_always_comes_straight_back, EXTREMES | COLD | NATIVE)
{
    prepare(&lock);
    keep_to_one_core(pthread_self());
    OK(ask_to_visit(bob, WR, &lock));
    set_priority(pthread_self(), 1);
    EACH(op, blocking) {
        bob->op = op;
        for (int how = 0; writes(op) && how < 4; how++)
            overtake_until_bob_is_through(how & 1, how & 2);
    }
}
