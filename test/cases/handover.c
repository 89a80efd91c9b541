/* A hold belongs to nobody: any thread may release it, even after its taker has exited. */
#include "../harness/harness.h"

TEST(another_thread_releases_a_read_hold, EXTREMES | BOTH)
{
    for (int writer_waits = 0; writer_waits < 2; writer_waits++) {
        prepare(&lock);
        OK(ask(ann, RD, &lock));
        OK(ask(ann, RD, &lock));
        OK(ask(cy, UNLOCK, &lock));
        if (writer_waits) {
            begin_visit(bob, WR, &lock);
            CHECK(blocks(bob));
        }
        OK(call(UNLOCK, &lock));
        if (writer_waits)
            OK(finish(bob));
        expect_free(&lock);
    }
}

TEST(another_thread_releases_a_write_hold, EXTREMES | BOTH)
{
    EACH(next, modes) {
        prepare(&lock);
        OK(ask(ann, WR, &lock));
        begin_visit(bob, next, &lock);
        CHECK(blocks(bob));
        OK(call(UNLOCK, &lock));
        OK(finish(bob));
        OK(ask_to_visit(ann, WR, &lock)); /* not EDEADLK */
        expect_free(&lock);
    }
}

TEST(read_hold_outlives_its_thread, EXTREMES | BOTH)
{
    prepare(&lock);
    join(spawn(exit_while_reading, &lock));
    for (int i = 0; i < 4; i++) /* these inherit its stack and thread storage */
        join(spawn(read_briefly, &lock));
    EXPECT(call(TRY_WR, &lock), EBUSY);
    OK(call(UNLOCK, &lock));
    expect_free(&lock);
}

static void *exit_while_writing(void *l)
{
    OK(call(WR, l));
    return NULL;
}

static void *time_out_reading(void *l)
{
    EXPECT(call_for(CLOCK_RD, l, MS), ETIMEDOUT);
    return NULL;
}

/* The next thread tends to get the same pthread_t, but it is not the owner. */
TEST(write_hold_outlives_its_thread, EXTREMES | COLD)
{
    prepare(&lock);
    join(spawn(exit_while_writing, &lock));
    join(spawn(time_out_reading, &lock));
    OK(call(UNLOCK, &lock));
    expect_free(&lock);
}

/* One hold dates from before a writer gave up, and one from after. Neither taker releases it. */
TEST(strangers_release_holds_from_both_sides_of_a_timeout, EXTREMES | BOTH)
{
    prepare(&lock);
    OK(ask(ann, RD, &lock));
    EXPECT(call_for(CLOCK_WR, &lock, 5 * MS), ETIMEDOUT);
    OK(ask(cy, RD, &lock));
    begin_visit(bob, WR, &lock);
    for (int holds = 2; holds > 0; holds--) {
        CHECK(blocks(bob));
        OK(call(UNLOCK, &lock));
    }
    OK(finish(bob));
    expect_free(&lock);
}

static atomic_int loose_holds, writers_inside, handed_over;

static bool claim_loose_hold(void)
{
    int holds = loose_holds;

    return holds > 0 && atomic_compare_exchange_strong(&loose_holds, &holds, holds - 1);
}

static void release_loose_holds(void)
{
    for (; claim_loose_hold(); handed_over++) {
        CHECK(writers_inside == 0);
        OK(call(UNLOCK, &lock));
    }
}

static void visit_as_writer(int64_t ns)
{
    int code = call_for(CLOCK_WR, &lock, ns);

    CHECK(code == 0 || code == ETIMEDOUT);
    if (code == 0) {
        CHECK(writers_inside++ == 0 && loose_holds == 0);
        writers_inside--;
        OK(call(UNLOCK, &lock));
    }
}

