/* src/engines/mutex.c: in strict order if STRICT, and else over a stand-in for the queue. */

#ifdef STRICT
#include "turnstile-spec.pml"

/* Newcomers look at the turnstile before the operation that takes the mutex. */
inline newcomer_looks()
{
    STEP(ok = !MUTEX_IS_PROMISED)
}

inline take_as_head()
{
    STEP(ok = !MUTEX; MUTEX = 1)
}

/* Without a place a writer polls, which is the same as further calls. */
inline wait_in_order()
{
    turnstile_join();
    if
    :: ok ->
       turnstile_wait();
       if
       :: ok ->
          wait_till(take_as_head(), MUTEX_CHANNEL, STEP(WRITERS_PARKED = 1), false);
          sleepy = 0
       :: else
       fi;
       turnstile_leave()
    :: else
    fi
}

#else
#define TURNSTILE_IS_EMPTY true

inline newcomer_looks()
{
    ok = 1
}

/*
 * What queue-alone.pml shows of the queue: a waiter takes the mutex only when it is free, and is
 * not overtaken for ever. Only the writer that is watched for starvation needs to reserve.
 */
inline wait_in_order()
{
    do
    :: STEP(ok = !MUTEX && (!RESERVED || IS_WATCHED); MUTEX = MUTEX | ok;
            RESERVED = (IS_WATCHED -> !ok : RESERVED));
       if
       :: break
       :: LINGERS && !ok
       fi
    od;
    RESERVED = RESERVED && !IS_WATCHED
}

#endif

inline mutex_acquire()
{
    if
    :: newcomer_looks();
       if
       :: ok -> STEP(ok = !MUTEX && !RESERVED; MUTEX = MUTEX | ok)
       :: else
       fi
    :: wait_in_order()
    fi
}

/* The mutex's part in a release: note what to clear, clear it, and wake. */
#define NOTE_MUTEX_BITS parked = WRITERS_PARKED
#define CLEAR_MUTEX_BITS                                                  \
    assert(MUTEX && WRITERS_PARKED >= parked); MUTEX = 0;                 \
    scratch = WRITERS_PARKED; WRITERS_PARKED = WRITERS_PARKED - parked;   \
    parked = scratch; scratch = 0

inline mutex_wake()
{
    if
    :: parked -> parked = 0; park_wake(MUTEX_CHANNEL)
    :: else
    fi
}

inline mutex_release()
{
    STEP(NOTE_MUTEX_BITS);
    STEP(CLEAR_MUTEX_BITS);
    mutex_wake()
}
