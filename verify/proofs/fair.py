"""The fair engine (src/engines/fair.c), with any number of readers and writers.

Readers are counted by their next step in Liu's Figure 1: `new2` and `new3` are at steps 2 and 3
with g equal to the side, `old2` and `old3` with g different. Closing the gate exchanges the two.
`joining` are nested readers in pass_writer that have lowered Y and have yet to arrive. C is the
count in the lock word. SHARE is WRITER_SHARE, any number that the readers stay below.

Any reader may `turn_back` a writer that has yet to `enter`. A writer that finds Y to be 0 at step
10 runs step 6 itself, and is counted in `at6` for that. The look that ends step 11 is one action
with the clearing of REVOCABLE, since only the writer can undo what that look saw.

One waiting reader is singled out for fair_reader.py, and takes the actions named `my_`. It is
counted in `my_new` or `my_old` as well as in `new2` or `old2`, and is like any other once it holds.
mutex.py says how writers are counted, and order.py how they come by the mutex.
"""

from dataclasses import replace

from proofs import order
from proofs.diagram import Action, Broken, Diagram, Proof, Specification
from proofs.mutex import ONE_AT_MOST, ONE_OWNER, RIVALS, counts, release, step, take

READERS = "new2 new3 old2 old3 at5 at6 joining my_new my_old"
WRITERS = counts("7 8 9 10 11 12 release".split())
ROOM = "C + joining + 1 < SHARE"
CLOSE = ("CLOSED = True; new2, old2, new3, old3 = old2, new2, old3, new3; "
         "my_new, my_old = my_old, my_new")
REOPEN = "CLOSED = False; REVOCABLE = False"

READER = {
    "r1": Action(ROOM, "C += 1; new2 += 1"),
    "r2_new": Action("new2 > my_new and not CLOSED", "new2 -= 1; new3 += 1"),
    "r2_old": Action("old2 > my_old", "old2 -= 1; old3 += 1"),
    "r4_new": Action("new3 > 0", "C -= 1; new3 -= 1"),
    "r4_old": Action("old3 > 0", "C -= 1; old3 -= 1; at5 += 1"),
    "abort_new": Action("new2 > my_new", "C -= 1; new2 -= 1"),
    "abort_old": Action("old2 > my_old", "C -= 1; old2 -= 1; at5 += 1"),
    "r5": Action("at5 > 0", "Y += 1; at5 -= 1; at6 += 1 if Y == 0 else 0"),
    "r6": Action("at6 > 0", "DRAINING = False; at6 -= 1"),
    "join": Action(f"Y != 0 and {ROOM}", "Y -= 1; joining += 1"),
    "join_old": Action("joining > 0 and DRAINING", "C += 1; joining -= 1; old3 += 1"),
    # It holds the lock and also has a step 5 to take, so it is counted in both places.
    "join_new": Action("joining > 0 and not DRAINING",
                       "C += 1; joining -= 1; new3 += 1; at5 += 1"),
    "turn_back": Action("REVOCABLE", REOPEN),
}

MY_READER = {
    "my_r1": Action(f"my_new == my_old == 0 and {ROOM}", f"{READER['r1'].effect}; my_new = 1"),
    "my_r2_new": Action("my_new > 0 and not CLOSED", f"{READER['r2_new'].effect}; my_new = 0"),
    "my_r2_old": Action("my_old > 0", f"{READER['r2_old'].effect}; my_old = 0"),
    "my_abort_new": Action("my_new > 0", f"{READER['abort_new'].effect}; my_new = 0"),
    "my_abort_old": Action("my_old > 0", f"{READER['abort_old'].effect}; my_old = 0"),
}

UNHELD = "not DRAINING and C == 0"

WRITER = {
    "at_once": take("12", f"{order.MAY_BARGE} and {UNHELD}", f"{order.BARGES}; {CLOSE}"),
    "unheld": step("7", "12", UNHELD, CLOSE),
    "w7": step("7", "8", "not DRAINING"),
    "abort7": step("7", "release"),
    "w8": step("8", "9", effect="Y = -SHARE"),
    "w9": step("9", "10", effect=f"{CLOSE}; REVOCABLE = True; DRAINING = True; r = C"),
    "w10": step("10", "11", effect="Y += SHARE - r; at6 += 1 if Y == 0 else 0"),
    "enter": step("11", "12", "REVOCABLE and not DRAINING", "REVOCABLE = False"),
    "step_back": step("11", "7", "not REVOCABLE"),
    "abort11": step("11", "release", effect=REOPEN),
    "release": release("release", order.RELEASES),
    "unlock": release("12", f"CLOSED = False\n{order.RELEASES}"),
}

