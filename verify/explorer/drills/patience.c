/* How long a fair writer holds readers back: src/lock/patience.h. D is the writer. */
#include "stage.h"

#include "waiting/moment.h"

#define USUAL (250 * MILLISECOND)
#define IF_NESTED (USUAL / 16)
#define SHORTEST (USUAL / 256)
#define LONGEST (8 * SECOND)
#define STARVING_AFTER (500 * MILLISECOND)

static nanos_t doubled(nanos_t patience)
{
    return nanos_min(2 * patience, LONGEST);
}

static bool gate_is_closed(void)
{
    return (LOCK->state & CLOSED) != 0;
}

static bool readers_depend(void)
{
    return (LOCK->flags & READERS_DEPEND) != 0;
}

static void all_may_be_nested(void)
{
    LOCK->flags |= LISTS_IN_DOUBT;
}

/* ---- A relay: A and B take turns, and neither leaves before the other is in ---- */

static struct {
    enum who holder;
    nanos_t closed; /* when D last closed the gate */
    struct limit limit;
} relay;

static void writer_waits_for_a(void)
{
    reads(A);
    EXPECT(run(start(D, to_write, FOR_GOOD)) == SLEEPS);
    relay.holder = A;
    relay.closed = stage.now;
    relay.limit = FOR_GOOD;
}

static void writer_runs_until(nanos_t time)
{
    for (run(D); alarm_of(D) < time;)
        EXPECT(run(ring(D)) == SLEEPS);
    stage.now = time > stage.now ? time : stage.now;
}

/* The next reader gets in after `patience`, and the holder leaves `overlap` later. The writer
 * closes the gate again a `period` after it last did. */
static void expect_round(nanos_t patience, nanos_t overlap, nanos_t period)
{
    enum who next = relay.holder == A ? B : A;
    unsigned steps_back = stage.limits[D].steps_back;
    EXPECT(sit_out(start(next, to_read, relay.limit)) == 0 && has_passed(patience, relay.closed));
    writer_runs_until(stage.now + overlap);
    EXPECT(stage.limits[D].steps_back == steps_back + 1 && !gate_is_closed());
    unlocks(relay.holder);
    for (run(D); !gate_is_closed();)
        EXPECT(run(ring(D)) == SLEEPS);
    EXPECT(has_passed(period, relay.closed));
    relay.holder = next;
    relay.closed = stage.now;
}

/* ---- Long holds ---- */

static void expect_doubling_from(nanos_t patience)
{
    for (int round = 0; round < 12; round++, patience = doubled(patience))
        expect_round(patience, patience / 2, 2 * patience);
    EXPECT(!readers_depend());
}

static void patience_doubles_from_250_ms_to_8_s_and_readers_have_half_the_time(void)
{
    writer_waits_for_a();
    expect_doubling_from(USUAL);
}

/* It has the mutex and an open gate, like a writer that is about to enter, but is in no hurry. */
static void readers_do_not_back_off_for_a_writer_that_has_stepped_back(void)
{
    writer_waits_for_a();
    EXPECT(sit_out(start(B, to_read, FOR_GOOD)) == 0);
    unlocks(A);
    EXPECT(run(D) == SLEEPS && !(LOCK->state & (CLOSED | DRAINING)));
    EXPECT(run(start(C, to_read, FOR_GOOD)) == 0 && !stage.tally[C].waits_told);
}

static void patience_is_the_same_for_a_deadline_on_another_clock(void)
{
    writer_waits_for_a();
    relay.limit = (struct limit){.deadline = DEADLINE, .clock = CLOCK_REALTIME};
    expect_doubling_from(USUAL);
}

static void patience_is_the_same_when_the_count_of_ticks_comes_round(void)
{
    stage.now = ((nanos_t)3 << (MOMENT_BITS + TICK_BITS)) - USUAL / 4;
    writer_waits_for_a();
    stage.now += USUAL / 2;
    expect_doubling_from(USUAL);
}

static void patience_of_a_reader_that_may_be_nested_starts_at_16_ms(void)
{
    lock_init(LOCK, KIND_FAIR);
    all_may_be_nested();
    writer_waits_for_a();
    EXPECT(sit_out(start(B, to_read, FOR_GOOD)) == 0 && has_passed(IF_NESTED, relay.closed));
}

