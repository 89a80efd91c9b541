#!/usr/bin/env python3
"""Plant each fault of faults.py in a copy of the sources, and see the explorer catch it.

A fault counts as caught only if the failure is of the expected kind and, where a schedule is
printed, replaying it fails again. Names on the command line choose faults by part of their name.
"""
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from faults import FAULTS, Fault

HERE = Path(__file__).resolve().parent
SOURCE = HERE.parents[1] / "src"
CC = shlex.split(os.environ.get("CC", "cc"))
MACHINE = ["machine", "threads"]
SEARCH = ["search", "choices"]
LOCK = [str(path.relative_to(SOURCE).with_suffix("")) for path in SOURCE.glob("*/*.c")
        if path.parent.name != "stats" and not path.stem.startswith("platform")]
PROGRAMS = {
    "explore": MACHINE + SEARCH + LOCK + ["explore", "monitor", "idle", "order", "script",
                                          "scenarios"],
    "remote": MACHINE + LOCK + ["remote", "workloads", "cache", "baselines", "bounds", "passages"],
    "counter": MACHINE + SEARCH + ["counter"],
}


def compile_unit(unit: str, tree: Path) -> None:
    source = tree / f"src/{unit}.c" if unit in LOCK else HERE / f"{unit}.c"
    (tree / unit).parent.mkdir(exist_ok=True)
    subprocess.run([*CC, "-std=c11", "-O1", "-w", "-MMD", "-D_GNU_SOURCE", f"-I{tree}/src",
                    "-include", str(HERE / "platform.h"), "-c", str(source),
                    "-o", str(tree / f"{unit}.o")], check=True)


def build(program: str, fault: Fault, clean: Path, tree: Path) -> Path:
    """Link the program in `tree`, compiling again only what the fault touches."""
    shutil.copytree(clean, tree)
    path = tree / "src" / fault.file
    text = path.read_text()
    if text.count(fault.text) != 1:
        sys.exit(f"{fault.name}: src/{fault.file} must have this exactly once: {fault.text}")
    path.write_text(text.replace(fault.text, fault.replacement))
    for unit in PROGRAMS[program]:
        if f"src/{fault.file}" in (tree / f"{unit}.d").read_text():
            compile_unit(unit, tree)
    objects = [str(tree / f"{unit}.o") for unit in PROGRAMS[program]]
    subprocess.run([*CC, "-no-pie", "-o", str(tree / program), *objects], check=True)
    return tree / program


def failure_of(command: list[str]) -> tuple[str, list[str]]:
    """The first failure's message, or nothing, and the command that replays it."""
    run = subprocess.run(command, capture_output=True, text=True)
    message = re.search(r"^FAILURE: (.*)", run.stdout, re.MULTILINE)
    replay = re.search(r"^Replay: \S+ (.*)", run.stdout, re.MULTILINE)
    return (message[1] if message and run.returncode == 1 else "",
            [command[0], *replay[1].split()] if replay else [])


def try_fault(fault: Fault, clean: Path) -> tuple[bool, str]:
    program, arguments = fault.run, ["128"] if fault.run == "remote" else []
    if fault.run not in PROGRAMS:
        scenario, setting = fault.run.split()
        program, arguments = "explore", ["--scenario", scenario, "--setting", setting]
    with tempfile.TemporaryDirectory() as folder:
        path = build(program, fault, clean, Path(folder) / "tree")
        message, replay = failure_of([str(path), *arguments])
        if replay and failure_of(replay)[0] != message:
            return False, f"the replay differs from: {message}"
    return bool(message) and fault.verdict in message, message or "not caught"


def main() -> int:
    faults = [f for f in FAULTS if not sys.argv[1:] or any(n in f.name for n in sys.argv[1:])]
    if not faults:
        sys.exit("no such fault")
    caught = 0
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        clean = Path(folder)
        for source in SOURCE.glob("**/*.[ch]"):
            copy = clean / "src" / source.relative_to(SOURCE)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(source.read_text())
        units = {unit for program in PROGRAMS.values() for unit in program}
        list(pool.map(lambda unit: compile_unit(unit, clean), units))
        for fault, (ok, message) in zip(faults, pool.map(lambda f: try_fault(f, clean), faults)):
            print(f"{'ok  ' if ok else 'FAIL'} planted: {fault.name} -> {message}", flush=True)
            caught += ok
    print(f"{caught} passed, {len(faults) - caught} failed")
    return caught != len(faults)


if __name__ == "__main__":
    sys.exit(main())
