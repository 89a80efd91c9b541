/* Upgradable holds, upgrades, downgrades and abortrw_first_try. */
#include "../harness/harness.h"

#include <sched.h>

#define EVERY_LOCK (ALL_KINDS | BOTH | FEWER_IF_EMULATED)

static const enum op downgrading[] = {DOWNGRADE, DOWNGRADE_TO_UP};

static abortrw_token_t token;
static atomic_int entries;

/* The actor cannot have such a hold, by any call that would return. */
static void expect_kept_out(struct actor *a, enum op mode)
{
    for (enum op op = RD; op < UNLOCK; op++) {
        bool same_mode = writes(op) == writes(mode) && uplocks(op) == uplocks(mode);

        if (same_mode && !upgrades(op) && (tries(op) || has_deadline(op))) {
            begin_for(a, op, &lock, 20 * US);
            EXPECT(finish(a), tries(op) ? EBUSY : ETIMEDOUT);
        }
    }
}

/* Each of these asks Bob whether the strongest hold on the lock is the one that it names. */
static void expect_read_held(void)
{
    expect_kept_out(bob, WR);
    OK(ask_to_visit(bob, TRY_RD, &lock));
    OK(ask_to_visit(bob, TRY_UP, &lock));
}

static void expect_uplocked(void)
{
    expect_kept_out(bob, WR);
    expect_kept_out(bob, UP);
    OK(ask_to_visit(bob, TRY_RD, &lock));
}

static void expect_write_held(void)
{
    expect_kept_out(bob, WR);
    expect_kept_out(bob, UP);
    expect_kept_out(bob, RD);
}

/* Returns how many came before, or minus the error. */
static int job_note_turn(struct actor *a)
{
    int code = call(a->op, a->lock);

    if (code != 0)
        return -code;
    int turn = entries++;
    OK(call(release_of(a->op), a->lock));
    return turn;
}

static void queue_up(struct actor *a, enum op op)
{
    a->op = op;
    begin_job(a, job_note_turn, &lock);
    CHECK(blocks(a));
}

/* ---- Exclusion ---- */

TEST(each_hold_excludes_what_it_should_however_it_was_reached, EVERY_LOCK)
{
    for (int i = 0; i < COUNT(uplocking); i++) {
        prepare(&lock);
        OK(call(uplocking[i], &lock));
        expect_uplocked();
        OK(call(upgrading[i], &lock));
        expect_write_held();
        OK(call(DOWNGRADE_TO_UP, &lock));
        expect_uplocked();
        OK(call(upgrading[i], &lock));
        OK(call(DOWNGRADE, &lock));
        expect_read_held();
        OK(call(UNLOCK, &lock));
        expect_free(&lock);
    }
}

TEST(any_write_hold_can_be_downgraded, EVERY_LOCK)
{
    static const enum op writing[] = {WR, TRY_WR, TIMED_WR, CLOCK_WR, TOKEN_WR, FIRST_WR};

    EACH(op, writing) {
        prepare(&lock);
        OK(call(op, &lock));
        OK(call(DOWNGRADE, &lock));
        EXPECT(ask(bob, TRY_WR, &lock), EBUSY);
        OK(call(UNLOCK, &lock));
        OK(call(op, &lock));
        OK(call(DOWNGRADE_TO_UP, &lock));
        EXPECT(ask(bob, TRY_UP, &lock), EBUSY);
        OK(call(UPUNLOCK, &lock));
        expect_free(&lock);
    }
}

TEST(uplock_does_not_wait_for_readers_but_an_upgrade_does, EVERY_LOCK)
{
    prepare(&lock);
    OK(call(RD, &lock));
    EACH(op, uplocking)
        OK(ask_to_visit(ann, op, &lock));
    OK(ask(ann, UP, &lock));
    OK(ask(cy, RD, &lock));
    EXPECT(ask(ann, TRY_UPGRADE, &lock), EBUSY);
    EXPECT(ask(ann, FIRST_UPGRADE, &lock), EBUSY);
    expect_uplocked();
    begin(ann, UPGRADE, &lock);
    CHECK(blocks(ann));
    OK(call(UNLOCK, &lock));
    CHECK(falls_asleep(ann));
    EXPECT(ask(bob, TRY_UP, &lock), EBUSY);
    OK(ask(cy, UNLOCK, &lock));
    OK(finish(ann));
    expect_write_held();
    OK(ask(ann, UNLOCK, &lock));
    expect_free(&lock);
}

