/* A reader that a fair writer holds back gets in without that writer's help. */
#include "../harness/harness.h"

#define FORCED (DEFAULT | BOTH | IF_STEPS_BACK)

static void make_ann_wait_to_write(void)
{
    prepare(&lock);
    make_ann_wait(WR, PATIENT);
}

/* A call that cannot wait is repeated. After the first success, none is held back any more. */
static void expect_to_read(enum op op)
{
    while (call_for(op, &lock, op == CLOCK_RD ? 100 * US : PATIENT) != 0)
        nap(MS);
    OK(call(UNLOCK, &lock));
    for (int i = 0; i < 200; i++)
        OK(visit(TRY_RD, &lock));
}

static int job_expect_to_read(struct actor *a)
{
    expect_to_read(a->op);
    return 0;
}

static void have_bob_read(enum op op)
{
    bob->op = op;
    begin_job(bob, job_expect_to_read, &lock);
}

TEST(child_reads_although_the_parent_had_a_writer_waiting, FORCED | NATIVE)
{
    pid_t children[COUNT(reading)];

    make_ann_wait_to_write();
    for (int i = 0; i < COUNT(reading); i++) {
        children[i] = fork_child();
        if (children[i] == 0) {
            have_bob_read(reading[i]);
            _exit(finish(bob));
        }
    }
    for (int i = 0; i < COUNT(reading); i++)
        expect_clean_exit(children[i]);
    hand_over_to_ann();
}

/* The last holder leaves meanwhile, so all that the writer lacks is to run. */
TEST(reader_gets_in_past_a_suspended_writer_whose_turn_has_come, FORCED)
{
    static const enum op ops[] = {RD, TRY_RD};

    EACH(op, ops) {
        make_ann_wait_to_write();
        suspend(ann);
        have_bob_read(op);
        falls_asleep(bob);
        OK(call(UNLOCK, &lock));
        OK(finish(bob));
        resume_all();
        OK(finish(ann));
        OK(ask(ann, UNLOCK, &lock));
        expect_free(&lock);
    }
}

static void read_in_handler(int number)
{
    OK(visit(RD, &lock));
    count_signal(number);
}

TEST(waiting_writers_own_signal_handler_may_read, FORCED)
{
    on_signal(SIGUSR1, read_in_handler);
    make_ann_wait_to_write();
    interrupt(ann);
    hand_over_to_ann();
    expect_free(&lock);
}

TEST(nested_read_after_a_handover_gets_in_past_a_suspended_writer, EXTREMES | BOTH | IF_FAIR)
{
    prepare(&lock);
    OK(call(RD, &lock));
    make_ann_wait(WR, PATIENT);
    suspend(ann);
    OK(ask(bob, UNLOCK, &lock));
    OK(visit(RD, &lock));
    resume_all();
    hand_over_to_ann();
    expect_free(&lock);
}

/* Were the patience to double from round to round, the rounds would outlast the watchdog. */
TEST(stall_after_a_handover_does_not_grow_from_one_writer_to_the_next,
     EXTREMES | COLD | IF_FAIR | ANY_ORDER)
{
    prepare(&lock);
    for (int round = 0; round < 20; round++) {
        OK(call(RD, &lock));
        OK(call(RD, &lock));
        OK(ask(bob, UNLOCK, &lock));
        begin(ann, WR, &lock);
        CHECK(falls_asleep(ann));
        OK(visit(RD, &lock));
        hand_over_to_ann();
    }
}

static atomic_int in_pipeline;

static int job_take_holds(struct actor *a)
{
    for (; !stop; nap(MS))
        in_pipeline += call(a->op, a->lock) == 0;
    return 0;
}

/* Leaves one, unless no other has come for a while. */
static int job_release_holds(struct actor *a)
{
    for (int naps = 0; !stop; nap(MS))
        if (in_pipeline > 1 || (in_pipeline && ++naps > 30)) {
            in_pipeline--;
            naps = 0;
            OK(call(UNLOCK, a->lock));
        }
    return 0;
}

TEST(pipeline_of_holds_does_not_starve_a_writer, EXTREMES | COLD | IF_FAIR)
{
    static const enum op ops[] = {RD, TRY_RD};

    EACH(op, ops) {
        prepare(&lock);
        stop = in_pipeline = 0;
        ann->op = op;
        begin_job(ann, job_take_holds, &lock);
        await(&in_pipeline, 5);
        begin_job(bob, job_release_holds, &lock);
        nap(10 * MS);
        OK(visit(WR, &lock));
        stop = true;
        finish(ann);
        finish(bob);
    }
}
