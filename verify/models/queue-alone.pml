/* The writers' mutex by itself, outside strict order: src/engines/mutex.c over the queue. */
#define READERS 0
#include "threads.pml"

bit MUTEX, RESERVED, WRITERS_PARKED, WRITERS_QUEUED;
byte has_mutex, releasing; /* for the checks alone */

#include "queue.pml"

inline take()
{
    STEP(ok = !MUTEX && !RESERVED; MUTEX = MUTEX | ok; has_mutex = has_mutex | (ok -> ME : 0))
}

/* What mutex_admits_try does to the lock. The entry that may follow is a call of its own. */
inline mutex_admits_try()
{
    heeds = HOLDS_OFF_ALL; reservation_lapses(); heeds = 0; alarm = 0
}

/* A write unlock does the same to these bits. */
inline mutex_release()
{
    STEP(seen = WRITERS_PARKED; ok = WRITERS_QUEUED; COUNT_PASSAGE);
    STEP(state = WORD; alarm = WRITERS_PARKED; has_mutex = 0; releasing = releasing | ME;
         MUTEX = 0; WRITERS_PARKED = WRITERS_PARKED - seen; WRITERS_QUEUED = WRITERS_QUEUED - ok;
         seen = 0; ok = 0; state = (HAD_QUEUED -> state : 0));
    if
    :: alarm -> alarm = 0; park_wake(MUTEX_CHANNEL)
    :: else
    fi;
    if
    :: HAD_QUEUED -> ok = state >> 1 & 1; state = 0; queue_wake(ok)
    :: else
    fi;
    releasing = releasing & ~ME
}

/* With BARGER, the second writer never waits. That leaves room for a third. */
#ifdef BARGER
#define WAITS (_pid != 1)
#else
#define WAITS true
#endif

/* COARSE cannot show that overtaking ends, so there no call begins while a writer is watched. */
#if defined(COARSE) && defined(LIVENESS)
#define MAY_CALL (!watched)
#else
#define MAY_CALL true
#endif

/* A call whose `take` fails goes on as one that begins with queue_acquire. */
inline passage()
{
    if
    :: take()
    :: WAITS -> queue_acquire()
    :: !MUTEX && RESERVED -> STEP(skip); mutex_admits_try()
    fi;
    if
    :: ok -> assert(has_mutex == ME); ok = 0; mutex_release()
    :: else
    fi;
    call_ends();
    assert(idle != EVERYONE || (!MUTEX && !RESERVED && !maker))
}

active [WRITERS] proctype writer()
{
    byte scratch, state;
    bit paused, ok, seen, sleepy, alarm, asked, reserved, was_woken;
    DECLARE_PRECEDENCE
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
#define MAY_FREEZE (!((has_mutex | releasing) & LAST))
#include "starvation.pml"
#endif
