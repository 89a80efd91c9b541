/*
 * park_wake in src/waiting/park.c with the loop of wait_till, for channels that share one bucket
 * and one bit, which is the worst case. Each of WAITERS threads waits for a condition of its own,
 * which another thread makes true before it wakes the channel. Nothing else ends a sleep for sure,
 * so a lost wake-up is a deadlock. STRANGERS further threads wake the channel once, as for another
 * lock, and may be frozen for good before any step.
 */

byte wakes;
bit armed;
byte saw_this_count; /* of armings, which is in one word with `armed` and taken never to repeat */
byte in_futex;
bit condition[WAITERS];

#define ME (1 << _pid)
#define IS_STRANGER (_pid >= WAITERS + WAITERS)
#define FORGET_COUNT saw_this_count = saw_this_count & ~ME
#define OR_FREEZE(step) \
    if :: atomic { step } :: atomic { IS_STRANGER -> FORGET_COUNT; goto done } fi

active [WAITERS] proctype sleeper()
{
    byte expected;
    do
    :: expected = wakes; saw_this_count = 0; armed = 1; /* park_prepare */
       if
       :: condition[_pid] -> break
       :: else
       fi;
       d_step { in_futex = in_futex | ((wakes == expected) << _pid); expected = 0 }
       !(in_futex & ME)
    od
}

/* wake_all. If the second load finds the bit clear, the compare-and-swap changes nothing. */
active [WAITERS + STRANGERS] proctype waker()
{
    if
    :: IS_STRANGER
    :: else -> condition[_pid - WAITERS] = 1
    fi;
    if
    :: armed ->
       OR_FREEZE(saw_this_count = saw_this_count | (armed -> ME : 0));
       OR_FREEZE(wakes++);
       OR_FREEZE(in_futex = 0);
       OR_FREEZE(armed = armed && !(saw_this_count & ME); FORGET_COUNT)
    :: else
    fi;
done:
    skip
}