static void short_patience_grows_at_once_to_what_the_holder_needed_up_to_250_ms(void)
{
    static const struct {
        nanos_t overlap, patience;
    } cases[] = {{40 * MILLISECOND, USUAL / 4}, {62 * MILLISECOND, USUAL / 2}, {SECOND, USUAL}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        stage_reset();
        LOCK->flags |= READERS_DEPEND;
        writer_waits_for_a();
        expect_round(SHORTEST, cases[i].overlap, SHORTEST + cases[i].overlap);
        expect_round(cases[i].patience, 0, 5 * cases[i].patience);
    }
}

/* Three readers hold for this long each, out of step, and come straight back. Returns how long the
 * writer waits, or a time over `most`. */
static nanos_t wait_among_holds_of(nanos_t hold, nanos_t most)
{
    nanos_t due[CAST] = {0}; /* when each holder leaves */
    for (int who = A; who < D; who++) {
        reads(who);
        due[who] = stage.now + hold - who * hold / 3;
    }
    nanos_t began = stage.now;
    for (start(D, to_write, FOR_GOOD); run(D) == SLEEPS && stage.now - began <= most;) {
        enum who next = D;
        nanos_t when = alarm_of(D);
        for (int who = A; who < D; who++) {
            nanos_t time = due[who] ? due[who] : is_asleep(who) ? alarm_of(who) : stage.now;
            if (time < when) {
                next = who;
                when = time;
            }
        }
        if (is_asleep(next))
            ring(next);
        if (due[next]) {
            stage.now = when > stage.now ? when : stage.now;
            unlocks(next);
            start(next, to_read, FOR_GOOD);
        }
        if (next != D)
            due[next] = run(next) == 0 ? stage.now + hold : 0;
    }
    return stage.now - began;
}

/* Short holds that end just after a stall pass for those of dependent readers, and then cost the
 * writer eight attempts of five stalls each. */
static void holds_under_8_s_do_not_starve_the_writer(void)
{
    for (int has_learnt = 0; has_learnt < 2; has_learnt++) {
        for (nanos_t hold = LONGEST - MILLISECOND; hold > SHORTEST; hold = hold * 2 / 3) {
            stage_reset();
            LOCK->flags |= has_learnt ? READERS_DEPEND : 0;
            nanos_t most = (hold < USUAL / 4 ? 50 : 16) * hold;
            EXPECT(wait_among_holds_of(hold, most) <= most);
        }
    }
}

/* ---- Readers that wait for each other ---- */

static void lock_learns_if_the_holder_leaves_within_a_quarter_of_the_stall(void)
{
    for (int is_quick = 0; is_quick < 2; is_quick++) {
        stage_reset();
        writer_waits_for_a();
        expect_round(USUAL, USUAL / 4 + (is_quick ? -TOLERANCE : TOLERANCE), 2 * USUAL);
        EXPECT(readers_depend() == is_quick);
    }
}

static void lock_learns_nothing_from_stalls_over_250_ms(void)
{
    writer_waits_for_a();
    expect_round(USUAL, USUAL / 2, 2 * USUAL);
    for (nanos_t patience = 2 * USUAL; patience <= LONGEST; patience *= 2)
        expect_round(patience, 0, 2 * patience);
    EXPECT(!readers_depend());
}

/* The writer tries eight times at each level up to 31 ms, and once at each above. A holder that
 * takes under a millisecond to leave is quick, however short the stall was. */
static void dependent_readers_stall_a_fifth_of_the_time_starting_at_1_ms(void)
{
    writer_waits_for_a();
    expect_round(USUAL, 0, 2 * USUAL);
    for (nanos_t patience = SHORTEST; patience <= LONGEST; patience *= 2)
        for (int attempt = 0; attempt < (patience <= USUAL / 8 ? 8 : 1); attempt++)
            expect_round(patience, attempt % 2 * SHORTEST / 2, 5 * patience);
    expect_round(LONGEST, 0, 5 * LONGEST);
}

