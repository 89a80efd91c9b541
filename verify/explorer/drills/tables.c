/* A thread's list of holds, the table of slots and the pool of places: what happens at their edges,
 * and that nothing in them is lost or mistaken for something later. */
#include "stage.h"

#include "mutex/turnstile.h"

enum { MANY = 4 * LISTED_HOLDS };

static struct lock many[MANY];

static void init_many(bool with_slots)
{
    for (int i = 0; i < MANY; i++) {
        lock_init(&many[i], 0);
        if (with_slots)
            warm_up(A, &many[i]);
    }
}

static void reads_many(enum who who, int first, int end)
{
    as(who);
    for (int i = first; i < end; i++)
        EXPECT(to_read(&many[i], NULL) == 0);
}

static void unlocks_many(enum who who, int first, int end)
{
    as(who);
    for (int i = first; i < end; i++)
        EXPECT(to_unlock(&many[i], NULL) == 0);
}

static int slots_taken(void)
{
    int taken = 0;
    for (int line = 0; line < MOST_LINES; line++)
        for (int i = 0; i < SLOTS_IN_LINE; i++)
            taken += slot_table[line].slots[i] != 0;
    return taken;
}

static void expect_no_trace_of_holds(void)
{
    as(A);
    EXPECT(holds_listed() == 0 && slots_taken() == 0);
    for (int i = 0; i < MANY; i++)
        EXPECT(readers_in(many[i].state) == 0 && is_free(&many[i]));
}

static void exits(enum who who)
{
    as(who);
    machine_renew_thread();
}

/* ---- The list ---- */

static void hold_that_does_not_fit_puts_only_its_own_lock_in_doubt(void)
{
    init_many(false);
    reads_many(A, 0, MANY);
    EXPECT(holds_listed() == LISTED_HOLDS && nesting(A, LOCK) == NOT_NESTED);
    for (int i = 0; i < MANY; i++) {
        EXPECT(nesting(A, &many[i]) == (i < LISTED_HOLDS ? NESTED : PERHAPS_NESTED));
        EXPECT(nesting(B, &many[i]) == (i < LISTED_HOLDS ? NOT_NESTED : PERHAPS_NESTED));
    }
    unlocks_many(A, 0, MANY);
    expect_no_trace_of_holds();
}

static void holds_beyond_a_list_full_of_slots_are_counted(void)
{
    init_many(true);
    reads_many(A, 0, MANY);
    EXPECT(slots_taken() == LISTED_HOLDS);
    for (int i = 0; i < MANY; i++)
        EXPECT(readers_in(many[i].state) == (i >= LISTED_HOLDS));
    unlocks_many(A, 0, MANY);
    expect_no_trace_of_holds();
}

static void each_unlock_removes_its_own_entry(void)
{
    for (int first = 0; first < LISTED_HOLDS; first++) {
        stage_reset();
        init_many(true);
        reads_many(A, 0, LISTED_HOLDS);
        unlocks_many(A, first, first + 1);
        for (int i = 0; i < LISTED_HOLDS; i++) {
            EXPECT(nesting(A, &many[i]) == (i == first ? NOT_NESTED : NESTED));
            EXPECT(slots_count(&many[i], 1) == (i != first));
        }
        reads_many(A, first, first + 1);
        EXPECT(slots_taken() == LISTED_HOLDS && stage.tally[A].looks_at_slots == 0);
    }
}

/* The stale entry is in each position in turn. */
static void full_list_drops_an_entry_whose_slot_was_discarded(void)
{
    for (int stale = 0; stale < LISTED_HOLDS; stale++) {
        stage_reset();
        init_many(true);
        reads_many(A, 0, LISTED_HOLDS);
        unlocks_many(B, stale, stale + 1);
        reads_many(A, LISTED_HOLDS, LISTED_HOLDS + 1);
        EXPECT(slots_taken() == LISTED_HOLDS);
        for (int i = 0; i <= LISTED_HOLDS; i++)
            EXPECT((nesting(A, &many[i]) == NESTED) == (i != stale));
    }
}

/* Holds in slots on many locks, or else counted ones on one lock, which is written in between. */
static void thread_that_hands_its_holds_over_still_knows_its_outer_and_newest(void)
{
    for (int with_slots = 0; with_slots < 2; with_slots++) {
        stage_reset();
        init_many(with_slots);
        reads(A);
        for (int round = 0; round < MANY; round++) {
            int i = with_slots ? round : 0;
            reads_many(A, i, i + 1);
            EXPECT(nesting(A, LOCK) == NESTED && nesting(A, &many[i]) == NESTED);
            EXPECT(slots_taken() == with_slots);
            unlocks_many(B, i, i + 1);
            EXPECT(slots_taken() == 0 && is_free(&many[i]));
        }
    }
}

