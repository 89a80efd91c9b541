/*
 * src/engines/reader_priority.c. The attempt number b, which is taken never to repeat, is modelled
 * by remembering who has read X during the current attempt.
 */

#define TRUE 0
#define NO_ID 1
#define MY_ID (2 + _pid)

byte x;
byte saw_this_attempt;
bit permit_wanted; /* Permit is the attempt's number, and not true */
bit PROMOTABLE, AWAITS_LEAVERS;

#include "slots.pml"

#define C_IS_0 (readers == 0 && !SLOTS_USED)

#define ENGINE_IS_IDLE (!PROMOTABLE && !AWAITS_LEAVERS && !permit_wanted)
#define TRY_WOULD_REFUSE (CLOSED && (!PROMOTABLE || x == TRUE))

#define LOAD_X scratch = x; saw_this_attempt = saw_this_attempt | ME
#define X_IS(a) (x == (a) && (saw_this_attempt & ME))
#define FORGET_X scratch = 0; saw_this_attempt = saw_this_attempt & ~ME

/* A step of Promote, which goes on only while `seen` is true. */
#define PROMOTE_STEP(operation)                                     \
    if                                                              \
    :: seen -> STEP(operation; if :: !seen -> FORGET_X :: else fi)  \
    :: else                                                         \
    fi

/* Leaves in `seen` whether it gave the permit. */
inline promote()
{
    seen = 1;
    PROMOTE_STEP(LOAD_X; seen = x != TRUE);                                 /* f1 */
    PROMOTE_STEP(seen = X_IS(scratch); x = (seen -> MY_ID : x); scratch = 0); /* f2 */
    PROMOTE_STEP(seen = permit_wanted);                                     /* f3 */
    PROMOTE_STEP(seen = C_IS_0);                                            /* f4 */
    PROMOTE_STEP(seen = X_IS(MY_ID); x = (seen -> TRUE : x));               /* f5 */
    PROMOTE_STEP(seen = permit_wanted && (saw_this_attempt & ME);           /* f6 */
                 permit_wanted = permit_wanted && !seen; FORGET_X)
}

/* Leaves the answer in `seen`. */
inline too_late_to_stop_promotion()
{
    STEP(LOAD_X; if :: x <= NO_ID -> FORGET_X :: else fi);
    if
    :: scratch > NO_ID -> STEP(x = (X_IS(scratch) -> NO_ID : x); FORGET_X)
    :: else
    fi;
    STEP(seen = x == TRUE)
}

/* ---- Readers ---- */

/* `ok` comes in as whether the arrival was PROMOTABLE. */
inline reader_admitted()
{
    if
    :: ok -> too_late_to_stop_promotion(); ok = !seen; seen = 0 /* r3 to r5 */
    :: else
    fi;
    if
    :: !ok -> admitted()
    :: else
    fi
}

inline read_exit_unseen()
{
    STEP(readers--; seen = MUTEX && C_IS_0 && PROMOTABLE)
}

inline leave_and_promote()
{
    STEP(leavers++; readers--; seen = readers == 0); /* r7 */
    if
    :: seen -> promote() /* rp */
    :: else
    fi;
    STEP(leavers--; seen = seen || (AWAITS_LEAVERS && leavers == 0))
}

/* A reader may leave unseen: lock_unlock does on an old look, and all do if LEAVERS is full. */
inline read_exit()
{
    side = 0;
    if
    :: STEP(seen = PROMOTABLE)
    :: alone != ME -> seen = 0
    fi;
    if
    :: seen -> STEP(seen = x != TRUE)
    :: else
    fi;
    if
    :: seen -> seen = 0; leave_and_promote()
    :: else -> read_exit_unseen()
    fi;
    if
    :: seen -> seen = 0; park_wake(WRITER_CHANNEL)
    :: else
    fi
}

inline engine_read()
{
    STEP(readers++; side = SIDE; ok = PROMOTABLE); /* r1, r2 */
    reader_admitted();
    if
    :: !ok -> gate_wait() /* r6 */
    :: else
    fi;
    if
    :: !ok -> read_exit() /* ra1, rap */
    :: else -> side = 0
    fi
}

/*
 * A try may be counted at any time: its first looks only make it give up sooner, and
 * lock.pml checks by itself that they never refuse a reader while another holds the lock.
 */
inline engine_try_read(nested)
{
    STEP(readers++; side = SIDE; ok = PROMOTABLE);
    reader_admitted();
    if
    :: !ok -> STEP(ok = GATE_ADMITS; readers = readers - !ok; side = 0) /* slip_away */
    :: else -> side = 0
    fi
}

/*
 * The only reader must hand the lock to a sleeping writer, or else its own next read would get in
 * first. Another thread's step in the meantime may leave that to the other. So may a counted
 * reader that finds SLOTS_USED, after a slot was left unseen: the writer then has an alarm.
 */
inline engine_read_unlock()
{
    alone = (permit_wanted && (idle | asleep | ME) == EVERYONE -> ME : 0);
#ifdef SLOTS
    if
    :: occupied & ME -> leave_slot()
    :: else -> seen = 1; alone = (SLOTS_USED -> 0 : alone)
    fi;
    if
    :: seen -> seen = 0; read_exit()
    :: else
    fi;
#else
    read_exit();
#endif
    assert(alone != ME || !permit_wanted);
    alone = alone & ~ME
}

/* ---- The writer ---- */

inline permitted()
{
    STEP(ok = !permit_wanted);
    if
    :: !ok ->
#ifdef SLOTS
       STEP(seen = SLOTS_USED);
       if
       :: seen -> debts_settle()
       :: else
       fi;
#endif
       STEP(seen = C_IS_0; alarm = SLOTS_USED);
       if
       :: seen -> promote(); ok = seen; seen = 0
       :: else
       fi
    :: else
    fi
}

inline leavers_have_left()
{
    STEP(ok = leavers == 0)
}

inline await_leavers()
{
    wait_till(leavers_have_left(), WRITER_CHANNEL, STEP(AWAITS_LEAVERS = 1));
    if
    :: AWAITS_LEAVERS -> STEP(AWAITS_LEAVERS = 0)
    :: else
    fi
}

inline write_abort()
{
    STEP(permit_wanted = 0);      /* wa1 */
    too_late_to_stop_promotion(); /* wa2 to wa4 */
    STEP(CLOSED = !CLOSED; PROMOTABLE = !PROMOTABLE; SIDE = SIDE ^ !seen; seen = 0); /* wa5, wa6 */
    STEP(READERS_ASLEEP = 0);
    park_wake(READERS_CHANNEL)
}

inline engine_write()
{
    STEP(assert(!permit_wanted); x = NO_ID; saw_this_attempt = 0);  /* w1, w2 */
    STEP(SIDE = !SIDE; CLOSED = !CLOSED; PROMOTABLE = !PROMOTABLE); /* w3, w4 */
    STEP(permit_wanted = 1);                                        /* w5 */
    promote();                                                      /* wp */
    seen = 0;
    wait_till(permitted(), WRITER_CHANNEL, skip); /* w6 */
    if
    :: ok -> await_leavers()
    :: else
    fi;
    if
    :: !ok -> write_abort()
    :: else
    fi
}

#define PREPARE_RELEASE CHOOSE_TO_REOPEN
#define NOTE_ENGINE_BITS seen = PROMOTABLE
#define CLEAR_ENGINE_BITS assert(PROMOTABLE == seen); PROMOTABLE = 0; REOPEN_AS_CHOSEN