static void next_writer_starts_from_what_the_lock_has_learnt(void)
{
    writer_waits_for_a();
    expect_round(USUAL, 0, 2 * USUAL);
    unlocks(B);
    EXPECT(run(D) == 0);
    unlocks(D);
    writer_waits_for_a();
    expect_round(SHORTEST, 0, 5 * SHORTEST);
    expect_round(SHORTEST, 2 * SHORTEST, 5 * SHORTEST); /* a long hold: 1 ms and 2 more need 4 */
    for (int attempt = 0; attempt < 8; attempt++)
        expect_round(4 * SHORTEST, 0, 20 * SHORTEST);
}

/* ---- The writer that has stepped back ---- */

static void resting_writer_takes_a_free_lock(void)
{
    writer_waits_for_a();
    EXPECT(sit_out(start(B, to_read, FOR_GOOD)) == 0);
    unlocks(A);
    EXPECT(run(D) == SLEEPS);
    unlocks(B);
    nanos_t freed = stage.now;
    EXPECT(sit_out(D) == 0 && has_passed(0, freed));
}

/* The deadline comes while the old holder is still in, or after it has left. */
static void resting_writer_keeps_its_deadline(void)
{
    for (int has_left = 0; has_left < 2; has_left++) {
        stage_reset();
        reads(A);
        nanos_t began = stage.now;
        EXPECT(run(start(D, to_write, FOR(USUAL * 3 / 2))) == SLEEPS);
        EXPECT(sit_out(start(B, to_read, FOR_GOOD)) == 0);
        if (has_left)
            unlocks(A);
        EXPECT(sit_out(D) == ETIMEDOUT && has_passed(USUAL * 3 / 2, began));
        EXPECT(LOCK->owner == 0 && !(LOCK->state & (MUTEX | CLOSED)));
    }
}

/* ---- Tries, and locks that the program made fair ---- */

static void lock_that_the_program_made_fair_never_steps_back(void)
{
    lock_init(LOCK, KIND_FAIR);
    writer_waits_for_a();
    EXPECT(sit_out(start(B, to_read, FOR(10 * LONGEST))) == ETIMEDOUT && gate_is_closed());
}

static void try_turns_the_writer_back_once_patience_has_run_out(void)
{
    writer_waits_for_a();
    stage.now += USUAL - TOLERANCE;
    EXPECT(tries_to_read(B) == EBUSY);
    stage.now += 2 * TOLERANCE;
    EXPECT(tries_to_read(B) == 0 && !gate_is_closed());
}

/* The writer's half second goes on over its attempts, the second of which begins just after it. */
static void try_that_may_be_nested_passes_until_the_writer_starves(void)
{
    for (int is_starving = 0; is_starving < 2; is_starving++) {
        stage_reset();
        writer_waits_for_a();
        if (is_starving)
            expect_round(USUAL, USUAL / 2, 2 * USUAL);
        all_may_be_nested();
        EXPECT(tries_to_read(C) == (is_starving ? EBUSY : 0) && gate_is_closed());
    }
}

static void expect_nested_read(struct limit limit, int result)
{
    EXPECT(sit_out(start(A, to_read, limit)) == result && gate_is_closed());
    if (result == 0) {
        EXPECT(stage.tally[A].sleeps == 0);
        unlocks(A);
    }
}

static void nested_try_passes_for_half_a_second_where_glibc_prefers_writers(void)
{
    lock_init(LOCK, KIND_FAIR);
    writer_waits_for_a();
    stage.now += STARVING_AFTER - 2 * TOLERANCE;
    EXPECT(tries_to_read(A) == 0);
    unlocks(A);
    expect_nested_read(FOR(0), 0);
    stage.now = relay.closed + STARVING_AFTER + TOLERANCE;
    EXPECT(tries_to_read(A) == EBUSY);
    expect_nested_read(FOR(USUAL - TOLERANCE), ETIMEDOUT);
    expect_nested_read(FOR(USUAL + TOLERANCE), 0);
    expect_nested_read(FOR_GOOD, 0);
}

