"""The searches to run, with their bounds, and the faults that they must catch."""

from dataclasses import dataclass

from spin import SMALL, Search

OWN_FAIRNESS = ("lock", "queue", "turnstile-alone")  # see threads.pml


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
    model("wake-one", "SLEEPERS=2 QUEUES=2"),
    model("queue", "WRITERS=3", 22),
    model("queue", "WRITERS=2 LIVENESS"),
    model("queue", "WRITERS=2 LIVENESS FREEZE"),
    model("turnstile-alone", "WRITERS=2 PLACES=4"),
    model("turnstile-alone", "WRITERS=3 PLACES=3 TRIES=1 LIVENESS"),
    model("lock", "FAIR READERS=1 WRITERS=2"),
    model("lock", "FAIR READERS=2 WRITERS=1"),
    model("lock", "FAIR READERS=1 WRITERS=1 NESTED UNLISTED"),
    model("lock", "FAIR READERS=1 WRITERS=2 LIVENESS"),
    model("lock", "FAIR READERS=0 WRITERS=3 STRICT LIVENESS"),
    model("lock", "FAIR READERS=1 WRITERS=1 LIVENESS FREEZE"),
    model("lock", "READERS=1 WRITERS=2 SLOTS"),
    model("lock", "READERS=1 WRITERS=1 SLOTS LIVENESS"),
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
    model("wake-one", "SLEEPERS=3 QUEUES=1", 23),
    model("queue", "WRITERS=3 LIVENESS FREEZE", 22),
    model("turnstile-alone", "WRITERS=3 PLACES=4", 22),
    model("turnstile-alone", "WRITERS=4 PLACES=4 TRIES=1", 22),
    model("lock", "FAIR READERS=1 WRITERS=2 STRICT"),
    model("lock", "FAIR READERS=1 WRITERS=2 STRICT PLACES=2", 23),
    model("lock", "FAIR READERS=2 WRITERS=1 UNLISTED", 22),
    model("lock", "FAIR READERS=2 WRITERS=1 NESTED", 23),
    model("lock", "FAIR READERS=2 WRITERS=1 LIVENESS", 22),
    model("lock", "FAIR READERS=1 WRITERS=2 STRICT LIVENESS", 23),
    model("lock", "FAIR READERS=2 WRITERS=1 LIVENESS FREEZE", 22),
    model("lock", "FAIR READERS=1 WRITERS=2 LIVENESS FREEZE"),
    model("lock", "READERS=2 WRITERS=1 SLOTS", 23),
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
    Fault("a wake counts whoever has the queue", model("wake-one", "SLEEPERS=2 QUEUES=1"),
          "found && channel_of[i] == OURS", "found", "one_has_come"),
    Fault("a queue is taken from its sleepers", model("wake-one", "SLEEPERS=2 QUEUES=1"),
          "may_take && !joined[i]", "may_take", ASSERTION),
    Fault("a wake of one leaves the futex word", model("wake-one", "SLEEPERS=2 QUEUES=1"),
          "    saw_this_word = 0;\n", "", "saw_this_word"),
    Fault("a wake of one forgets the shared bit", model("wake-one", "SLEEPERS=2 QUEUES=1"),
          "park_wake();", "", ASSERTION),
    Fault("a waiter trusts its look at the mutex", model("queue", "WRITERS=2"),
          "ok = !MUTEX; MUTEX = 1", "MUTEX = 1", "has_mutex"),
    Fault("a reservation sets no alarm", model("queue", "WRITERS=2"),
          "(alarm -> asleep & ME : 0)", "0", LOST_WAKE_UP),
    Fault("a release heeds only its first look", model("queue", "WRITERS=2"),
          "ok = WRITERS_ASLEEP;", "ok = seen;", LOST_WAKE_UP),
    Fault("the woken writer forgets the others", model("queue", "WRITERS=3"),
          "at_front & ME -> STEP(WRITERS_ASLEEP = 1)", "at_front & ME", LOST_WAKE_UP),
    Fault("giving up swallows the wake", model("queue", "WRITERS=3"),
          "look()\n    :: else\n    fi;\n    if\n    :: ok -> set",
          "skip :: else fi; if :: ok -> set", LOST_WAKE_UP),
    Fault("a front without sleepers takes the wake", model("queue", "WRITERS=3 LIVENESS FREEZE"),
          "!seen -> park_wake_one(QUEUE)", "!seen && !joined[FRONT] -> park_wake_one(QUEUE)",
          STARVATION),
    Fault("a writer is frozen right after its wake",
          model("queue", "WRITERS=3 LIVENESS FREEZE", 22),
          "asleep | owes_wake", "asleep", STARVATION),
    Fault("a reservation never lapses", model("queue", "WRITERS=2 LIVENESS FREEZE"),
          "alarm && !is_old ->", "alarm ->", STARVATION),
    Fault("a release never reserves", model("queue", "WRITERS=2 LIVENESS"),
          "RESERVED = ok;", "RESERVED = 0;", STARVATION),
    Fault("a newcomer shortens the reservation", model("queue", "WRITERS=2 LIVENESS"),
          "!WRITERS_ASLEEP && !RESERVED", "!WRITERS_ASLEEP", STARVATION),
    Fault("a writer does not count its losses", model("queue", "WRITERS=2 LIVENESS"),
          "COUNT_LOSS; ", "", STARVATION),
    Fault("a try always ignores the reservation", model("queue", "WRITERS=2 LIVENESS"),
          " && !(RESERVED && LASTS)", "", STARVATION),
    Fault("the tail has no count of uses", model("turnstile-alone", "WRITERS=2 PLACES=2"),
          " && (saw_this_tail & ME)", "", ASSERTION, "turnstile.pml"),
    Fault("giving up looks like passing", model("turnstile-alone", "WRITERS=3 PLACES=3"),
          "(ahead -> ahead : PASSED)", "PASSED", ASSERTION, "turnstile.pml"),
    Fault("a waiter never steps past", model("turnstile-alone", "WRITERS=2 PLACES=2 LIVENESS"),
          "ok -> step_past()", "ok -> PAUSE", STARVATION, "turnstile.pml"),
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
    Fault("newcomers are not counted", model("lock", "FAIR READERS=2 WRITERS=1 UNLISTED"),
          "STEP(seen = BOTH_SIDES_HOLD && SIDE == side)", "skip", ASSERTION, "fair.pml"),
    Fault("the writer does not wait for leavers", model("lock", "READERS=1 WRITERS=1"),
          "ok = leavers == 0", "ok = 1", "freed", "reader-priority.pml"),
    Fault("an unseen exit wakes nobody", model("lock", "READERS=1 WRITERS=1"),
          "MUTEX && C_IS_0 && PROMOTABLE", "0", LOST_WAKE_UP, "reader-priority.pml"),
    Fault("f6 ignores the attempt number", model("lock", "READERS=2 WRITERS=1"),
          "permit_wanted && (saw_this_attempt & ME)", "permit_wanted", ASSERTION,
          "reader-priority.pml"),
    Fault("an aborting writer always turns back", model("lock", "READERS=1 WRITERS=1 LIVENESS"),
          "SIDE = SIDE ^ !seen;", "SIDE = !SIDE;", STARVATION, "reader-priority.pml"),
    Fault("f4 overlooks the slots", model("lock", "READERS=1 WRITERS=1 SLOTS"),
          "PROMOTE_STEP(seen = C_IS_0)", "PROMOTE_STEP(seen = readers == 0)", "holding",
          "reader-priority.pml"),
    Fault("the last slot reader does not promote", model("lock", "READERS=1 WRITERS=1 SLOTS"),
          "seen = PROMOTABLE", "seen = 0", "alone", "slots.pml"),
    Fault("a slot is cleared before its reader is counted",
          model("lock", "READERS=1 WRITERS=1 SLOTS"), "STEP(readers++; seen = 0); clear_slot()",
          "clear_slot(); STEP(readers++; seen = 0)", "freed", "slots.pml"),
    Fault("a pin does not keep the slots closed", model("lock", "READERS=2 WRITERS=1 SLOTS", 23),
          "!MUTEX && !pins", "!MUTEX", ASSERTION, "slots.pml"),
    Fault("the writer leaves the settling to readers",
          model("lock", "READERS=1 WRITERS=1 SLOTS LIVENESS"),
          "seen -> debts_settle()", "seen", STARVATION, "reader-priority.pml"),
    Fault("the writer counts on a wake from a slot", model("lock", "READERS=1 WRITERS=1 SLOTS"),
          "; alarm = SLOTS_USED", "", LOST_WAKE_UP, "reader-priority.pml"),
]
