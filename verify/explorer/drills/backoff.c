/* The back-off, with all of its rounds: for how long a thread spins, and when it stays away. */
#include "stage.h"

#include "waiting/backoff.h"

#define TURN (5 * MICROSECOND / 2)

/* What the waiter finds at each look. */
static struct {
    int looks, succeeds_at;
    bool others_enter;
} script;

static bool look(struct wait *wait)
{
    wait->lock->state += script.others_enter ? ONE_PASSAGE : 0;
    return ++script.looks == script.succeeds_at;
}

/* Returns how long it took. */
static nanos_t backs_off(enum position position, int succeeds_at, bool others_enter,
                         struct limit limit)
{
    int usual_rounds = machine_spin_rounds;
    as(A);
    nanos_t began = stage.now;
    script.looks = 0;
    script.succeeds_at = succeeds_at;
    script.others_enter = others_enter;
    machine_spin_rounds = 64;
    bool succeeded = back_off(&(struct wait){.lock = LOCK, .over = look}, &limit, position);
    machine_spin_rounds = usual_rounds;
    EXPECT(succeeded == (succeeds_at && script.looks == succeeds_at));
    return stage.now - began;
}

static void spin_lasts_about_as_long_as_a_sleep_costs(void)
{
    nanos_t took = backs_off(NEWCOMER, 0, false, FOR_GOOD);
    EXPECT(took >= SLEEP_AND_WAKE && took < 2 * SLEEP_AND_WAKE && script.looks < 16);
    EXPECT(backs_off(BEFORE_ENGINE, 0, false, FOR_GOOD) < SLEEP_AND_WAKE);
    EXPECT(backs_off(IN_LINE, 0, false, FOR(4 * MICROSECOND)) < 4 * MICROSECOND);
}

static void thread_that_comes_now_and_then_never_stays_away(void)
{
    LOCK->staying_away = 10;
    for (int visit = 0; visit < 10; visit++) {
        stage.now += 200 * MICROSECOND;
        as(A);
        past.transfer = 2 * LINE_TRANSFER;
        for (int call = 0; call < 3; call++)
            EXPECT(backs_off(NEWCOMER, 6, true, FOR_GOOD) < TURN);
    }
}

static void have_some_conflicts(void)
{
    for (int i = 0; i < 4; i++)
        backs_off(NEWCOMER, 1, false, FOR_GOOD);
}

static void close_conflicts_send_a_thread_away_unless_the_line_is_near(void)
{
    have_some_conflicts();
    past.transfer = 2 * LINE_TRANSFER;
    EXPECT(backs_off(NEWCOMER, 1, false, FOR_GOOD) / TURN == 2);
    EXPECT(backs_off(NEWCOMER, 1, false, FOR(-MILLISECOND)) == 0);
    stage.now += 20 * MICROSECOND;
    EXPECT(backs_off(NEWCOMER, 1, false, FOR_GOOD) < TURN);
    past.transfer = LINE_TRANSFER / 2;
    EXPECT(backs_off(NEWCOMER, 1, false, FOR_GOOD) < TURN);
}

static void thread_that_keeps_losing_stays_away_a_turn_for_each_that_does(void)
{
    have_some_conflicts();
    for (uint32_t others = 0; others < 20; others++) {
        LOCK->staying_away = others;
        EXPECT(backs_off(NEWCOMER, 5, true, FOR_GOOD) / TURN == others + 2);
        EXPECT(LOCK->staying_away == others);
    }
    EXPECT(backs_off(NEWCOMER, 5, false, FOR_GOOD) < TURN); /* one long hold is no crowd */
    EXPECT(backs_off(IN_LINE, 5, true, FOR_GOOD) < TURN);
    EXPECT(backs_off(NEWCOMER, 5, true, FOR(40 * TURN)) < 10 * TURN);
}

static void spinning_in_vain_grows_rare_until_it_succeeds(void)
{
    int spins = 0;
    for (int wait = 0; wait < 100; wait++)
        spins += backs_off(NEWCOMER, 0, false, FOR_GOOD) != 0;
    EXPECT(spins > 4 && spins < 10 && waits_have_been_long());
    for (int wait = 0; wait < 200; wait++)
        backs_off(NEWCOMER, 1, false, FOR_GOOD);
    EXPECT(!waits_have_been_long());
}

static void limit_that_is_reached_ends_an_absence_and_teaches_nothing(void)
{
    token_t token = 0;
    have_some_conflicts();
    token_abort(&token);
    past.transfer = 2 * LINE_TRANSFER;
    LOCK->staying_away = 100; /* so that it would sleep, which the stage refuses here */
    EXPECT(backs_off(NEWCOMER, 0, false, UNTIL_ABORT(&token)) == 0);
    EXPECT(backs_off(NEWCOMER, 0, false, FOR(0)) == 0 && past.vain == 0);
}

static void newcomer_does_not_spin_behind_sleeping_readers(void)
{
    LOCK->state |= MUTEX | CLOSED | READERS_ASLEEP;
    EXPECT(backs_off(NEWCOMER, 0, false, FOR_GOOD) == 0);
}

const struct drill backoff_drills[] = {
    DRILL(spin_lasts_about_as_long_as_a_sleep_costs, READER),
    DRILL(thread_that_comes_now_and_then_never_stays_away, READER),
    DRILL(thread_that_keeps_losing_stays_away_a_turn_for_each_that_does, READER),
    DRILL(spinning_in_vain_grows_rare_until_it_succeeds, READER),
    DRILL(close_conflicts_send_a_thread_away_unless_the_line_is_near, READER),
    DRILL(newcomer_does_not_spin_behind_sleeping_readers, READER),
    DRILL(limit_that_is_reached_ends_an_absence_and_teaches_nothing, READER),
    {NULL, NULL, 0},
};
