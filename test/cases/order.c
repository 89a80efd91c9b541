/* Who goes first. */
#include "../harness/harness.h"

/* Not only a thread that holds the lock already: any reader gets in. */
TEST(new_reader_passes_a_waiting_writer, ALL_KINDS | BOTH | IF_READER_PRIORITY)
{
    prepare(&lock);
    make_ann_wait(WR, PATIENT);
    EACH(op, reading) {
        OK(ask(bob, op, &lock));
        OK(ask(bob, UNLOCK, &lock));
    }
    hand_over_to_ann();
}

TEST(new_reader_waits_behind_a_writer, NONRECURSIVE | CHOSEN_FAIR | BOTH)
{
    prepare(&lock);
    make_ann_wait(WR, PATIENT);
    EXPECT(ask(bob, TRY_RD, &lock), EBUSY);
    begin_for(bob, TIMED_RD, &lock, MS);
    EXPECT(finish(bob), ETIMEDOUT);
    begin(bob, RD, &lock);
    CHECK(blocks(bob));
    OK(call(UNLOCK, &lock));
    OK(finish(ann));
    CHECK(blocks(bob));
    OK(ask(ann, UNLOCK, &lock));
    OK(finish(bob));
}

/* As a scan does between batches. Ann is suspended, so she cannot win the lock by being quick. */
TEST(reader_that_unlocks_and_locks_again_lets_a_writer_in, ALL_KINDS | BOTH)
{
    prepare(&lock);
    int64_t began = now();
    make_ann_wait(CLOCK_WR, PATIENT);
    suspend(ann);
    OK(call(UNLOCK, &lock));
    CHECK(visit(TRY_RD, &lock) == EBUSY || (lock_steps_back() && now() >= began + FIRST_PATIENCE));
    resume_all();
    OK(finish(ann));
    OK(ask(ann, UNLOCK, &lock));
    expect_free(&lock);
}

/* After a writer, waiting readers go before waiting writers, whoever came first. */
TEST(readers_go_before_writers_after_a_writer, GLIBC_KINDS | BOTH)
{
    for (int writer_first = 0; writer_first < 2; writer_first++) {
        struct actor *reader = writer_first ? bob : ann, *writer = writer_first ? ann : bob;
        struct actor *winner = reader, *loser = writer;

        prepare(&lock);
        OK(call(WR, &lock));
        for (struct actor *a = ann; a <= bob; a++) {
            begin(a, a == reader ? RD : WR, &lock);
            CHECK(blocks(a));
        }
        OK(call(UNLOCK, &lock));
        while (!winner->returned && !loser->returned)
            nap(100 * US);
        CHECK(!loser->returned);
        OK(finish(winner));
        OK(ask(winner, UNLOCK, &lock));
        OK(finish(loser));
        OK(ask(loser, UNLOCK, &lock));
    }
}

static void read_again_past_ann(void)
{
    int64_t began = now();
    int holds = 0;

    begin(ann, WR, &lock);
    CHECK(blocks(ann));
    EACH(op, reading)
        holds += call(op, &lock) == 0;
    holds += call_for(CLOCK_RD, &lock, -SECOND) == 0;
    CHECK(holds == COUNT(reading) + 1 || nested_try_may_fail(began));
    while (holds-- > 0)
        OK(call(UNLOCK, &lock));
    CHECK(blocks(ann));
    hand_over_to_ann();
    expect_free(&lock);
}

TEST(nested_read_passes_a_waiting_writer, ALL_KINDS | BOTH)
{
    EACH(first, reading) {
        prepare(&lock);
        OK(call(first, &lock));
        read_again_past_ann();
    }
}

/* An event loop takes a hold for each request, and releases that of the one before. Returns
 * whether it went on like that for NS, beside a waiting writer. The caller is left with one hold.
 */
static bool reads_overlap_for(enum op op, int64_t ns)
{
    prepare(&lock);
    int64_t began = now();
    make_ann_wait(WR, PATIENT);
    for (int64_t end = now() + ns; now() < end; nap(MS)) {
        if (call_for(op, &lock, MS) != 0) {
            CHECK(nested_try_may_fail(began));
            return false;
        }
        OK(call(UNLOCK, &lock));
    }
    return true;
}

TEST(overlapping_tries_do_not_starve_a_preferred_writer, NONRECURSIVE | BOTH)
{
    CHECK(!reads_overlap_for(variant.warm ? TRY_RD : CLOCK_RD, 10 * STARVING_AFTER));
    EXPECT(call(TRY_RD, &lock), EBUSY);
    OK(visit(RD, &lock)); /* to hold this one back would be a deadlock */
    hand_over_to_ann();
}

