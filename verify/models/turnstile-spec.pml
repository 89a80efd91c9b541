/*
 * What the turnstile must be: an abortable first-come-first-served queue. turnstile.pml is checked
 * against this, and it stands in for the turnstile where that would make too many states.
 */

byte line;
byte earlier[THREADS]; /* those in the queue who came first */

inline line_join()
{
    earlier[_pid] = line; line = line | ME
}

inline line_leave()
{
    line = line & ~ME; earlier[_pid] = 0;
    for (scratch : READERS .. THREADS - 1) { earlier[scratch] = earlier[scratch] & ~ME }
    scratch = 0
}

#if PLACES
#include "turnstile.pml"
#else

#define TURNSTILE_IS_EMPTY (!line)
#define MUTEX_IS_PROMISED (line != 0)

inline turnstile_join()
{
    STEP(line_join(); ok = 1)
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
    STEP(line_leave())
}

#endif
