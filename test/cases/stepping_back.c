/* Where the environment forced fairness, a writer steps back so that a deadlock becomes a stall.
 * Times are checked from below only, which no load on the machine can upset. */
#include "../harness/harness.h"

static int64_t writer_began;

/* Leave the caller reading, and Ann waiting to write for up to NS. */
static void start_writer(int64_t ns)
{
    prepare(&lock);
    OK(call(RD, &lock));
    writer_began = now();
    begin_for(ann, ns == PATIENT ? WR : CLOCK_WR, &lock, ns);
    CHECK(blocks(ann) || ns != PATIENT);
}

/* The same, and Bob is reading too, which took Ann's stepping back. */
static void make_writer_step_back(int64_t ns)
{
    start_writer(ns);
    OK(ask(bob, RD, &lock));
    CHECK(now() >= writer_began + FIRST_PATIENCE);
}

static void let_ann_through(void)
{
    OK(finish(ann));
    OK(ask(ann, UNLOCK, &lock));
    expect_free(&lock);
}

TEST(reader_that_waits_for_another_reader_goes_on, DEFAULT | PREFER_WRITER | BOTH)
{
    start_writer(PATIENT);
    OK(ask_to_visit(bob, RD, &lock));
    OK(call(UNLOCK, &lock));
    let_ann_through();
}

/* A hold that ended as soon as Ann stepped back would seem to have waited for the new reader. */
static void outstay(int64_t patience)
{
    CHECK(blocks(ann));
    nap(patience / 3);
}

/* Bob keeps the lock held, so only the time keeps Ann from closing the gate again. */
TEST(gate_stays_open_as_long_as_it_was_closed, DEFAULT | BOTH | IF_STEPS_BACK)
{
    make_writer_step_back(PATIENT);
    outstay(FIRST_PATIENCE);
    OK(call(UNLOCK, &lock));
    while (visit(TRY_RD, &lock) == 0)
        nap(5 * MS);
    CHECK(now() >= writer_began + 2 * FIRST_PATIENCE);
}

TEST(gate_stays_open_until_the_awaited_readers_leave, DEFAULT | BOTH | IF_STEPS_BACK)
{
    make_writer_step_back(PATIENT);
    OK(ask(bob, UNLOCK, &lock));
    for (int64_t end = now() + 2 * FIRST_PATIENCE; now() < end; nap(10 * MS))
        OK(ask_to_visit(bob, TRY_RD, &lock));
    OK(call(UNLOCK, &lock));
    let_ann_through();
}

/* Returns a moment at which the gate was still open. */
static int64_t watch_gate_close(void)
{
    for (int64_t open_at = writer_began;; nap(5 * MS)) {
        int64_t asked_at = now();

        if (visit(TRY_RD, &lock) == EBUSY)
            return open_at;
        open_at = asked_at;
    }
}

/* Two readers relieve each other, so the writer never finds the lock empty. */
TEST(patience_doubles_while_holds_are_long, DEFAULT | BOTH | IF_STEPS_BACK | ANY_ORDER)
{
    make_writer_step_back(PATIENT);
    outstay(FIRST_PATIENCE);
    OK(call(UNLOCK, &lock));
    int64_t open_at = watch_gate_close();
    OK(ask(cy, RD, &lock));
    CHECK(now() >= open_at + 2 * FIRST_PATIENCE);

    outstay(2 * FIRST_PATIENCE);
    OK(ask(bob, UNLOCK, &lock));
    open_at = watch_gate_close();
    OK(visit(RD, &lock));
    CHECK(now() >= open_at + 4 * FIRST_PATIENCE);
}

/* The caller cannot release its hold before Bob has read. Returns how long the round took. */
static int64_t wait_for_held_back_reader(void)
{
    warm_up(&lock);
    OK(call(RD, &lock));
    int64_t began = now();
    begin_visit(ann, WR, &lock);
    CHECK(blocks(ann));
    OK(ask_to_visit(bob, RD, &lock));
    OK(call(UNLOCK, &lock));
    OK(finish(ann));
    return now() - began;
}

/* A lock that has not learned takes FIRST_PATIENCE every time. A busy machine may take as long, or
 * hide the lesson, so one short round is enough. */
static void teach_lock(void)
{
    init(&lock);
    CHECK(wait_for_held_back_reader() >= FIRST_PATIENCE);
    for (int round = 0; wait_for_held_back_reader() >= FIRST_PATIENCE; round++)
        CHECK(round < 20);
}

TEST(lock_learns_that_its_readers_need_each_other, DEFAULT | BOTH | IF_STEPS_BACK)
{
    teach_lock();
    expect_free(&lock);
}

static atomic_int entries;

/* Stays until another reader has entered, or for longer than the first patience after the lesson.
 */
static int job_read_in_relay(struct actor *a)
{
    while (!stop) {
        OK(call(RD, a->lock));
        int mine = ++entries;
        for (int naps = 0; naps < 5 && entries == mine; naps++)
            nap(MS);
        OK(call(UNLOCK, a->lock));
    }
    return 0;
}

TEST(writer_outlasts_longer_holds_on_a_lock_that_has_learned, DEFAULT | COLD | IF_STEPS_BACK)
{
    teach_lock();
    begin_job(bob, job_read_in_relay, &lock);
    begin_job(cy, job_read_in_relay, &lock);
    await(&entries, 10);
    OK(visit(WR, &lock));
}

TEST(writer_that_steps_back_keeps_its_place, DEFAULT | BOTH | IF_STEPS_BACK)
{
    make_writer_step_back(PATIENT);
    begin_visit(cy, WR, &lock);
    CHECK(blocks(cy));
    OK(ask(bob, UNLOCK, &lock));
    OK(call(UNLOCK, &lock));
    OK(finish(ann));
    CHECK(!cy->returned);
    OK(ask(ann, UNLOCK, &lock));
    OK(finish(cy));
}

TEST(deadline_ends_a_step_back, DEFAULT | BOTH | IF_STEPS_BACK)
{
    make_writer_step_back(FIRST_PATIENCE * 3 / 2);
    EXPECT(finish(ann), ETIMEDOUT);
    CHECK(now() >= to_ns(ann->deadline));
    OK(ask(bob, UNLOCK, &lock));
    OK(call(UNLOCK, &lock));
    expect_free(&lock);
}

TEST(lock_that_the_program_made_fair_never_steps_back,
     NONRECURSIVE | CHOSEN_FAIR | BOTH | ANY_ORDER)
{
    start_writer(PATIENT);
    begin_for(bob, CLOCK_RD, &lock, FIRST_PATIENCE * 3 / 2);
    EXPECT(finish(bob), ETIMEDOUT);
    OK(call(UNLOCK, &lock));
    let_ann_through();
}
