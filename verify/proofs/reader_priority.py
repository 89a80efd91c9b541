"""The reader-priority engine (src/engines/reader_priority.c), with any number of readers and
writers.

Readers are counted by their next step in Zheng's Figure 2. Those at r3 to r5 are also counted by
side, as `door_new` (d = D) and `door_old`, and those at r6 as `gate_new` and `gate_old`. `stale`
are the readers at r4 since whose look X has been written, so that their CAS may fail.

Of all the threads in Promote only the one that X names can succeed at f5. `named` is its next
step, or 0 if there is none; any thread may take over by f2 at any time. `promoted` is X = true,
`wanted` is Permit != true, and `f6_due` says that a thread is at f6 with this attempt's number.
That w2 clears it is the assumption that no two attempts, by whichever writers, have one number.

SLOTS_USED is one reader that holds. By `holder_joins` a holder adds another hold without steps r3
to r6: that is how it opens the slots, and how a reader in a slot becomes a counted one.

mutex.py says how writers are counted. Any may `take` the mutex when it is free, in whatever order.
"""

from proofs.diagram import Action, Broken, Diagram, Proof, Specification
from proofs.mutex import ONE_AT_MOST, ONE_OWNER, RIVALS, counts, release, step, take

READERS = "at_r3 at_r4 at_r5 stale door_new door_old gate_new gate_old holding LEAVERS"
WRITERS = counts("w2 w3 w5 w6 leavers w7 wa2 wa3 wa4 wa5 wa6 release".split())
X_CHANGES = "stale = at_r4; writer_stale = True"
FLIP_D = "door_new, door_old, gate_new, gate_old = door_old, door_new, gate_old, gate_new"
REOPEN = "CLOSED = False; PROMOTABLE = False"


def on_side(side: str, admitted: str) -> dict[str, Action]:
    door, gate = f"door_{side}", f"gate_{side}"
    return {
        f"r5_{side}": Action(f"at_r5 > 0 and {door} > 0",
                             f"at_r5 -= 1; {door} -= 1\nif promoted: {gate} += 1\n"
                             "else: holding += 1"),
        f"r6_{side}": Action(f"{gate} > 0 and {admitted}", f"{gate} -= 1; holding += 1"),
        f"abort_unseen_{side}": Action(f"{gate} > 0", f"C -= 1; {gate} -= 1"),
        # An aborting reader that finds PROMOTABLE looks at X as r5 does, and may then leave as a
        # holder would.
        f"abort_{side}": Action(f"{gate} > 0 and PROMOTABLE",
                                f"{gate} -= 1; {door} += 1; at_r5 += 1"),
    }


READER = {
    "r1": Action("True", "C += 1\nif PROMOTABLE: door_new += 1; at_r3 += 1\nelse: gate_new += 1"),
    "r3": Action("at_r3 > 0", "at_r3 -= 1; at_r4 += 1"),
    "r4": Action("at_r4 > 0 and not promoted", f"at_r4 -= 1; at_r5 += 1; named = 0; {X_CHANGES}"),
    "r4_fails": Action("at_r4 > 0 and (stale > 0 or promoted)",
                       "at_r4 -= 1; at_r5 += 1; stale -= 1 if stale > 0 else 0"),
    **on_side("new", "not CLOSED"),
    **on_side("old", "True"),
    "holder_joins": Action("holding > 0", "C += 1; holding += 1"),
    "r7_unseen": Action("holding > 0", "C -= 1; holding -= 1"),
    "r7": Action("holding > 0", "C -= 1; holding -= 1; LEAVERS += 1"),
    "gone": Action("LEAVERS > 0", "LEAVERS -= 1"),
}

PROMOTE = {
    "f2": Action("not promoted", f"named = 3; {X_CHANGES}"),
    "f3": Action("named == 3", "named = 4 if wanted else 0"),
    "f4": Action("named == 4", "named = 5 if C == 0 else 0"),
    "f5": Action("named == 5", f"named = 0; promoted = True; f6_due = True; {X_CHANGES}"),
    "f6": Action("f6_due", "f6_due = False; wanted = False"),
}

