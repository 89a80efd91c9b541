"""The protocol in Figure 1 of Nugraheni's paper, with an action to abort each kind of wait.

The sets hold the active and waiting readers and writers. The paper assumes that `aw` has at most
one member when it is not empty; here that is part of the nodes, and so is proved.
"""

from dataclasses import replace

from proofs.diagram import Action, Broken, Diagram, Proof, Specification

IDLE = "k not in ar | wr | aw | ww"

SPECIFICATION = Specification(
    sets="ar wr aw ww",
    initially="empty(ar | wr | aw | ww)",
    actions={
        "ImmRd": Action(f"{IDLE} and empty(aw | ww)", "ar |= {k}"),
        "ReqRd": Action(f"{IDLE} and not empty(aw | ww)", "wr |= {k}"),
        "GrRd": Action("k in wr and empty(aw)", "ar |= {k}; wr -= {k}"),
        "EndRd": Action("k in ar", "ar -= {k}"),
        "AbortRd": Action("k in wr", "wr -= {k}"),
        "ImmWr": Action(f"{IDLE} and empty(ar | wr | aw | ww)", "aw |= {k}"),
        "ReqWr": Action(f"{IDLE} and not empty(ar | wr | aw | ww)", "ww |= {k}"),
        "GrWr": Action("k in ww and empty(ar | wr | aw)", "aw |= {k}; ww -= {k}"),
        "EndWr": Action("k in aw", "aw -= {k}"),
        "AbortWr": Action("k in ww", "ww -= {k}"),
    },
    fair={"readers are granted": "GrRd", "writers finish": "EndWr"},
)

DIAGRAM = Diagram(
    nodes={
        "free": ["empty(ar)", "empty(wr)", "empty(aw)"],
        "read": ["not empty(ar)", "empty(wr)", "empty(aw)"],
        "written": ["empty(ar)", "empty(wr)", "single(aw)"],
        "free, readers wait": ["empty(ar)", "not empty(wr)", "empty(aw)"],
        "read, readers wait": ["not empty(ar)", "not empty(wr)", "empty(aw)"],
        "written, readers wait": ["empty(ar)", "not empty(wr)", "single(aw)"],
    },
    edges={
        ("free", "read"): "ImmRd",
        ("free", "written"): "ImmWr GrWr",
        ("free", "free, readers wait"): "ReqRd",
        ("read", "free"): "EndRd",
        ("read", "read, readers wait"): "ReqRd",
        ("written", "free"): "EndWr",
        ("written", "written, readers wait"): "ReqRd",
        ("free, readers wait", "free"): "AbortRd",
        ("free, readers wait", "read"): "GrRd",
        ("free, readers wait", "read, readers wait"): "ImmRd GrRd",
        ("read, readers wait", "read"): "GrRd AbortRd",
        ("read, readers wait", "free, readers wait"): "EndRd",
        ("written, readers wait", "written"): "AbortRd",
        ("written, readers wait", "free, readers wait"): "EndWr",
    },
)

PROOF = Proof(
    "nugraheni", "any number of processes", SPECIFICATION, DIAGRAM,
    atoms={"reading": "not empty(ar)", "writing": "not empty(aw)", "one_writer": "single(aw)",
           "readers_wait": "not empty(wr)"},
    properties={
        "at most one active writer": "[](writing -> one_writer)",
        "no reader beside a writer": "[]!(reading && writing)",
        "waiting readers are served": "[](readers_wait -> <>(action == GrRd || !readers_wait))",
    },
)

ANY_WRITERS = {name: [formula.replace("single(aw)", "not empty(aw)") for formula in formulas]
               for name, formulas in DIAGRAM.nodes.items()}

BROKEN = [
    Broken("GrWr ignores the active writer", PROOF.with_action("GrWr", "wr | aw", "wr")),
    Broken("an aborting reader becomes active",
           PROOF.with_action("AbortRd", "wr -= {k}", "wr -= {k}; ar |= {k}")),
    Broken("the nodes do not count the writers",
           PROOF.with_diagram(replace(DIAGRAM, nodes=ANY_WRITERS)), "at most one active writer"),
    Broken("a writer need not finish",
           PROOF.without_fairness("writers finish"), "waiting readers are served"),
]
