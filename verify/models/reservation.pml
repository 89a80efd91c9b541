/*
 * src/engines/reservation.c. A waiter's arrival is its rank among the others, and no two are equal.
 * Strengths from HOLDS_OFF_ALL up differ only in the length of the lease, so they are one here.
 */

#define HOLDS_OFF_NEWCOMERS 1
#define HOLDS_OFF_WOKEN 2
#define HOLDS_OFF_ALL 3

byte maker, strength_in_word; /* the reservation: a set of at most one thread, and how strong */

#ifdef COARSE
/* Any reservation may prevail, and a running waiter's may lapse or last, whatever its strength. */
#define HOLDS_CALLER_OFF (maker & ~FROZEN)
#define MAY_BE_CANCELLED true

#define claim_begins() skip

inline claim_ends()
{
    asked = 0
}

inline reservation_make(least)
{
    PAUSE;
    if
    :: maker = ME
    :: maker
    fi;
    STEP(asked = 1; reserved = least == HOLDS_OFF_WOKEN && maker == ME);
    STEP(RESERVED = 1)
}

#else
byte arrived, older[THREADS];

#define PREVAILS (!maker || (maker != ME && !(older[_pid] & maker)))

/*
 * A lease may lapse at any time. For liveness, a running waiter's strongest one does not, and a
 * frozen waiter's has.
 */
#define MAY_LAPSE (!LINGERS || strength_in_word < HOLDS_OFF_ALL || (maker & FROZEN))
#define HOLDS_CALLER_OFF (strength_in_word >= heeds && !(maker & FROZEN))
#define MAY_BE_CANCELLED (strength_in_word < heeds || MAY_LAPSE)

inline claim_begins()
{
    STEP_ELSEWHERE(older[_pid] = arrived; arrived = arrived | ME)
}

inline claim_ends()
{
    arrived = arrived & ~ME; older[_pid] = 0; strength = 0; asked = 0;
    for (scratch : 0 .. THREADS - 1) { older[scratch] = older[scratch] & ~ME }
    scratch = 0
}

/*
 * Leaves in `seen` whether it made a new one. The strength grows only after a lost race, which for
 * liveness is taken to come in the end.
 */
inline reservation_make(least)
{
    STEP(seen = PREVAILS; asked = 1;
         if
         :: seen ->
            strength = (strength < least -> least : strength + (strength < HOLDS_OFF_ALL));
            maker = ME; strength_in_word = strength
         :: seen && strength >= least && !LINGERS -> maker = ME; strength_in_word = strength
         :: else
         fi;
         reserved = overtaken && maker == ME);
    STEP(RESERVED = 1)
}
#endif

/* The first half is part of the step that has loaded the word. */
inline cancel()
{
    maker = 0; strength_in_word = 0;
    STEP(RESERVED = 0)
}

/* Sets `alarm` if the caller must leave the mutex alone. */
inline reservation_lapses()
{
    STEP(skip);
    if
    :: maker == ME
    :: maker != ME && HOLDS_CALLER_OFF -> alarm = 1
    :: maker != ME && MAY_BE_CANCELLED -> cancel()
    fi
}

inline reservation_withdraw()
{
    STEP(skip);
    if
    :: !maker || maker == ME -> cancel()
    :: else
    fi
}
