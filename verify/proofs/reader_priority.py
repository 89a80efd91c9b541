"""The reader-priority engine as shipped (src/engines/reader_priority.c), with one writer and any
number of readers.

Readers are counted by their next step in Zheng's Figure 2. Those at r3 to r5 are also counted by
side, as `door_new` (d = D) and `door_old`, and those at r6 as `gate_new` and `gate_old`. `stale`
are the readers at r4 since whose look X has been written, so that their CAS may fail.

Of all the threads in Promote only the one that X names can succeed at f5. `named` is its next
step, or 0 if there is none; any thread may take over by f2 at any time. `promoted` is X = true,
`wanted` is Permit != true, and `f6_due` says that a thread is at f6 with this attempt's number.
"""

from proofs.diagram import Action, Broken, Diagram, Proof, Specification

COUNTS = "at_r3 at_r4 at_r5 stale door_new door_old gate_new gate_old holding LEAVERS"
X_CHANGES = "stale = at_r4; writer_stale = True"
FLIP_D = "door_new, door_old, gate_new, gate_old = door_old, door_new, gate_old, gate_new"
REOPEN = "CLOSED = False; PROMOTABLE = False; pc = idle"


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

WRITER = {
    "at_once": Action("pc == idle and C == LEAVERS == 0", f"{FLIP_D}; CLOSED = True; pc = w7"),
    "w2": Action("pc == idle",
                 f"promoted = False; named = 0; f6_due = False; {X_CHANGES}; pc = w3"),
    "w3": Action("pc == w3", f"{FLIP_D}; CLOSED = True; PROMOTABLE = True; pc = w5"),
    "w5": Action("pc == w5", "wanted = True; pc = w6"),
    "w6": Action("pc == w6 and not wanted", "pc = leavers"),
    "enter": Action("pc == leavers and LEAVERS == 0", "pc = w7"),
    "w7": Action("pc == w7", REOPEN),
    "wa1": Action("pc == w6 or pc == leavers", "wanted = False; pc = wa2"),
    "wa2": Action("pc == wa2", "writer_stale = False; pc = wa3"),
    "wa3": Action("pc == wa3 and not promoted", f"named = 0; {X_CHANGES}; pc = wa4"),
    "wa3_fails": Action("pc == wa3 and (writer_stale or promoted)", "pc = wa4"),
    "wa4": Action("pc == wa4", "pc = wa6 if promoted else wa5"),
    "wa5": Action("pc == wa5", f"{FLIP_D}; {REOPEN}"),
    "wa6": Action("pc == wa6", REOPEN),
}

SPECIFICATION = Specification(
    booleans="CLOSED PROMOTABLE promoted wanted f6_due writer_stale", integers="pc C named",
    counts=COUNTS, places="idle w3 w5 w6 leavers w7 wa2 wa3 wa4 wa5 wa6",
    initially="pc == idle and promoted and not (CLOSED or PROMOTABLE or wanted or f6_due)"
              " and C == named == 0",
    actions=READER | PROMOTE | WRITER,
    fair={"leavers finish": "gone", "the permit is delivered": "f6",
          "the writer moves": "w3 w5 w6 enter w7 wa2 wa3 wa3_fails wa4 wa5 wa6"},
    definitions={
        "door": "door_new + door_old",
        "open": "not CLOSED and not PROMOTABLE and gate_old == 0",
        "inside": "CLOSED and PROMOTABLE",
        "readers_pass": "not promoted and not f6_due and gate_new == 0",
        "readers_out": "holding == gate_old == door_old == 0",
        "decided": "(promoted and readers_out) or readers_pass",
    },
)

DIAGRAM = Diagram(
    everywhere=["C == door + gate_new + gate_old + holding",
                "door == at_r3 + at_r4 + at_r5 and stale <= at_r4",
                "implies(promoted, named == 0)", "implies(wanted, pc == w6)",
                "implies(named >= 4, pc == w6 or pc == wa2 or (pc == wa3 and not writer_stale))",
                "implies(named == 5, readers_out and gate_new == at_r5 == stale == 0)"],
    rank="LEAVERS",
    nodes={
        "no writer": ["pc == idle", "open", "implies(promoted, door_old == 0)"],
        "w3": ["pc == w3", "open", "not promoted and not f6_due"],
        "w5": ["pc == w5", "inside", "readers_pass"],
        "w6": ["pc == w6", "inside and wanted", "readers_pass"],
        "w6, promoted": ["pc == w6", "inside and wanted", "promoted and f6_due", "readers_out"],
        "w6, permitted": ["pc == w6", "inside and not wanted", "promoted", "readers_out"],
        "awaiting leavers": ["pc == leavers", "inside and promoted", "readers_out", "LEAVERS > 0"],
        "no leavers": ["pc == leavers", "inside and promoted", "readers_out", "LEAVERS == 0"],
        "writing": ["pc == w7", "CLOSED", "readers_out and LEAVERS == 0",
                    "implies(PROMOTABLE, promoted)", "implies(not PROMOTABLE, door == 0)"],
        "wa2": ["pc == wa2", "inside", "decided"],
        "wa3": ["pc == wa3", "inside", "decided"],
        "wa4": ["pc == wa4", "inside", "decided"],
        "wa5": ["pc == wa5", "inside", "readers_pass"],
        "wa6": ["pc == wa6", "inside and promoted", "readers_out"],
    },
    edges={
        ("no writer", "w3"): "w2",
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
        **{(node, "wa2"): "wa1"
           for node in ("w6", "w6, promoted", "w6, permitted", "awaiting leavers", "no leavers")},
        ("wa2", "wa3"): "wa2",
        ("wa3", "wa4"): "wa3 wa3_fails",
        ("wa4", "wa5"): "wa4",
        ("wa4", "wa6"): "wa4",
        ("wa5", "no writer"): "wa5",
        ("wa6", "no writer"): "wa6",
    },
)

PROOF = Proof(
    "reader-priority", SPECIFICATION, DIAGRAM,
    atoms={"writing": "pc == w7", "reading": "holding > 0", "leaving": "LEAVERS > 0",
           "passed_over": "gate_old + door_old > 0", "closed": "CLOSED",
           "barred": "CLOSED and gate_new > 0",
           "held_up": "CLOSED and gate_new > 0 and holding > 0"},
    properties={
        "no reader beside the writer": "[]!(writing && reading)",
        "no reader's unlock outlasts the writer's entry": "[]!(writing && leaving)",
        "no writer passes a reader that came first": "[]!(writing && passed_over)",
        "no reader waits while another holds": "[]!held_up",
        "the gate opens for readers that wait": "[](barred -> <>!closed)",
    },
)

BROKEN = [
    Broken("a reader skips r4", PROOF.with_action("r4", "named = 0; ", "")),
    Broken("an old f6 matches the new Permit", PROOF.with_action("w2", "f6_due = False; ", "")),
    Broken("an aborting writer skips wa3", PROOF.with_action("wa3", "named = 0; ", "")),
    Broken("the one-operation writer ignores leavers",
           PROOF.with_action("at_once", "C == LEAVERS", "C")),
    Broken("a leaver need not finish", PROOF.without_fairness("leavers finish"),
           "the gate opens for readers that wait"),
]