UNHELD, CLOSE = "C == LEAVERS == 0", f"{FLIP_D}; CLOSED = True"

WRITER = {
    "at_once": take("w7", UNHELD, CLOSE),
    "take": take("w2"),
    "unheld": step("w2", "w7", UNHELD, CLOSE),
    "abort2": step("w2", "release"),
    "w2": step("w2", "w3", effect=f"promoted = False; named = 0; f6_due = False; {X_CHANGES}"),
    "w3": step("w3", "w5", effect=f"{CLOSE}; PROMOTABLE = True"),
    "w5": step("w5", "w6", effect="wanted = True"),
    "w6": step("w6", "leavers", "not wanted"),
    "enter": step("leavers", "w7", "LEAVERS == 0"),
    "w7": release("w7", REOPEN),
    "wa1": step("w6", "wa2", effect="wanted = False"),
    "wa1_late": step("leavers", "wa2", effect="wanted = False"),
    "wa2": step("wa2", "wa3", effect="writer_stale = False"),
    "wa3": step("wa3", "wa4", "not promoted", f"named = 0; {X_CHANGES}"),
    "wa3_fails": step("wa3", "wa4", "(writer_stale or promoted)"),
    "wa4": step("wa4", "wa5", "not promoted"),
    "wa4_promoted": step("wa4", "wa6", "promoted"),
    "wa5": step("wa5", "release", effect=f"{FLIP_D}; {REOPEN}"),
    "wa6": step("wa6", "release", effect=REOPEN),
    "release": release("release"),
}

SPECIFICATION = Specification(
    booleans="MUTEX CLOSED PROMOTABLE promoted wanted f6_due writer_stale", integers="C named",
    counts=" ".join([READERS, *WRITERS]),
    initially="promoted and not (MUTEX or CLOSED or PROMOTABLE or wanted or f6_due)"
              " and C == named == 0",
    actions=READER | PROMOTE | WRITER,
    fair={"leavers finish": "gone", "the permit is delivered": "f6",
          "the mutex's owner moves and unlocks":
              "w3 w5 w6 enter w7 wa2 wa3 wa3_fails wa4 wa4_promoted wa5 wa6"},
    definitions={
        "writers": " + ".join(WRITERS),
        "door": "door_new + door_old",
        "open": "not CLOSED and not PROMOTABLE and gate_old == 0",
        "inside": "CLOSED and PROMOTABLE",
        "readers_pass": "not promoted and not f6_due and gate_new == 0",
        "readers_out": "holding == gate_old == door_old == 0",
        "decided": "(promoted and readers_out) or readers_pass",
    },
)

AT_REST = ["open", "implies(promoted, door_old == 0)"]