OPEN, BOTH_SIDES = "not CLOSED and not DRAINING", "not CLOSED and DRAINING"

SPECIFICATION = Specification(
    booleans=f"MUTEX CLOSED REVOCABLE DRAINING {order.BOOLEANS}",
    integers=f"C Y r SHARE {order.INTEGERS}",
    counts=" ".join([READERS, *WRITERS, order.COUNTS]), places=order.PLACES,
    initially=f"not MUTEX and {OPEN} and not REVOCABLE and C == Y == 0 < SHARE"
              f" and {order.INITIALLY}",
    actions=READER | MY_READER | WRITER | order.ACTIONS,
    fair={"old-side readers move and leave": "r2_old my_r2_old r4_old r5 r6 join_old join_new",
          "the reader singled out moves": "my_r2_new my_r2_old",
          "the mutex's owner moves and unlocks": "w7 w8 w9 w10 enter step_back unlock",
          "a writer that gives up releases": "release",
          **order.FAIR},
    definitions={
        "writers": " + ".join(WRITERS),
        "in_trying": "at_7 + at_8 + at_9 + at_10 + at_11",
        "owed": "old2 + old3 + at5 + joining",
        "drained": "Y == owed == at6 == 0",
        "draining": "Y == -owed and ((owed > 0 and at6 == 0) or (owed == 0 and at6 == 1))",
    },
)

UNCOUNTED = ["Y == r - SHARE - owed", "r < SHARE and at6 == 0"]

DIAGRAM = Diagram(
    everywhere=[ONE_OWNER, "C == new2 + new3 + old2 + old3", "C + joining < SHARE",
                "implies(CLOSED, new3 == 0)", "REVOCABLE == (CLOSED and at_12 == 0)",
                "my_new <= new2 and my_old <= old2"],
    rank="5 * joining + 4 * old2 + 3 * old3 + 2 * at5 + at6",
    nodes={
        "no writer": ["not MUTEX", OPEN, "drained"],
        "step 7": ["at_7 == 1", OPEN, "drained"],
        "step 8": ["at_8 == 1", OPEN, "drained"],
        "step 9": ["at_9 == 1", OPEN, "Y == -SHARE - owed", "old2 == old3 == at6 == 0"],
        "step 10": ["at_10 == 1", "CLOSED and DRAINING", *UNCOUNTED],
        "step 10, turned back": ["at_10 == 1", BOTH_SIDES, *UNCOUNTED],
        "step 11, readers remain": ["at_11 == 1", "CLOSED and DRAINING", "draining"],
        "step 11": ["at_11 == 1", "CLOSED and not DRAINING", "drained"],
        "turned back, readers remain": ["at_11 == 1", BOTH_SIDES, "draining"],
        "turned back": ["at_11 == 1", OPEN, "drained"],
        "writing": ["at_12 == 1", "CLOSED and not DRAINING", "drained"],
        "no writer, readers remain": ["not MUTEX", BOTH_SIDES, "draining"],
        "step 7, readers remain": ["at_7 == 1", BOTH_SIDES, "draining"],
        "giving up": ["at_release == 1", OPEN, "drained"],
        "giving up, readers remain": ["at_release == 1", BOTH_SIDES, "draining"],
    },
    edges={
        ("no writer", "step 7"): order.TAKES,
        ("no writer", "writing"): "at_once",
        ("step 7", "step 8"): "w7",
        ("step 7", "writing"): "unheld",
        ("step 7", "giving up"): "abort7",
        ("step 8", "step 9"): "w8",
        ("step 9", "step 10"): "w9",
        ("step 10", "step 11, readers remain"): "w10",
        ("step 10", "step 10, turned back"): "turn_back",
        ("step 10, turned back", "turned back, readers remain"): "w10",
        ("step 11, readers remain", "turned back, readers remain"): "turn_back",
        ("step 11, readers remain", "step 11"): "r6",
        ("step 11, readers remain", "giving up, readers remain"): "abort11",
        ("step 11", "writing"): "enter",
        ("step 11", "turned back"): "turn_back",
        ("step 11", "giving up"): "abort11",
        ("turned back, readers remain", "turned back"): "r6",
        ("turned back, readers remain", "step 7, readers remain"): "step_back",
        ("turned back, readers remain", "giving up, readers remain"): "abort11",
        ("turned back", "step 7"): "step_back",
        ("turned back", "giving up"): "abort11",
        ("writing", "no writer"): "unlock",
        ("no writer, readers remain", "no writer"): "r6",
        ("no writer, readers remain", "step 7, readers remain"): order.TAKES,
        ("step 7, readers remain", "giving up, readers remain"): "abort7",
        ("step 7, readers remain", "step 7"): "r6",
        ("giving up", "no writer"): "release",
        ("giving up, readers remain", "giving up"): "r6",
        ("giving up, readers remain", "no writer, readers remain"): "release",
    },
)

