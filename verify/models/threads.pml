/*
 * What the models of the shipped code share: threads, steps, and waiting (src/waiting/wait.c).
 * A set of threads is a byte with a bit for each.
 */

#define THREADS (READERS + WRITERS)
#define EVERYONE ((1 << THREADS) - 1)
#define ME (1 << _pid)

/* For the checks alone. */
byte idle = EVERYONE; /* between calls, and holding nothing */
byte freed;           /* still in unlock, although the next owner has entered */
byte alone;           /* a thread that sets itself here stays until another takes a step */

/*
 * A thread's whole body is one `atomic`, and it gives way only at `timeout`: that blocks until no
 * thread can move, and then any of them may. So Spin stores a state before each operation on
 * shared memory and none in between, however the code branches.
 *
 * Spin's own weak fairness would take all these threads for blocked. Here each always has a step,
 * if only one that changes nothing, and a run is fair when `turn` keeps coming round
 * (starvation.pml).
 */
#ifdef LIVENESS
#define IS_WATCHED (watched == ME)
#define LINGERS true /* a thread may take steps that change nothing */
byte watched, turn;
bit came_round;
#define PASS_TURN                                     \
    came_round = turn == _pid && turn == MOVERS - 1;  \
    turn = (watched && turn == _pid -> (turn + 1) % MOVERS : turn)
#else
#define IS_WATCHED false
#define LINGERS false
#define PASS_TURN skip
#endif

/* With FREEZE, the last thread stops for good when the watching begins. */
#define LAST (1 << (THREADS - 1))
#ifdef FREEZE
#define FROZEN (watched -> LAST : 0)
#define MOVERS (THREADS - 1)
#else
#define FROZEN 0
#define MOVERS THREADS
#endif

/* The first statement commits to a branch: `timeout` as a guard would lose to every other. */
#define GIVE_WAY paused = 0; timeout && !(FROZEN & ME); PASS_TURN

/* Give way now and not at the next step, so that the choice of that step makes no state. */
#define PAUSE GIVE_WAY; paused = 1

/* One atomic operation on other memory, and one on the lock. */
#define STEP_ELSEWHERE(operation)                     \
    if :: paused :: !paused -> GIVE_WAY fi;           \
    d_step { paused = 0; idle = idle & ~ME; alone = alone & ME; operation }
#define STEP(operation) STEP_ELSEWHERE(assert(!(freed & ME)); operation)

/*
 * Parking, as park.pml shows it to behave: a wake of the channel ends the sleep of each thread
 * that has prepared for one.
 */
#define READERS_CHANNEL 0
#define WRITER_CHANNEL 1
#define PLACE_CHANNEL(place) (1 + (place))
#ifndef PLACES
#define PLACES 0
#endif

byte prepared[2 + PLACES];
byte asleep, has_alarm;

#define NO_LOST_WAKE_UP ((idle | asleep) != EVERYONE || !asleep || has_alarm)

inline park_wake(channel)
{
    STEP_ELSEWHERE(asleep = asleep & ~prepared[channel]; has_alarm = has_alarm & asleep;
                   prepared[channel] = 0)
}

/*
 * A sleep may always end, by a deadline, a token or for no reason. But it may also go on for ever,
 * unless the last look has set `alarm`.
 */
inline park_sleep(channel)
{
    asleep = asleep | (prepared[channel] & ME);
    has_alarm = has_alarm | (alarm -> asleep & ME : 0); alarm = 0;
    assert(NO_LOST_WAKE_UP);
    do
    :: PAUSE;
       if
       :: break
       :: LINGERS && (asleep & ~has_alarm & ME)
       fi
    od;
    asleep = asleep & ~ME; has_alarm = has_alarm & ~ME
}

/*
 * wait_till: `over` sets `ok`, which is also the result. A wait may give up after any look that
 * fails. Spinning is left out, since it is the same as sleeps that end early.
 */
#define wait_till(over, channel, announce)                                          \
    do                                                                              \
    :: over; alarm = 0;                                                             \
       if                                                                           \
       :: break                                                                     \
       :: !ok ->                                                                    \
          STEP_ELSEWHERE(prepared[channel] = prepared[channel] | ME);               \
          announce;                                                                 \
          over;                                                                     \
          if                                                                        \
          :: ok -> prepared[channel] = prepared[channel] & ~ME; alarm = 0; break    \
          :: else -> park_sleep(channel); prepared[channel] = prepared[channel] & ~ME \
          fi                                                                        \
       fi                                                                           \
    od

inline call_ends()
{
    idle = idle | ME; freed = freed & ~ME; ok = 0;
    assert(NO_LOST_WAKE_UP)
}