TEST(overlapping_tries_always_pass_on_other_fair_locks, DEFAULT | CHOSEN_FAIR | BOTH | IF_FAIR)
{
    CHECK(reads_overlap_for(TRY_RD, STARVING_AFTER + 50 * MS));
    hand_over_to_ann();
}

static void call_on_each(enum op op, pthread_rwlock_t *locks, int count)
{
    for (int i = 0; i < count; i++)
        OK(call(op, &locks[i]));
}

/* The first hold is taken before, amid and after the others. */
TEST(nested_read_passes_among_thousands_of_holds, EXTREMES | BOTH)
{
    static pthread_rwlock_t others[5000];

    for (int before = 0; before <= COUNT(others); before += COUNT(others) / 2) {
        prepare(&lock);
        call_on_each(RD, others, before);
        OK(call(RD, &lock));
        call_on_each(RD, others + before, COUNT(others) - before);
        read_again_past_ann();
        call_on_each(UNLOCK, others, COUNT(others));
    }
}

TEST(hold_on_another_lock_does_not_pass_a_writer, NONRECURSIVE | BOTH)
{
    prepare(&second_lock);
    prepare(&lock);
    OK(ask_to_visit(bob, RD, &lock));
    OK(ask(bob, RD, &second_lock));
    make_ann_wait(WR, PATIENT);
    EXPECT(ask(bob, TRY_RD, &lock), EBUSY);
    hand_over_to_ann();
}

/* The second writer may close the gate only when the first one's readers have left. */
TEST(readers_pass_the_writer_after_one_that_timed_out, NONRECURSIVE | COLD)
{
    prepare(&lock);
    OK(call(RD, &lock));
    begin_for(ann, CLOCK_WR, &lock, 200 * MS);
    EXPECT(finish(ann), ETIMEDOUT);
    begin_visit(ann, WR, &lock);
    CHECK(blocks(ann));
    OK(ask(bob, TRY_RD, &lock));
    OK(call(UNLOCK, &lock));
    CHECK(blocks(ann));
    EXPECT(ask(cy, TRY_RD, &lock), EBUSY);
    OK(ask(bob, UNLOCK, &lock));
    OK(finish(ann));
    expect_free(&lock);
}

static atomic_int entries;

/* Returns how many writers came before, or minus the error. */
static int job_note_turn(struct actor *a)
{
    int code = call_with(a->op, a->lock, a->token, &a->deadline);

    if (code != 0)
        return -code;
    int turn = entries++;
    OK(call(UNLOCK, a->lock));
    return turn;
}

static void queue_writer(struct actor *a, enum op op, int64_t ns, abortrw_token_t *token)
{
    a->op = op;
    a->token = token;
    a->deadline = deadline_in(op, ns);
    begin_job(a, job_note_turn, &lock);
    CHECK(blocks(a) || ns != PATIENT);
}

/* Six writers queue behind a hold. Those in the set QUITTERS give up, by timeout or by token.
 *
 * Behind a reader, the first writer has the mutex. If one abort woke it and another writer, both
 * would pass the mutex on, and the next two would race. So the first is aborted last. */
static void serve_queue(enum op held, unsigned quitters, bool by_token)
{
    abortrw_token_t first_token = ABORTRW_TOKEN_INITIALIZER, token = ABORTRW_TOKEN_INITIALIZER;

    entries = 0;
    prepare(&lock);
    OK(call(held, &lock));
    for (int i = 0; i < 6; i++)
        if (quitters >> i & 1)
            queue_writer(&actors[i], by_token ? TOKEN_WR : CLOCK_WR,
                         by_token ? PATIENT : (6 - i) * (20 * MS), i ? &token : &first_token);
        else
            queue_writer(&actors[i], i % 2 ? WR : TIMED_WR, PATIENT, NULL);
    for (int i = 5; i >= 0; i--) {
        abortrw_abort(i ? &token : &first_token);
        if (quitters >> i & 1)
            EXPECT(-finish(&actors[i]), by_token ? ECANCELED : ETIMEDOUT);
    }
    OK(call(UNLOCK, &lock));
    for (int i = 0, turn = 0; i < 6; i++)
        if (!(quitters >> i & 1))
            CHECK(finish(&actors[i]) == turn++);
    expect_free(&lock);
}