static void full_list_keeps_true_entries_of_the_same_lock(void)
{
    for (int i = 0; i <= LISTED_HOLDS; i++)
        reads(A);
    EXPECT(holds_listed() == LISTED_HOLDS && holds_in_doubt(LOCK));
}

static void holds_handed_over_on_one_lock_do_not_fill_the_list_without_a_write(void)
{
    for (int round = 0; round <= LISTED_HOLDS; round++) {
        reads(A);
        unlocks(B);
    }
    as(A);
    EXPECT(holds_listed() == 1);
}

/* As become_busy_with leaves one, after a handler has removed it. It never had a slot. */
static void full_list_drops_an_entry_without_a_key(void)
{
    init_many(true);
    reads_many(A, 0, LISTED_HOLDS);
    self.holds[0] = (struct hold){.key = NO_KEY};
    reads_many(A, LISTED_HOLDS, LISTED_HOLDS + 1);
    EXPECT(nesting(A, &many[LISTED_HOLDS]) == NESTED);
}

static void hold_on_an_overwritten_lock_is_none_on_the_next(void)
{
    for (int with_slots = 0; with_slots < 2; with_slots++) {
        stage_reset();
        if (with_slots)
            warm_up(A, LOCK);
        reads(A);
        lock_init(LOCK, 0);
        warm_up(B, LOCK);
        EXPECT(nesting(A, LOCK) == NOT_NESTED && is_free(LOCK));
    }
}

/* As when a lock comes from a file, which a process with the same addresses wrote. */
static void new_stamp_differs_from_one_that_another_process_gave(void)
{
    stamp_anew(LOCK);
    uint64_t stamp = LOCK->stamp;
    stage_reset();
    LOCK->stamp = stamp;
    stamp_anew(LOCK);
    EXPECT(LOCK->stamp != stamp);
}

/* B releases A's hold, and the slot goes to C for another lock. A then releases a hold of B's. */
static void stale_entry_does_not_clear_a_slot_that_is_anothers(void)
{
    init_many(true);
    warm_up(A, LOCK);
    reads(A);
    _Atomic uint64_t *slot = self.holds[0].slot;
    unlocks(B);
    for (int i = 0; !*slot; i++) {
        EXPECT(i < MOST_LINES);
        exits(C);
        reads_many(C, i, i + 1);
    }
    uint64_t key = *slot;
    warm_up(B, LOCK);
    reads(B);
    unlocks(A);
    EXPECT(*slot == key && is_free(LOCK));
}

/* ---- The slots ---- */

static void slot_of_a_thread_that_has_exited_is_not_its_successors(void)
{
    warm_up(A, LOCK);
    reads(A);
    exits(A);
    EXPECT(nesting(A, LOCK) == NOT_NESTED && !is_free(LOCK));
    unlocks(A);
    EXPECT(slots_taken() == 0 && is_free(LOCK));
}

static void thread_that_finds_its_slot_taken_moves_to_another_line(void)
{
    warm_up(A, LOCK);
    reads(A);
    _Atomic uint64_t *slot = self.holds[0].slot;
    unlocks(A);
    *slot = 4; /* some other lock's key */
    reads(A);
    EXPECT(slots_count(LOCK, 1) == 1 && readers_in(LOCK->state) == 0);
    EXPECT(self.holds[0].slot == slot_table[1].slots && *slot == 4);
}

/* Threads exit with their holds. Once the slot that they prefer is taken in every line, they
 * try others. */
static void reader_that_finds_no_free_slot_is_counted(void)
{
    enum { SLOTS = MOST_LINES * SLOTS_IN_LINE };
    warm_up(A, LOCK);
    for (int holds = 1; holds <= 20 * SLOTS; holds++) {
        exits(A);
        reads(A);
        EXPECT(slots_taken() + readers_in(LOCK->state) == holds);
        EXPECT(holds > MOST_LINES || slots_taken() == holds);
    }
    EXPECT(slots_taken() > MOST_LINES && slots_count(LOCK, SLOTS) == slots_taken());
    EXPECT(slots_count(LOCK, 2) == 3);
}

static int lines_searched(const struct lock *lock)
{
    as(D);
    EXPECT(slots_count(lock, 0) == 0);
    int lines = stage.tally[D].looks_at_slots / SLOTS_IN_LINE;
    int estimate = (int)slots_search_length(lock);
    EXPECT(estimate >= lines && estimate < lines + SLOT_GROUPS);
    return lines;
}

