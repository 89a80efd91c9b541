/*
 * The writers' mutex by itself: src/mutex/queue.c, and the release in src/mutex/mutex.c. A writer
 * with a token is like any other, since every sleep may end early and every wait may give up.
 */
#define READERS 0
#include "threads.pml"

bit MUTEX, RESERVED, WRITERS_ASLEEP;
byte at_front;             /* each waiter's own */
byte has_mutex, releasing; /* for the checks alone */

#define ADD_ME(set) set = set | ME
#define REMOVE_ME(set) set = set & ~ME

/* Once a writer is watched for starvation, no signal or stray wake disturbs a sleep. */
#ifdef LIVENESS
#define DISTURBED (!watched)
#else
#define DISTURBED true
#endif

/*
 * A release reserves only for a sleeper, and other writers overwrite its losses. So it is assumed
 * that again and again, one hold lasts while the watched writer wakes, loses and falls asleep. A
 * run counts as starvation only if `hold_was_short` does not stay true.
 */
#if defined(LIVENESS) && !defined(FREEZE)
bit woke_in_hold, hold_was_short;
#define HOLD_BEGINS woke_in_hold = 0
#define SLEEP_ENDS woke_in_hold = woke_in_hold || IS_WATCHED
#define HOLD_ENDS hold_was_short = watched && !(woke_in_hold && (watched & asleep & ~has_alarm))
#define NOW_AND_THEN (!hold_was_short)
#else
#define HOLD_BEGINS skip
#define SLEEP_ENDS skip
#define HOLD_ENDS skip
#endif

/* ---- Queued parking, as wake-one.pml shows it to behave ---- */

#define QUEUE 0
#define FRONT 1
#define MY_CHANNEL ((at_front & ME) != 0)

byte joined[2];        /* between park_prepare and park_finish, on each channel */
byte may_sleep;        /* those of them for whom the futex word has not changed */
byte woken;            /* taken out of the kernel's queue by a wake, and yet to return */
byte earlier[THREADS]; /* for a waker: who had joined when it began, and has yet to finish */
byte saw_no_joiner;    /* wakers of the front since whose beginning nobody has joined it */

#ifdef FREEZE
byte owes_wake; /* woken, and has yet to sleep again or return */
#define OWES(threads) owes_wake = owes_wake | (threads)
#define OWES_NO_MORE REMOVE_ME(owes_wake)
#else
#define OWES(threads) skip
#define OWES_NO_MORE skip
#endif

#define WAKES(thread)                                                                  \
    asleep = asleep & ~(thread); has_alarm = has_alarm & ~(thread);                    \
    woken = woken | (thread); OWES(thread); seen = 1

/* Any sleeper may be the kernel's first, as priorities allow. Leaves the result in `seen`. */
inline park_wake_one(channel)
{
    STEP_ELSEWHERE(earlier[_pid] = joined[channel]; seen = joined[channel] != 0;
                   saw_no_joiner = saw_no_joiner | (seen && channel == FRONT -> ME : 0));
    if
    :: seen ->
       seen = 0; PAUSE;
       if
       :: asleep & joined[channel] & 1 -> WAKES(1)
       :: asleep & joined[channel] & 2 -> WAKES(2)
       :: asleep & joined[channel] & 4 -> WAKES(4)
       :: !(asleep & earlier[_pid])
       :: !(asleep & earlier[_pid]) && !(saw_no_joiner & ME) && DISTURBED ->
          seen = 1; OWES(at_front) /* the joiner stands in for a woken writer */
       fi;
       STEP_ELSEWHERE(may_sleep = may_sleep & ~earlier[_pid]; earlier[_pid] = 0;
                      REMOVE_ME(saw_no_joiner))
    :: else
    fi
}

inline park_prepare()
{
    STEP_ELSEWHERE(ADD_ME(joined[MY_CHANNEL]); ADD_ME(may_sleep);
                   saw_no_joiner = (MY_CHANNEL == FRONT -> 0 : saw_no_joiner))
}

inline park_finish()
{
    STEP_ELSEWHERE(REMOVE_ME(joined[MY_CHANNEL]); REMOVE_ME(may_sleep);
                   for (scratch : 0 .. THREADS - 1) { REMOVE_ME(earlier[scratch]) }
                   scratch = 0;
                   at_front = at_front | ((woken & ME) | (passed -> ME : 0));
                   passed = 0; SLEEP_ENDS)
}

