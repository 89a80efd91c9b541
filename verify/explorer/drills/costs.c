/* The short paths are really taken. A slip that leads past one breaks nothing else, and no timed
 * test could be sure of it.
 */
#include "stage.h"

#include <stdio.h>

/* What the calls since the thread's last `as` may cost: the most atomic accesses, and exactly how
 * many of them write to the lock. A failure says what they did cost. */
#define COSTS(who, most_steps, writes) expect_cost(&stage.tally[who], most_steps, writes, __LINE__)

static void expect_cost(const struct tally *tally, int most_steps, int writes, int line)
{
    char text[128];
    snprintf(text, sizeof text, "at most %d steps with %d writes, and finds %d with %d", most_steps,
             writes, tally->steps, tally->writes_to_lock);
    expect(tally->steps <= most_steps && tally->writes_to_lock == writes, text, __FILE__, line);
}

static void passage(enum who who, call_t *call)
{
    as(who);
    EXPECT(call(LOCK, NULL) == 0);
    to_unlock(LOCK, NULL);
}

static void counted_read_writes_to_the_lock_twice(void)
{
    passage(A, to_read);
    COSTS(A, stage.fair ? 14 + stage.strict : 4, 2 + stage.fair);
    passage(A, to_read);
    COSTS(A, stage.fair ? 7 : 4, 2);
    passage(A, to_try_reading);
    COSTS(A, stage.fair ? 7 : 4, 2);
}

static void write_takes_two_operations_beside_the_owners_id(void)
{
    passage(A, to_write);
    COSTS(A, 8 + stage.strict, 4);
    passage(A, to_try_writing);
    COSTS(A, 10, 4);
}

static void lock_of_all_zeros_costs_little_more_at_first(void)
{
    *LOCK = (struct lock){0};
    passage(A, to_read);
    COSTS(A, stage.fair ? 21 + stage.strict : 14, 5 + stage.fair);
}

static void read_in_a_slot_does_not_write_to_the_lock(void)
{
    warm_up(A, LOCK);
    passage(B, to_read); /* but for joining its group */
    COSTS(B, 20, 1);
    passage(B, to_read);
    COSTS(B, 8, 0);
    passage(B, to_try_reading);
    COSTS(B, 8, 0);
}

/* With statistics on, the slot is not tried first. */
static void watched_read_in_a_slot_costs_little_more(void)
{
    settings.unwatched = false;
    warm_up(A, LOCK);
    passage(A, to_read);
    COSTS(A, 9, 0);
    EXPECT(!(self.listed & SLOT_FIRST));
}

static void nested_reads_in_slots_cost_little_more(void)
{
    warm_up(A, LOCK);
    for (int round = 0; round < 2; round++) {
        as(A);
        for (int i = 0; i < LISTED_HOLDS; i++)
            EXPECT(to_read(LOCK, NULL) == 0);
        for (int i = 0; i < LISTED_HOLDS; i++)
            to_unlock(LOCK, NULL);
    }
    COSTS(A, 9 * LISTED_HOLDS - 1, 0);
}

static void write_leaves_the_slots_open_while_they_pay(void)
{
    warm_up(A, LOCK);
    passage(B, to_write);
    COSTS(B, 27, 6);
    passage(A, to_read);
    COSTS(A, 8, 0);
    for (int i = 0; i < 1000; i++)
        passage(B, to_write);
    COSTS(B, 8 + stage.strict, 4);
    EXPECT(!(LOCK->stamp & STAMP_GROUPS));
}

static void readers_and_an_upgradable_hold_cost_each_other_nothing(void)
{
    reads(C);
    as(B);
    EXPECT(lock_uplock(LOCK, NULL) == 0);
    COSTS(B, 6, 2);
    passage(A, to_read);
    COSTS(A, stage.fair ? 7 : 4, 2);
    warm_up(A, LOCK);
    passage(A, to_read);
    COSTS(A, 8, 0);
}

static void each_change_of_hold_takes_one_operation_beside_the_id(void)
{
    as(A);
    EXPECT(lock_uplock(LOCK, NULL) == 0);
    COSTS(A, 6, 2);
    as(A);
    EXPECT(lock_upgrade(LOCK, NULL) == 0);
    COSTS(A, 5, 2);
    as(A);
    EXPECT(lock_downgrade_to_upgradable(LOCK) == 0);
    COSTS(A, 5, 2);
    as(A);
    EXPECT(lock_upunlock(LOCK) == 0);
    COSTS(A, 4, 2);
}

static void try_that_fails_writes_nothing(void)
{
    warm_up(A, LOCK);
    reads(A);
    as(B);
    EXPECT(lock_try_write(LOCK) == EBUSY);
    COSTS(B, 8, 0);
    unlocks(A);
    writes(A);
    EXPECT(tries_to_read(B) == EBUSY);
    COSTS(B, stage.fair ? 13 : 6, 0);
}

static void stamps_come_in_batches(void)
{
    stamp_anew(LOCK);
    as(A);
    stamp_anew(LOCK);
    COSTS(A, 2, 1);
}

static void abort_looks_at_each_bucket_once_at_most(void)
{
    token_t token = UINT64_MAX;
    token_abort(&token);
    COSTS(A, 9, 0);
}

const struct drill cost_drills[] = {
    DRILL(counted_read_writes_to_the_lock_twice, ANY_SETTING),
    DRILL(write_takes_two_operations_beside_the_owners_id, ANY_SETTING),
    DRILL(lock_of_all_zeros_costs_little_more_at_first, ANY_SETTING),
    DRILL(read_in_a_slot_does_not_write_to_the_lock, ANY_SETTING),
    DRILL(watched_read_in_a_slot_costs_little_more, ANY_SETTING),
    DRILL(nested_reads_in_slots_cost_little_more, ANY_SETTING),
    DRILL(write_leaves_the_slots_open_while_they_pay, ANY_SETTING),
    DRILL(readers_and_an_upgradable_hold_cost_each_other_nothing, ANY_SETTING),
    DRILL(each_change_of_hold_takes_one_operation_beside_the_id, ANY_SETTING),
    DRILL(try_that_fails_writes_nothing, ANY_SETTING),
    DRILL(stamps_come_in_batches, READER),
    DRILL(abort_looks_at_each_bucket_once_at_most, READER),
    {NULL, NULL, 0},
};
