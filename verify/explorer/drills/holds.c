/* What the headers of src/holds promise, in corners that a scenario would reach only with more
 * preemptions than the search can afford. */
#include "stage.h"

#include "../memory.h"

static int to_open_slots(struct lock *lock, struct limit *limit)
{
    (void)limit;
    slots_open(lock);
    return 0;
}

/* The pin comes at any step of two openers, and the second goes on to any later step. */
static void pin_keeps_the_slots_closed(void)
{
    enum { STEPS = 12 };
    for (int at = 0; at < STEPS * STEPS * STEPS; at++) {
        stage_reset();
        run_for(start(A, to_open_slots, FOR_GOOD), at % STEPS);
        run_for(start(B, to_open_slots, FOR_GOOD), at / STEPS % STEPS);
        as(C);
        slots_pin(LOCK);
        run_for(B, at / STEPS / STEPS);
        EXPECT(run(A) == 0 && run(B) == 0 && !(LOCK->state & SLOTS_OPEN));
    }
}

static void readers_reopen_the_slots_after_a_writer_gave_up(void)
{
    warm_up(A, LOCK);
    reads(A);
    EXPECT(sit_out(start(B, to_write, FOR(MILLISECOND))) == ETIMEDOUT);
    unlocks(A);
    warm_up(A, LOCK);
    EXPECT(LOCK->flags < ONE_PIN && is_free(LOCK));
}

static void discarded_slots_are_empty_and_lists_in_doubt(void)
{
    warm_up(A, LOCK);
    reads(A);
    slots_pin(LOCK);
    slots_discard(LOCK);
    EXPECT(!*self.holds[0].slot && holds_in_doubt(LOCK));
}

static void thread_releases_both_its_slot_and_its_counted_hold(void)
{
    warm_up(A, LOCK);
    reads(A);
    _Atomic uint64_t *slot = self.holds[0].slot;
    LOCK->state &= ~SLOTS_OPEN;
    reads(A);
    EXPECT(*slot && readers_in(LOCK->state) == 1);
    unlocks(A);
    EXPECT((*slot != 0) + readers_in(LOCK->state) == 1);
    unlocks(A);
    EXPECT(!*slot && readers_in(LOCK->state) == 0 && holds_listed() == 0);
}

/* Under reader priority the reader's next read would otherwise get in first. */
static void last_reader_in_a_slot_hands_the_lock_to_the_writer(void)
{
    warm_up(A, LOCK);
    reads(A);
    reads(C);
    EXPECT(readers_in(LOCK->state) == 0 && run(start(B, to_write, FOR_GOOD)) == SLEEPS);
    unlocks(C);
    EXPECT(run(B) == SLEEPS);
    unlocks(A);
    EXPECT(!is_asleep(B) && tries_to_read(A) == EBUSY && run(B) == 0);
}

/* The slot stays taken, so only a wake tells the writer before its nap is over. */
static void release_of_anothers_slot_wakes_the_writer(void)
{
    warm_up(A, LOCK);
    reads(A);
    LOCK->flags |= LISTS_IN_DOUBT; /* or setting that would wake it too */
    EXPECT(run(start(B, to_write, FOR_GOOD)) == SLEEPS);
    unlocks(C);
    EXPECT(run(B) == 0);
    unlocks(B);
    EXPECT(slots_count(LOCK, 0) == 0 && is_free(LOCK));
}

static void unlock_of_a_free_lock_changes_nothing(void)
{
    for (int kind = 0; kind < 4; kind++) {
        stage_reset();
        if (kind / 2)
            warm_up(A, LOCK);
        if (kind % 2)
            become_busy(); /* as in a signal handler */
        unlocks(A);
        EXPECT(readers_in(LOCK->state) == 0 && is_free(LOCK));
    }
}

static void hold_that_a_signal_handler_took_may_be_nested(void)
{
    become_busy();
    reads(A);
    EXPECT(self.busy && holds_listed() == 0);
    end_busy(self.listed);
    EXPECT(nesting(A, LOCK) == PERHAPS_NESTED);
    unlocks(A);
    EXPECT(is_free(LOCK) && nesting(A, LOCK) == NOT_NESTED);
}

static void first_read_is_known_as_held_although_it_waited(void)
{
    writes(A);
    EXPECT(run(start(B, to_read, FOR_GOOD)) == SLEEPS);
    unlocks(A);
    EXPECT(run(B) == 0);
    reads(C);
    EXPECT(nesting(B, LOCK) == NESTED);
}

static void first_read_is_known_as_held_whatever_glibc_left(void)
{
    *LOCK = (struct lock){.stamp = 3};
    reads(A);
    slots_open(LOCK);
    EXPECT(nesting(A, LOCK) == NESTED);
}

static void label_of_an_unused_lock_outlasts_its_first_use(void)
{
    *LOCK = (struct lock){.label = UINT16_MAX};
    lock_set_label(LOCK, 7);
    reads(A);
    EXPECT(lock_label(LOCK) == 7 && lock_is_fair(LOCK) == stage.fair);
}

static void write_ends_the_doubt_about_lists(void)
{
    reads(A);
    unlocks(B);
    EXPECT(nesting(A, LOCK) == PERHAPS_NESTED && is_free(LOCK) && nesting(A, LOCK) == NOT_NESTED);
}

