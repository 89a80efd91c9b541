/* A token ends a wait in every place where a thread can wait, and the lock is unharmed.
 *
 * In each scene the caller holds `lock`, Ann is the one to be aborted, and the others wait. */
#include "../harness/harness.h"

enum ending { BY_THREAD, BY_OWN_HANDLER, BY_OTHER_HANDLER, ENDINGS };

static abortrw_token_t token;
static int bystanders;

static void abort_in_handler(int number)
{
    (void)number;
    abortrw_abort(&token);
}

static void end_wait(enum ending ending)
{
    on_signal(SIGUSR1, abort_in_handler);
    if (ending == BY_THREAD)
        abortrw_abort(&token);
    else
        OK(pthread_kill(ending == BY_OWN_HANDLER ? ann->thread : pthread_self(), SIGUSR1));
}

static void add_ann(enum op op)
{
    begin_abortable(ann, op, &lock, &token);
    CHECK(blocks(ann));
}

/* Under reader priority a reader may get in at once. */
static void add_bystander(enum op op)
{
    struct actor *a = &actors[++bystanders];

    begin_visit(a, op, &lock);
    CHECK(blocks(a) || op == RD);
}

/* Ann must come back while the lock is still held. After it, everybody else gets through. */
static void play(enum op held, void (*scene)(void))
{
    for (int ending = 0; ending < ENDINGS; ending++) {
        token = (abortrw_token_t)ABORTRW_TOKEN_INITIALIZER;
        bystanders = 0;
        prepare(&lock);
        OK(call(held, &lock));
        scene();
        end_wait(ending);
        EXPECT(finish(ann), ECANCELED);
        CHECK(ann->errno_after == ERRNO_MARK && abortrw_aborted(&token));
        EXPECT(ask(ann, TRY_WR, &lock), EBUSY);
        OK(call(UNLOCK, &lock));
        for (int i = 1; i <= bystanders; i++)
            OK(finish(&actors[i]));
        expect_free(&lock);
    }
}

static void lone_reader(void)
{
    add_ann(RD);
}

static void lone_writer(void)
{
    add_ann(WR);
}

TEST(reader_behind_a_writer, ALL_KINDS | COLD)
{
    play(WR, lone_reader);
}

static void reader_among_others(void)
{
    add_bystander(RD);
    add_ann(RD);
    add_bystander(WR);
}

TEST(reader_among_other_waiters, EXTREMES | COLD)
{
    play(WR, reader_among_others);
}

static void reader_behind_waiting_writer(void)
{
    add_bystander(WR);
    add_ann(RD);
}

TEST(reader_at_the_gate_that_a_waiting_writer_closed, NONRECURSIVE | BOTH)
{
    play(RD, reader_behind_waiting_writer);
}

TEST(waiter_within_the_overtaking_time, EXTREMES | BOTH | ANY_ORDER | NATIVE)
{
    rerun_with("ABORTRW_OVERTAKE_US", "100000000");
    play(WR, lone_reader);
    play(WR, lone_writer);
    play(RD, lone_writer);
}

static void writer_at_head(void)
{
    add_ann(WR);
    add_bystander(WR);
    add_bystander(RD);
}

TEST(writer_at_the_head_of_the_queue, EXTREMES | COLD)
{
    play(WR, lone_writer);
    play(WR, writer_at_head);
}

static void writer_at_tail(void)
{
    add_bystander(WR);
    add_ann(WR);
}

static void writer_in_the_middle(void)
{
    writer_at_tail();
    add_bystander(WR);
}

TEST(writer_queued_behind_another, EXTREMES | COLD)
{
    play(WR, writer_at_tail);
    play(WR, writer_in_the_middle);
    play(RD, writer_in_the_middle);
}

TEST(writer_waiting_for_counted_readers, ALL_KINDS | COLD)
{
    play(RD, lone_writer);
}

TEST(writer_waiting_for_reader_slots, ALL_KINDS | WARM)
{
    play(RD, lone_writer);
}

TEST(writer_waiting_for_readers_with_others_behind_it, EXTREMES | BOTH)
{
    play(RD, writer_at_head);
}

static void writer_after_a_timeout(void)
{
    begin_for(ann, CLOCK_WR, &lock, 10 * MS);
    EXPECT(finish(ann), ETIMEDOUT);
    add_ann(WR);
}

TEST(writer_waiting_for_readers_that_a_timed_out_writer_left, EXTREMES | BOTH)
{
    play(RD, writer_after_a_timeout);
}

static void writer_stepped_back(void)
{
    add_ann(WR);
    OK(ask_to_visit(cy, RD, &lock));
}

TEST(writer_that_is_stepping_back, DEFAULT | BOTH | IF_STEPS_BACK)
{
    play(RD, writer_stepped_back);
}
