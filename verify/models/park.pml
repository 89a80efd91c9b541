/*
 * src/waiting/park.c with the loop of wait_till, for channels that share one bucket and one bit, which is
 * the worst case. Each of WAITERS threads waits for a condition of its own, which another thread
 * makes true before it wakes the channel. Nothing else ends a sleep for sure, so a lost wake-up is
 * a deadlock. A further thread wakes the channel once for no reason.
 */

byte wakes;
bit armed;
byte in_futex;
bit condition[WAITERS];

inline park_wake()
{
    if
    :: armed -> armed = 0; wakes++; in_futex = 0
    :: else
    fi
}

active [WAITERS] proctype sleeper()
{
    byte expected;
    do
    :: expected = wakes; armed = 1; /* park_prepare */
       if
       :: condition[_pid] -> break
       :: else
       fi;
       d_step { in_futex = in_futex | ((wakes == expected) << _pid); expected = 0 }
       !(in_futex & (1 << _pid))
    od
}

active [WAITERS] proctype waker()
{
    condition[_pid - WAITERS] = 1;
    park_wake()
}

active proctype stranger()
{
    park_wake()
}