TEST(upgrade_sees_a_reader_of_a_lock_that_warmed_up_beside_the_hold, ALL_KINDS | WARM)
{
    init(&lock);
    OK(call(UP, &lock));
    warm_up(&lock);
    OK(ask(ann, RD, &lock));
    EXPECT(call(TRY_UPGRADE, &lock), EBUSY);
    EXPECT(call_for(TOKEN_UPGRADE, &lock, MS), ETIMEDOUT);
    OK(ask(ann, UNLOCK, &lock));
    OK(call(TRY_UPGRADE, &lock));
    expect_write_held();
}

TEST(uplock_waits_for_a_writer_that_waits_for_readers, EVERY_LOCK)
{
    prepare(&lock);
    OK(call(RD, &lock));
    queue_up(ann, WR);
    EXPECT(ask(bob, TRY_UP, &lock), EBUSY);
    queue_up(bob, UP);
    OK(call(UNLOCK, &lock));
    CHECK(finish(ann) == 0 && finish(bob) == 1);
    expect_free(&lock);
}

/* ---- Readers beside the hold ---- */

TEST(readers_do_not_wait_beside_an_upgradable_hold_with_writers_queued, EVERY_LOCK)
{
    prepare(&lock);
    OK(call(UP, &lock));
    queue_up(cy, WR);
    EACH(op, reading) {
        OK(ask_to_visit(bob, op, &lock));
        OK(visit(op, &lock));
    }
    begin_for(bob, CLOCK_RD, &lock, -SECOND);
    OK(finish(bob));
    OK(ask(bob, UNLOCK, &lock));
    CHECK(entries == 0);
    OK(call(UPUNLOCK, &lock));
    CHECK(finish(cy) == 0);
    expect_free(&lock);
}

TEST(waiting_upgrade_treats_new_readers_as_a_waiting_writer_does, EVERY_LOCK)
{
    prepare(&lock);
    OK(call(RD, &lock));
    OK(ask(ann, UP, &lock));
    int64_t began = now();
    begin(ann, UPGRADE, &lock);
    CHECK(blocks(ann));
    int code = ask_to_visit(bob, TRY_RD, &lock);
    if (!lock_steps_back() || now() < began + FIRST_PATIENCE)
        EXPECT(code, lock_is_fair() ? EBUSY : 0);
    OK(visit(RD, &lock)); /* nested */
    hand_over_to_ann();
    expect_free(&lock);
}

TEST(holder_may_read_and_its_upgrade_waits_for_that_read, EVERY_LOCK)
{
    prepare(&lock);
    OK(call(UP, &lock));
    OK(call(RD, &lock));
    EXPECT(call(TRY_UPGRADE, &lock), EBUSY);
    EXPECT(call_for(TOKEN_UPGRADE, &lock, 2 * MS), ETIMEDOUT);
    OK(visit(TRY_RD, &lock));
    OK(call(UNLOCK, &lock));
    expect_uplocked();
    OK(call(RD, &lock));
    OK(call(UPUNLOCK, &lock));
    expect_read_held();
    OK(call(UP, &lock));
    OK(call(UNLOCK, &lock));
    OK(call(TRY_UPGRADE, &lock));
    OK(call(UNLOCK, &lock));
    expect_free(&lock);
}

/* ---- Nothing comes between a hold and its conversion ---- */

TEST(waiting_writers_get_in_at_no_conversion, EVERY_LOCK)
{
    prepare(&lock);
    OK(call(UP, &lock));
    queue_up(ann, WR);
    queue_up(cy, UP);
    EACH(op, upgrading) {
        OK(call(op, &lock));
        CHECK(falls_asleep(ann));
        OK(call(DOWNGRADE_TO_UP, &lock));
        CHECK(falls_asleep(ann));
    }
    OK(call(UPGRADE, &lock));
    OK(call(DOWNGRADE, &lock));
    CHECK(blocks(ann) && entries == 0);
    OK(call(UNLOCK, &lock));
    CHECK(finish(ann) == 0 && finish(cy) == 1);
    expect_free(&lock);
}

