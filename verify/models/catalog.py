"""The searches to run, with their bounds, and the faults that they must catch."""

from dataclasses import dataclass

from spin import SMALL, Search

OWN_FAIRNESS = ("lock", "queue-alone", "turnstile-alone")  # see threads.pml


@dataclass(frozen=True)
class Fault:
    """With `wrong` in place of `right`, the search must report something containing `symptom`.

    The text is replaced in `file`, or else in the model's main file.
    """

    name: str
    search: Search
    right: str
    wrong: str
    symptom: str
    file: str = ""


def model(name: str, bounds: str, size: int = SMALL) -> Search:
    liveness = "LIVENESS" in bounds
    fairness = liveness and name not in OWN_FAIRNESS
    return Search(f"{name}.pml", bounds.split(), cycles=liveness, weak_fairness=fairness, size=size)


QUICK = [
    model("liu", "READERS=4"),
    model("liu", "READERS=3 LIVENESS"),
    model("zheng", "READERS=2", 22),
    model("zheng", "READERS=1 LIVENESS"),
    model("counter", "DIGITS=3 BASE=2 STEP=1"),
    model("park", "WAITERS=2 STRANGERS=1"),
    model("queue-alone", "WRITERS=2"),
    model("queue-alone", "WRITERS=2 LIVENESS"),
    model("queue-alone", "WRITERS=2 LIVENESS FREEZE PARKERS=1"),
    model("queue-alone", "WRITERS=3 COARSE BARGER"),
    model("turnstile-alone", "WRITERS=2 PLACES=3"),
    model("turnstile-alone", "WRITERS=3 PLACES=1 LIVENESS"),
    model("lock", "FAIR READERS=1 WRITERS=2"),
    model("lock", "FAIR READERS=2 WRITERS=1"),
    model("lock", "FAIR READERS=1 WRITERS=1 NESTED UNNOTED"),
    model("lock", "FAIR READERS=1 WRITERS=2 LIVENESS"),
    model("lock", "FAIR READERS=0 WRITERS=3 STRICT LIVENESS"),
    model("lock", "FAIR READERS=1 WRITERS=1 LIVENESS FREEZE"),
    model("lock", "READERS=1 WRITERS=2"),
    model("lock", "READERS=1 WRITERS=1 LIVENESS"),
]

FULL = [
    model("liu", "READERS=5", 22),
    model("liu", "READERS=4 LIVENESS", 22),
    model("zheng", "READERS=2 LIVENESS", 22),
    model("zheng", "READERS=2 MISSES PERMITS=2", 22),
    model("zheng", "READERS=2 MISSES PERMITS=4", 22),
    model("counter", "DIGITS=2 BASE=4 STEP=1", 22),
    model("counter", "DIGITS=3 BASE=2 STEP=7", 22),
    model("counter", "DIGITS=2 BASE=3 STEP=8", 22),
    model("counter", "DIGITS=2 BASE=3 STEP=8 TAKE_OVER", 22),
    model("queue-alone", "WRITERS=2 PARKERS=1"),
    model("queue-alone", "WRITERS=2 LIVENESS PARKERS=1"),
    model("queue-alone", "WRITERS=2 LIVENESS PARKERS=2"),
    model("queue-alone", "WRITERS=2 LIVENESS FREEZE"),
    model("queue-alone", "WRITERS=2 LIVENESS FREEZE PARKERS=2"),
    model("queue-alone", "WRITERS=3 COARSE", 24),
    model("queue-alone", "WRITERS=3 COARSE BARGER PARKERS=1"),
    model("queue-alone", "WRITERS=3 COARSE BARGER LIVENESS FREEZE", 22),
    model("queue-alone", "WRITERS=3 COARSE BARGER LIVENESS FREEZE PARKERS=1", 22),
    model("turnstile-alone", "WRITERS=3 PLACES=2", 22),
    model("turnstile-alone", "WRITERS=4 PLACES=1", 22),
    model("lock", "FAIR READERS=1 WRITERS=2 STRICT"),
    model("lock", "FAIR READERS=1 WRITERS=2 STRICT PLACES=1", 23),
    model("lock", "FAIR READERS=2 WRITERS=1 UNNOTED", 22),
    model("lock", "FAIR READERS=2 WRITERS=1 NESTED", 23),
    model("lock", "FAIR READERS=2 WRITERS=1 LIVENESS", 22),
    model("lock", "FAIR READERS=1 WRITERS=2 STRICT LIVENESS", 23),
    model("lock", "FAIR READERS=2 WRITERS=1 LIVENESS FREEZE", 22),
    model("lock", "FAIR READERS=1 WRITERS=2 LIVENESS FREEZE"),
    model("lock", "READERS=2 WRITERS=1", 22),
    model("lock", "READERS=1 WRITERS=2 STRICT", 23),
    model("lock", "READERS=1 WRITERS=2 LIVENESS", 23),
    model("lock", "READERS=2 WRITERS=1 LIVENESS", 23),
]