/* B releases A's hold, and A then releases a later one: its own, or C's. */
static void stale_slot_is_not_taken_for_a_later_hold(void)
{
    for (int steps = 0, result = STOPPED; result == STOPPED; steps++) {
        for (int variant = 0; variant < 2 * 30; variant++) {
            stage_reset();
            warm_up(A, LOCK);
            reads(A);
            result = run_for(start(B, to_unlock, FOR_GOOD), steps);
            reads(variant % 2 ? A : C);
            run_for(B, variant / 2);
            unlocks(A);
            EXPECT(run(B) == 0 && is_free(LOCK));
        }
    }
}

/* The lock has been copied away from the slot that its debt stands against. */
static void writers_get_past_a_debt_without_a_slot(void)
{
    for (int steps = 0, result = STOPPED; result == STOPPED; steps++) {
        stage_reset();
        warm_up(A, LOCK);
        LOCK->state -= ONE_READER;
        result = run_for(start(B, to_write, FOR_GOOD), steps);
        if (run(start(C, to_write, FOR_GOOD)) == 0)
            unlocks(C);
        EXPECT(run(B) == 0);
    }
}

static void try_does_not_fail_for_a_reader_that_has_left(void)
{
    for (int steps = 0; run_for(start(A, to_try_writing, FOR_GOOD), steps) == STOPPED; steps++) {
        as(B);
        if (lock_try_read(LOCK) == 0)
            unlocks(B);
        EXPECT(run(A) == 0);
        unlocks(A);
    }
}

static int to_pass_the_writer(struct lock *lock, struct limit *limit)
{
    (void)limit;
    state_t arrival = 0;
    int error = fair_try_read(lock, true, &arrival);
    return error ? error : fair_read_exit(lock, side_of(arrival));
}

/* B only may be nested, and by the time that it passes, another writer is at any step. */
static void reader_passes_a_later_writer_than_it_saw(void)
{
    for (int steps = 0, result = STOPPED; result == STOPPED; steps++) {
        stage_reset();
        writes(C);
        EXPECT(run_to(start(B, to_pass_the_writer, FOR_GOOD), "pass_writer") == STOPPED);
        unlocks(C);
        reads(A);
        result = run_for(start(C, to_write, FOR_GOOD), steps);
        EXPECT(run(B) != SLEEPS && run(C) == SLEEPS);
        unlocks(A);
        EXPECT(run(C) == 0);
    }
}

/* A's exit promotes B. C tries to read, and stops at any step for each of the two. */
static void try_that_outlasts_a_write_sees_it(void)
{
    enum { STEPS = 14 };
    for (int at = 0; at < STEPS * STEPS * STEPS; at++) {
        struct guarded data = {0};
        stage_reset();
        memory_begin(0, NULL);
        machine.model = memory_apply;
        reads(A);
        EXPECT(run(start(B, to_write, FOR_GOOD)) == SLEEPS);
        run_for(start(A, to_unlock, FOR_GOOD), at % STEPS);
        run_for(start(C, to_try_reading, FOR_GOOD), at / STEPS % STEPS);
        EXPECT(run(A) == 0);
        run_for(C, at / STEPS / STEPS);
        if (run(B) == 0) {
            as(B);
            guarded_finish(&data, true);
            unlocks(B);
        }
        int result = run(C);
        as(C);
        EXPECT(result == EBUSY || !guarded_races(&data, false));
    }
}

static void reader_beyond_the_limit_is_refused(void)
{
    for (int in_handler = 0; in_handler < 2; in_handler++) {
        stage_reset();
        LOCK->state += (MAX_READERS - 1) * ONE_READER;
        if (in_handler)
            become_busy();
        reads(A);
        EXPECT(to_read(LOCK, NULL) == EAGAIN && lock_try_read(LOCK) == EAGAIN);
        EXPECT(readers_in(LOCK->state) == MAX_READERS);
    }
}

const struct drill hold_drills[] = {
    DRILL(pin_keeps_the_slots_closed, READER),
    DRILL(readers_reopen_the_slots_after_a_writer_gave_up, ANY_SETTING),
    DRILL(discarded_slots_are_empty_and_lists_in_doubt, FAIR_ONLY),
    DRILL(thread_releases_both_its_slot_and_its_counted_hold, ANY_SETTING),
    DRILL(last_reader_in_a_slot_hands_the_lock_to_the_writer, ANY_SETTING),
    DRILL(release_of_anothers_slot_wakes_the_writer, ANY_SETTING),
    DRILL(unlock_of_a_free_lock_changes_nothing, ANY_SETTING),
    DRILL(hold_that_a_signal_handler_took_may_be_nested, ANY_FAIR),
    DRILL(first_read_is_known_as_held_although_it_waited, ANY_FAIR),
    DRILL(first_read_is_known_as_held_whatever_glibc_left, ANY_FAIR),
    DRILL(label_of_an_unused_lock_outlasts_its_first_use, ANY_SETTING),
    DRILL(write_ends_the_doubt_about_lists, ANY_FAIR),
    DRILL(stale_slot_is_not_taken_for_a_later_hold, ANY_OVERTAKING),
    DRILL(writers_get_past_a_debt_without_a_slot, ANY_SETTING),
    DRILL(try_does_not_fail_for_a_reader_that_has_left, ANY_SETTING),
    DRILL(reader_passes_a_later_writer_than_it_saw, ANY_FAIR),
    DRILL(try_that_outlasts_a_write_sees_it, READER),
    DRILL(reader_beyond_the_limit_is_refused, ANY_SETTING),
    {NULL, NULL, 0},
};
