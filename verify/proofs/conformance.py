"""Show with Z3 that every behaviour of a specification is a trace through its diagram.

The numbers are those of the conditions in Theorem 1 of Nugraheni, "Mutual Exclusion Verification
of Parameterized Reader-Writer Algorithm: A Case Study". Where that asks for an annotation to be
checked, we ask Z3 for the strongest annotation that it can prove.
"""

from dataclasses import dataclass
from typing import Iterator, Mapping, Optional, Sequence

from proofs.diagram import Proof
from proofs.logic import Prover, State, Term, any_state


class Nonconforming(Exception):
    """The specification can do something that the diagram does not show."""


@dataclass(frozen=True)
class Transition:
    action: str
    target: str
    rank: str  # "falls", "stays" (does not rise) or "free"


@dataclass(frozen=True)
class Node:
    """All that Spin is told of a node. An atom that the node does not decide is None."""

    atoms: Mapping[str, Optional[bool]]
    enabled: Sequence[str]
    transitions: Sequence[Transition]


def conform(proof: Proof) -> dict[str, Node]:
    """The finite system that the diagram stands for. Raises Nonconforming."""
    state = any_state(proof.specification)
    _check_start(proof, state)
    return {name: _NodeCheck(proof, state, name).run() for name in proof.diagram.nodes}


def _label(proof: Proof, state: State, node: str) -> Term:
    return state.all([*proof.diagram.everywhere, *proof.diagram.nodes[node]])


def _check_start(proof: Proof, state: State) -> None:
    """Condition 1."""
    prover = Prover(state(proof.specification.initially))
    first = next(iter(proof.diagram.nodes))
    if not prover.possible() or not prover.proves(_label(proof, state, first)):
        raise Nonconforming(f"the specification does not start in '{first}'")


class _NodeCheck:
    def __init__(self, proof: Proof, state: State, node: str) -> None:
        self.proof, self.state, self.node = proof, state, node
        self.prover = Prover(_label(proof, state, node))

    def run(self) -> Node:
        if not self.prover.proves(self.state(self.proof.diagram.rank) >= 0):
            raise Nonconforming(f"the rank can be negative in '{self.node}'")
        atoms = {name: self._decide(formula) for name, formula in self.proof.atoms.items()}
        enabled = [name for name, actions in self.proof.specification.fair.items()
                   if self._always_enabled(actions.split())]
        return Node(atoms, enabled, [transition for action in self.proof.specification.actions
                                     for transition in self._transitions(action)])

    def _decide(self, formula: str) -> Optional[bool]:
        if self.prover.proves(self.state(formula)):
            return True
        return None if self.prover.possible(self.state(formula)) else False

    def _always_enabled(self, actions: Sequence[str]) -> bool:
        """Condition 4c."""
        guards = [self.proof.specification.actions[name].guard for name in actions]
        return self.prover.proves_one([self.state.enabled(guard) for guard in guards])

    def _transitions(self, name: str) -> Iterator[Transition]:
        """Conditions 2 and 4d. An edge that can never be taken is an error too."""
        action = self.proof.specification.actions[name]
        guard, after = self.state(action.guard), self.state.after(action.effect)
        labels = {target: _label(self.proof, after, target) for target in self._targets(name)}
        stray = self.prover.counterexample(list(labels.values()), guard)
        if stray is not None:
            raise Nonconforming(f"{name} leaves the diagram from '{self.node}'\n{stray}")
        for target, label in labels.items():
            if self.prover.possible(guard, label):
                yield Transition(name, target, self._rank_change(after, guard, label))
            elif target != self.node:
                raise Nonconforming(f"{name} never leads from '{self.node}' to '{target}'")

    def _targets(self, action: str) -> list[str]:
        edges = self.proof.diagram.edges
        return [self.node] + [target for (source, target), actions in edges.items()
                              if source == self.node and action in actions.split()]

    def _rank_change(self, after: State, *facts: Term) -> str:
        """Condition 3."""
        old, new = self.state(self.proof.diagram.rank), after(self.proof.diagram.rank)
        if not self.prover.proves(new <= old, *facts):
            return "free"
        return "falls" if self.prover.proves(new < old, *facts) else "stays"