/* A try may wait for a call that is under way, so Bob is given only a moment. */
static void let_bob_try(void)
{
    if (bob->returned) {
        EXPECT(finish(bob), EBUSY);
        begin(bob, TRY_WR, &lock);
    }
    for (int64_t end = now() + MS; !bob->returned && now() < end;)
        sched_yield();
}

TEST(trywrlock_fails_at_every_instruction_of_a_conversion, EXTREMES | BOTH | NATIVE)
{
    static const enum op steps[] = {UPGRADE, DOWNGRADE_TO_UP, TRY_UPGRADE, DOWNGRADE};

    for (int stepping = 0; stepping < 2; stepping++) {
        prepare(&lock);
        OK(call(UP, &lock));
        begin(bob, TRY_WR, &lock);
        EACH(op, steps) {
            single_step(stepping ? let_bob_try : NULL);
            int code = call_with(op, &lock, NULL, NULL);
            single_step(NULL);
            OK(code);
        }
        EXPECT(finish(bob), EBUSY);
        OK(call(UNLOCK, &lock));
    }
}

/* Bob's read turns the upgrade back after his patience, as it would a writer. */
TEST(upgrade_that_steps_back_lets_no_writer_in, DEFAULT | BOTH | IF_STEPS_BACK)
{
    prepare(&lock);
    OK(call(RD, &lock));
    OK(ask(ann, UP, &lock));
    begin(ann, UPGRADE, &lock);
    queue_up(cy, WR);
    CHECK(falls_asleep(ann));
    OK(ask_to_visit(bob, RD, &lock));
    OK(call(UNLOCK, &lock));
    OK(finish(ann));
    CHECK(entries == 0);
    OK(ask(ann, UNLOCK, &lock));
    CHECK(finish(cy) == 0);
    expect_free(&lock);
}

/* ---- Giving up ---- */

/* Ann's upgrade waits for the caller's read, and on a fair lock Bob's read waits for her. */
static void give_up_an_upgrade(bool by_token)
{
    token = (abortrw_token_t)ABORTRW_TOKEN_INITIALIZER;
    if (by_token)
        begin_abortable(ann, UPGRADE, &lock, &token);
    else
        begin_for(ann, TOKEN_UPGRADE, &lock, 10 * MS);
    if (by_token)
        CHECK(blocks(ann));
    else
        falls_asleep(ann);
    begin_visit(bob, RD, &lock);
    falls_asleep(bob);
    abortrw_abort(&token);
    EXPECT(finish(ann), by_token ? ECANCELED : ETIMEDOUT);
    CHECK(by_token || now() >= to_ns(ann->deadline));
    OK(finish(bob));
    expect_uplocked();
}

static void give_up_twice_then_upgrade(bool first_by_token)
{
    prepare(&lock);
    OK(call(RD, &lock));
    OK(ask(ann, UP, &lock));
    begin_visit(cy, WR, &lock);
    CHECK(falls_asleep(cy));
    give_up_an_upgrade(first_by_token);
    give_up_an_upgrade(!first_by_token);
    begin(ann, UPGRADE, &lock);
    CHECK(falls_asleep(ann));
    OK(call(UNLOCK, &lock));
    OK(finish(ann));
    CHECK(!cy->returned);
    OK(ask(ann, UNLOCK, &lock));
    OK(finish(cy));
    expect_free(&lock);
}

TEST(aborted_upgrade_keeps_the_hold_admits_readers_and_can_be_repeated, EVERY_LOCK)
{
    give_up_twice_then_upgrade(true);
}

TEST(timed_out_upgrade_keeps_the_hold_admits_readers_and_can_be_repeated, EVERY_LOCK)
{
    give_up_twice_then_upgrade(false);
}

TEST(hold_can_be_released_while_the_readers_that_foiled_its_upgrade_remain, EVERY_LOCK)
{
    prepare(&lock);
    OK(ask(ann, RD, &lock));
    OK(call(UP, &lock));
    EXPECT(call_for(TOKEN_UPGRADE, &lock, 2 * MS), ETIMEDOUT);
    OK(call(UPUNLOCK, &lock));
    expect_read_held();
    OK(call(TRY_UP, &lock));
    OK(ask(ann, UNLOCK, &lock));
    OK(call(TRY_UPGRADE, &lock));
    OK(call(UNLOCK, &lock));
    expect_free(&lock);
}

