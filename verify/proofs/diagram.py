"""A specification, a predicate diagram for it, and the properties to be shown.

Formulas and effects are text in the language of logic.py, so that the words which are drawn are
the words which are checked.
"""

from dataclasses import dataclass, field, replace
from typing import Mapping, Optional, Sequence


@dataclass(frozen=True)
class Action:
    guard: str
    effect: str


@dataclass(frozen=True)
class Specification:
    """Variables are listed by type, and the actions may name any process `k`.

    Each entry of `fair` lists actions of which one is eventually taken if one stays enabled.
    """

    initially: str
    actions: Mapping[str, Action]
    fair: Mapping[str, str]
    booleans: str = ""
    integers: str = ""
    counts: str = ""  # of threads: 0 at first, and shown never to be negative
    places: str = ""  # names for the distinct constants -1, -2 and so on
    sets: str = ""
    definitions: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Diagram:
    """A node is the conjunction of its formulas and those of `everywhere`; the first is initial.

    An edge lists the actions that lead from one node to another. Any action may stay in a node.
    `rank` is a natural number that some actions lower, for properties that need them to run out.
    """

    nodes: Mapping[str, Sequence[str]]
    edges: Mapping[tuple[str, str], str]
    everywhere: Sequence[str] = ()
    rank: str = "0"


@dataclass(frozen=True)
class Proof:
    """`properties` are in Spin's LTL, over the `atoms` and over `action`, the last one taken.

    `scope` says which threads the specification has. For `basis` and `lemmas`, see `corollary`.
    """

    name: str
    scope: str
    specification: Specification
    diagram: Diagram
    atoms: Mapping[str, str]
    properties: Mapping[str, str]
    basis: Optional["Proof"] = None
    lemmas: Sequence[str] = ()

    def corollary(self, name: str, scope: str, diagram: Diagram, atoms: Mapping[str, str],
                  properties: Mapping[str, str], lemmas: Sequence[str]) -> "Proof":
        """Another diagram for the same specification, which may use what this proof shows.

        That is, that the state is always in one of these nodes, and the properties named in
        `lemmas`. This proof's atoms keep their meanings.
        """
        return Proof(name, scope, self.specification, diagram, {**atoms, **self.atoms}, properties,
                     self, lemmas)

    def premises(self) -> list[str]:
        return [self.basis.properties[name] for name in self.lemmas] if self.basis else []

    def with_action(self, name: str, right: str, wrong: str) -> "Proof":
        """The same proof, of a specification with some text changed in one action."""
        old = self.specification.actions[name]
        new = Action(old.guard.replace(right, wrong), old.effect.replace(right, wrong))
        actions = {**self.specification.actions, name: new}
        return replace(self, specification=replace(self.specification, actions=actions))

    def without_fairness(self, name: str) -> "Proof":
        fair = {key: value for key, value in self.specification.fair.items() if key != name}
        return replace(self, specification=replace(self.specification, fair=fair))

    def with_diagram(self, diagram: Diagram) -> "Proof":
        return replace(self, diagram=diagram)

    def with_property(self, name: str, right: str, wrong: str) -> "Proof":
        return replace(self, properties={name: self.properties[name].replace(right, wrong)})


@dataclass(frozen=True)
class Broken:
    """Spin must refute the property `refuted`. If that is empty, Z3 must refute conformance, with
    a message that contains `symptom`.
    """

    name: str
    proof: Proof
    refuted: str = ""
    symptom: str = "leaves the diagram"
