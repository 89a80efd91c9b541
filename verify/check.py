"""What the models and the proofs have in common: a check, and how it ended."""

from dataclasses import dataclass
from typing import Callable


@dataclass(frozen=True)
class Outcome:
    passed: bool
    summary: str


@dataclass(frozen=True)
class Check:
    """`run` is sent to another process, so it must be picklable."""

    name: str
    run: Callable[[], Outcome]


class ToolError(Exception):
    """A check reached no verdict: a tool failed, or a search was cut short."""