TEST(aborted_uplock_holds_nothing_and_strands_nobody, EVERY_LOCK)
{
    prepare(&lock);
    OK(call(variant.warm ? UP : WR, &lock));
    begin_abortable(ann, UP, &lock, &token);
    CHECK(falls_asleep(ann));
    queue_up(bob, UP);
    abortrw_abort(&token);
    EXPECT(finish(ann), ECANCELED);
    EXPECT(ask(ann, TRY_UPGRADE, &lock), EPERM);
    OK(call(variant.warm ? UPUNLOCK : UNLOCK, &lock));
    CHECK(finish(bob) == 0);
    expect_free(&lock);
}

TEST(aborted_token_fails_without_a_rival_but_a_past_deadline_does_not, EVERY_LOCK)
{
    abortrw_abort(&token);
    prepare(&lock);
    EXPECT(call_with(TOKEN_UP, &lock, &token, NULL), ECANCELED);
    OK(call_for(TOKEN_UP, &lock, -SECOND));
    EXPECT(call_with(TOKEN_UPGRADE, &lock, &token, NULL), ECANCELED);
    expect_uplocked();
    OK(call_for(TOKEN_UPGRADE, &lock, -SECOND));
    expect_write_held();
}

TEST(deadline_is_on_the_clock_that_the_call_names, EVERY_LOCK)
{
    static const clockid_t clocks[] = {CLOCK_REALTIME, CLOCK_MONOTONIC};

    prepare(&lock);
    prepare(&second_lock);
    OK(ask(ann, UP, &second_lock));
    OK(ask(ann, RD, &lock));
    OK(call(UP, &lock));
    EACH(id, clocks) {
        struct timespec end = from_ns(now_on(id) + MS);
        EXPECT(abortrw_uplock(&second_lock, &token, id, &end), ETIMEDOUT);
        CHECK(now_on(id) >= to_ns(end));
        end = from_ns(now_on(id) + MS);
        EXPECT(abortrw_upgrade(&lock, &token, id, &end), ETIMEDOUT);
        CHECK(now_on(id) >= to_ns(end));
    }
}

/* ---- Downgrades ---- */

/* The readers go before the writer, though it came first. */
TEST(downgrades_admit_sleeping_readers, EVERY_LOCK)
{
    EACH(op, downgrading) {
        prepare(&lock);
        OK(call(WR, &lock));
        begin_visit(cy, WR, &lock);
        CHECK(falls_asleep(cy));
        begin(ann, RD, &lock);
        begin_abortable(bob, RD, &lock, &token);
        CHECK(falls_asleep(ann) && blocks(bob) && falls_asleep(ann));
        OK(call(op, &lock));
        OK(finish(ann));
        OK(finish(bob));
        OK(call(release_of(op), &lock));
        OK(ask(ann, UNLOCK, &lock));
        CHECK(falls_asleep(cy));
        OK(ask(bob, UNLOCK, &lock));
        OK(finish(cy));
        expect_free(&lock);
    }
}

TEST(downgrade_to_a_read_admits_a_sleeping_uplock, EVERY_LOCK)
{
    prepare(&lock);
    OK(call(WR, &lock));
    begin(ann, UP, &lock);
    CHECK(blocks(ann));
    OK(call(DOWNGRADE, &lock));
    OK(finish(ann));
    EXPECT(ask(ann, TRY_UPGRADE, &lock), EBUSY);
    OK(call(UNLOCK, &lock));
    OK(ask(ann, TRY_UPGRADE, &lock));
    expect_write_held();
}

TEST(nested_read_after_a_downgrade_passes_a_waiting_writer, EVERY_LOCK)
{
    prepare(&lock);
    OK(call(WR, &lock));
    OK(call(DOWNGRADE, &lock));
    int64_t began = now();
    queue_up(ann, WR);
    EACH(op, reading)
        CHECK(visit(op, &lock) == 0 || nested_try_may_fail(began));
    CHECK(entries == 0);
    OK(call(UNLOCK, &lock));
    CHECK(finish(ann) == 0);
    expect_free(&lock);
}

