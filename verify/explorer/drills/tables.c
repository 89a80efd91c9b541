/* The memory of notes, records and places stays in proportion, and none is lost. */
#include "stage.h"

#include "engines/turnstile.h"

enum { MANY = 200 };

static struct lock many[MANY];

static void read_many(enum who who, int first, int end, unsigned kind)
{
    as(who);
    for (int i = first; i < end; i++) {
        lock_init(&many[i], kind);
        EXPECT(to_read(&many[i], NULL) == 0);
    }
}

static void notes_grow_and_shrink_with_the_holds(void)
{
    read_many(A, 0, BUILT_IN_NOTES, 0);
    EXPECT(machine.mapped == 0);
    read_many(A, BUILT_IN_NOTES, MANY, 0);
    const struct notes *notes = &self.record->notes;
    for (size_t held = MANY - 1; held > 0; held--) {
        to_unlock(&many[held], NULL);
        EXPECT(notes->used == held && notes->capacity <= 16 * held);
        EXPECT(machine.mapped == in_pages(notes->capacity * sizeof(struct note)));
    }
}

/* Each such look is a system call. */
static void notes_are_checked_only_after_holds_have_changed_hands(void)
{
    read_many(A, 0, MANY / 2, 0);
    for (int i = 0; i < MANY / 2; i++) {
        as(B);
        to_unlock(&many[i], NULL);
    }
    machine.words_checked = 0;
    read_many(A, MANY / 2, MANY, 0);
    EXPECT(machine.words_checked > 0 && machine.words_checked <= 4 * MANY);
    machine.words_checked = 0;
    read_many(A, 0, MANY / 2, 0);
    EXPECT(machine.words_checked == 0);
}

static void notes_of_holds_that_were_handed_over_are_dropped(void)
{
    for (unsigned kind = 0; kind <= KIND_FAIR; kind++) {
        stage_reset();
        reads(A);
        for (int i = 0; i < MANY; i++) {
            read_many(A, i, i + 1, kind);
            EXPECT(self.record->notes.capacity <= 32);
            as(B);
            to_unlock(&many[i], NULL);
        }
        EXPECT(nesting(A, LOCK) == NESTED && nesting(A, &many[0]) == PERHAPS_NESTED);
    }
}

static void hold_without_a_note_may_be_nested(void)
{
    machine.lacks_memory = true;
    read_many(A, 0, 4 * BUILT_IN_NOTES, 0);
    for (int i = 0; i < 4 * BUILT_IN_NOTES; i++)
        EXPECT(nesting(A, &many[i]) != NOT_NESTED);
}

static void exits(enum who who)
{
    as(who);
    machine_renew_thread();
}

/* All exit at once, so that several records are free together. */
static void records_and_notes_of_threads_that_have_exited_are_used_again(void)
{
    size_t mapped = 0;
    for (int generation = 0; generation < 20; generation++) {
        for (int who = A; who < CAST; who++) {
            read_many(who, 0, 2 * BUILT_IN_NOTES, 0);
            EXPECT(self.record->notes.used == 2 * BUILT_IN_NOTES - 1);
        }
        mapped = generation ? mapped : machine.mapped;
        EXPECT(records_made == CAST && machine.mapped == mapped);
        for (int who = A; who < CAST; who++)
            exits(who);
    }
}

static void every_record_is_checked_in_time(void)
{
    for (int i = 0; i < 16; i++)
        EXPECT(record_new());
    for (int generation = 0; generation < 100; generation++) {
        as(A);
        EXPECT(thread_record() && records_made < 24);
        exits(A);
    }
}

static void slot_of_a_thread_that_has_exited_is_not_its_successors(void)
{
    warm_up(A, LOCK);
    reads(A);
    exits(A);
    EXPECT(thread_record() == &first_chunk[0] && nesting(A, LOCK) == NOT_NESTED && !is_free());
}

static int to_make_a_record(struct lock *lock, struct limit *limit)
{
    (void)lock, (void)limit;
    return record_new() ? 0 : ENOMEM;
}

static void threads_that_race_for_a_chunk_map_one(void)
{
    for (int steps = 0, result = STOPPED; result == STOPPED; steps++) {
        stage_reset();
        while (records_made < FIRST_CHUNK)
            record_new();
        result = run_for(start(A, to_make_a_record, FOR_GOOD), steps);
        EXPECT(run(start(B, to_make_a_record, FOR_GOOD)) == 0 && run(A) == 0);
        EXPECT(records_made == FIRST_CHUNK + 2 && machine.mapped == PAGE);
    }
}

static int to_get_its_record(struct lock *lock, struct limit *limit)
{
    (void)lock, (void)limit;
    return thread_record() ? 0 : ENOMEM;
}

static void signal_handler_gives_its_thread_no_second_record(void)
{
    for (int steps = 0, result = STOPPED; result == STOPPED; steps++) {
        stage_reset();
        result = run_for(start(A, to_get_its_record, FOR_GOOD), steps);
        as(A);
        thread_record();
        EXPECT(run(A) == 0 && records_made == 1);
    }
}

static void thread_that_got_no_record_tries_again(void)
{
    while (records_made < FIRST_CHUNK)
        record_new();
    machine.lacks_memory = true;
    EXPECT(!thread_record());
    machine.lacks_memory = false;
    EXPECT(thread_record());
}

static void thread_may_have_more_places_than_its_record(void)
{
    struct ticket tickets[2 * PLACES + 1];
    for (int i = 0; i < 2 * PLACES + 1; i++)
        EXPECT(turnstile_join(LOCK, &tickets[i]) &&
               tickets[i].ahead == (i ? tickets[i - 1].mine : 0));
    for (int i = 0; i < 2 * PLACES + 1; i++)
        turnstile_leave(LOCK, tickets[i]);
    EXPECT(records_made == 3 && !LOCK->tail && is_free());
}

const struct drill table_drills[] = {
    DRILL(notes_grow_and_shrink_with_the_holds, FAIR_ONLY),
    DRILL(notes_are_checked_only_after_holds_have_changed_hands, FAIR_ONLY),
    DRILL(notes_of_holds_that_were_handed_over_are_dropped, FAIR_ONLY),
    DRILL(hold_without_a_note_may_be_nested, FAIR_ONLY),
    DRILL(records_and_notes_of_threads_that_have_exited_are_used_again, FAIR_ONLY),
    DRILL(every_record_is_checked_in_time, READER),
    DRILL(slot_of_a_thread_that_has_exited_is_not_its_successors, ANY_SETTING),
    DRILL(threads_that_race_for_a_chunk_map_one, READER),
    DRILL(signal_handler_gives_its_thread_no_second_record, READER),
    DRILL(thread_that_got_no_record_tries_again, READER),
    DRILL(thread_may_have_more_places_than_its_record, ANY_STRICT),
    {NULL, NULL, 0},
};
