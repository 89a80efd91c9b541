#include "backoff.h"

#include "base/settings.h"

#define FIRST_PAUSE (LINE_TRANSFER / 2)

/* Spinning for as long as a sleep would cost is never worse than twice the better choice. */
#define USUAL_SPIN SLEEP_AND_WAKE
#define BRIEF_SPIN (4 * MICROSECOND)

/* Long enough that changing threads, which takes a few line transfers, costs little. */
#define TURN (3 * MICROSECOND)

/* A thread that ran for this long since its last conflict only comes now and then. */
#define NOW_AND_THEN (50 * MICROSECOND)

/* The kernel's timers ring about 50 us late, so a shorter absence than this is spun. */
#define SHORTEST_NAP (8 * SLEEP_AND_WAKE)

/* A waiter is in a crowd if others have entered between so many of its looks. */
enum { LOSSES_IN_CROWD = 4, MOST_ABSENCES = 4 };

enum { VAIN_SPINS_TO_STOP = 4, SKIPS_BETWEEN_SPINS = 8, CONFLICTS_PER_TIMING = 8 };

/* What the thread has learnt, of whichever locks it waited for. A signal handler may garble it. */
static PER_THREAD struct {
    nanos_t conflict_ended; /* on the spin clock */
    nanos_t transfer;       /* a running mean of the time that a look at a busy lock takes */
    uint32_t conflicts;
    uint32_t vain_spins; /* in a row */
    bool was_close;      /* its last conflict followed the one before closely */
} past;

bool waits_have_been_long(void)
{
    return past.vain_spins >= VAIN_SPINS_TO_STOP;
}

/* ---- Staying away ---- */

/* A look that found the line in this core's cache tells nothing, and one that was interrupted must
 * not count for much. */
static void time_a_look(const struct lock *lock)
{
    nanos_t start = platform_spin_clock();
    (void)load(&lock->state);
    nanos_t end = platform_spin_clock();
    nanos_t took = end - start - (platform_spin_clock() - end);
    if (took > LINE_TRANSFER / 8)
        past.transfer +=
            (nanos_min(took, 2 * past.transfer + 8 * LINE_TRANSFER) - past.transfer) / 8;
}

/* How many more times others may get in first before a newcomer stays away, or -1 for any number.
 *
 * It leaves at once if conflicts follow each other within a few transfers. Between cores that share
 * a cache it seldom pays, so the number of transfers also grows with their cost. */
static int losses_to_bear(void)
{
    uint64_t ran = (uint64_t)(platform_spin_clock() - past.conflict_ended);
    nanos_t close = past.transfer * nanos_min(past.transfer / 8, 8);
    past.was_close = ran < (uint64_t)(past.was_close ? 2 * close : close);
    return past.was_close ? 0 : ran < NOW_AND_THEN ? LOSSES_IN_CROWD : -1;
}

/* A thread that never comes back leaves the count too high, which adds a turn to each absence. */
static void stay_away(struct lock *lock, const struct limit *limit)
{
    nanos_t absence = (fetch_add(&lock->staying_away, 1) + (nanos_t)1) * TURN;
    absence = nanos_min(nanos_min(absence, overtaking_time()), limit_time_left(limit));
    if (absence < SHORTEST_NAP)
        platform_pause(absence);
    else /* on a channel that nobody wakes */
        park_sleep(park_prepare(&past, limit ? limit->token : NULL, false),
                   limit_timer(limit, alarm_in(absence)));
    fetch_sub(&lock->staying_away, 1);
}

/* ---- The loop ---- */

static bool spin(struct wait *wait, const struct limit *limit, nanos_t longest, int losses_left,
                 bool times_look)
{
    nanos_t spent = 0, budget = nanos_min(longest, limit_time_left(limit));
    state_t passages = ~PASSAGES; /* none seen yet */
    for (int round = 0, absences = 0; round < SPIN_ROUNDS && !limit_is_aborted(limit); round++) {
        if (losses_left == 0) {
            stay_away(wait->lock, limit);
            losses_left = ++absences < MOST_ABSENCES ? LOSSES_IN_CROWD : -1;
            spent = 0;
            budget = nanos_min(longest, limit_time_left(limit));
        }
        if (spent >= budget)
            break;
        nanos_t pause = FIRST_PAUSE + spent / 2;
        platform_pause(pause);
        spent += pause;
        if (times_look && round == 0)
            time_a_look(wait->lock);
        if (wait->over(wait))
            return true;
        if (losses_left > 0) {
            state_t before = passages;
            passages = load_bits(&wait->lock->state, PASSAGES);
            losses_left -= passages != before;
        }
    }
    return false;
}

/* The holder may be waiting for this very core. So a thread whose spins keep failing spins only now
 * and then, to find out whether that has changed. */
bool back_off(struct wait *wait, struct limit *limit, enum position position)
{
    limit_begins_wait(limit);
    if (waits_have_been_long() && ++past.vain_spins % SKIPS_BETWEEN_SPINS)
        return false;
    bool is_newcomer = position == NEWCOMER;
    bool succeeded = spin(wait, limit, position == BEFORE_ENGINE ? BRIEF_SPIN : USUAL_SPIN,
                          is_newcomer ? losses_to_bear() : -1,
                          is_newcomer && past.conflicts++ % CONFLICTS_PER_TIMING == 0);
    if (is_newcomer)
        past.conflict_ended = platform_spin_clock();
    past.vain_spins = succeeded ? 0 : past.vain_spins + 1;
    return succeeded;
}