TEST(another_thread_may_release_a_converted_or_upgradable_hold, EVERY_LOCK)
{
    static const enum op last_steps[] = {UP, UPGRADE, DOWNGRADE, DOWNGRADE_TO_UP};

    for (int taker_exits = 0; taker_exits < 2; taker_exits++) {
        EACH(op, last_steps) {
            prepare(&lock);
            if (op != UP)
                OK(ask(cy, op == UPGRADE ? UP : WR, &lock));
            OK(ask(cy, op, &lock));
            if (taker_exits)
                dismiss(cy);
            begin_visit(bob, WR, &lock);
            CHECK(falls_asleep(bob));
            OK(call(release_of(op), &lock));
            OK(finish(bob));
            EXPECT(ask(cy, UPGRADE, &lock), EPERM);
            OK(ask_to_visit(cy, WR, &lock));
            expect_free(&lock);
        }
    }
}

/* ---- Tries ---- */

static volatile sig_atomic_t steps_before_ann;

static void have_ann_read_midway(void)
{
    if (--steps_before_ann == 0) {
        single_step(NULL);
        OK(ask(ann, TRY_RD, &lock));
    }
}

TEST(tryuplock_succeeds_wherever_a_reader_arrives, EXTREMES | BOTH | NATIVE)
{
    prepare(&lock);
    OK(abortrw_tryuplock(&lock));
    OK(call(UPUNLOCK, &lock));
    OK(ask_to_visit(ann, RD, &lock));
    for (int step = 1; steps_before_ann == 0; step++) {
        if (!variant.warm)
            init(&lock); /* or Ann's reads would warm it */
        steps_before_ann = step;
        single_step(have_ann_read_midway);
        int code = abortrw_tryuplock(&lock);
        single_step(NULL);
        OK(code);
        OK(call(UPUNLOCK, &lock));
        if (steps_before_ann == 0)
            OK(ask(ann, UNLOCK, &lock));
    }
    expect_free(&lock);
}

/* Bob's try must succeed, but may wait for a call that is under way. */
static void let_bob_visit(void)
{
    if (bob->returned) {
        OK(finish(bob));
        begin_visit(bob, bob->op, &lock);
    }
    for (int64_t end = now() + MS; !bob->returned && now() < end;)
        sched_yield();
}

static void step_beside_bob(enum op bobs, enum op op, int expected)
{
    begin_visit(bob, bobs, &lock);
    single_step(let_bob_visit);
    int code = call_with(op, &lock, NULL, NULL);
    single_step(NULL);
    EXPECT(code, expected);
    OK(finish(bob));
}

TEST(tries_that_can_succeed_do_at_every_instruction_of_another, EXTREMES | BOTH | NATIVE)
{
    OK(visit(TRY_UP, &second_lock));
    OK(visit(TRY_RD, &second_lock));
    OK(visit(TRY_WR, &second_lock));
    EXPECT(call(TRY_UPGRADE, &second_lock), EPERM);
    prepare(&lock);
    step_beside_bob(TRY_UP, TRY_RD, 0);
    step_beside_bob(TRY_UP, TRY_WR, EBUSY);
    step_beside_bob(TRY_RD, TRY_UP, 0);
    step_beside_bob(TRY_RD, TRY_UPGRADE, EBUSY);
    step_beside_bob(TRY_RD, UPUNLOCK, 0);
    step_beside_bob(TRY_UP, UNLOCK, 0);
    expect_free(&lock);
}

static int job_fail_to_enter(struct actor *a)
{
    while (!stop) {
        EXPECT(call(TRY_WR, a->lock), EBUSY);
        EXPECT(call(TRY_UP, a->lock), EBUSY);
    }
    return 0;
}

TEST(failing_tries_never_make_tryupgrade_fail, EVERY_LOCK)
{
    prepare(&lock);
    OK(call(UP, &lock));
    begin_job(ann, job_fail_to_enter, &lock);
    await(&ann->entered, true);
    for (int64_t end = now() + 5 * MS; now() < end;) {
        OK(call(TRY_UPGRADE, &lock));
        OK(call(DOWNGRADE_TO_UP, &lock));
    }
    stop = true;
    finish(ann);
}

