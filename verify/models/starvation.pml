/*
 * Looks for a weakly fair run in which a call never returns. A call that does not give up can
 * return only with the lock, so that is a run in which a thread starves. By symmetry it is enough
 * to watch the first reader and the first writer.
 *
 * While this process can move, no thread can. So it misses no state, and it cuts a run off by
 * spinning. (An LTL claim would not do: under one, Spin leaves `timeout` true inside `atomic`.)
 */

#define STARVING(thread) (!(idle & (thread)) && !EXCUSED(thread))

active proctype observer()
{
    if
#ifdef FREEZE
    :: atomic { timeout && STARVING(1) && MAY_FREEZE -> watched = 1 }
#else
    :: atomic { timeout && STARVING(1) -> watched = 1 }
    :: atomic { timeout && STARVING(1 << READERS) -> watched = 1 << READERS }
#endif
    fi;
    do
    :: !STARVING(watched) -> break
    :: came_round ->
#ifdef NOW_AND_THEN /* a condition that the model assumes to hold again and again */
       if
       :: !STARVING(watched) -> break
       :: NOW_AND_THEN
       fi;
#endif
accept:
       came_round = 0
    od;
    do
    :: watched
    od
}
