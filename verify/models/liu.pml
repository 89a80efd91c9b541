/*
 * Liu, "Abortable Reader-Writer Locks are No More Complex Than Abortable Mutex Locks", Figure 1,
 * with the invariant of its Figure 2. A program counter is the number of the next line to run.
 *
 * Waiting and staying in the remainder section are steps that change nothing, so weak fairness
 * forces nobody to abort or to start an attempt.
 */
#include "common.pml"

byte G = 2;
bit X1;
byte X2;
short Y;
bit Flag;

byte pc[READERS] = 1;
bit g[READERS];

#define REMAINDER 0
byte wpc = REMAINDER;
bit s;
byte r;
short c;

#define me _pid

active [READERS] proctype reader()
{
    do
    :: pc[me] == 1
    :: d_step { pc[me] == 1 -> X2++; g[me] = X1; pc[me] = 2 }
    :: d_step { pc[me] == 2 -> pc[me] = (G >= 2 || G == g[me] -> 3 : 2) }
    :: d_step { pc[me] == 2 -> pc[me] = 4 } /* abort */
    :: d_step { pc[me] == 3 -> pc[me] = 4 }
    :: d_step { pc[me] == 4 && X1 == g[me] -> X2--; g[me] = 0; pc[me] = 1 }
    :: d_step { pc[me] == 4 && X1 != g[me] -> X2--; pc[me] = 5 }
    :: d_step { pc[me] == 5 -> Y++; g[me] = 0; pc[me] = (Y == 0 -> 6 : 1) }
    :: d_step { pc[me] == 6 -> Flag = !Flag; pc[me] = 1 }
    od
}

active proctype writer()
{
    do
    :: wpc == REMAINDER
    :: d_step { wpc == REMAINDER -> wpc = 7 }
    :: d_step { wpc == 7 -> wpc = (Flag -> 7 : 8) }
    :: d_step { wpc == 7 -> wpc = REMAINDER } /* abort */
    :: d_step { wpc == 8 -> G = G - 2; wpc = 9 }
    :: d_step { wpc == 9 -> X1 = !X1; s = X1; r = X2; wpc = 10 }
    :: d_step { wpc == 10 -> Y = Y - r; c = Y; r = 0; wpc = (c != 0 -> 11 : 12) }
    :: d_step { wpc == 11 -> wpc = (Flag -> 12 : 11) }
    :: d_step { wpc == 11 -> wpc = 13 } /* abort */
    :: d_step { wpc == 12 -> wpc = 13 }
    :: d_step { wpc == 13 -> G = s + 2; wpc = (c != 0 -> 14 : REMAINDER); s = 0; c = 0 }
    :: d_step { wpc == 14 -> Flag = !Flag; wpc = REMAINDER }
    od
}

#ifdef LIVENESS

ltl nobody_starves { []<>(pc[0] != 2) && []<>(wpc != 7 && wpc != 11) }

#else

#define counted(i) (pc[i] >= 2 && pc[i] <= 4)
#define old(i) (pc[i] >= 2 && pc[i] <= 5 && g[i] != X1)
#define at3(i) (pc[i] == 3)
#define at5(i) (pc[i] == 5)
#define at6(i) (pc[i] == 6)
#define new_at3(i) (at3(i) && g[i] == X1)
#define new_at5(i) (at5(i) && g[i] == X1)

/* Y counts the old readers, and Flag keeps its value until the last of them has run line 6. */
inline draining(value)
{
    assert(Y == -COUNT(old) && NONE(new_at5));
    assert(IMPLIES(Y != 0, Flag == value && NONE(at6)));
    assert(IMPLIES(Flag == value && Y == 0, COUNT(at6) == 1));
    assert(IMPLIES(Flag != value, Y == 0 && NONE(at6)))
}

#define DRAINED (Y == 0 && NONE(old) && NONE(at5) && NONE(at6))

/* The items for line 11 are those that the proof of Claim 3.7 uses. */
active proctype invariant()
{
    do
    :: d_step {
        assert(!(wpc == 12 && SOME(at3)));
        assert(X2 == COUNT(counted));
        assert(IMPLIES(wpc >= 10 && wpc <= 13, G == 1 - X1 && s == X1 && NONE(new_at3)));
        if
        :: wpc == REMAINDER || wpc == 7 -> assert(G == X1 + 2); draining(1)
        :: wpc == 8 -> assert(G == X1 + 2 && DRAINED && !Flag)
        :: wpc == 9 -> assert(G == X1 && DRAINED && !Flag)
        :: wpc == 10 -> assert(Y == r - COUNT(old) && Y >= 0 && NONE(new_at5) && NONE(at6) && !Flag)
        :: wpc == 11 -> assert(c != 0); draining(0)
        :: wpc == 12 -> assert(DRAINED && Flag == (c != 0))
        :: wpc == 13 && c == 0 -> assert(DRAINED && !Flag)
        :: wpc == 13 && c != 0 -> draining(0)
        :: wpc == 14 -> assert(G == X1 + 2); draining(0)
        fi
    }
    od
}

#endif