static void expect_first_tries_to_read_and_write(void)
{
    OK(call(FIRST_RD, &lock));
    OK(ask_to_visit(bob, FIRST_RD, &lock));
    EXPECT(ask(bob, FIRST_WR, &lock), EBUSY);
    OK(call(UNLOCK, &lock));
    OK(call(FIRST_WR, &lock));
    EXPECT(call(FIRST_WR, &lock), EBUSY);
    EXPECT(ask(bob, FIRST_RD, &lock), EBUSY);
    OK(call(UNLOCK, &lock));
    expect_free(&lock);
}

TEST(first_try_reads_and_writes, EVERY_LOCK)
{
    prepare(&lock);
    expect_first_tries_to_read_and_write();
}

/* ---- Errors ---- */

static void expect_nothing_to_upgrade(struct actor *a)
{
    EACH(op, upgrading)
        EXPECT(ask(a, op, &lock), EPERM);
}

static void expect_nothing_to_downgrade(struct actor *a)
{
    EACH(op, downgrading)
        EXPECT(ask(a, op, &lock), EPERM);
}

TEST(conversion_without_the_right_hold_gives_eperm_and_changes_nothing, EVERY_LOCK)
{
    static const enum op holds[] = {RD, UP, WR};

    prepare(&lock);
    expect_nothing_to_upgrade(ann);
    expect_nothing_to_downgrade(ann);
    EXPECT(call(UPUNLOCK, &lock), EPERM);
    EACH(held, holds) {
        warm_up(&lock);
        OK(ask(ann, held, &lock));
        expect_nothing_to_upgrade(cy);
        expect_nothing_to_downgrade(cy);
        if (held != UP)
            expect_nothing_to_upgrade(ann);
        if (held != WR)
            expect_nothing_to_downgrade(ann);
        EXPECT(ask(ann, held == UP ? UNLOCK : UPUNLOCK, &lock), EPERM);
        EXPECT(ask(cy, held == UP ? UNLOCK : UPUNLOCK, &lock), EPERM);
        (held == RD ? expect_read_held : held == UP ? expect_uplocked : expect_write_held)();
        OK(ask(ann, release_of(held), &lock));
        EXPECT(ask(ann, UPUNLOCK, &lock), EPERM);
        expect_free(&lock);
    }
}

TEST(hold_cannot_be_taken_from_an_upgrade_that_waits, EVERY_LOCK)
{
    prepare(&lock);
    OK(call(RD, &lock));
    OK(ask(ann, UP, &lock));
    begin(ann, UPGRADE, &lock);
    CHECK(blocks(ann));
    EXPECT(call(UPUNLOCK, &lock), EPERM);
    expect_nothing_to_upgrade(cy);
    expect_nothing_to_downgrade(cy);
    hand_over_to_ann();
    expect_free(&lock);
}

/* The caller's own hold refuses it any further write or upgradable hold, and perhaps a read. */
static void expect_own_hold_in_the_way(bool of_reads)
{
    for (enum op op = RD; op < UNLOCK; op++) {
        if (!upgrades(op) && (of_reads || writes(op) || uplocks(op))) {
            EXPECT(call(op, &lock), tries(op) ? EBUSY : EDEADLK);
            EXPECT(call_for(op, &lock, -SECOND), tries(op) ? EBUSY : EDEADLK);
        }
    }
}

TEST(holder_that_asks_again_gets_edeadlk, EVERY_LOCK)
{
    prepare(&lock);
    OK(call(UP, &lock));
    expect_own_hold_in_the_way(false);
    OK(ask(ann, RD, &lock));
    EXPECT(call_for(TOKEN_UPGRADE, &lock, MS), ETIMEDOUT);
    expect_own_hold_in_the_way(false);
    OK(ask(ann, UNLOCK, &lock));
    OK(call(UPGRADE, &lock));
    expect_own_hold_in_the_way(true);
    OK(call(DOWNGRADE_TO_UP, &lock));
    expect_own_hold_in_the_way(false);
    OK(call(UPUNLOCK, &lock));
    expect_free(&lock);
}

