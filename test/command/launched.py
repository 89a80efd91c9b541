"""What stand_in.tap runs abortrw under: a supervisor's pipes, or a shell on a terminal."""

import contextlib
import os
import pty
import re
import resource
import select
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

PATIENCE = float(os.environ.get("PATIENCE", 60))
RUN = ["abortrw", "run", "--stats", "--"]
SIGNAL_OWN = str(Path(__file__).resolve().with_name("signal-own"))
RLIMIT_LOCKS = 10  # the module resource lacks it


def until(condition: Callable[[], object]) -> None:
    end = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < end, "never true"
        time.sleep(0.005)


def status(pid: int, field: str) -> str:
    """A field of /proc/PID/status, or nothing if the process is gone."""
    with contextlib.suppress(OSError):
        return str(re.findall(f"^{field}:\t(.*)", Path(f"/proc/{pid}/status").read_text(), re.M)[0])
    return ""


def is_stopped(pid: int) -> bool:
    return status(pid, "State").startswith("T")


def has_ended(pid: int) -> bool:
    return status(pid, "State")[:1] in ("", "Z")


def processes(field: str, value: int) -> list[int]:
    pids = [int(name) for name in os.listdir("/proc") if name.isdigit()]
    return [pid for pid in pids if status(pid, field).split()[:1] == [str(value)]]


def child_named(parent: int, name: str) -> int:
    def found() -> list[int]:
        return [pid for pid in processes("PPid", parent) if status(pid, "Name") == name]

    until(found)
    return found()[0]


def mark_own_processes() -> None:
    mark = int(subprocess.check_output([SIGNAL_OWN, "--new-mark"]))
    resource.setrlimit(RLIMIT_LOCKS, (mark, resource.getrlimit(RLIMIT_LOCKS)[1]))


def signal_own(pid: int, number: int) -> None:
    """os.kill and os.killpg are safe only for a Job that has not been waited for. This is for
    other processes, whose ids may have been reused."""
    subprocess.run([SIGNAL_OWN, str(int(number)), str(pid)], check=True)


def end_own_processes() -> None:
    subprocess.run([SIGNAL_OWN, "KILL"], check=True)


class Output:
    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        self.unread = ""

    def expect(self, pattern: str) -> str:
        """Read past the pattern, and return what came before it."""
        while not (match := re.search(pattern, self.unread)):
            assert select.select([self.descriptor], [], [], PATIENCE)[0], (pattern, self.unread)
            more = os.read(self.descriptor, 4096).decode(errors="replace")
            assert more, (pattern, self.unread)
            self.unread += more
        before, self.unread = self.unread[:match.start()], self.unread[match.end():]
        return before


class Job(Output):
    """A process whose output is read. Unless told otherwise it leads a process group."""

    def __init__(self, words: list[str], **options: Any) -> None:
        options.setdefault("preexec_fn", os.setpgrp)
        self.process = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                        stderr=subprocess.STDOUT, **options)
        assert self.process.stdout
        super().__init__(self.process.stdout.fileno())
        self.pid = self.process.pid

    def __enter__(self) -> "Job":
        return self

    def __exit__(self, *_: object) -> None:
        end_own_processes()
        self.process.wait()

    def number(self) -> int:
        return int(self.expect("\n"))

    def proceed(self) -> None:
        assert self.process.stdin
        os.write(self.process.stdin.fileno(), b"\n")

    def result(self) -> int:
        return self.process.wait(PATIENCE)

    def stop_signal(self) -> int:
        """Wait until it stops, as its parent sees that."""
        until(lambda: os.waitid(os.P_PID, self.pid, os.WSTOPPED | os.WNOHANG | os.WNOWAIT))
        return os.WSTOPSIG(os.waitpid(self.pid, os.WUNTRACED)[1])


class Terminal(Output):
    def __init__(self, pid: int, descriptor: int) -> None:
        super().__init__(descriptor)
        self.pid = pid

    def type(self, keys: str) -> None:
        os.write(self.descriptor, keys.encode())


@contextlib.contextmanager
def on_terminal(words: list[str]) -> Iterator[Terminal]:
    pid, descriptor = pty.fork()
    if pid == 0:
        os.execvp("env", ["env", "PS1=prompt>", "TERM=dumb", "HISTFILE=/dev/null", *words])
    try:
        yield Terminal(pid, descriptor)
    finally:
        end_own_processes()
        os.waitpid(pid, 0)
        os.close(descriptor)


@contextlib.contextmanager
def at_shell(line: str) -> Iterator[Terminal]:
    with on_terminal(["bash", "--norc", "--noediting", "-i"]) as terminal:
        terminal.expect("prompt>")
        terminal.type(line + "\n")
        terminal.expect("\n")
        yield terminal