/* The environment has made the lock fair, or else abortrw_init has. */
static void nested_try_always_passes_on_other_fair_locks(void)
{
    for (int by_call = 0; by_call < 2; by_call++) {
        stage_reset();
        if (by_call)
            lock_init_with_policy(LOCK, true);
        writer_waits_for_a();
        stage.now += LONGEST;
        EXPECT(tries_to_read(A) == 0 && gate_is_closed());
        unlocks(A);
        expect_nested_read(FOR(0), 0);
    }
}

/* ---- At step 7 ---- */

/* D waits for A, for whom another writer gave up waiting. Returns since when it has been in doubt.
 */
static nanos_t doubt_at_step_7(struct limit limit)
{
    reads(A);
    EXPECT(sit_out(start(D, to_write, FOR(MILLISECOND))) == ETIMEDOUT);
    EXPECT(run(start(D, to_write, limit)) == SLEEPS);
    EXPECT(run(start(B, to_read, FOR_GOOD)) == 0);
    unlocks(C);
    EXPECT(!is_asleep(D) && run(D) == SLEEPS);
    return stage.now;
}

static void readers_are_held_back_at_step_7_for_half_the_time(void)
{
    nanos_t began = doubt_at_step_7(FOR_GOOD), posted = began;
    for (nanos_t patience = IF_NESTED; patience < LONGEST; patience = doubled(patience)) {
        bool passes = tries_to_read(C) == 0;
        EXPECT(passes == (stage.now - began < STARVING_AFTER));
        if (passes)
            unlocks(C);
        EXPECT(sit_out(start(B, to_read, FOR_GOOD)) == 0 && has_passed(patience, posted));
        unlocks(B);
        EXPECT(tries_to_read(B) == 0);
        unlocks(B);
        EXPECT(run(ring(D)) == SLEEPS && has_passed(2 * patience, posted));
        posted = stage.now;
    }
}

static void writer_that_gives_up_at_step_7_admits_readers(void)
{
    doubt_at_step_7(FOR(IF_NESTED / 2));
    EXPECT(run(start(B, to_read, FOR_GOOD)) == SLEEPS);
    EXPECT(run_to(ring(D), "mutex_release") == STOPPED && run(B) == 0);
}

const struct drill patience_drills[] = {
    DRILL(patience_doubles_from_250_ms_to_8_s_and_readers_have_half_the_time, ANY_FAIR),
    DRILL(readers_do_not_back_off_for_a_writer_that_has_stepped_back, FAIR_ONLY),
    DRILL(patience_is_the_same_for_a_deadline_on_another_clock, ANY_FAIR),
    DRILL(patience_is_the_same_when_the_count_of_ticks_comes_round, ANY_FAIR),
    DRILL(patience_of_a_reader_that_may_be_nested_starts_at_16_ms, ANY_SETTING),
    DRILL(short_patience_grows_at_once_to_what_the_holder_needed_up_to_250_ms, ANY_FAIR),
    DRILL(holds_under_8_s_do_not_starve_the_writer, ANY_FAIR),
    DRILL(lock_learns_if_the_holder_leaves_within_a_quarter_of_the_stall, ANY_FAIR),
    DRILL(lock_learns_nothing_from_stalls_over_250_ms, ANY_FAIR),
    DRILL(dependent_readers_stall_a_fifth_of_the_time_starting_at_1_ms, ANY_FAIR),
    DRILL(next_writer_starts_from_what_the_lock_has_learnt, ANY_FAIR),
    DRILL(resting_writer_takes_a_free_lock, ANY_FAIR),
    DRILL(resting_writer_keeps_its_deadline, ANY_FAIR),
    DRILL(lock_that_the_program_made_fair_never_steps_back, ANY_SETTING),
    DRILL(try_turns_the_writer_back_once_patience_has_run_out, ANY_FAIR),
    DRILL(try_that_may_be_nested_passes_until_the_writer_starves, ANY_FAIR),
    DRILL(nested_try_passes_for_half_a_second_where_glibc_prefers_writers, ANY_SETTING),
    DRILL(nested_try_always_passes_on_other_fair_locks, ANY_FAIR),
    DRILL(readers_are_held_back_at_step_7_for_half_the_time, ANY_FAIR),
    DRILL(writer_that_gives_up_at_step_7_admits_readers, ANY_FAIR),
    {NULL, NULL, 0},
};
