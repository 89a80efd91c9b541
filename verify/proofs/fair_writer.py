"""When a writer can starve in the fair engine. This follows the one that order.py singles out.

In the line, only those ahead of it and those that have already looked can take the mutex first.
They do not grow in number, and fair.py shows that each one's turn ends, as does its own.
"""

from dataclasses import replace

from proofs import fair
from proofs.diagram import Broken, Diagram

DIAGRAM = Diagram(
    everywhere=["implies(not STRICT, ahead == 0)", "implies(me != in_line, behind == 0)"],
    rank="ahead + looked if STRICT else 0",
    nodes={
        "away": ["me == away"],
        "in line, mutex taken": ["me == in_line and STRICT", "MUTEX"],
        "in line, mutex free": ["me == in_line and STRICT", "not MUTEX"],
        "queued": ["me == queued and not STRICT"],
        "reserved, mutex taken": ["me == reserved and not STRICT", "MUTEX"],
        "reserved, mutex free": ["me == reserved and not STRICT", "not MUTEX"],
        "steps 7 to 11": ["me == owner", "in_trying == 1"],
        "writing": ["me == owner", "at_12 == 1"],
        "giving up": ["me == owner", "at_release == 1"],
    },
    edges={
        **{("away", node): "my_wait"
           for node in ("in line, mutex taken", "in line, mutex free", "queued")},
        ("away", "steps 7 to 11"): "my_barge",
        ("in line, mutex taken", "in line, mutex free"): "unlock release",
        ("in line, mutex free", "in line, mutex taken"): "head_takes barge at_once",
        ("queued", "reserved, mutex taken"): "prevail",
        ("queued", "reserved, mutex free"): "prevail",
        ("reserved, mutex taken", "reserved, mutex free"): "unlock release",
        **{(node, "steps 7 to 11"): "my_take"
           for node in ("in line, mutex free", "queued", "reserved, mutex free")},
        **{(node, "away"): "my_quit"
           for node in ("in line, mutex taken", "in line, mutex free", "queued",
                        "reserved, mutex taken", "reserved, mutex free")},
        ("steps 7 to 11", "writing"): "enter unheld",
        ("steps 7 to 11", "giving up"): "abort7 abort11",
        ("writing", "away"): "unlock",
        ("giving up", "away"): "release",
    },
)

SERVED = ("a writer enters or gives up, unless nested readers or turning back keep the mutex taken"
          " for ever")
EXCUSE = "<>[]taken && []<>(action == join || action == turn_back)"

PROOF = fair.PROOF.corollary(
    "fair-writer", "the engine, given the mutex's order; any number of readers and writers",
    DIAGRAM,
    atoms={"waits": "me != away and not (me == owner and in_trying == 0)",
           "enters": "me == owner and at_12 > 0", "aborts": "me == owner and at_release > 0"},
    properties={SERVED: f"[](waits -> <>(enters || aborts || action == my_quit)) || ({EXCUSE})"},
    lemmas=[fair.TURNS_END],
)

BROKEN = [
    Broken("newcomers pass the line", PROOF.with_action("look", " and me != in_line", ""), SERVED),
    Broken("latecomers line up in front",
           PROOF.with_action("line_up", "behind += 1", "ahead += 1"), SERVED),
    Broken("a newcomer ignores the reservation",
           PROOF.with_action("barge", " and me != reserved", "")),
    Broken("the first waiter need not move",
           PROOF.without_fairness("the first waiter takes a free mutex"), SERVED),
    Broken("overtaking need not end", PROOF.without_fairness("overtaking ends"), SERVED),
    Broken("a turn at the mutex need not end", replace(PROOF, lemmas=[]), SERVED),
    Broken("nested readers are no excuse",
           PROOF.with_property(SERVED, "action == join || ", ""), SERVED),
    Broken("turning back is no excuse",
           PROOF.with_property(SERVED, " || action == turn_back", ""), SERVED),
]