ASSERTION = "assertion violated"
LOST_WAKE_UP = "asleep"
DEADLOCK = "invalid end state"
STARVATION = "acceptance cycle"

FAULTS = [
    Fault("the writer skips line 7", model("liu", "READERS=2"),
          "(Flag -> 7 : 8)", "8", ASSERTION),
    Fault("the last reader skips line 6", model("liu", "READERS=2 LIVENESS"),
          "(Y == 0 -> 6 : 1)", "1", STARVATION),
    Fault("a reader skips r4", model("zheng", "READERS=1"),
          "IS_PID(a[me]) &&", "false &&", ASSERTION),
    Fault("f6 delivers a stale permit", model("zheng", "READERS=1"),
          "(Permit(b[me]) == b[me] -> TRUE", "(true -> TRUE", ASSERTION),
    Fault("an aborting reader skips Promote", model("zheng", "READERS=1 LIVENESS"),
          "C--; pc[me] = f1", "C--; pc[me] = (pc[me] == r7 -> f1 : ncs)", STARVATION),
    Fault("the permits share one cache line", model("zheng", "READERS=2 MISSES PERMITS=4", 22),
          "cached && (b) % PERMITS != wb % PERMITS", "0", "misses"),
    Fault("the parity bits are ignored", model("counter", "DIGITS=2 BASE=3 STEP=1"),
          "(q1 != p2 -> 0 : v)", "v", "span"),
    Fault("both copies are written in one direction", model("counter", "DIGITS=2 BASE=3 STEP=1"),
          "d[RIGHTWARDS] = DIGIT(e, RIGHTWARDS)", "d[DIGITS - at] = DIGIT(e, (DIGITS - at))",
          "span"),
    Fault("arming comes before reading the count", model("park", "WAITERS=2 STRANGERS=1"),
          "expected = wakes; saw_this_count = 0; armed = 1;",
          "saw_this_count = 0; armed = 1; expected = wakes;", DEADLOCK),
    Fault("disarming comes before the wake", model("park", "WAITERS=1 STRANGERS=1"),
          "OR_FREEZE(wakes++)", "armed = 0; OR_FREEZE(wakes++)", DEADLOCK),
    Fault("armings are not counted", model("park", "WAITERS=1 STRANGERS=1"),
          "saw_this_count = 0;", "", DEADLOCK),
    Fault("a waiter trusts its look at the mutex", model("queue-alone", "WRITERS=2"),
          "ok = !MUTEX; MUTEX = 1", "MUTEX = 1", "has_mutex", "queue.pml"),
    Fault("a reservation is not withdrawn", model("queue-alone", "WRITERS=2"),
          "asked -> reservation_withdraw()", "asked", "maker", "queue.pml"),
    Fault("the woken writer forgets the others", model("queue-alone", "WRITERS=3 COARSE BARGER"),
          "was_woken -> STEP(WRITERS_QUEUED = 1)", "was_woken", LOST_WAKE_UP, "queue.pml"),
    Fault("giving up swallows the wake", model("queue-alone", "WRITERS=3 COARSE BARGER"),
          "queue_wake(true); ", "", LOST_WAKE_UP, "queue.pml"),
    Fault("parked writers are not woken", model("queue-alone", "WRITERS=2 PARKERS=1"),
          "; park_wake(MUTEX_CHANNEL)", "", LOST_WAKE_UP),
    Fault("a lease never lapses", model("queue-alone", "WRITERS=2 LIVENESS FREEZE"),
          " && !(maker & FROZEN))", ")", STARVATION, "reservation.pml"),
    Fault("there is no patrol", model("queue-alone", "WRITERS=3 COARSE BARGER LIVENESS FREEZE"),
          "LINGERS && !FROZEN", "LINGERS", STARVATION, "queue.pml"),
    Fault("a loss before the sleep does not count", model("queue-alone", "WRITERS=2 LIVENESS"),
          "else -> overtaken = 1; passed = 0; FORGET_PASSAGES;", "else ->", STARVATION,
          "queue.pml"),
    Fault("a turn at the mutex is not counted", model("queue-alone", "WRITERS=2 LIVENESS"),
          "; COUNT_PASSAGE", "", STARVATION),
    Fault("the tail has no count of uses", model("turnstile-alone", "WRITERS=2 PLACES=1"),
          " && (saw_this_tail & ME)", "", ASSERTION, "turnstile.pml"),
    Fault("giving up looks like passing", model("turnstile-alone", "WRITERS=3 PLACES=1"),
          "(ahead -> ahead : PASSED)", "PASSED", ASSERTION, "turnstile.pml"),
    Fault("a waiter never steps past", model("turnstile-alone", "WRITERS=2 PLACES=1 LIVENESS"),
          "ok -> step_past()", "ok -> PAUSE", STARVATION, "turnstile.pml"),
    Fault("releasing the mutex wakes nobody", model("lock", "FAIR READERS=0 WRITERS=2 STRICT"),
          "; park_wake(MUTEX_CHANNEL)", "", LOST_WAKE_UP, "mutex.pml"),
    Fault("newcomers pass the turnstile", model("lock", "FAIR READERS=0 WRITERS=2 STRICT LIVENESS"),
          "!MUTEX_IS_PROMISED", "1", STARVATION, "mutex.pml"),
    Fault("a writer that was turned back enters", model("lock", "FAIR READERS=1 WRITERS=1"),
          "ok = REVOCABLE; seen", "ok = 1; seen", ASSERTION, "fair.pml"),
    Fault("a reader turns back a writer that is inside", model("lock", "FAIR READERS=1 WRITERS=1"),
          "REVOCABLE && !GATE_ADMITS", "!GATE_ADMITS", ASSERTION, "fair.pml"),
    Fault("a reader leaves the abort to the writer",
          model("lock", "FAIR READERS=1 WRITERS=1 LIVENESS FREEZE"),
          "seen = 0; turn_writer_back()", "seen = 0", STARVATION, "fair.pml"),
    Fault("every reader passes the writer", model("lock", "FAIR READERS=2 WRITERS=1 LIVENESS"),
          "engine_try_read(!LINGERS)", "engine_try_read(true)", STARVATION),
    Fault("Y has no writer's share", model("lock", "FAIR READERS=1 WRITERS=1 NESTED"),
          "WRITER_SHARE 64", "WRITER_SHARE 0", ASSERTION, "fair.pml"),
    Fault("newcomers are not counted", model("lock", "FAIR READERS=2 WRITERS=1 UNNOTED"),
          "STEP(seen = BOTH_SIDES_HOLD && SIDE == side)", "skip", ASSERTION, "fair.pml"),
    Fault("the writer does not wait for leavers", model("lock", "READERS=1 WRITERS=1"),
          "ok = leavers == 0", "ok = 1", "freed", "reader-priority.pml"),
    Fault("an unseen exit wakes nobody", model("lock", "READERS=1 WRITERS=1"),
          "MUTEX && readers == 0 && PROMOTABLE", "0", LOST_WAKE_UP, "reader-priority.pml"),
    Fault("f6 ignores the attempt number", model("lock", "READERS=2 WRITERS=1"),
          "permit_wanted && (saw_this_attempt & ME)", "permit_wanted", ASSERTION,
          "reader-priority.pml"),
    Fault("an aborting writer always turns back", model("lock", "READERS=1 WRITERS=1 LIVENESS"),
          "SIDE = SIDE ^ !seen;", "SIDE = !SIDE;", STARVATION, "reader-priority.pml"),
]
