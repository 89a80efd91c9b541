#include "backoff.h"

#include "base/settings.h"

#define FIRST_PAUSE (LINE_TRANSFER / 2)

/* Spinning for as long as a sleep would cost is never worse than twice the better choice. */
#define USUAL_SPIN SLEEP_AND_WAKE
#define BRIEF_SPIN (4 * MICROSECOND)

/* Long enough that changing threads, which takes a few line transfers, costs little. */
#define TURN (5 * MICROSECOND / 2)

/* A thread comes only now and then, unless it has had so many conflicts without such a pause. */
enum { CONFLICTS_IF_BUSY = 4 };
#define NOW_AND_THEN (50 * MICROSECOND)

/* Conflicts follow each other closely if the time between them is less than so many transfers. */
enum { TRANSFERS_IF_CLOSE = 16 };

/* A waiter is in a crowd if others have entered before so many of its looks. */
enum { LOSSES_IN_CROWD = 4, MOST_ABSENCES = 4 };

/* A look that takes less than this came from a core that shares a cache. */
#define NEAR_TRANSFER (3 * LINE_TRANSFER / 4)
enum { SPINS_PER_TIMING = 32 };

/* The kernel's timers ring about 50 us late, so a shorter absence than this is spun. */
#define SHORTEST_NAP (8 * SLEEP_AND_WAKE)

/* `vain` after four spins in vain, and at most. */
enum { OFTEN_VAIN = 15, MOST_VAIN = 1023 };

PER_THREAD struct past past;

bool waits_have_been_long(void)
{
    return past.vain >= OFTEN_VAIN;
}

/* ---- Staying away ---- */

/* A look that found the line in this core's cache tells nothing, and one that was interrupted must
 * not count for much. */
static void time_a_look(const struct lock *lock)
{
    nanos_t start = platform_spin_clock_in_order();
    (void)load(&lock->state);
    nanos_t end = platform_spin_clock_in_order();
    nanos_t took = end - start - (platform_spin_clock_in_order() - end);
    if (took > LINE_TRANSFER / 8)
        past.transfer +=
            (nanos_min(took, 2 * past.transfer + 8 * LINE_TRANSFER) - past.transfer) / 8;
    if (past.transfer && past.transfer < NEAR_TRANSFER)
        past.quick_spins = SPINS_PER_TIMING;
}

/* The first value of `losses_left` for a newcomer. If its conflicts follow each other closely, it
 * leaves at once, unless the line comes from so near that taking turns does not pay. While others
 * are away it meets fewer, so it has to allow for them, or it would keep the lock to itself. */
static int losses_to_bear(const struct lock *lock)
{
    nanos_t now = platform_spin_clock();
    uint64_t ran = (uint64_t)(now - past.conflict_ended), away = load(&lock->staying_away);
    uint64_t close =
        past.transfer < NEAR_TRANSFER ? 0 : TRANSFERS_IF_CLOSE * (uint64_t)past.transfer;
    past.conflict_ended = now; /* each pause adds to that, so no hold begins by reading the clock */
    past.conflicts = ran < NOW_AND_THEN + 2 * away * TURN ? past.conflicts + 1 : 0;
    past.was_close = ran < close * (away > 1 ? away : 1) * (past.was_close ? 2 : 1);
    return past.conflicts < CONFLICTS_IF_BUSY ? -1 : past.was_close ? 0 : LOSSES_IN_CROWD;
}

/* On a channel that nobody wakes, so that only a token ends it early. */
static void nap(const struct limit *limit, nanos_t duration)
{
    struct parking parking = park_prepare(&past, limit ? limit->token : NULL, false);
    if (!limit_is_aborted(limit))
        park_sleep(parking, limit_timer(limit, alarm_in(duration)));
}

/* For a turn for each thread that is away, and one for the thread that runs. One that never comes
 * back leaves the count too high, which only adds a turn. A timed call keeps most of its time for
 * waiting in line. */
