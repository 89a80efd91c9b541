"""Any number of writers, and the bit MUTEX that admits them to an engine (src/mutex/mutex.h).

Writers in an engine are counted by their next step, as readers are: `at_8` of them are about to
take step 8. Nothing in a specification limits these counts. That they add up to MUTEX is a formula
of the diagram, and so is proved. It follows that one variable can stand for a writer's local one.

A writer without the mutex changes nothing in an engine, so an engine need not count those.
"""

from typing import Sequence

from proofs.diagram import Action

ONE_OWNER = "writers == (1 if MUTEX else 0)"
ONE_AT_MOST = {"at most one writer is in the engine": "[]!rivals"}
RIVALS = {"rivals": "writers > 1"}


def counts(steps: Sequence[str]) -> list[str]:
    return [f"at_{name}" for name in steps]


def take(target: str, guard: str = "True", effect: str = "") -> Action:
    """One operation that finds the mutex free and takes it."""
    return Action(f"not MUTEX and {guard}", f"MUTEX = True; at_{target} += 1\n{effect}")


def step(source: str, target: str, guard: str = "True", effect: str = "") -> Action:
    return Action(f"at_{source} > 0 and {guard}", f"at_{source} -= 1; at_{target} += 1\n{effect}")


def release(source: str, effect: str = "") -> Action:
    return Action(f"at_{source} > 0", f"MUTEX = False; at_{source} -= 1\n{effect}")
