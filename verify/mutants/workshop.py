"""A copy of the sources with a build of its own, in which one slip at a time is tried."""
import os
import selectors
import shutil
import signal
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

from slips import Slip

EXPLORER = "verify/explorer/explore"
LIBRARY = "libabortrw_pthread.la"
PROGRAMS = ["test/suite", "test/suite-linked", "test/stress", "test/stress-linked", "abortrw",
            "test/command/subject", "test/command/plugin.la", "test/gdb/subject",
            "preload/abortrw-gdb.py"]

# Those scripts that try what the lock does for statistics and for a debugger, and the stress test.
SCRIPTS = {"stress": "../test/stress.tap", "stats": "../test/command/stats.tap",
           "gdb": "ONLY=attached ../test/gdb/gdb.tap"}

# The suite's cases mostly sleep. Those of these topics do not, and so come last and few at a time.
SIDE_BY_SIDE = 16
BUSY_TOPICS = ("signals", "numbers")

SECONDS_FOR_A_CASE = {False: 20, True: 120}  # by whether its topic is busy
SECONDS_FOR_A_STAGE = 600

SAME_CODE = "the same machine code"


class Job(NamedTuple):
    label: str
    script: str


class Verdict(NamedTuple):
    by: str  # "explorer", "tests", "compiler", or nothing if the slip survived
    why: str = ""


def start(job: Job, folder: Path) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(["bash", "-c", f"ulimit -c 0; {job.script}"], cwd=folder, bufsize=0,
                            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT, start_new_session=True)


def stop(process: "subprocess.Popen[bytes]") -> int:
    """With all that it has started. Returns its status. The process must not have been reaped:
    only until then is its id sure to name its own group."""
    try:
        os.killpg(process.pid, signal.SIGKILL)
    except ProcessLookupError:
        pass
    assert process.stdout
    process.stdout.close()
    return process.wait()


def failure_in(output: bytes) -> str:
    lines = output.decode(errors="replace").split("\n")[:-1]
    return next((line for line in lines if line.startswith(("not ok", "FAILURE"))), "")


def first_failure(jobs: list[Job], width: int, folder: Path) -> str:
    """Run so many jobs at a time, up to the first failure. Returns what that said, or nothing."""
    waiting, deadline = jobs[::-1], time.monotonic() + SECONDS_FOR_A_STAGE
    with selectors.DefaultSelector() as running:
        try:
            while waiting or running.get_map():
                while waiting and len(running.get_map()) < width:
                    process = start(waiting[-1], folder)
                    assert process.stdout
                    running.register(process.stdout, selectors.EVENT_READ,
                                     (waiting.pop(), process, bytearray()))
                ready = running.select(deadline - time.monotonic())
                if not ready:
                    return "it did not end"
                for key, _ in ready:
                    if failure := read_more(running, key):
                        return failure
            return ""
        finally:
            for key in running.get_map().values():
                stop(key.data[1])


def read_more(running: selectors.BaseSelector, key: selectors.SelectorKey) -> str:
    job, process, output = key.data
    more = os.read(key.fd, 1 << 16)
    output += more
    failure = failure_in(output)
    if not more:
        running.unregister(key.fileobj)
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
        if stop(process):
            failure = failure or f"exit status {process.returncode}"
    return failure and f"{job.label}{failure}"


class Workshop:
    def __init__(self, source: Path, folder: Path) -> None:
        self.tree, self.build = folder, folder / "build"
        shutil.copytree(source, folder)
        self.build.mkdir()
        subprocess.run(["../configure", "--quiet", "CFLAGS=-O1 -w", "CXXFLAGS=-O0"],
                       cwd=self.build, check=True)
        if not self.make(EXPLORER, LIBRARY, *PROGRAMS):
            raise SystemExit(f"the sources do not build in {self.build}")
        self.clean_library = self.library()

    def make(self, *targets: str) -> bool:
        return not subprocess.run(["make", *targets], cwd=self.build, capture_output=True,
                                  env={**os.environ, "MAKEFLAGS": ""}).returncode

    def library(self) -> bytes:
        return (self.build / ".libs/libabortrw_pthread.so").read_bytes()

    def suite(self, busy: bool) -> list[Job]:
        topics = sorted(path.stem for path in (self.tree / "test/cases").iterdir()
                        if (path.stem in BUSY_TOPICS) == busy)
        return [Job(f"{topic}: ", f"export TEST_TIMEOUT={SECONDS_FOR_A_CASE[busy]}; "
                    f'. ../test/matrix.sh; exec_in "${{settings[{setting}]}}" test/suite {topic}')
                for topic in topics for setting in range(4)]

    def check(self, skips_same_library: bool = True) -> Verdict:
        if not self.make(EXPLORER):
            return Verdict("compiler")
        if why := first_failure([Job("", f"{EXPLORER} --sweep")], 1, self.build):
            return Verdict("explorer", why)
        if not self.make(LIBRARY):
            return Verdict("compiler")
        if skips_same_library and self.library() == self.clean_library:
            return Verdict("", SAME_CODE)
        why = (first_failure(self.suite(busy=False), SIDE_BY_SIDE, self.build)
               or first_failure([Job(f"{name}: ", script) for name, script in SCRIPTS.items()], 3,
                                self.build)
               or first_failure(self.suite(busy=True), 4, self.build))
        return Verdict("tests" if why else "", why)

    def check_with(self, slip: Slip) -> Verdict:
        path = self.tree / slip.file
        text = path.read_text()
        path.write_text(slip.applied_to(text))
        try:
            return self.check()
        finally:
            path.write_text(text)