static void stay_away(struct lock *lock, const struct limit *limit)
{
    nanos_t away = (nanos_t)fetch_add(&lock->staying_away, 1) + 1;
    nanos_t absence = nanos_min((away + 1) * TURN, overtaking_time());
    absence = nanos_min(absence, limit_time_left(limit) / MOST_ABSENCES / 2);
    if (absence >= SHORTEST_NAP)
        nap(limit, absence);
    else if (absence > 0)
        platform_pause(absence);
    fetch_sub(&lock->staying_away, 1);
    backoff_after_sleep();
}

/* ---- The growing pauses ---- */

static void start_budget(struct backoff *backoff)
{
    nanos_t longest = backoff->position == BEFORE_ENGINE ? BRIEF_SPIN : USUAL_SPIN;
    backoff->spent = 0;
    backoff->budget = nanos_min(longest, limit_time_left(backoff->limit));
}

static void count_loss(struct backoff *backoff)
{
    state_t before = backoff->passages;
    backoff->passages = load_bits(&backoff->lock->state, PASSAGES);
    backoff->losses_left -= backoff->passages != before;
}

/* If readers sleep at a closed gate, they have spun in vain for this very writer. But in a crowd
 * spins fail although the holder runs, and to sleep would cost a wake at every release. */
static bool skips_spin(const struct backoff *backoff)
{
    if (backoff->position == BEFORE_ENGINE)
        return false;
    if (backoff->position == NEWCOMER) {
        if (load(&backoff->lock->staying_away) > 1)
            return false;
        if (load_bits(&backoff->lock->state, CLOSED | READERS_ASLEEP) == (CLOSED | READERS_ASLEEP))
            return true;
    }
    if (!past.skips_left)
        return false;
    past.skips_left--;
    return true;
}

/* A spin that was cut short, before the engine or by a deadline, says nothing of the holder. */
static bool give_up_spinning(const struct backoff *backoff)
{
    if (backoff->budget < USUAL_SPIN)
        return false;
    past.vain = (uint16_t)nanos_min(2 * past.vain + 1, MOST_VAIN);
    past.skips_left = past.vain / 2;
    past.quick_spins = 0;
    return false;
}

static bool timing_is_due(const struct backoff *backoff)
{
    return backoff->round == 1 && backoff->position == NEWCOMER && !past.quick_spins &&
           (past.transfer < NEAR_TRANSFER || past.conflicts % SPINS_PER_TIMING == 0);
}

bool backoff_pause_longer(struct backoff *backoff)
{
    if (backoff->round == 0) {
        if (skips_spin(backoff))
            return false;
        backoff->losses_left = backoff->position == NEWCOMER ? losses_to_bear(backoff->lock) : -1;
        backoff->absences = 0;
        backoff->passages = ~PASSAGES; /* none seen yet */
        start_budget(backoff);
    } else if (backoff->losses_left > 0) {
        count_loss(backoff);
    }
    if (backoff->losses_left == 0) {
        stay_away(backoff->lock, backoff->limit);
        backoff->losses_left = ++backoff->absences < MOST_ABSENCES ? LOSSES_IN_CROWD : -1;
        start_budget(backoff);
    }
    if (limit_is_aborted(backoff->limit))
        return false;
    if (backoff->round++ == SPIN_ROUNDS || backoff->spent >= backoff->budget)
        return give_up_spinning(backoff);

    nanos_t pause = FIRST_PAUSE + backoff->spent / 2;
    platform_pause(pause);
    backoff->spent += pause;
    past.conflict_ended += pause;
    if (timing_is_due(backoff))
        time_a_look(backoff->lock);
    return true;
}

bool back_off(struct wait *wait, struct limit *limit, enum position position)
{
    struct backoff backoff;
    backoff_begin(&backoff, wait->lock, limit, position);
    while (backoff_pause(&backoff))
        if (wait->over(wait))
            return backoff_succeeded();
    return false;
}
