"""When a reader can starve in the fair engine. This follows the one that fair.py singles out.

Once the gate has been open, it admits that reader for good: the next writer puts it on the old
side, and no writer closes the gate again while a reader is there.
"""

from dataclasses import replace

from proofs import fair
from proofs.diagram import Broken, Diagram

ON_NEW_SIDE = "my_new == 1 and my_old == 0"

DIAGRAM = Diagram(
    nodes={
        "not waiting": ["my_new == my_old == 0"],
        "barred": [ON_NEW_SIDE, "CLOSED"],
        "gate open": [ON_NEW_SIDE, "not CLOSED"],
        "on the old side": ["my_new == 0 and my_old == 1"],
    },
    edges={
        ("not waiting", "barred"): "my_r1",
        ("not waiting", "gate open"): "my_r1",
        ("barred", "gate open"): "unlock abort11 turn_back",
        ("barred", "not waiting"): "my_abort_new",
        ("gate open", "on the old side"): "w9",
        ("gate open", "not waiting"): "my_r2_new my_abort_new",
        ("on the old side", "not waiting"): "my_r2_old my_abort_old",
    },
)

SERVED = "a reader enters or gives up, unless nested readers keep the gate closed for ever"
ENDS = " || ".join(f"action == my_{name}" for name in "r2_new r2_old abort_new abort_old".split())
EXCUSE = "<>[]closed && []<>(action == join)"

PROOF = fair.PROOF.corollary(
    "fair-reader", fair.PROOF.scope, DIAGRAM,
    atoms={"waits": "my_new + my_old > 0"},
    properties={SERVED: f"[](waits -> <>({ENDS})) || ({EXCUSE})"},
    lemmas=[fair.GATE_OPENS],
)

BROKEN = [
    Broken("the reader must catch the gate open",
           PROOF.with_action("my_r2_old", "my_old > 0", "my_old > 0 and not CLOSED"), SERVED),
    Broken("a writer closes the gate without flipping the side",
           PROOF.with_action("w9", fair.CLOSE, "CLOSED = True")),
    Broken("the next writer enters past a reader on the old side",
           PROOF.with_action("unheld", fair.UNHELD, "new2 == 0")),
    Broken("only some reader need move",
           PROOF.without_fairness("the reader singled out moves"), SERVED),
    Broken("the gate need not open", replace(PROOF, lemmas=[]), SERVED),
    Broken("nested readers are no excuse", PROOF.with_property(SERVED, EXCUSE, "false"), SERVED),
]
