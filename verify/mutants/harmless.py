"""The slips that no check can be expected to catch, and why.

A pattern matches the whole name of a slip, as run.py prints it, and * stands for anything.
"""
import re
from typing import NamedTuple

from slips import Slip


class Harmless(NamedTuple):
    reason: str
    patterns: list[str]


HARMLESS: list[Harmless] = [
]


def matches(pattern: str, slip: Slip) -> bool:
    return bool(re.fullmatch(".*".join(map(re.escape, pattern.split("*"))), slip.name))


def reason_for(slip: Slip) -> str:
    """Or nothing, if it is not listed."""
    return next((kind.reason for kind in HARMLESS
                 if any(matches(pattern, slip) for pattern in kind.patterns)), "")


def stale_patterns(slips: list[Slip]) -> list[str]:
    return [pattern for kind in HARMLESS for pattern in kind.patterns
            if not any(matches(pattern, slip) for slip in slips)]
