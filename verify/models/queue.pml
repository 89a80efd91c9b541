/*
 * What the turnstile must be: an abortable first-come-first-served queue. turnstile.pml is checked
 * against this, and it stands in for the turnstile where that would make too many states.
 */

byte queue;
byte earlier[THREADS]; /* those in the queue who came first */

inline queue_join()
{
    earlier[_pid] = queue; queue = queue | ME
}

inline queue_leave()
{
    queue = queue & ~ME; earlier[_pid] = 0;
    for (scratch : READERS .. THREADS - 1) { earlier[scratch] = earlier[scratch] & ~ME }
    scratch = 0
}

#if PLACES
#include "turnstile.pml"
#else

#define TURNSTILE_IS_EMPTY (!queue)

inline turnstile_join()
{
    STEP(queue_join(); ok = 1)
}

inline turnstile_wait()
{
    do
    :: STEP(ok = !earlier[_pid]);
       if
       :: break
       :: LINGERS && !ok
       fi
    od
}

inline turnstile_leave()
{
    STEP(queue_leave())
}

#endif
