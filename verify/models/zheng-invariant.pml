/*
 * The invariant of Zheng's section 7.2 and appendix, for zheng.pml. Items that the thesis repeats
 * from step to step are named once. For section 8, its Permit is the element that the writer uses.
 */

#define doorway(i) (pc[i] == r3 || pc[i] == r4 || pc[i] == r5)
#define waiting(i) (pc[i] == r6)
#define reading(i) (pc[i] == r7)
#define counted(i) (pc[i] == r2 || doorway(i) || waiting(i) || reading(i) || pc[i] == ra1)
#define barred(i) (waiting(i) && d[i] != Gate)
#define doorway_barred(i) (doorway(i) && d[i] != Gate)
#define admitted(i) ((doorway(i) || waiting(i)) && d[i] == Gate)
#define granting(i) (pc[i] == f5 && x1 == i)
#define past_permit(i) ((pc[i] == f4 || pc[i] == f5) && x1 == i)
#define delivering(i) (pc[i] == f6 && b[i] == Permit(wb))
#define will_promote(i) \
    (counted(i) || pc[i] == f1 || (pc[i] == f2 && a[i] == x1) || \
     (pc[i] == f3 && x1 == i) || past_permit(i))
#define id_bit(i) (1 << SafeID[i])

#define NO_REQUEST (Permit(wb) == TRUE)

inline not_asking()
{
    assert(NO_REQUEST && NONE(past_permit) && NONE(barred))
}

/* What holds from the writer's Promote until it has withdrawn its request. */
inline contested()
{
    assert(x1 != nPID);
    assert(IMPLIES(SOME(granting), NONE(waiting) && NONE(reading) && NONE(admitted)));
    assert(IMPLIES(x1 != TRUE, NONE(barred)));
    assert(IMPLIES(x1 == TRUE, NONE(admitted) && NONE(reading)))
}

/* The writer's request is not lost: unless it will grant it itself, a reader will. */
inline asking(by_itself)
{
    contested();
    assert(IMPLIES(x1 != TRUE, Permit(wb) == wb && (by_itself || SOME(will_promote))));
    assert(IMPLIES(x1 == TRUE && !NO_REQUEST, COUNT(delivering) == 1))
}

proctype invariant()
{
    byte i;
    do
    :: d_step {
        assert(!(pc[W] == w7 && SOME(reading)));
        assert(C == COUNT(counted));
        assert(COUNT(id_bit) + id_bit(W) + (1 << x2) == (1 << (nPID + 1)) - 1);
        assert((Gate == D) == (pc[W] == ncs || pc[W] == w2 || pc[W] == w3 || pc[W] == w4));
        for (i : 0 .. PERMITS - 1) { assert(i == wb % PERMITS || permits[i] == TRUE) }
        i = 0;
        if
        :: pc[W] == ncs || pc[W] == w2 ->
            not_asking(); assert(IMPLIES(x1 == TRUE, NONE(doorway_barred)))
        :: pc[W] == w3 || pc[W] == w4 || pc[W] == w5 -> not_asking(); assert(IS_PID(x1))
        :: pc[W] == f1 -> asking(true)
        :: pc[W] == f2 -> asking(x1 == a[W])
        :: pc[W] == f3 || pc[W] == f4 -> asking(x1 == W)
        :: pc[W] == f5 ->
            asking(x1 == W); assert(NONE(admitted) && IMPLIES(x1 != TRUE, NONE(waiting)))
        :: pc[W] == f6 ->
            assert(Permit(wb) == wb && x1 == TRUE);
            assert(NONE(admitted) && NONE(delivering) && NONE(reading))
        :: pc[W] == w6 || pc[W] == wa1 -> asking(false)
        :: pc[W] == w7 || pc[W] == wa6 ->
            assert(NO_REQUEST && x1 == TRUE && NONE(admitted) && NONE(reading))
        :: pc[W] == wa2 -> contested(); assert(NO_REQUEST)
        :: pc[W] == wa3 ->
            contested(); assert(NO_REQUEST && IMPLIES(x1 != TRUE && x1 != a[W], NONE(past_permit)))
        :: pc[W] == wa4 && x1 == TRUE -> assert(NO_REQUEST && NONE(admitted) && NONE(reading))
        :: pc[W] == wa4 && x1 != TRUE -> not_asking()
        :: pc[W] == wa5 -> not_asking(); assert(x1 != TRUE)
        fi
    }
    od
}
