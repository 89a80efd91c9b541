/*
 * src/engines/mutex.c. A newcomer may always try to overtake and the head may always reserve at once, so
 * this covers every overtaking time, strict order included.
 */
#include "turnstile-spec.pml"

inline take()
{
    STEP(ok = !MUTEX && !RESERVED; MUTEX = MUTEX | ok)
}

inline take_in_competition()
{
    STEP(ok = !MUTEX; MUTEX = 1)
}

inline mutex_is_free()
{
    STEP(ok = !MUTEX)
}

inline reserve()
{
    STEP(RESERVED = 1);
    wait_till(mutex_is_free(), HEAD_CHANNEL, STEP(HEAD_ASLEEP = 1), false);
    STEP(RESERVED = !RESERVED; MUTEX = MUTEX ^ ok)
}

inline acquire_as_head()
{
    if
    :: wait_till(take_in_competition(), HEAD_CHANNEL, STEP(HEAD_ASLEEP = 1), true)
    :: ok = 0
    fi;
    if
    :: !ok -> reserve()
    :: true /* it has the mutex, or gives up */
    fi;
    if
    :: sleepy -> STEP(HEAD_ASLEEP = 0; sleepy = 0)
    :: else
    fi
}

/* Without a place a writer polls, which is the same as further calls that overtake. */
inline mutex_acquire()
{
    if
    :: take()
    :: turnstile_join();
       if
       :: ok ->
          turnstile_wait();
          if
          :: ok -> acquire_as_head()
          :: else
          fi;
          turnstile_leave()
       :: else
       fi
    fi
}

inline mutex_release()
{
    STEP(MUTEX = 0);
    park_wake(HEAD_CHANNEL)
}