/* ---- The lock's `first_wait` ---- */

#if defined(LIVENESS) && WRITERS == 2
#define KEEPS_TIME
/*
 * One loss stands for MOST_LOSSES. A moment that is old is longer ago than both the overtaking time
 * and a reservation; any other may be or not. The watched writer's arrival is old.
 */
bit losses_in_word, is_old;
byte has_lost, saw_this_moment;

#ifdef FREEZE
#define LASTS false
#else
/* The longest reservation lasts until a running writer has come for it, if has_sleepers. */
#define HAS_SLEEPERS (joined[FRONT] || joined[QUEUE])
#define LASTS (losses_in_word && !is_old && (watched & (at_front | woken)) && HAS_SLEEPERS)
#endif

#define set_first_wait(old, losses) \
    STEP(is_old = old; losses_in_word = losses; saw_this_moment = 0)
#define NOTE_MOMENT ADD_ME(saw_this_moment)
#define FORGET_MOMENT REMOVE_ME(saw_this_moment)
#define ALARM_RINGS is_old = is_old || ((saw_this_moment & ME) && !LASTS)
#define COUNT_LOSS has_lost = has_lost | (woken & ME)
#define FORGET_LOSSES REMOVE_ME(has_lost)
#else
/*
 * Safety holds whatever the word says, so it is not stored. Nor is it for three writers of which
 * one is frozen: no call begins then, and any reservation has lapsed.
 */
#define LASTS false
#define is_old (!DISTURBED)
#define set_first_wait(old, losses) skip
#define NOTE_MOMENT skip
#define FORGET_MOMENT skip
#define ALARM_RINGS skip
#define COUNT_LOSS skip
#define FORGET_LOSSES skip
#endif

/* ---- Releasing ---- */

/* Leaves the answer in `ok`. park_has_queued may be true in error. */
inline queue_reserves()
{
#ifdef KEEPS_TIME
    STEP_ELSEWHERE(ok = joined[FRONT] != 0);
    if
    :: !ok -> STEP_ELSEWHERE(ok = joined[QUEUE] != 0)
    :: else
    fi;
    if
    :: ok || DISTURBED ->
       STEP(ok = 1; passed = losses_in_word);
       if
       :: !is_old -> ok = 0
       :: set_first_wait(false, passed)
       fi;
       passed = 0
    :: !ok
    fi
#else
    if
    :: ok = 1
    :: true
    fi
#endif
}

inline queue_wake()
{
    park_wake_one(FRONT);
    if
    :: !seen -> park_wake_one(QUEUE)
    :: else
    fi;
    seen = 0
}

/* A write unlock does the same to these bits. */
inline mutex_release()
{
    STEP(seen = WRITERS_ASLEEP; HOLD_ENDS);
    if
    :: seen -> queue_reserves()
    :: else
    fi;
    STEP(has_mutex = 0; ADD_ME(releasing); MUTEX = 0; RESERVED = ok;
         ok = WRITERS_ASLEEP; WRITERS_ASLEEP = WRITERS_ASLEEP - seen; seen = 0);
    if
    :: ok -> ok = 0; queue_wake()
    :: else
    fi;
    REMOVE_ME(releasing)
}

/* ---- Waiting ---- */

#define TEST_AND_SET ok = !MUTEX; MUTEX = 1; has_mutex = has_mutex | (ok -> ME : 0)

/* Sets `alarm` if a reservation keeps the caller out. */
inline takes_mutex()
{
    STEP(ok = !MUTEX; alarm = ok && RESERVED && !((at_front | woken) & ME));
#ifdef KEEPS_TIME
    if
    :: alarm -> STEP(NOTE_MOMENT)
    :: else
    fi;
#endif
    if
    :: alarm && !is_old -> ok = 0
    :: !alarm || !LASTS -> alarm = 0; FORGET_MOMENT
    fi;
    if
    :: ok -> STEP(TEST_AND_SET)
    :: else
    fi
}

inline look()
{
    takes_mutex(); alarm = 0; FORGET_MOMENT
}

