"""Run one exhaustive Spin search."""

import os
import re
import shlex
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Mapping, Optional, Sequence

from check import ToolError

MEMORY_LIMIT_MB = 4096
SMALL = 20


@dataclass(frozen=True)
class Search:
    """`size` is the base 2 logarithm of the hash table's slots and of the depth limit."""

    model: str
    defines: Sequence[str] = ()
    cycles: bool = False
    weak_fairness: bool = False
    size: int = SMALL


@dataclass(frozen=True)
class Result:
    states: int
    violation: Optional[str]


def search(files: Mapping[str, str], what: Search) -> Result:
    """Search a model, given the text of its files. An incomplete search raises ToolError."""
    with tempfile.TemporaryDirectory(prefix="abortrw-spin-") as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        _generate(folder, what)
        _run(folder, _compile_command(what))
        return _parse(_run(folder, _search_command(what)))


def _generate(folder: str, what: Search) -> None:
    output = _run(folder, ["spin", *(f"-D{define}" for define in what.defines), "-a", what.model])
    if "Error" in output:  # Spin carries on after some, and ends with status 0.
        raise ToolError(output)


def _compile_command(what: Search) -> list[str]:
    # Nearly every step is on shared memory, so partial order reduction would gain nothing.
    options = ["-DNFAIR=3" if what.cycles else "-DSAFETY", "-DNOREDUCE"]
    # Optimising a verifier takes about as long as it saves in the largest search.
    compiler = shlex.split(os.environ.get("CC", "cc"))
    return [*compiler, "-O0", "-w", *options, f"-DMEMLIM={MEMORY_LIMIT_MB}", "-o", "pan", "pan.c"]


def _search_command(what: Search) -> list[str]:
    command = ["./pan", "-n", f"-w{what.size}", f"-m{1 << what.size}"]
    return command + ["-a"] * what.cycles + ["-f"] * what.weak_fairness


def _run(folder: str, command: Sequence[str]) -> str:
    try:
        done = subprocess.run(command, cwd=folder, text=True, check=False,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    except OSError as error:
        raise ToolError(f"cannot run {command[0]}: {error.strerror}") from error
    if done.returncode != 0:
        raise ToolError(f"{command[0]} ended with status {done.returncode}:\n{done.stdout}")
    return done.stdout


def _parse(output: str) -> Result:
    states = re.search(r"^\s*([\d.e+]+) states, stored", output, re.MULTILINE)
    violation = re.search(r"^pan:1: (.*) \(at depth \d+\)", output, re.MULTILINE)
    if states and violation:
        return Result(int(float(states[1])), violation[1])
    limit = re.search(r"max search depth too small|MEMLIM|out of memory|not completed", output)
    if limit:
        raise ToolError(f"the search was cut short ({limit[0]})")
    if not states or "errors: 0" not in output:
        raise ToolError(f"the verifier gave no verdict:\n{output}")
    return Result(int(float(states[1])), None)
