/* What an upgradable hold means to the threads beside it, and to one that misuses it. */
#include "lock/patience.h"
#include "stage.h"

static void uplocks(enum who who)
{
    as(who);
    EXPECT(lock_uplock(LOCK, NULL) == 0);
}

/* A has the upgradable hold again, and B still has its read. */
static void fail_an_upgrade(void)
{
    reads(B);
    uplocks(A);
    EXPECT(sit_out(start(A, lock_upgrade, FOR(MILLISECOND))) == ETIMEDOUT);
}

static void slots_open_beside_an_upgradable_hold(void)
{
    uplocks(A);
    warm_up(B, LOCK);
    reads(B);
    EXPECT(readers_in(LOCK->state) == 0);
    as(A);
    EXPECT(lock_try_upgrade(LOCK) == EBUSY && (LOCK->state & SLOTS_OPEN));
}

static void slots_open_again_after_a_failed_upgrade(void)
{
    warm_up(B, LOCK);
    fail_an_upgrade();
    unlocks(B);
    warm_up(B, LOCK);
    as(A);
    EXPECT(lock_try_upgrade(LOCK) == 0);
}

static void slots_stay_open_through_a_downgrade(void)
{
    warm_up(B, LOCK);
    writes(A);
    EXPECT(lock_downgrade_to_upgradable(LOCK) == 0 && (LOCK->state & SLOTS_OPEN));
    EXPECT(lock_upgrade(LOCK, NULL) == 0 && !(LOCK->state & SLOTS_OPEN));
    EXPECT(lock_downgrade(LOCK) == 0 && (LOCK->state & SLOTS_OPEN));
}

/* Its id is negative, like the notice by which a fair writer holds readers back. */
static void upgradable_reader_holds_nobody_back(void)
{
    fail_an_upgrade();
    LOCK->flags |= LISTS_IN_DOUBT;
    EXPECT(tries_to_read(C) == 0);
    EXPECT(run(start(D, to_read, FOR_GOOD)) == 0 && !stage.tally[D].waits_told);
    stage.now += SECOND;
    as(C);
    EXPECT(patience_ends(LOCK, true) == NEVER && !writer_is_starving(LOCK));
}

static void writers_sleep_on_through_all_but_the_last_downgrade(void)
{
    uplocks(A);
    EXPECT(run(start(B, to_write, FOR_GOOD)) == SLEEPS && alarm_of(B) == NEVER);
    as(A);
    EXPECT(lock_upgrade(LOCK, NULL) == 0 && lock_downgrade_to_upgradable(LOCK) == 0);
    EXPECT(lock_upgrade(LOCK, NULL) == 0 && is_asleep(B));
    EXPECT(lock_downgrade(LOCK) == 0 && !is_asleep(B));
    EXPECT(run(B) == SLEEPS);
    unlocks(A);
    EXPECT(run(B) == 0);
}

static void upgradable_reader_does_not_pass_an_overdue_writer(void)
{
    uplocks(A);
    EXPECT(run(start(B, to_write, FOR_GOOD)) == SLEEPS);
    stage.now += 2 * DEFAULT_OVERTAKING;
    as(A);
    EXPECT(lock_upunlock(LOCK) == 0);
    EXPECT(run(start(A, lock_uplock, FOR_GOOD)) == SLEEPS && run(B) == 0);
}

static void late_calls_take_what_is_free(void)
{
    warm_up(B, LOCK);
    EXPECT(run(start(A, lock_uplock, FOR(-SECOND))) == 0);
    EXPECT(sit_out(start(C, lock_uplock, FOR(-SECOND))) == ETIMEDOUT);
    reads(B);
    EXPECT(sit_out(start(A, lock_upgrade, FOR(-SECOND))) == ETIMEDOUT);
    EXPECT(stage.tally[A].waits_told == 1 && (LOCK->state & SLOTS_OPEN));
    unlocks(B);
    EXPECT(run(start(A, lock_upgrade, FOR(-SECOND))) == 0);
}

static void expect_no_conversion(enum who who)
{
    struct lock before = *LOCK;
    as(who);
    EXPECT(lock_upgrade(LOCK, NULL) == EPERM && lock_try_upgrade(LOCK) == EPERM);
    EXPECT(lock_downgrade(LOCK) == EPERM && lock_downgrade_to_upgradable(LOCK) == EPERM);
    EXPECT(LOCK->state == before.state && LOCK->owner == before.owner);
}

static void misuse_is_refused(void)
{
    expect_no_conversion(A);
    EXPECT(lock_upunlock(LOCK) == EPERM);
    reads(A);
    expect_no_conversion(A);
    unlocks(A);

    uplocks(A);
    EXPECT(lock_uplock(LOCK, NULL) == EDEADLK && to_write(LOCK, NULL) == EDEADLK);
    EXPECT(lock_downgrade(LOCK) == EPERM && lock_unlock(LOCK) == EPERM);
    expect_no_conversion(B);
    as(A);
    EXPECT(lock_upgrade(LOCK, NULL) == 0);
    EXPECT(lock_upgrade(LOCK, NULL) == EPERM && lock_upunlock(LOCK) == EPERM);
    EXPECT(lock_uplock(LOCK, NULL) == EDEADLK);
    expect_no_conversion(B);
    unlocks(A);
    EXPECT(is_free(LOCK));
}

const struct drill upgrade_drills[] = {
    DRILL(slots_open_beside_an_upgradable_hold, ANY_SETTING),
    DRILL(slots_open_again_after_a_failed_upgrade, ANY_SETTING),
    DRILL(slots_stay_open_through_a_downgrade, ANY_SETTING),
    DRILL(upgradable_reader_holds_nobody_back, ANY_SETTING),
    DRILL(writers_sleep_on_through_all_but_the_last_downgrade, ANY_SETTING),
    DRILL(upgradable_reader_does_not_pass_an_overdue_writer, ANY_SETTING),
    DRILL(late_calls_take_what_is_free, ANY_SETTING),
    DRILL(misuse_is_refused, ANY_SETTING),
    {NULL, NULL, 0},
};
