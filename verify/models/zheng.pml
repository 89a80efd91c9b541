/*
 * Zheng, "Constant-RMR Abortable Reader-Priority Reader-Writer Algorithm", Figure 2.
 * With PERMITS above 1 it is the variant of section 8, in which Permit is an array.
 *
 * Waiting and staying in the remainder section are steps that change nothing, so weak fairness
 * forces nobody to abort or to start an attempt. A local is cleared after its last use.
 */
#include "common.pml"

#ifndef PERMITS
#define PERMITS 1
#endif

/* Process ids are 0 to W. With nPID they make the contiguous range that section 8 asks for. */
#define W READERS
#define nPID (W + 1)
#define TRUE (W + 2)
#define IS_PID(x) ((x) <= W)

mtype = { ncs, r2, r3, r4, r5, r6, r7, ra1, f1, f2, f3, f4, f5, f6,
          w2, w3, w4, w5, w6, w7, wa1, wa2, wa3, wa4, wa5, wa6 };

bit D, Gate;
byte x1 = TRUE, x2 = nPID;
byte permits[PERMITS] = TRUE;
byte C;
#define Permit(b) permits[(b) % PERMITS]

/* Steps r1 and w1 are taken from ncs; r7 and w7 are the critical sections. */
mtype pc[W + 1] = ncs;
byte a[W + 1], b[W + 1], SafeID[W + 1];
bit d[READERS];
bit currD;
byte wb; /* the b of Write-Lock, which the writer's Promote leaves alone */

/*
 * The writer's cache misses at w6 in the conservative model, where a CAS that fails also takes
 * the line away. One is the first read; each other is the f6 of one of the ids that share the
 * writer's element of Permit.
 */
#ifdef MISSES
bit cached;
byte misses;
#define MISS_BOUND (1 + (nPID + PERMITS) / PERMITS)
#define READ_PERMIT misses = misses + !cached; cached = 1; assert(misses <= MISS_BOUND)
#define TOUCH_PERMIT(b) cached = cached && (b) % PERMITS != wb % PERMITS
#define STOP_WAITING cached = 0; misses = 0
#else
#define READ_PERMIT skip
#define TOUCH_PERMIT(b) skip
#define STOP_WAITING skip
#endif

#define me (_pid - 1)
#define X_IS(first, second) (x1 == (first) && x2 == (second))

inline continue_if(condition, next)
{
    if
    :: condition -> pc[me] = next
    :: else -> a[me] = 0; b[me] = 0; pc[me] = (me == W -> w6 : ncs)
    fi
}

inline promote_step()
{
    if
    :: d_step { pc[me] == f1 -> a[me] = x1; b[me] = x2; continue_if(x1 != TRUE, f2) }
    :: d_step {
        pc[me] == f2 -> continue_if(X_IS(a[me], b[me]), f3);
        x1 = (pc[me] == f3 -> me : x1); a[me] = 0
    }
    :: d_step { pc[me] == f3 -> continue_if(Permit(b[me]) != TRUE, f4) }
    :: d_step { pc[me] == f4 -> continue_if(C == 0, f5) }
    :: d_step {
        pc[me] == f5 -> continue_if(X_IS(me, b[me]), f6);
        if
        :: pc[me] == f6 -> x1 = TRUE; x2 = SafeID[me]; SafeID[me] = b[me]
        :: else
        fi
    }
    :: d_step {
        pc[me] == f6 -> TOUCH_PERMIT(b[me]);
        Permit(b[me]) = (Permit(b[me]) == b[me] -> TRUE : Permit(b[me]));
        continue_if(false, ncs)
    }
    fi
}

proctype reader()
{
    do
    :: pc[me] == ncs
    :: d_step { pc[me] == ncs -> C++; pc[me] = r2 }
    :: d_step { pc[me] == r2 -> d[me] = D; pc[me] = r3 }
    :: d_step { pc[me] == r3 -> a[me] = x1; b[me] = x2; pc[me] = r4 }
    :: d_step {
        pc[me] == r4 -> x1 = (IS_PID(a[me]) && X_IS(a[me], b[me]) -> me : x1);
        a[me] = 0; b[me] = 0; pc[me] = r5
    }
    :: d_step { pc[me] == r5 && x1 == TRUE -> pc[me] = r6 }
    :: d_step { pc[me] == r5 && x1 != TRUE -> d[me] = 0; pc[me] = r7 }
    :: d_step { pc[me] == r6 && Gate == d[me] -> d[me] = 0; pc[me] = r7 }
    :: pc[me] == r6 && Gate != d[me]
    :: d_step { pc[me] == r6 -> d[me] = 0; pc[me] = ra1 }
    :: d_step { pc[me] == r7 || pc[me] == ra1 -> C--; pc[me] = f1 }
    :: promote_step()
    od
}

proctype writer()
{
    do
    :: pc[W] == ncs
    :: d_step { pc[W] == ncs -> wb = x2; pc[W] = w2 }
    :: d_step { pc[W] == w2 -> x1 = W; x2 = wb; pc[W] = w3 }
    :: d_step { pc[W] == w3 -> currD = !D; pc[W] = w4 }
    :: d_step { pc[W] == w4 -> D = currD; pc[W] = w5 }
    :: d_step { pc[W] == w5 -> Permit(wb) = wb; pc[W] = f1 }
    :: promote_step()
    :: d_step { pc[W] == w6 && Permit(wb) != TRUE -> READ_PERMIT }
    :: d_step { pc[W] == w6 && Permit(wb) == TRUE -> READ_PERMIT; STOP_WAITING; wb = 0; pc[W] = w7 }
    :: d_step { pc[W] == w6 -> STOP_WAITING; pc[W] = wa1 }
    :: d_step { pc[W] == w7 || pc[W] == wa6 -> Gate = currD; currD = 0; pc[W] = ncs }
    :: d_step { pc[W] == wa1 -> Permit(wb) = TRUE; wb = 0; pc[W] = wa2 }
    :: d_step { pc[W] == wa2 -> a[W] = x1; b[W] = x2; pc[W] = wa3 }
    :: d_step {
        pc[W] == wa3 -> x1 = (a[W] != TRUE && X_IS(a[W], b[W]) -> nPID : x1);
        a[W] = 0; b[W] = 0; pc[W] = wa4
    }
    :: d_step { pc[W] == wa4 -> pc[W] = (x1 != TRUE -> wa5 : wa6) }
    :: d_step { pc[W] == wa5 -> D = !currD; currD = 0; pc[W] = ncs }
    od
}

#ifdef LIVENESS
#define active_reader(i) (pc[i] != ncs)
ltl no_reader_starves_nor_a_lone_writer {
    []<>(pc[0] != r6) && []<>(pc[W] != w6 || SOME(active_reader))
}
#else
#include "zheng-invariant.pml"
#endif

init
{
    byte i;
    atomic {
        for (i : 0 .. W) { SafeID[i] = i }
        for (i : 1 .. READERS) { run reader() }
        run writer()
#ifndef LIVENESS
        run invariant()
#endif
    }
}