/* Writers always time out in the end, so a blocked reader cannot strand the loose holds. */
static int job_juggle_holds(struct actor *a)
{
    uint64_t random = test_seed() * ACTORS + (a - actors);

    while (!stop) {
        int choice = random_below(&random, variant.warm ? 3000 : 30);

        if (choice == 0) {
            visit_as_writer(random_below(&random, 2 * MS) >> random_below(&random, 6));
        } else if (choice % 2) {
            release_loose_holds();
        } else {
            OK(call(RD, &lock));
            CHECK(writers_inside == 0);
            loose_holds++;
        }
    }
    return 0;
}

TEST(holds_change_hands_at_random_while_writers_time_out, EXTREMES | BOTH)
{
    prepare(&lock);
    for (int round = 0; round < 12 || handed_over == 0; round++) {
        int threads = 2 + round % 4;

        warm_up(&lock);
        stop = false;
        for (int i = 0; i < threads; i++)
            begin_job(&actors[i], job_juggle_holds, &lock);
        nap(10 * MS);
        stop = true;
        for (int i = 0; i < threads; i++)
            finish(&actors[i]);
        release_loose_holds();
        expect_free(&lock);
    }
}

TEST(copy_of_a_lock_is_sound_after_a_handover, EXTREMES | BOTH)
{
    prepare(&lock);
    OK(ask(ann, RD, &lock));
    OK(call(UNLOCK, &lock));
    memcpy(&second_lock, &lock, sizeof lock);
    OK(call(RD, &second_lock));
    EXPECT(ask(bob, TRY_WR, &second_lock), EBUSY);
    OK(call(UNLOCK, &second_lock));
    expect_free(&second_lock);
}

TEST(lock_warms_up_again_after_a_handover, EXTREMES | WARM)
{
    prepare(&lock);
    OK(ask(ann, RD, &lock));
    OK(call(UNLOCK, &lock));
    warm_up(&lock);
    CHECK(is_warm(&lock));
}

static atomic_int entries;

/* Stays until another reader has entered, or for a while if none can. So the lock is never free
 * for as long as readers are let in. */
static int job_read_in_relay(struct actor *a)
{
    while (!stop) {
        OK(call(RD, a->lock));
        int mine = ++entries;
        for (int64_t end = now() + 30 * MS; entries == mine && now() < end;)
            nap(100 * US);
        OK(call(UNLOCK, a->lock));
    }
    return 0;
}

static void start_relay(void)
{
    begin_job(ann, job_read_in_relay, &lock);
    begin_job(bob, job_read_in_relay, &lock);
    await(&entries, 10);
}

static void expect_writer_to_break_relay(void)
{
    OK(visit(WR, &lock));
    stop = true;
    OK(finish(ann));
    OK(finish(bob));
    expect_free(&lock);
}

TEST(readers_whose_holds_were_handed_over_do_not_starve_a_writer, EXTREMES | BOTH | IF_FAIR)
{
    prepare(&lock);
    for (struct actor *a = ann; a <= bob; a++) {
        OK(ask(a, RD, &lock));
        OK(call(UNLOCK, &lock));
    }
    start_relay();
    expect_writer_to_break_relay();
}

TEST(handover_and_timeout_do_not_starve_the_next_writer, EXTREMES | BOTH | IF_FAIR)
{
    prepare(&lock);
    OK(ask(cy, RD, &lock));
    EXPECT(call_for(CLOCK_WR, &lock, 5 * MS), ETIMEDOUT);
    start_relay();
    OK(call(UNLOCK, &lock));
    expect_writer_to_break_relay();
}

TEST(nested_read_passes_a_writer_after_a_handover, EXTREMES | BOTH | IF_FAIR)
{
    prepare(&lock);
    OK(ask(ann, RD, &lock));
    EXPECT(call_for(CLOCK_WR, &lock, 5 * MS), ETIMEDOUT);
    OK(ask(cy, UNLOCK, &lock));
    OK(call(RD, &lock));
    int64_t began = now();
    begin_visit(bob, WR, &lock);
    CHECK(blocks(bob));
    EACH(op, reading)
        CHECK(visit(op, &lock) == 0 || (tries(op) && now() >= began + STARVING_AFTER));
    OK(call(UNLOCK, &lock));
    OK(finish(bob));
    expect_free(&lock);
}
