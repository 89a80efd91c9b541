"""Encode a conforming diagram for Spin, as section 4.2 of Nugraheni's paper does.

Not every path through a diagram is a run. In a run, each fairness condition is taken or disabled
infinitely often; and the rank, a natural number, either stops falling (the model guesses when,
and sets `settled`) or is free to rise infinitely often. `turn` waits for each of these in order,
so a path is a run when `turn` keeps coming round. Spin translates that one assumption at once,
where the same conditions written out in LTL take it minutes.

Actions that the property does not name are all called `tau`, and equal steps are written once.
"""

import re
from typing import Mapping, Optional, Sequence

from proofs.conformance import Node, System, Transition
from proofs.diagram import Proof

STUTTER = "tau"

MODEL = """\
mtype = {{ {actions} }};
mtype action = {stutter};
byte node, turn;
bool settled, came_round, {atoms};

inline pass_turn(served) {{
    turn = turn + (served);
    came_round = turn > {conditions};
    turn = (came_round -> 0 : turn)
}}

active proctype diagram() {{
    do
    :: atomic {{ !settled -> settled = true; came_round = false; action = {stutter} }}
{transitions}
    od
}}

ltl property {{ {formula} }}
"""


def encode(proof: Proof, system: System, formula: str) -> str:
    nodes = system.nodes
    words = re.findall(r"\w+", formula)
    lines = [_option(proof, nodes, words, name, transition) for name, node in nodes.items()
             for transition in (*node.transitions, Transition(STUTTER, name, "stays"))]
    return MODEL.format(
        actions=", ".join([STUTTER, *proof.specification.actions]), stutter=STUTTER,
        atoms=_initial_atoms(system.initial_atoms), conditions=len(proof.specification.fair),
        transitions="\n".join(dict.fromkeys(lines)),
        formula=f"([]<>came_round) -> ({formula})" if "<>" in formula else formula)


def _initial_atoms(atoms: Mapping[str, bool]) -> str:
    return ", ".join(_set_atom(name, value) for name, value in atoms.items())


def _option(proof: Proof, nodes: Mapping[str, Node], words: Sequence[str], source: str,
            step: Transition) -> str:
    number = list(nodes).index
    guard = f"node == {number(source)}" + " && !settled" * (step.rank == "falls")
    atoms = "; ".join(_set_atom(name, value) for name, value in nodes[step.target].atoms.items()
                      if name in words)
    action = step.action if step.action in words else STUTTER
    return (f"    :: atomic {{ {guard} -> node = {number(step.target)}; action = {action}; "
            f"pass_turn({_served(proof, nodes[source], step)}); {atoms} }}")


def _served(proof: Proof, source: Node, step: Transition) -> str:
    fair = proof.specification.fair
    turns = [f"turn == {turn}" for turn, (name, actions) in enumerate(fair.items())
             if step.action in actions.split() or name not in source.enabled]
    return " || ".join([*turns, f"turn == {len(fair)}" + " && settled" * (step.rank != "free")])


def _set_atom(name: str, value: Optional[bool]) -> str:
    return f"if :: {name} = 0 :: {name} = 1 fi" if value is None else f"{name} = {int(value)}"
