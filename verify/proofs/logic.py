"""Read formulas and effects, written in a small part of Python, as Z3 terms.

A formula has and, or, not, comparisons, + - *, `a if c else b` and implies(a, b). Sets of
processes have `{k}`, `|`, `-`, `in`, empty(s) and single(s). An effect is a run of assignments,
perhaps under an `if`, which happen in order but as one atomic step.
"""

import ast
import operator
from dataclasses import dataclass, field
from typing import Any, Callable, Mapping, Optional, Sequence

import z3  # type: ignore

from check import ToolError
from proofs.diagram import Specification

Term = Any
PROCESS = z3.DeclareSort("Process")


@dataclass(frozen=True)
class ProcessSet:
    """A set as its membership test, which keeps every obligation in a decidable fragment."""

    has: Callable[[Term], Term]

    def __or__(self, other: "ProcessSet") -> "ProcessSet":
        return ProcessSet(lambda p: z3.Or(self.has(p), other.has(p)))

    def __sub__(self, other: "ProcessSet") -> "ProcessSet":
        return ProcessSet(lambda p: z3.And(self.has(p), z3.Not(other.has(p))))

    def empty(self) -> Term:
        p = z3.Const("p", PROCESS)
        return z3.ForAll([p], z3.Not(self.has(p)))

    def single(self) -> Term:
        p, q = z3.Consts("p q", PROCESS)
        at_most_one = z3.ForAll([p, q], z3.Implies(z3.And(self.has(p), self.has(q)), p == q))
        return z3.And(z3.Not(self.empty()), at_most_one)


OPERATORS: Mapping[type, Callable[..., Term]] = {
    ast.And: z3.And, ast.Or: z3.Or, ast.Not: z3.Not, ast.USub: operator.neg,
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.BitOr: operator.or_,
    ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.Lt: operator.lt, ast.LtE: operator.le,
    ast.Gt: operator.gt, ast.GtE: operator.ge,
    ast.In: lambda p, s: s.has(p), ast.NotIn: lambda p, s: z3.Not(s.has(p)),
}
FUNCTIONS: Mapping[str, Callable[..., Term]] = {
    "implies": z3.Implies, "empty": ProcessSet.empty, "single": ProcessSet.single,
}


@dataclass(frozen=True)
class State:
    """The value of each variable, as a term over the variables before the step."""

    values: Mapping[str, Term]
    definitions: Mapping[str, str]
    # Building a term takes longer than deciding it, and every node asks for the same ones.
    _terms: dict[str, Term] = field(default_factory=dict)
    _successors: dict[str, "State"] = field(default_factory=dict)

    def __call__(self, formula: str) -> Term:
        if formula not in self._terms:
            self._terms[formula] = self._term(ast.parse(formula, mode="eval").body)
        return self._terms[formula]

    def all(self, formulas: Sequence[str]) -> Term:
        key = "\n".join(["all of", *formulas])
        if key not in self._terms:
            self._terms[key] = z3.And([self(formula) for formula in formulas])
        return self._terms[key]

    def enabled(self, guard: str) -> Term:
        return z3.Exists([self.values["k"]], self(guard))

    def after(self, effect: str) -> "State":
        if effect not in self._successors:
            self._successors[effect] = self._run(ast.parse(effect).body)
        return self._successors[effect]

    def _term(self, node: ast.expr) -> Term:
        match node:
            case ast.Constant(value):
                return z3.BoolVal(value) if isinstance(value, bool) else z3.IntVal(value)
            case ast.Name(name) if name in self.definitions:
                return self(self.definitions[name])
            case ast.Name(name) if name in self.values:
                return self.values[name]
            case ast.Set([member]):
                return ProcessSet(lambda p: p == self._term(member))
            case ast.BoolOp(op, operands):
                return OPERATORS[type(op)](*map(self._term, operands))
            case ast.UnaryOp(op, operand):
                return OPERATORS[type(op)](self._term(operand))
            case ast.BinOp(left, op, right):
                return OPERATORS[type(op)](self._term(left), self._term(right))
            case ast.Compare(left, ops, rest):
                terms = [self._term(operand) for operand in (left, *rest)]
                return z3.And([OPERATORS[type(o)](a, b) for o, a, b in zip(ops, terms, terms[1:])])
            case ast.IfExp(test, then, otherwise):
                return z3.If(self._term(test), self._term(then), self._term(otherwise))
            case ast.Call(ast.Name(name), arguments):
                return FUNCTIONS[name](*map(self._term, arguments))
        raise ToolError(f"not a formula: {ast.unparse(node)}")

    def _run(self, statements: Sequence[ast.stmt]) -> "State":
        state = self
        for statement in statements:
            state = State({**state.values, **state._changes(statement)}, self.definitions)
        return state

    def _changes(self, statement: ast.stmt) -> Mapping[str, Term]:
        match statement:
            case ast.Assign([ast.Name(name)], value) if name in self.values:
                return {name: self._term(value)}
            case ast.Assign([ast.Tuple(names)], ast.Tuple(values)):
                return {ast.unparse(name): self._term(value) for name, value in zip(names, values)}
            case ast.AugAssign(ast.Name(name), op, value):
                return {name: OPERATORS[type(op)](self.values[name], self._term(value))}
            case ast.If(test, body, otherwise):
                yes, no = self._run(body).values, self._run(otherwise).values
                return {name: z3.If(self._term(test), yes[name], no[name])
                        for name in self.values if yes[name] is not no[name]}
        raise ToolError(f"not an effect: {ast.unparse(statement)}")


def any_state(specification: Specification) -> State:
    values = {"k": z3.Const("k", PROCESS)}
    values |= {name: z3.Bool(name) for name in specification.booleans.split()}
    values |= {name: z3.Int(name) for name in specification.integers.split()}
    values |= {name: z3.Int(name) for name in specification.counts.split()}
    values |= {name: z3.IntVal(-number)
               for number, name in enumerate(specification.places.split(), 1)}
    values |= {name: ProcessSet(z3.Function(name, PROCESS, z3.BoolSort()))
               for name in specification.sets.split()}
    return State(values, specification.definitions)


def any_of(alternatives: Sequence[Term]) -> Term:
    return z3.Or(*alternatives)


class Prover:
    """Answers questions under some assumptions. It has no time limit, and never guesses."""

    def __init__(self, *assumptions: Term) -> None:
        self._solver = z3.Solver()
        self._solver.add(*assumptions)

    def possible(self, *facts: Term) -> bool:
        verdict = self._solver.check(*facts)
        if verdict == z3.unknown:
            raise ToolError(f"Z3 gave no verdict: {self._solver.reason_unknown()}")
        return bool(verdict == z3.sat)

    def proves(self, goal: Term, *facts: Term) -> bool:
        return not self.possible(z3.Not(goal), *facts)

    def decide(self, formula: Term) -> Optional[bool]:
        """None if it can be either."""
        if self.proves(formula):
            return True
        return None if self.possible(formula) else False

    def counterexample(self, alternatives: Sequence[Term], *facts: Term) -> Optional[str]:
        """A state in which the facts hold and none of the alternatives does, if there is one."""
        if self.proves(z3.Or(*alternatives), *facts):
            return None
        model = self._solver.model()
        return ", ".join(sorted(f"{name} = {model[name]}" for name in model.decls()))

    def proves_one(self, alternatives: Sequence[Term]) -> bool:
        return self.proves(z3.Or(*alternatives))