TEST(queued_writers_enter_in_order_of_arrival, EXTREMES | BOTH)
{
    EACH(held, modes)
        serve_queue(held, 0, false);
}

TEST(writers_keep_their_order_when_some_time_out, EXTREMES | COLD)
{
    EACH(held, modes) {
        serve_queue(held, 1 << 2 | 1 << 3, false);
        serve_queue(held, 1 << 0 | 1 << 2 | 1 << 5, false);
    }
}

TEST(writers_keep_their_order_when_some_are_aborted, EXTREMES | COLD)
{
    EACH(held, modes) {
        serve_queue(held, 1 << 2 | 1 << 3 | 1 << 4, true);
        serve_queue(held, 1 << 0 | 1 << 1 | 1 << 5, true);
    }
}

static abortrw_token_t tokens[ACTORS];

/* A writer that a timer woke would go to the back, so they arrive over a long time. */
TEST(writers_sleep_on_and_keep_their_order_however_long_they_wait, EXTREMES | COLD)
{
    static const enum op ops[] = {WR, TOKEN_WR, TIMED_WR, TOKEN_WR, WR, CLOCK_WR};
    long sleeps[COUNT(ops)];

    prepare(&lock);
    OK(call(WR, &lock));
    for (int i = 0; i < COUNT(ops); i++) {
        queue_writer(&actors[i], ops[i], PATIENT, &tokens[i]);
        sleeps[i] = sleeps_of(&actors[i]);
        nap(100 * MS);
    }
    for (int i = 0; i < COUNT(ops); i++)
        CHECK(sleeps_of(&actors[i]) == sleeps[i]);
    OK(call(UNLOCK, &lock));
    for (int i = 0; i < COUNT(ops); i++)
        CHECK(finish(&actors[i]) == i);
}

TEST(release_wakes_only_one_of_the_writers_with_tokens, EXTREMES | COLD | IF_OVERTAKING)
{
    long sleeps[ACTORS];

    prepare(&lock);
    OK(call(WR, &lock));
    for (int i = 0; i < ACTORS; i++) {
        begin_abortable(&actors[i], WR, &lock, &tokens[i]);
        CHECK(blocks(&actors[i]));
        sleeps[i] = sleeps_of(&actors[i]);
    }
    for (int next = 0; next < ACTORS; next++) {
        OK(call(UNLOCK, &lock));
        for (int i = next + 1; i < ACTORS; i++)
            CHECK(falls_asleep(&actors[i]) && sleeps_of(&actors[i]) == sleeps[i]);
        OK(finish(&actors[next]));
    }
}

/* The caller is running and Ann has yet to wake, but her place holds: outside strict order, for
 * long enough that she could. */
TEST(running_writer_does_not_overtake_a_queued_one, EXTREMES | COLD)
{
    prepare(&lock);
    OK(call(WR, &lock));
    queue_writer(ann, WR, PATIENT, NULL);
    int64_t began = now(); /* the reservation begins inside the unlock */
    OK(call(UNLOCK, &lock));
    OK(call(WR, &lock));
    CHECK(entries == 1 || (!order_is_strict() && now() >= began + FIRST_RESERVATION));
    OK(call(UNLOCK, &lock));
    finish(ann);
}

/* Stays until another has entered, or for 20 ms if none can, so the lock never falls free. */
static int job_overlap(struct actor *a)
{
    while (!stop) {
        OK(call(a->op, a->lock));
        int mine = ++entries;
        for (int naps = writes(a->op) ? 1 : 20; naps > 0 && entries == mine; naps--)
            nap(MS);
        OK(call(UNLOCK, a->lock));
    }
    return 0;
}

static void get_in_among(enum op crowd, enum op op)
{
    prepare(&lock);
    for (int i = 0; i < 4; i++) {
        actors[i].op = crowd;
        begin_job(&actors[i], job_overlap, &lock);
    }
    await(&entries, 20);
    OK(visit(op, &lock));
    stop = true;
    for (int i = 0; i < 4; i++)
        finish(&actors[i]);
    expect_free(&lock);
}

TEST(writer_gets_in_among_overlapping_readers, ALL_KINDS | BOTH | IF_FAIR)
{
    get_in_among(RD, WR);
}

TEST(reader_gets_in_among_busy_writers, GLIBC_KINDS | COLD)
{
    get_in_among(WR, RD);
}

TEST(writer_gets_in_among_busy_writers, EXTREMES | COLD)
{
    get_in_among(WR, WR);
}
