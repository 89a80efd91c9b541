/* The short paths are really taken. A slip that leads past one breaks nothing else, and no timed
 * test could be sure of it. A cost is the calls' atomic accesses, and how many write to the lock.
 */
#include "stage.h"

static bool costs(enum who who, int most_steps, int writes_to_lock)
{
    return stage.tally[who].steps <= most_steps &&
           stage.tally[who].writes_to_lock == writes_to_lock;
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
    EXPECT(costs(A, stage.fair ? 10 : 4, stage.fair ? 3 : 2));
    passage(A, to_read);
    EXPECT(costs(A, stage.fair ? 7 : 4, 2));
    passage(A, to_try_reading);
    EXPECT(costs(A, stage.fair ? 7 : 4, 2));
}

static void write_takes_two_operations_beside_the_owners_id(void)
{
    passage(A, to_write);
    EXPECT(costs(A, 8 + stage.strict, 4));
}

static void lock_of_all_zeros_costs_little_more_at_first(void)
{
    *LOCK = (struct lock){0};
    passage(A, to_read);
    EXPECT(costs(A, stage.fair ? 18 : 12, stage.fair ? 6 : 5));
}

static void read_in_a_slot_does_not_write_to_the_lock(void)
{
    warm_up(A, LOCK);
    passage(B, to_read); /* but for joining its group */
    EXPECT(costs(B, 28, 1));
    passage(B, to_read);
    EXPECT(costs(B, 9, 0));
    self.shortcut = 0;
    passage(B, to_read);
    EXPECT(costs(B, 12, 0));
    passage(B, to_read);
    EXPECT(costs(B, 9, 0));
}

static void nested_reads_use_all_slots(void)
{
    warm_up(A, LOCK);
    as(A);
    for (int i = 0; i < SLOTS; i++)
        EXPECT(to_read(LOCK, NULL) == 0);
    for (int i = 0; i < SLOTS; i++)
        to_unlock(LOCK, NULL);
    EXPECT(costs(A, stage.fair ? 72 : 68, 0));
}

static void read_within_another_lock_takes_the_second_slot(void)
{
    static struct lock outer;
    lock_init(&outer, 0);
    warm_up(A, LOCK);
    warm_up(A, &outer);
    EXPECT(to_read(&outer, NULL) == 0);
    passage(A, to_read);
    EXPECT(costs(A, 17, 0));
}

/* As the entry point of a read that may wait goes about it. */
static void watched_read_in_a_slot_needs_no_call(void)
{
    struct sequel later = {NULL, 0};
    settings.shortcuts = false;
    warm_up(A, LOCK);
    as(A);
    uint64_t stamp = 0;
    EXPECT(!shortcut_is_open(LOCK, &stamp) && lock_read_past_shortcut(LOCK, NULL, &later) == AGAIN);
    EXPECT(lock_read_if_by_slot(LOCK, &later));
    to_unlock(LOCK, NULL);
    EXPECT(costs(A, 12, 0));
}

static void write_leaves_the_slots_open_while_they_pay(void)
{
    warm_up(A, LOCK);
    passage(B, to_write);
    EXPECT(costs(B, 25 + stage.strict + (stage.strict && stage.fair), 6));
    passage(A, to_read);
    EXPECT(costs(A, 9, 0));
    for (int i = 0; i < 1000; i++)
        passage(B, to_write);
    EXPECT(costs(B, 8 + stage.strict, 4));
    EXPECT(!(LOCK->stamp & STAMP_GROUPS));
}

static void stamps_come_in_batches(void)
{
    stamp_anew(LOCK);
    as(A);
    stamp_anew(LOCK);
    EXPECT(costs(A, 1, 1));
}

static void abort_looks_at_each_bucket_once_at_most(void)
{
    token_t token = UINT64_MAX;
    token_abort(&token);
    EXPECT(costs(A, 5, 0));
}

const struct drill cost_drills[] = {
    DRILL(counted_read_writes_to_the_lock_twice, ANY_SETTING),
    DRILL(write_takes_two_operations_beside_the_owners_id, ANY_SETTING),
    DRILL(lock_of_all_zeros_costs_little_more_at_first, ANY_SETTING),
    DRILL(read_in_a_slot_does_not_write_to_the_lock, ANY_SETTING),
    DRILL(nested_reads_use_all_slots, ANY_SETTING),
    DRILL(read_within_another_lock_takes_the_second_slot, ANY_SETTING),
    DRILL(watched_read_in_a_slot_needs_no_call, ANY_SETTING),
    DRILL(write_leaves_the_slots_open_while_they_pay, ANY_SETTING),
    DRILL(stamps_come_in_batches, READER),
    DRILL(abort_looks_at_each_bucket_once_at_most, READER),
    {NULL, NULL, 0},
};
