"""Turn the catalog's searches and faults into checks."""

from functools import partial
from pathlib import Path

from check import Check, Outcome, ToolError
from models.catalog import FAULTS, FULL, QUICK, Fault
from spin import SMALL, Search, search


def model_checks(quick: bool) -> list[Check]:
    searches = QUICK if quick else QUICK + FULL
    faults = [fault for fault in FAULTS if not quick or fault.search.size == SMALL]
    return ([Check(f"model {_title(what)}", partial(_holds, what)) for what in searches]
            + [Check(f"broken model {_title(fault.search)}: {fault.name}", partial(_caught, fault))
               for fault in faults])


def _title(what: Search) -> str:
    return f"{Path(what.model).stem} [{' '.join(what.defines)}]"


def _sources() -> dict[str, str]:
    return {path.name: path.read_text(encoding="utf-8")
            for path in Path(__file__).parent.glob("*.pml")}


def _holds(what: Search) -> Outcome:
    result = search(_sources(), what)
    return Outcome(not result.violation, result.violation or f"{result.states:,} states")


def _caught(fault: Fault) -> Outcome:
    result = search(_plant(fault), fault.search)
    if not result.violation:
        return Outcome(False, f"accepted, {result.states:,} states")
    if fault.symptom not in result.violation:
        return Outcome(False, f"expected '{fault.symptom}', not {result.violation}")
    return Outcome(True, f"rejected after {result.states:,} states")


def _plant(fault: Fault) -> dict[str, str]:
    files = _sources()
    name = fault.file or fault.search.model
    if files[name].count(fault.right) != 1:
        raise ToolError(f"'{fault.right}' must occur exactly once in {name}")
    return {**files, name: files[name].replace(fault.right, fault.wrong)}
