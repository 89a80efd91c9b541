/*
 * src/engines/queue.c. Every sleep may end early, as by a signal or a timer. One on another's lease
 * has that lease's timer, and must end. The others need not, unless a thread is frozen: only then
 * is there a patrol. The first PARKERS writers have a token in every call, and so they park.
 */
#include "futex.pml"
#include "reservation.pml"

#ifndef PARKERS
#define PARKERS 0
#endif

/* What the futex compares. The other bits can only end a sleep early. */
#define WORD (MUTEX | RESERVED << 1 | WRITERS_QUEUED << 2)
#define HAD_MUTEX (state & 1)
#define HAD_QUEUED (state & 4)

/* The overtaking time runs out at some point before the first reservation. */
#define MAY_BE_EARLY (!asked && !IS_WATCHED)

/* What only decides who goes next. With COARSE it has no effect, and is not stored. */
#ifdef COARSE
hidden byte heeds, strength, is_first, overtaken, passed;
#define DECLARE_PRECEDENCE
#else
#define DECLARE_PRECEDENCE byte heeds, strength; bit is_first, overtaken, passed;
#endif

#if defined(LIVENESS) && !defined(COARSE)
#define COUNTS_PASSAGES
byte same_passages; /* those for whom PASSAGES is as when they came */
#define NOTE_PASSAGES same_passages = same_passages | ME
#define FORGET_PASSAGES same_passages = same_passages & ~ME
#define COUNT_PASSAGE same_passages = 0
#else
#define NOTE_PASSAGES skip
#define FORGET_PASSAGES skip
#define COUNT_PASSAGE skip
#endif

inline queue_wake(for_reserved)
{
    if
    :: for_reserved -> STEP_ELSEWHERE(seen = has_reserved != 0; futex_wake(has_reserved))
    :: else -> seen = 0
    fi;
    if
    :: !seen -> STEP_ELSEWHERE(futex_wake(sleepers[0]))
    :: else -> seen = 0
    fi
}

inline takes_mutex_if_free()
{
    if
    :: seen -> seen = 0; reservation_lapses()
    :: else
    fi;
    if
    :: ok && !alarm -> STEP(ok = !MUTEX; MUTEX = 1; has_mutex = has_mutex | (ok -> ME : 0))
    :: else -> ok = 0
    fi
}

/* `note` keeps what the caller needs of the state. */
#define takes_mutex(note) STEP(note; ok = !MUTEX; seen = ok && RESERVED); takes_mutex_if_free()

inline look()
{
    takes_mutex(skip); alarm = 0
}

/*
 * Readers may change PASSAGES at any time. Only liveness depends on when it must have changed, and
 * there one sleep after a change stands for TIMES_PASSED_TO_RESERVE.
 */
inline note_end_of_sleep()
{
    if
    :: woken & ME -> woken = woken & ~ME; was_woken = 1; heeds = HOLDS_OFF_WOKEN; overtaken = 1
#ifdef COUNTS_PASSAGES
    :: else -> overtaken = overtaken | passed
    fi;
    passed = !overtaken && !(same_passages & ME);
    same_passages = same_passages & ~(overtaken -> ME : 0)
#else
    :: !(woken & ME) -> overtaken = 1
    :: !(woken & ME)
    fi
#endif
}

inline futex_wait()
{
    STEP_ELSEWHERE(if :: WORD == state -> futex_join(reserved) :: else fi; state = 0; reserved = 0;
                   asleep = asleep & ~(alarm -> ME : 0); alarm = 0);
    assert(NO_LOST_WAKE_UP);
    do
    :: PAUSE;
       if
       :: break
       :: LINGERS && !FROZEN && (asleep & ME)
       fi
    od;
    paused = 0; d_step { futex_remove(ME) }
}

inline sleep_in_queue()
{
    STEP(WRITERS_QUEUED = 1);
    takes_mutex(state = WORD);
    if
    :: !ok && (HAD_MUTEX || alarm) && HAD_QUEUED ->
       was_woken = was_woken && !HAD_MUTEX;
       futex_wait();
       note_end_of_sleep()
    :: else -> overtaken = 1; passed = 0; FORGET_PASSAGES; state = 0; alarm = 0
    fi
}

/* The look after the sleep is the next round's first. */
inline wait_parked()
{
    STEP_ELSEWHERE(prepared[MUTEX_CHANNEL] = prepared[MUTEX_CHANNEL] | ME);
    STEP(WRITERS_PARKED = 1);
    takes_mutex(skip);
    if
    :: !ok && !alarm -> park_sleep(MUTEX_CHANNEL, false)
    :: else /* a sleep that must end is like a slow step */
    fi;
    alarm = 0; prepared[MUTEX_CHANNEL] = prepared[MUTEX_CHANNEL] & ~ME
}

inline sleep_once()
{
    if
    :: _pid < PARKERS -> overtaken = 1; FORGET_PASSAGES; reserved = 0; wait_parked()
    :: else -> sleep_in_queue()
    fi
}

/* reserve_as_first or reserve_after_loss, whose answer is left in `seen`. */
inline reserves_after_loss()
{
    if
#ifdef COARSE
    :: reservation_make(HOLDS_OFF_WOKEN)
    :: reservation_make(HOLDS_OFF_NEWCOMERS)
    :: true
#else
    :: overtaken ->
       is_first = 0; reservation_make(HOLDS_OFF_WOKEN);
       if
       :: strength == HOLDS_OFF_ALL -> seen = 0
       :: true
       fi
    :: !overtaken && is_first -> is_first = 0; reservation_make(HOLDS_OFF_NEWCOMERS); seen = 0
    :: !(overtaken || is_first) || MAY_BE_EARLY
#endif
    fi
}

/* Each round is look_or_sleep. Spinning is a round that ends after its look. */
inline wait_for_mutex()
{
    takes_mutex(is_first = !WRITERS_QUEUED; NOTE_PASSAGES); alarm = 0;
    if
    :: !ok -> claim_begins()
    :: else
    fi;
    do
    :: ok -> break
    :: !ok ->
       PAUSE;
       if
       :: heeds = HOLDS_OFF_ALL; is_first = 0; overtaken = 0; passed = 0; look(); break
       :: look();
          if
          :: ok || !IS_WATCHED
          :: !ok ->
             reserves_after_loss();
             if
             :: seen -> seen = 0
             :: else -> sleep_once()
             fi
          fi;
          reserved = 0
       fi
    od;
    is_first = 0; overtaken = 0; passed = 0; heeds = 0; FORGET_PASSAGES
}

inline queue_acquire()
{
    heeds = HOLDS_OFF_NEWCOMERS;
    wait_for_mutex();
    if
    :: ok && was_woken -> STEP(WRITERS_QUEUED = 1)
    :: else
    fi;
    was_woken = was_woken && !ok; strength = 0;
    if
    :: asked -> reservation_withdraw()
    :: else
    fi;
    seen = !ok && !was_woken && asked;
    d_step { claim_ends() }
    if
    :: seen -> STEP(was_woken = !MUTEX; seen = 0)
    :: else
    fi;
    if
    :: was_woken -> was_woken = 0; queue_wake(true); park_wake(MUTEX_CHANNEL)
    :: else
    fi
}
