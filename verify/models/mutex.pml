/* src/mutex/mutex.c, in strict order if STRICT, over a stand-in for the queue. */

/*
 * What queue.pml shows of the queue: a waiter takes the mutex only when it is free, misses no
 * release, and is not overtaken for ever if the release `reserves`. Only the writer that is watched
 * for starvation needs a reservation.
 */
inline queue_acquire(reserves)
{
    do
    :: STEP(ok = !MUTEX && (!RESERVED || IS_WATCHED); MUTEX = MUTEX | ok;
            RESERVED = (IS_WATCHED -> reserves && !ok : RESERVED));
       if
       :: break
       :: LINGERS && !ok
       fi
    od;
    RESERVED = RESERVED && !IS_WATCHED
}

#ifdef STRICT
#include "turnstile-spec.pml"

/* Newcomers look at the turnstile before the operation that takes the mutex. */
inline newcomer_looks()
{
    STEP(ok = !MUTEX_IS_PROMISED)
}

inline mutex_wait()
{
    turnstile_join();
    if
    :: ok ->
       turnstile_wait();
       if
       :: ok -> queue_acquire(false)
       :: else
       fi;
       turnstile_leave()
    :: else -> queue_acquire(false)
    fi
}

#else
#define TURNSTILE_IS_EMPTY true

inline newcomer_looks()
{
    ok = 1
}

inline mutex_wait()
{
    queue_acquire(true)
}

#endif

inline mutex_acquire()
{
    if
    :: newcomer_looks();
       if
       :: ok -> STEP(ok = !MUTEX && !RESERVED; MUTEX = MUTEX | ok) /* mutex_take */
       :: else
       fi
    :: mutex_wait()
    fi
}

#define RELEASE_MUTEX assert(MUTEX); MUTEX = 0