static void expect_bad_arguments_to_be_refused(void)
{
    static const int nanoseconds[] = {-1, 1000000000};
    static const clockid_t clocks[] = {CLOCK_BOOTTIME, CLOCK_THREAD_CPUTIME_ID, -1};
    static const int requests[] = {-1, ABORTRW_UPGRADE + 1, INT_MAX};

    EACH(ns, nanoseconds) {
        EXPECT(call_until(TOKEN_UP, &lock, (struct timespec){.tv_nsec = ns}), EINVAL);
        EXPECT(call_until(TOKEN_UPGRADE, &lock, (struct timespec){.tv_nsec = ns}), EINVAL);
    }
    EACH(id, clocks) {
        EXPECT(abortrw_uplock(&lock, &token, id, &(struct timespec){0}), EINVAL);
        EXPECT(abortrw_upgrade(&lock, &token, id, &(struct timespec){0}), EINVAL);
    }
    EACH(request, requests)
        EXPECT(abortrw_first_try(&lock, (abortrw_request_t)request), EINVAL);
}

/* EINVAL comes before success, EPERM and EDEADLK. */
TEST(bad_argument_to_an_upgrading_call_gives_einval, EVERY_LOCK)
{
    prepare(&lock);
    expect_bad_arguments_to_be_refused();
    OK(call(TRY_UP, &lock));
    expect_bad_arguments_to_be_refused();
    expect_uplocked();
}

static void expect_no_upgrades(void)
{
    for (int held = 0; held < 2; held++) {
        if (held)
            OK(call(WR, &lock));
        EACH(op, uplocking)
            EXPECT(call(op, &lock), ENOTSUP);
        EACH(op, upgrading)
            EXPECT(call(op, &lock), ENOTSUP);
        EACH(op, downgrading)
            EXPECT(call(op, &lock), ENOTSUP);
        EXPECT(call(UPUNLOCK, &lock), ENOTSUP);
    }
    EXPECT(ask(bob, TRY_RD, &lock), EBUSY);
    OK(call(UNLOCK, &lock));
    expect_first_tries_to_read_and_write();
}

TEST(process_shared_lock_has_first_tries_but_no_upgrades, GLIBC_KINDS | COLD | ANY_ORDER)
{
    init_shared(&lock);
    expect_no_upgrades();
}

ROLE(upgrade_under_policy_glibc)
{
    init(&lock);
    expect_no_upgrades();
}

TEST(policy_glibc_has_first_tries_but_no_upgrades, GLIBC_KINDS | COLD | NATIVE | ANY_ORDER)
{
    OK(setenv("ABORTRW_POLICY", "glibc", true));
    exec_role("upgrade_under_policy_glibc");
}

static void expect_errno_kept(struct actor *a, int code)
{
    EXPECT(finish(a), code);
    CHECK(a->errno_after == ERRNO_MARK);
}

TEST(upgrading_never_changes_errno, EVERY_LOCK)
{
    prepare(&lock);
    OK(call(WR, &lock));
    begin(ann, UP, &lock);
    CHECK(falls_asleep(ann));
    interrupt_quietly(ann);
    errno = ERRNO_MARK;
    OK(call(DOWNGRADE, &lock));
    EXPECT(call(UPGRADE, &lock), EPERM);
    CHECK(errno == ERRNO_MARK);
    expect_errno_kept(ann, 0);
    begin_for(bob, TOKEN_UP, &lock, MS);
    expect_errno_kept(bob, ETIMEDOUT);
    begin_for(ann, TOKEN_UPGRADE, &lock, MS);
    expect_errno_kept(ann, ETIMEDOUT);
    begin(ann, UPGRADE, &lock);
    CHECK(falls_asleep(ann));
    interrupt_quietly(ann);
    OK(call(UNLOCK, &lock));
    expect_errno_kept(ann, 0);
    begin_visit(bob, RD, &lock);
    begin_visit(cy, WR, &lock);
    CHECK(falls_asleep(bob) && falls_asleep(cy));
    begin(ann, DOWNGRADE_TO_UP, &lock);
    expect_errno_kept(ann, 0);
    begin(ann, UPUNLOCK, &lock);
    expect_errno_kept(ann, 0);
    OK(finish(bob));
    OK(finish(cy));
}

/* ---- Order ---- */