DIAGRAM = Diagram(
    everywhere=[ONE_OWNER, "C == door + gate_new + gate_old + holding",
                "door == at_r3 + at_r4 + at_r5 and stale <= at_r4",
                "implies(promoted, named == 0)", "implies(wanted, at_w6 == 1)",
                "implies(named >= 4, at_w6 + at_wa2 == 1 or (at_wa3 == 1 and not writer_stale))",
                "implies(named == 5, readers_out and gate_new == at_r5 == stale == 0)"],
    rank="LEAVERS",
    nodes={
        "no writer": ["not MUTEX", *AT_REST],
        "w2": ["at_w2 == 1", *AT_REST],
        "w3": ["at_w3 == 1", "open", "not promoted and not f6_due"],
        "w5": ["at_w5 == 1", "inside", "readers_pass"],
        "w6": ["at_w6 == 1", "inside and wanted", "readers_pass"],
        "w6, promoted": ["at_w6 == 1", "inside and wanted", "promoted and f6_due", "readers_out"],
        "w6, permitted": ["at_w6 == 1", "inside and not wanted", "promoted", "readers_out"],
        "awaiting leavers": ["at_leavers == 1", "inside and promoted", "readers_out",
                             "LEAVERS > 0"],
        "no leavers": ["at_leavers == 1", "inside and promoted", "readers_out", "LEAVERS == 0"],
        "writing": ["at_w7 == 1", "CLOSED", "readers_out and LEAVERS == 0",
                    "implies(PROMOTABLE, promoted)", "implies(not PROMOTABLE, door == 0)"],
        "wa2": ["at_wa2 == 1", "inside", "decided"],
        "wa3": ["at_wa3 == 1", "inside", "decided"],
        "wa4": ["at_wa4 == 1", "inside", "decided"],
        "wa5": ["at_wa5 == 1", "inside", "readers_pass"],
        "wa6": ["at_wa6 == 1", "inside and promoted", "readers_out"],
        "giving up": ["at_release == 1", *AT_REST],
    },
    edges={
        ("no writer", "w2"): "take",
        ("w2", "w3"): "w2",
        ("w2", "writing"): "unheld",
        ("w2", "giving up"): "abort2",
        ("no writer", "writing"): "at_once",
        ("w3", "w5"): "w3",
        ("w5", "w6"): "w5",
        ("w6", "w6, promoted"): "f5",
        ("w6, promoted", "w6, permitted"): "f6",
        ("w6, permitted", "awaiting leavers"): "w6",
        ("w6, permitted", "no leavers"): "w6",
        ("awaiting leavers", "no leavers"): "gone",
        ("no leavers", "writing"): "enter",
        ("writing", "no writer"): "w7",
        **{(node, "wa2"): "wa1" for node in ("w6", "w6, promoted", "w6, permitted")},
        **{(node, "wa2"): "wa1_late" for node in ("awaiting leavers", "no leavers")},
        ("wa2", "wa3"): "wa2",
        ("wa3", "wa4"): "wa3 wa3_fails",
        ("wa4", "wa5"): "wa4",
        ("wa4", "wa6"): "wa4_promoted",
        ("wa5", "giving up"): "wa5",
        ("wa6", "giving up"): "wa6",
        ("giving up", "no writer"): "release",
    },
)

PROOF = Proof(
    "reader-priority", "the engine alone, any number of readers and writers",
    SPECIFICATION, DIAGRAM,
    atoms={"writing": "at_w7 > 0", "reading": "holding > 0", "leaving": "LEAVERS > 0",
           "passed_over": "gate_old + door_old > 0", "closed": "CLOSED",
           "barred": "CLOSED and gate_new > 0",
           "held_up": "CLOSED and gate_new > 0 and holding > 0", **RIVALS},
    properties={
        **ONE_AT_MOST,
        "no reader beside a writer": "[]!(writing && reading)",
        "no reader's unlock outlasts a writer's entry": "[]!(writing && leaving)",
        "no writer passes a reader that came first": "[]!(writing && passed_over)",
        "the gate bars no reader while another holds": "[]!held_up",
        "the gate opens for readers that wait": "[](barred -> <>!closed)",
    },
)

BROKEN = [
    Broken("a reader skips r4", PROOF.with_action("r4", "named = 0; ", "")),
    Broken("a reader that holds nothing skips r3 to r6",
           PROOF.with_action("holder_joins", "holding > 0", "True")),
    Broken("an old f6 matches the new Permit", PROOF.with_action("w2", "f6_due = False; ", "")),
    Broken("an aborting writer skips wa3", PROOF.with_action("wa3", "named = 0; ", "")),
    Broken("the one-operation writer ignores leavers",
           PROOF.with_action("at_once", "C == LEAVERS", "C")),
    Broken("a leaver need not finish", PROOF.without_fairness("leavers finish"),
           "the gate opens for readers that wait"),
    Broken("a writer ignores the mutex", PROOF.with_action("take", "not MUTEX and ", "")),
    Broken("the one-operation writer ignores the mutex",
           PROOF.with_action("at_once", "not MUTEX and ", "")),
    Broken("the mutex's owner enters past readers",
           PROOF.with_action("unheld", "C == LEAVERS", "LEAVERS")),
    Broken("an aborting writer releases the mutex at wa1",
           PROOF.with_action("wa1", "wanted = False", "wanted = False; MUTEX = False")),
    Broken("an abort leaves Permit wanted for the next writer",
           PROOF.with_action("wa1", "wanted = False", "")),
]
