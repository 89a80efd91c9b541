"""The fair engine as shipped (src/engines/fair.c), with one writer and any number of readers.

Readers are counted by their next step in Liu's Figure 1: `new2` and `new3` are at steps 2 and 3
with g equal to the side, `old2` and `old3` with g different. Closing the gate exchanges the two.
`joining` are nested readers in pass_writer that have lowered Y and have yet to arrive. C is the
count in the lock word. SHARE is WRITER_SHARE, any number that the readers stay below.

Any reader may `turn_back` a writer that has yet to `enter`. A writer that finds Y to be 0 at step
10 runs step 6 itself, and is counted in `at6` for that. The look that ends step 11 is one action
with the clearing of REVOCABLE, since only the writer can undo what that look saw.
"""

from dataclasses import replace

from proofs.diagram import Action, Broken, Diagram, Proof, Specification

COUNTS = "new2 new3 old2 old3 at5 at6 joining"
ROOM = "C + joining + 1 < SHARE"
CLOSE = "CLOSED = True; new2, old2, new3, old3 = old2, new2, old3, new3"
REOPEN = "CLOSED = False; REVOCABLE = False"

READER = {
    "r1": Action(ROOM, "C += 1; new2 += 1"),
    "r2_new": Action("new2 > 0 and not CLOSED", "new2 -= 1; new3 += 1"),
    "r2_old": Action("old2 > 0", "old2 -= 1; old3 += 1"),
    "r4_new": Action("new3 > 0", "C -= 1; new3 -= 1"),
    "r4_old": Action("old3 > 0", "C -= 1; old3 -= 1; at5 += 1"),
    "abort_new": Action("new2 > 0", "C -= 1; new2 -= 1"),
    "abort_old": Action("old2 > 0", "C -= 1; old2 -= 1; at5 += 1"),
    "r5": Action("at5 > 0", "Y += 1; at5 -= 1; at6 += 1 if Y == 0 else 0"),
    "r6": Action("at6 > 0", "DRAINING = False; at6 -= 1"),
    "join": Action(f"Y != 0 and {ROOM}", "Y -= 1; joining += 1"),
    "join_old": Action("joining > 0 and DRAINING", "C += 1; joining -= 1; old3 += 1"),
    # It holds the lock and also has a step 5 to take, so it is counted in both places.
    "join_new": Action("joining > 0 and not DRAINING",
                       "C += 1; joining -= 1; new3 += 1; at5 += 1"),
    "turn_back": Action("REVOCABLE", REOPEN),
}

WRITER = {
    "at_once": Action("pc == idle and not DRAINING and C == 0", f"{CLOSE}; pc = 12"),
    "call": Action("pc == idle", "pc = 7"),
    "w7": Action("pc == 7 and not DRAINING", "pc = 8"),
    "abort7": Action("pc == 7", "pc = idle"),
    "w8": Action("pc == 8", "Y = -SHARE; pc = 9"),
    "w9": Action("pc == 9", f"{CLOSE}; REVOCABLE = True; DRAINING = True; r = C; pc = 10"),
    "w10": Action("pc == 10", "Y += SHARE - r; at6 += 1 if Y == 0 else 0; pc = 11"),
    "enter": Action("pc == 11 and REVOCABLE and not DRAINING", "REVOCABLE = False; pc = 12"),
    "step_back": Action("pc == 11 and not REVOCABLE", "pc = 7"),
    "abort11": Action("pc == 11", f"{REOPEN}; pc = idle"),
    "unlock": Action("pc == 12", "CLOSED = False; pc = idle"),
}

OPEN, BOTH_SIDES = "not CLOSED and not DRAINING", "not CLOSED and DRAINING"

SPECIFICATION = Specification(
    booleans="CLOSED REVOCABLE DRAINING", integers="pc C Y r SHARE", counts=COUNTS, places="idle",
    initially=f"pc == idle and {OPEN} and not REVOCABLE and C == Y == 0 < SHARE",
    actions=READER | WRITER,
    fair={"readers move": "r2_old r4_old r5 r6 join_old join_new",
          "the writer moves": "w7 w8 w9 w10 enter step_back unlock"},
    definitions={
        "owed": "old2 + old3 + at5 + joining",
        "drained": "Y == owed == at6 == 0",
        "draining": "Y == -owed and ((owed > 0 and at6 == 0) or (owed == 0 and at6 == 1))",
    },
)

UNCOUNTED = ["Y == r - SHARE - owed", "r < SHARE and at6 == 0"]