/* The caller is running and the others have yet to wake, but in strict order it goes last. */
TEST(uplocks_and_writers_enter_in_order_of_arrival, EVERY_LOCK)
{
    static const enum op ops[] = {UP, WR, TOKEN_UP};

    prepare(&lock);
    OK(call(UP, &lock));
    for (int i = 0; i < COUNT(ops); i++)
        queue_up(&actors[i], ops[i]);
    OK(call(UPUNLOCK, &lock));
    if (order_is_strict()) {
        OK(call(UP, &lock));
        CHECK(entries == COUNT(ops));
        OK(call(UPUNLOCK, &lock));
    }
    for (int i = 0; i < COUNT(ops); i++)
        CHECK(finish(&actors[i]) == i);
    expect_free(&lock);
}

/* ---- The lock's bytes ---- */

static void go_through_every_hold(pthread_rwlock_t *l)
{
    OK(call(UP, l));
    OK(ask(ann, RD, l));
    begin_for(bob, TOKEN_UP, l, MS);
    EXPECT(call_for(TOKEN_UPGRADE, l, MS), ETIMEDOUT);
    EXPECT(finish(bob), ETIMEDOUT);
    OK(ask(ann, UNLOCK, l));
    OK(call(UPGRADE, l));
    OK(call(DOWNGRADE, l));
    OK(call(UNLOCK, l));
    OK(call(WR, l));
    OK(call(DOWNGRADE_TO_UP, l));
    OK(call(UPUNLOCK, l));
}

TEST(child_inherits_upgradable_and_downgraded_holds, EVERY_LOCK | NATIVE)
{
    prepare(&lock);
    prepare(&second_lock);
    OK(call(UP, &lock));
    OK(call(WR, &second_lock));
    OK(call(DOWNGRADE, &second_lock));
    pid_t child = fork_child();
    expect_uplocked();
    EXPECT(ask(bob, TRY_WR, &second_lock), EBUSY);
    OK(call(UPUNLOCK, &lock));
    OK(call(UNLOCK, &second_lock));
    go_through_every_hold(&lock);
    expect_free(&lock);
    expect_free(&second_lock);
    if (child == 0)
        _exit(0);
    expect_clean_exit(child);
}

TEST(lock_that_was_upgraded_may_be_copied_when_idle, EVERY_LOCK)
{
    pthread_rwlock_t *original = map_private(sizeof *original);

    prepare(original);
    go_through_every_hold(original);
    lock = second_lock = *original;
    OK(munmap(original, sizeof *original));
    OK(ask(cy, UP, &lock));
    go_through_every_hold(&second_lock);
    expect_free(&second_lock);
    expect_uplocked();
    OK(ask(cy, UPUNLOCK, &lock));
    expect_free(&lock);
}

static int job_take_and_unmap(struct actor *a)
{
    int code;

    while ((code = visit(a->op, a->lock)) == EBUSY)
        nap(10 * US);
    OK(code);
    return munmap(a->lock, sizeof *a->lock);
}

static void let_bob_run(void)
{
    if (!bob->returned)
        nap(20 * US);
}

/* Bob sleeps or polls, and unmaps the lock once he has had it. A late access is then a crash. */
static void unmap_after_upunlock(void (*step)(void))
{
    static const enum op next_owners[] = {WR, TRY_WR, UP, TRY_UP};

    EACH(op, next_owners) {
        pthread_rwlock_t *l = map_private(sizeof *l);

        prepare(l);
        OK(call(UP, l));
        bob->op = op;
        begin_job(bob, job_take_and_unmap, l);
        CHECK(tries(op) || falls_asleep(bob));
        single_step(step);
        int code = abortrw_upunlock(l);
        single_step(NULL);
        OK(code);
        OK(finish(bob));
    }
}

TEST(next_owner_may_unmap_the_lock_after_upunlock, EVERY_LOCK)
{
    unmap_after_upunlock(NULL);
}

TEST(next_owner_may_unmap_it_at_any_instruction_of_upunlock, EXTREMES | BOTH | NATIVE)
{
    OK(abortrw_tryuplock(&lock));
    OK(abortrw_upunlock(&lock));
    unmap_after_upunlock(let_bob_run);
}