NO_STARVATION = "only nested readers and turning back starve the mutex's owner"
TURNS_END = "only nested readers and turning back keep the mutex taken"
GATE_OPENS = "only nested readers keep the gate closed"

PROOF = Proof(
    "fair", "the engine alone, any number of readers and writers", SPECIFICATION, DIAGRAM,
    atoms={"writing": "at_12 > 0", "reading": "new3 + old3 > 0", "reporting": "at5 + at6 > 0",
           "passed_over": "old2 > 0", "closed": "CLOSED", "trying": "in_trying > 0",
           "refused": "new3 + old3 > 0 and CLOSED and Y == 0", "taken": "MUTEX", **RIVALS},
    properties={
        **ONE_AT_MOST,
        "no reader beside a writer": "[]!(writing && reading)",
        "no reader's unlock outlasts a writer's entry": "[]!(writing && reporting)",
        "no writer passes a reader that came first": "[]!(writing && passed_over)",
        "a nested reader is never refused": "[]!refused",
        NO_STARVATION: "[]<>(!trying || action == join || action == turn_back)",
        TURNS_END: "[]<>(!taken || action == join || action == turn_back)",
        GATE_OPENS: "[]<>(!closed || action == join)",
    },
)

BROKEN = [
    Broken("the writer skips step 7", PROOF.with_action("w7", " and not DRAINING", "")),
    Broken("the one-operation writer ignores DRAINING",
           PROOF.with_action("at_once", " and not DRAINING", "")),
    Broken("an abort clears DRAINING",
           PROOF.with_action("abort11", REOPEN, f"{REOPEN}; DRAINING = False")),
    Broken("a writer that was turned back enters",
           PROOF.with_action("enter", " and REVOCABLE", "")),
    Broken("a reader turns back a writer that is inside",
           PROOF.with_action("turn_back", "REVOCABLE", "CLOSED")),
    Broken("a nested reader joins when nobody is awaited",
           PROOF.with_action("join", "Y != 0 and ", "")),
    Broken("the rank leaves out the holders",
           PROOF.with_diagram(replace(DIAGRAM, rank="2 * at5 + at6")), NO_STARVATION),
    Broken("a newcomer ignores the mutex", PROOF.with_action("barge", "not MUTEX and ", "")),
    Broken("the head of the line ignores the mutex",
           PROOF.with_action("head_takes", "not MUTEX and ", "")),
    Broken("the one-operation writer ignores the mutex",
           PROOF.with_action("at_once", "not MUTEX and ", "")),
    Broken("the mutex's owner enters past readers", PROOF.with_action("unheld", " and C == 0", "")),
    Broken("a writer that is turned back loses the mutex",
           PROOF.with_action("turn_back", REOPEN, f"{REOPEN}; MUTEX = False")),
    Broken("a writer that gives up keeps the mutex",
           PROOF.with_action("release", "MUTEX = False; ", "")),
    Broken("a writer that gives up need not release",
           PROOF.without_fairness("a writer that gives up releases"), TURNS_END),
    Broken("nobody can arrive", PROOF.with_action("r1", ROOM, "False"),
           symptom="r1 can never be taken"),
]