DIAGRAM = Diagram(
    everywhere=["C == new2 + new3 + old2 + old3", "C + joining < SHARE",
                "implies(CLOSED, new3 == 0)", "REVOCABLE == (CLOSED and pc != 12)"],
    rank="5 * joining + 4 * old2 + 3 * old3 + 2 * at5 + at6",
    nodes={
        "no writer": ["pc == idle", OPEN, "drained"],
        "step 7": ["pc == 7", OPEN, "drained"],
        "step 8": ["pc == 8", OPEN, "drained"],
        "step 9": ["pc == 9", OPEN, "Y == -SHARE - owed", "old2 == old3 == at6 == 0"],
        "step 10": ["pc == 10", "CLOSED and DRAINING", *UNCOUNTED],
        "step 10, turned back": ["pc == 10", BOTH_SIDES, *UNCOUNTED],
        "step 11, readers remain": ["pc == 11", "CLOSED and DRAINING", "draining"],
        "step 11": ["pc == 11", "CLOSED and not DRAINING", "drained"],
        "turned back, readers remain": ["pc == 11", BOTH_SIDES, "draining"],
        "turned back": ["pc == 11", OPEN, "drained"],
        "writing": ["pc == 12", "CLOSED and not DRAINING", "drained"],
        "no writer, readers remain": ["pc == idle", BOTH_SIDES, "draining"],
        "step 7, readers remain": ["pc == 7", BOTH_SIDES, "draining"],
    },
    edges={
        ("no writer", "step 7"): "call",
        ("no writer", "writing"): "at_once",
        ("step 7", "step 8"): "w7",
        ("step 7", "no writer"): "abort7",
        ("step 8", "step 9"): "w8",
        ("step 9", "step 10"): "w9",
        ("step 10", "step 11, readers remain"): "w10",
        ("step 10", "step 10, turned back"): "turn_back",
        ("step 10, turned back", "turned back, readers remain"): "w10",
        ("step 11, readers remain", "turned back, readers remain"): "turn_back",
        ("step 11, readers remain", "step 11"): "r6",
        ("step 11, readers remain", "no writer, readers remain"): "abort11",
        ("step 11", "writing"): "enter",
        ("step 11", "turned back"): "turn_back",
        ("step 11", "no writer"): "abort11",
        ("turned back, readers remain", "turned back"): "r6",
        ("turned back, readers remain", "step 7, readers remain"): "step_back",
        ("turned back, readers remain", "no writer, readers remain"): "abort11",
        ("turned back", "step 7"): "step_back",
        ("turned back", "no writer"): "abort11",
        ("writing", "no writer"): "unlock",
        ("no writer, readers remain", "no writer"): "r6",
        ("no writer, readers remain", "step 7, readers remain"): "call",
        ("step 7, readers remain", "no writer, readers remain"): "abort7",
        ("step 7, readers remain", "step 7"): "r6",
    },
)

NO_STARVATION = "only nested readers and turning back starve the writer"

PROOF = Proof(
    "fair", SPECIFICATION, DIAGRAM,
    atoms={"writing": "pc == 12", "reading": "new3 + old3 > 0", "reporting": "at5 + at6 > 0",
           "passed_over": "old2 > 0", "closed": "CLOSED", "trying": "7 <= pc <= 11",
           "refused": "new3 + old3 > 0 and CLOSED and Y == 0"},
    properties={
        "no reader beside the writer": "[]!(writing && reading)",
        "no reader's unlock outlasts the writer's entry": "[]!(writing && reporting)",
        "no writer passes a reader that came first": "[]!(writing && passed_over)",
        "a nested reader is never refused": "[]!refused",
        NO_STARVATION: "[]<>(!trying || action == join || action == turn_back)",
        "only nested readers keep the gate closed": "[]<>(!closed || action == join)",
    },
)

BROKEN = [
    Broken("the writer skips step 7", PROOF.with_action("w7", " and not DRAINING", "")),
    Broken("the one-operation writer ignores DRAINING",
           PROOF.with_action("at_once", " and not DRAINING", "")),
    Broken("an abort clears DRAINING",
           PROOF.with_action("abort11", "pc = idle", "DRAINING = False; pc = idle")),
    Broken("a writer that was turned back enters",
           PROOF.with_action("enter", " and REVOCABLE", "")),
    Broken("a reader turns back a writer that is inside",
           PROOF.with_action("turn_back", "REVOCABLE", "CLOSED")),
    Broken("a nested reader joins when nobody is awaited",
           PROOF.with_action("join", "Y != 0 and ", "")),
    Broken("the rank leaves out the holders",
           PROOF.with_diagram(replace(DIAGRAM, rank="2 * at5 + at6")), NO_STARVATION),
]
