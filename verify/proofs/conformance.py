"""Show with Z3 that every behaviour of a specification is a trace through its diagram.

The numbers are those of the conditions in Theorem 1 of Nugraheni, "Mutual Exclusion Verification
of Parameterized Reader-Writer Algorithm: A Case Study". Where that asks for an annotation to be
checked, we ask Z3 for the strongest annotation that it can prove.
"""

from dataclasses import dataclass
from typing import Iterator, Mapping, Optional, Sequence

from proofs.diagram import Proof
from proofs.logic import Prover, State, Term, any_of, any_state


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


@dataclass(frozen=True)
class System:
    initial_atoms: Mapping[str, bool]
    nodes: Mapping[str, Node]


def conform(proof: Proof) -> System:
    """The finite system that the diagram stands for. Raises Nonconforming."""
    state = any_state(proof.specification)
    initial_atoms = _check_start(proof, state)
    nodes = {name: _NodeCheck(proof, state, name).run() for name in proof.diagram.nodes}
    taken = {step.action for node in nodes.values() for step in node.transitions}
    for action in proof.specification.actions:
        if action not in taken:
            raise Nonconforming(f"{action} can never be taken")
    return System(initial_atoms, nodes)


def _label(proof: Proof, state: State, node: str) -> Term:
    natural = [f"{name} >= 0" for name in proof.specification.counts.split()]
    return state.all([*natural, *proof.diagram.everywhere, *proof.diagram.nodes[node]])


def _known(proof: Proof, state: State) -> list[Term]:
    """What the proof's basis has shown of every state."""
    if not proof.basis:
        return []
    return [any_of([_label(proof.basis, state, node) for node in proof.basis.diagram.nodes])]


def _check_start(proof: Proof, state: State) -> dict[str, bool]:
    """Condition 1. Returns the atoms' first values."""
    nobody = [f"{name} == 0" for name in proof.specification.counts.split()]
    prover = Prover(state.all([proof.specification.initially, *nobody]))
    first = next(iter(proof.diagram.nodes))
    if not prover.possible() or not prover.proves(_label(proof, state, first)):
        raise Nonconforming(f"the specification does not start in '{first}'")
    atoms = {name: prover.decide(state(formula)) for name, formula in proof.atoms.items()}
    if None in atoms.values():
        raise Nonconforming("the initial condition must decide every atom")
    return {name: bool(value) for name, value in atoms.items()}


class _NodeCheck:
    def __init__(self, proof: Proof, state: State, node: str) -> None:
        self.proof, self.state, self.node = proof, state, node
        self.prover = Prover(_label(proof, state, node), *_known(proof, state))

    def run(self) -> Node:
        if not self.prover.proves(self.state(self.proof.diagram.rank) >= 0):
            raise Nonconforming(f"the rank can be negative in '{self.node}'")
        atoms = {name: self.prover.decide(self.state(formula))
                 for name, formula in self.proof.atoms.items()}
        enabled = [name for name, actions in self.proof.specification.fair.items()
                   if self._always_enabled(actions.split())]
        return Node(atoms, enabled, [transition for action in self.proof.specification.actions
                                     for transition in self._transitions(action)])

    def _always_enabled(self, actions: Sequence[str]) -> bool:
        """Condition 4c."""
        guards = [self.proof.specification.actions[name].guard for name in actions]
        return self.prover.proves_one([self.state.enabled(guard) for guard in guards])

    def _transitions(self, name: str) -> Iterator[Transition]:
        """Conditions 2 and 4d. An edge that can never be taken is an error too."""
        action = self.proof.specification.actions[name]
        guard, after = self.state(action.guard), self.state.after(action.effect)
        drawn = self._targets(name)[1:]
        if not drawn and not self.prover.possible(guard):
            return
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
