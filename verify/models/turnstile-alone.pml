/* The turnstile by itself, which leaves room for more writers than lock.pml does. */
#define READERS 0
#include "threads.pml"
#include "turnstile-spec.pml"

inline pass_through()
{
    turnstile_join();
    if
    :: ok -> turnstile_wait(); ok = 0; turnstile_leave()
    :: else
    fi;
    call_ends();
    assert(idle != EVERYONE || TURNSTILE_IS_EMPTY)
}

active [WRITERS] proctype writer()
{
    byte mine, ahead, scratch;
    bit paused, ok, alarm;
    atomic {
        do
        :: PAUSE;
           if
           :: LINGERS
           :: pass_through()
           fi
        od
    }
}

#ifdef LIVENESS
#define EXCUSED(thread) false
#include "starvation.pml"
#endif