/* Sets `gives_up` for a deadline or a token, and `passed` to reach TIMES_PASSED_FOR_FRONT. */
inline futex_wait()
{
    STEP_ELSEWHERE(asleep = asleep | (may_sleep & ME); REMOVE_ME(may_sleep); OWES_NO_MORE;
                   has_alarm = has_alarm | (alarm -> asleep & ME : 0); alarm = 0);
    assert(NO_LOST_WAKE_UP);
    do
    :: PAUSE;
       if
       :: !(asleep & ME) -> break
       :: has_alarm & ME -> ALARM_RINGS; break
       :: (asleep & ME) && !IS_WATCHED -> gives_up = 1; break
       :: (asleep & ME) && DISTURBED -> break
       :: (asleep & ME) && DISTURBED -> WAKES(ME); seen = 0; break
       :: (asleep & ~has_alarm & ME) && LINGERS
       fi
    od;
    if
    :: DISTURBED && !((at_front | woken) & ME) -> passed = 1
    :: true
    fi;
    paused = 0; REMOVE_ME(asleep); REMOVE_ME(has_alarm); FORGET_MOMENT
}

/* With wait_sleep_once. Backing off after a wake is the same as a later look. */
inline sleep_once()
{
    park_prepare();
    STEP(WRITERS_ASLEEP = 1);
    takes_mutex();
    if
    :: !ok -> futex_wait()
    :: else
    fi;
    if
    :: !ok -> look()
    :: else
    fi;
    park_finish();
    COUNT_LOSS; REMOVE_ME(woken);
    if
    :: !ok && !gives_up && (at_front & ME) -> /* move_to_front */
       set_first_wait(IS_WATCHED, (has_lost & ME) != 0)
    :: else
    fi
}

inline wait_in_queue()
{
#ifdef KEEPS_TIME
    STEP(seen = !WRITERS_ASLEEP && !RESERVED);
    if
    :: seen -> seen = 0; set_first_wait(IS_WATCHED, 0)
    :: else
    fi;
#endif
    do
    :: ok || gives_up -> break
    :: !ok && !gives_up && !IS_WATCHED -> break
    :: !ok && !gives_up -> sleep_once()
    od;
    gives_up = 0; FORGET_LOSSES;
    if
    :: at_front & ME -> STEP(WRITERS_ASLEEP = 1)
    :: else
    fi;
    if
    :: !ok -> look()
    :: else
    fi;
    if
    :: ok -> set_first_wait(false, 0)
    :: else
    fi;
    REMOVE_ME(at_front); OWES_NO_MORE
}

inline queue_acquire()
{
    look();
    if
    :: !ok -> wait_in_queue()
    :: else
    fi
}

/* ---- Calls ---- */

/* A try ignores a reservation unless queue_refuses_try. It also stands for mutex_take. */
inline try()
{
    STEP(ok = !MUTEX && !(RESERVED && LASTS));
    if
    :: ok -> STEP(TEST_AND_SET)
    :: else
    fi
}

/* Overtaking is not shown to end among three, so there no call begins while a writer is watched. */
#if defined(LIVENESS) && !defined(KEEPS_TIME)
#define MAY_CALL (!watched)
#else
#define MAY_CALL true
#endif

inline passage()
{
    if
    :: try()
    :: queue_acquire()
    fi;
    if
    :: ok -> assert(has_mutex == ME); ok = 0; HOLD_BEGINS; mutex_release()
    :: else
    fi;
    call_ends()
}

active [WRITERS] proctype writer()
{
    byte scratch;
    bit paused, ok, seen, alarm, passed, gives_up;
    atomic {
        do
        :: PAUSE;
           if
           :: LINGERS
           :: MAY_CALL -> passage()
           fi
        od
    }
}

#ifdef LIVENESS
#define EXCUSED(thread) false
/*
 * A thread that is stopped leaves the kernel's queue. One that stops between its wake and its next
 * sleep holds up the other sleepers, of which there can be one only among three writers.
 */
#define HOLDS_UP_SLEEPERS (WRITERS > 2 -> asleep | owes_wake : 0)
#define MAY_FREEZE (!((has_mutex | releasing | HOLDS_UP_SLEEPERS) & LAST))
#include "starvation.pml"
#endif
