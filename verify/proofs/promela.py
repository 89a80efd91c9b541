"""Encode a conforming diagram for Spin, as section 4.2 of Nugraheni's paper does.

Not every path through a diagram is a run. In a run, each fairness condition is taken or disabled
infinitely often; and the rank, a natural number, either stops falling (the model guesses when,
and sets `settled`) or is free to rise infinitely often; and each lemma's condition holds
infinitely often. `turn` waits for each of these in order, so a path is a run when `turn` keeps
coming round. Spin translates that one assumption at once, where the same conditions written out in
LTL take it minutes.

Actions that no formula names are all called `tau`, and equal steps are written once.
"""

import re
from typing import Mapping, Optional, Sequence

from check import ToolError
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
    words = re.findall(r"\w+", " ".join([formula, *_recurring(proof)]))
    lines = [_option(proof, nodes, words, name, transition) for name, node in nodes.items()
             for transition in (*node.transitions, Transition(STUTTER, name, "stays"))]
    return MODEL.format(
        actions=", ".join([STUTTER, *proof.specification.actions]), stutter=STUTTER,
        atoms=_initial_atoms(system.initial_atoms),
        conditions=len(proof.specification.fair) + len(proof.lemmas),
        transitions="\n".join(dict.fromkeys(lines)),
        formula=f"([]<>came_round) -> ({formula})" if "<>" in formula else formula)


def _recurring(proof: Proof) -> list[str]:
    """For each lemma, what it says is true infinitely often."""
    conditions = []
    for lemma in proof.premises():
        match = re.fullmatch(r"\[\]<>(\([\w\s!|&=]*\))", lemma)
        if not match:
            raise ToolError(f"a lemma must have the form []<>(condition): {lemma}")
        conditions.append(match[1])
    return conditions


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
            f"{atoms}; pass_turn({_served(proof, nodes[source], step)}) }}")


def _served(proof: Proof, source: Node, step: Transition) -> str:
    fair = proof.specification.fair
    turns = [f"turn == {turn}" for turn, (name, actions) in enumerate(fair.items())
             if step.action in actions.split() or name not in source.enabled]
    conditions = ["true" if step.rank == "free" else "settled", *_recurring(proof)]
    turns += [f"turn == {turn} && {condition}"
              for turn, condition in enumerate(conditions, len(fair))]
    return " || ".join(turns)


def _set_atom(name: str, value: Optional[bool]) -> str:
    return f"if :: {name} = 0 :: {name} = 1 fi" if value is None else f"{name} = {int(value)}"
