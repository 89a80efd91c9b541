/*
 * One lock as shipped, under the fair policy if FAIR and else under reader priority: the calls of
 * src/lock/lock.h, read.c, write.c and unlock.c, with the engine and the writers' mutex. Under
 * reader priority, SLOTS adds the reader slots.
 *
 * Threads make calls for ever. Where the C chooses a path by the time, a setting or a load that
 * is checked again later, the model takes every path. A loop round a compare-and-swap is its last
 * round. A failed try, a back-off and a wait outside the engine are each a call of their own.
 */
#include "threads.pml"

/* The state word (src/base/state.h). */
bit MUTEX, RESERVED, SIDE, CLOSED, DRAINING, READERS_ASLEEP;
byte leavers, readers;

#include "gate.pml"
#include "mutex.pml"
#ifdef FAIR
#define SLOTS_USED false
#include "fair.pml"
#else
#include "reader-priority.pml"
#endif

#define ALL_READERS ((1 << READERS) - 1)
byte holding, unlocking;

/* Whoever a new owner excludes must be out, and must not touch the lock again. */
inline enter(excluded)
{
    assert(!(holding & (excluded)));
    holding = holding | ME; freed = freed | (unlocking & (excluded)); ok = 0
}

/* A hold lasts for as long as the others like. */
inline hold()
{
    PAUSE;
    holding = holding & ~ME; unlocking = unlocking | ME
}

#define LOCK_IS_FREE (!MUTEX && !RESERVED && !CLOSED && !DRAINING && !leavers && !readers && \
                      ENGINE_IS_IDLE && TURNSTILE_IS_EMPTY)

inline passage_ends()
{
    unlocking = unlocking & ~ME;
    call_ends();
    assert(idle != EVERYONE || LOCK_IS_FREE)
}

/* ---- Readers ---- */

/* A reader that holds the lock gets it again without waiting, and releases either hold first. */
inline read_again()
{
    outer_side = side;
    engine_try_read(true);
    assert(ok);
    if
    :: ok = side; side = outer_side; outer_side = ok
    :: true
    fi;
    ok = 0;
    engine_read_unlock();
    side = outer_side; outer_side = 0
}

/* A fair reader in doubt counts as nested. Doing so for ever could starve a writer. */
inline read_passage()
{
    if
    :: engine_read()
    :: engine_try_read(!LINGERS)
#ifdef FAIR
    :: REVOCABLE && MAY_TURN_BACK -> turn_back_uncounted()
#endif
#ifdef SLOTS
    :: read_in_slot()
#endif
    fi;
    if
    :: ok ->
       enter(~ALL_READERS);
#ifdef SLOTS
       if
       :: !(occupied & ME) -> slots_open()
       :: true
       fi;
#endif
#ifdef NESTED
       if
       :: PAUSE; read_again()
       :: true
       fi;
#endif
       hold();
       assert(!TRY_WOULD_REFUSE);
       engine_read_unlock()
    :: else
    fi;
    passage_ends()
}

active [READERS] proctype reader()
{
    byte scratch;
    bit paused, ok, seen, alarm, side, outer_side;
    atomic {
        do
        :: PAUSE;
           if
           :: LINGERS
           :: !LINGERS -> READERS_ASLEEP = 1 /* waiting outside */
           :: read_passage()
           fi
        od
    }
}

/* ---- Writers ---- */

/* lock_write_fast and enter_if_unheld. */
inline enter_if_unheld(bars)
{
    STEP(ok = !(bars) && !DRAINING && !leavers && !readers;
         SIDE = SIDE ^ ok; MUTEX = MUTEX | ok; CLOSED = CLOSED | ok)
}

inline enter_past_slots()
{
#ifdef SLOTS
    slots_are_empty();
#else
    ok = 1;
#endif
    if
    :: ok -> enter_if_unheld(false)
    :: else
    fi
}

/* A writer that was turned back, as `seen` says, keeps the mutex and may go round again. */
inline write_with_mutex()
{
#ifdef SLOTS
    STEP(SLOTS_OPEN = 0);
#endif
    do
    :: ok = 0; seen = 0;
       if
       :: enter_past_slots()
       :: engine_write()
       fi;
       if
       :: seen = 0; break
       :: seen
       fi
    od;
    if
    :: !ok -> STEP(RELEASE_MUTEX)
    :: else
    fi
}

inline write_unlock()
{
    STEP(NOTE_ENGINE_BITS; ok = READERS_ASLEEP);
    PREPARE_RELEASE;
    STEP(assert(CLOSED && READERS_ASLEEP >= ok); CLEAR_ENGINE_BITS; RELEASE_MUTEX; CLOSED = 0;
         seen = READERS_ASLEEP; READERS_ASLEEP = READERS_ASLEEP - ok; ok = 0);
    if
    :: seen -> seen = 0; park_wake(READERS_CHANNEL)
    :: else
    fi
}

inline write_passage()
{
    if
    :: newcomer_looks();
       if
       :: ok -> enter_if_unheld(MUTEX || RESERVED || SLOTS_USED)
       :: else
       fi
    :: mutex_acquire();
       if
       :: ok -> write_with_mutex()
       :: else
       fi
    fi;
    if
    :: ok -> enter(EVERYONE); hold(); write_unlock()
    :: else
    fi;
    passage_ends()
}

active [WRITERS] proctype writer()
{
    byte mine, ahead, scratch;
    bit paused, ok, seen, alarm;
    atomic {
        do
        :: PAUSE;
           if
           :: LINGERS
           :: write_passage()
           fi
        od
    }
}

#ifdef LIVENESS
#ifdef FAIR
#define EXCUSED(thread) false
#else
/* Under reader priority, readers may keep a writer out. */
#define EXCUSED(thread) (((thread) & ~ALL_READERS) && (~idle & ALL_READERS))
#endif
#define MAY_FREEZE (!((holding | unlocking) & LAST))
#include "starvation.pml"
#endif
