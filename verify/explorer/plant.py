#!/usr/bin/env python3
"""Plant each fault of faults.py in a copy of the sources, and see the explorer catch it.

A fault counts as caught only if the failure is of the expected kind and, where a schedule is
printed, replaying it fails again. Names on the command line choose faults by part of their name.
With --sweep first, the explorer's faults must be caught by `explore --sweep`, as any failure.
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
ROOT = HERE.parents[1]
SOURCE = ROOT / "src"
CC = shlex.split(os.environ.get("CC", "cc"))
MACHINE = ["machine", "threads"]
SEARCH = ["search", "choices", "memory", "crash"]
LOCK = [str(path.relative_to(SOURCE).with_suffix("")) for path in SOURCE.glob("*/*.c")
        if path.parent.name != "stats" and not path.stem.startswith("platform")]
DRILLS = [f"drills/{path.stem}" for path in HERE.glob("drills/*.c")]
PROGRAMS = {
    "explore": MACHINE + SEARCH + LOCK + DRILLS + [
        "explore", "monitor", "idle", "order", "script", "scenarios", "bystanders", "trial",
        "sweep", "invariants", "setup", "road"],
    "litmus": MACHINE + SEARCH + ["litmus", "litmus_tests"],
    "remote": MACHINE + LOCK + ["remote", "workloads", "cache", "baselines", "bounds", "passages"],
    "counter": MACHINE + SEARCH + ["counter"],
}


def program_of(fault: Fault) -> str:
    return fault.run if fault.run in PROGRAMS else "explore"


def compile_unit(program: str, unit: str, tree: Path) -> None:
    source = tree / ("src" if unit in LOCK else "verify/explorer") / f"{unit}.c"
    sizes = ["-DSMALL_TABLES"] if program == "explore" else []
    (tree / unit).parent.mkdir(exist_ok=True)
    subprocess.run([*CC, "-std=c11", "-O1", "-w", "-MMD", "-D_GNU_SOURCE", *sizes, f"-I{tree}/src",
                    "-include", str(tree / "verify/explorer/platform.h"), "-c", str(source),
                    "-o", str(tree / f"{unit}.o")], check=True)


def compile_clean(program: str, tree: Path) -> None:
    for source in [*SOURCE.glob("**/*.[ch]"), *HERE.glob("**/*.[ch]")]:
        copy = tree / source.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(source.read_text())
    for unit in PROGRAMS[program]:
        compile_unit(program, unit, tree)


def build(program: str, fault: Fault, clean: Path, tree: Path) -> Path:
    """Link the program in `tree`, compiling again only what the fault touches."""
    shutil.copytree(clean / program, tree)
    name = fault.file if fault.file.startswith("verify/") else f"src/{fault.file}"
    text = (tree / name).read_text()
    if text.count(fault.text) != 1:
        sys.exit(f"{fault.name}: {name} must have this exactly once: {fault.text}")
    (tree / name).write_text(text.replace(fault.text, fault.replacement))
    for unit in PROGRAMS[program]:
        if name in (tree / f"{unit}.d").read_text():
            compile_unit(program, unit, tree)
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


def arguments_of(fault: Fault) -> list[str]:
    if fault.run in PROGRAMS:
        return ["128"] if fault.run == "remote" else []
    if fault.run in ("sweep", "drills"):
        return [f"--{fault.run}"]
    scenario, setting = fault.run.split()
    return ["--scenario", scenario, "--setting", setting]


def try_fault(fault: Fault, clean: Path) -> tuple[bool, str]:
    with tempfile.TemporaryDirectory() as folder:
        path = build(program_of(fault), fault, clean, Path(folder) / "tree")
        message, replay = failure_of([str(path), *arguments_of(fault)])
        if message and not replay and program_of(fault) == "explore":
            return False, f"no replay for: {message}"
        if replay and failure_of(replay)[0] != message:
            return False, f"the replay differs from: {message}"
    return bool(message) and fault.verdict in message, message or "not caught"


def chosen_faults(names: list[str]) -> list[Fault]:
    if names[:1] == ["--sweep"]:
        return [fault._replace(run="sweep", verdict="") for fault in chosen_faults(names[1:])
                if program_of(fault) == "explore"]
    return [fault for fault in FAULTS if not names or any(name in fault.name for name in names)]


def main() -> int:
    faults = chosen_faults(sys.argv[1:])
    if not faults:
        sys.exit("no such fault")
    caught = 0
    jobs = len(os.sched_getaffinity(0))
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(jobs) as pool:
        clean = Path(folder)
        programs = {program_of(fault) for fault in faults}
        list(pool.map(lambda program: compile_clean(program, clean / program), programs))
        for fault, (ok, message) in zip(faults, pool.map(lambda f: try_fault(f, clean), faults)):
            print(f"{'ok  ' if ok else 'FAIL'} planted: {fault.name} -> {message}", flush=True)
            caught += ok
    print(f"{caught} passed, {len(faults) - caught} failed")
    return caught != len(faults)


if __name__ == "__main__":
    sys.exit(main())