static void search_grows_with_the_threads_only_up_to_the_tables_size(void)
{
    for (int threads = 1; threads <= 100; threads++) {
        warm_up(A, LOCK);
        EXPECT(lines_searched(LOCK) == (threads < MOST_LINES ? threads : MOST_LINES));
        exits(A);
    }
}

/* A has the first line, so its group has every SLOT_GROUPS-th from there. */
static void search_covers_only_the_groups_that_have_read_the_lock(void)
{
    init_many(false);
    warm_up(A, LOCK);
    for (int i = 0; i < MOST_LINES; i++) {
        exits(B);
        warm_up(B, many);
    }
    EXPECT(lines_searched(LOCK) == (MOST_LINES + SLOT_GROUPS - 1) / SLOT_GROUPS);
}

/* ---- Numbers that must not come twice ---- */

static void expect_distinct(const uint64_t *values, int count)
{
    for (int i = 0; i < count; i++)
        for (int j = 0; j < i; j++)
            EXPECT(values[i] != values[j]);
}

/* Each thread uses up a batch and begins another. */
static void stamps_never_repeat(void)
{
    uint64_t stamps[600];
    for (int i = 0; i < 600; i++) {
        as(i % 2);
        stamp_anew(LOCK);
        stamps[i] = LOCK->stamp;
        EXPECT(stamps[i] && stamps[i] == stamp_in(stamps[i]));
    }
    expect_distinct(stamps, 600);
}

static void turnstiles_tail_never_repeats_although_places_do(void)
{
    uint64_t tails[2 * PLACES];
    for (int i = 0; i < 2 * PLACES; i++) {
        struct ticket ticket;
        EXPECT(turnstile_join(LOCK, &ticket) && !ticket.ahead);
        tails[i] = LOCK->tail;
        turnstile_leave(LOCK, ticket);
    }
    expect_distinct(tails, 2 * PLACES);
}

/* ---- The places ---- */

static void writer_for_which_the_pool_has_no_place_still_gets_the_lock(void)
{
    struct ticket tickets[PLACES], spare;
    init_many(false);
    for (int i = 0, tries = 0; i < PLACES; i += turnstile_join(many, &tickets[i]))
        EXPECT(tries++ < 10 * PLACES);
    EXPECT(!turnstile_join(many, &spare));
    writes(A);
    EXPECT(run(start(B, to_write, FOR_GOOD)) == SLEEPS && !LOCK->in_turnstile && !LOCK->tail);
    unlocks(A);
    EXPECT(run(B) == 0);

    as(A);
    for (int i = 0; i < PLACES; i++)
        turnstile_leave(many, tickets[i]);
    for (int i = 0; i < PLACES; i++)
        EXPECT(!places[i]);
    EXPECT(!many->tail && is_free(many));
}

const struct drill table_drills[] = {
    DRILL(hold_that_does_not_fit_puts_only_its_own_lock_in_doubt, ANY_FAIR),
    DRILL(holds_beyond_a_list_full_of_slots_are_counted, ANY_OVERTAKING),
    DRILL(each_unlock_removes_its_own_entry, ANY_OVERTAKING),
    DRILL(full_list_drops_an_entry_whose_slot_was_discarded, ANY_OVERTAKING),
    DRILL(thread_that_hands_its_holds_over_still_knows_its_outer_and_newest, ANY_FAIR),
    DRILL(full_list_keeps_true_entries_of_the_same_lock, ANY_FAIR),
    DRILL(hold_on_an_overwritten_lock_is_none_on_the_next, ANY_OVERTAKING),
    DRILL(stale_entry_does_not_clear_a_slot_that_is_anothers, ANY_OVERTAKING),
    DRILL(slot_of_a_thread_that_has_exited_is_not_its_successors, ANY_OVERTAKING),
    DRILL(thread_that_finds_its_slot_taken_moves_to_another_line, ANY_OVERTAKING),
    DRILL(reader_that_finds_no_free_slot_is_counted, ANY_OVERTAKING),
    DRILL(search_grows_with_the_threads_only_up_to_the_tables_size, ANY_OVERTAKING),
    DRILL(search_covers_only_the_groups_that_have_read_the_lock, ANY_OVERTAKING),
    DRILL(stamps_never_repeat, READER_STRICT),
    DRILL(turnstiles_tail_never_repeats_although_places_do, READER_STRICT),
    DRILL(writer_for_which_the_pool_has_no_place_still_gets_the_lock, ANY_STRICT),
    DRILL(holds_handed_over_on_one_lock_do_not_fill_the_list_without_a_write, ANY_FAIR),
    DRILL(full_list_drops_an_entry_without_a_key, ANY_SETTING),
    DRILL(new_stamp_differs_from_one_that_another_process_gave, READER),
    {NULL, NULL, 0},
};
