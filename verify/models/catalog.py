"""The searches to run, with their bounds, and the faults that they must catch."""

from dataclasses import dataclass

from spin import SMALL, Search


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
    return Search(f"{name}.pml", bounds.split(), cycles=liveness, weak_fairness=liveness, size=size)


QUICK = [
    model("liu", "READERS=4"),
    model("liu", "READERS=3 LIVENESS"),
    model("zheng", "READERS=2", 22),
    model("zheng", "READERS=1 LIVENESS"),
    model("zheng", "READERS=2 MISSES PERMITS=4", 22),
    model("counter", "DIGITS=3 BASE=2 STEP=1"),
    model("counter", "DIGITS=2 BASE=3 STEP=8", 22),
]

FULL = [
    model("liu", "READERS=5", 22),
    model("liu", "READERS=4 LIVENESS", 22),
    model("zheng", "READERS=2 LIVENESS", 22),
    model("zheng", "READERS=2 MISSES PERMITS=2", 22),
    model("counter", "DIGITS=2 BASE=4 STEP=1", 22),
    model("counter", "DIGITS=3 BASE=2 STEP=7", 22),
]

ASSERTION = "assertion violated"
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
]
