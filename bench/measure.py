"""Running the drivers under each contender."""
import os
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from plan import FLOOR, OURS, STRICT, Case, Row
from results import BenchError, Results
from tables import contenders

HANG_SECONDS = 60
ROCKSDB_KEYS = 10_000
ROCKSDB_READS_PER_MS = 1000  # db_bench times its runs in whole seconds only, so give it a count


def output_of(command: list[str], settings: dict[str, str], limit: float = HANG_SECONDS) -> str:
    inherited = {name: value for name, value in os.environ.items()
                 if name != "LD_PRELOAD" and not name.startswith("ABORTRW_")}
    shown = " ".join([*(f"{name}={value}" for name, value in settings.items()), *command])
    try:
        done = subprocess.run(command, env=inherited | {"LC_ALL": "C"} | settings, text=True,
                              capture_output=True, timeout=limit, check=False)
    except subprocess.TimeoutExpired:
        raise BenchError(f"no end after {limit:.0f} s: {shown}") from None
    # The dynamic linker only warns of a preload that it cannot use.
    if done.returncode or "cannot be preloaded" in done.stderr:
        raise BenchError(f"status {done.returncode} from {shown}\n{done.stderr.strip()}")
    return done.stdout


def rocksdb_rate(text: str) -> float:
    """Reads and writes a microsecond. The writes show only in the database's own statistics."""
    reads = re.search(r"^readwhilewriting.* (\d+) ops/sec.* (\d+) operations.*\((\d+) of \3 found",
                      text, re.M)
    keys = re.search(r"^Cumulative writes: .*, (\d+)([KM]?) keys", text, re.M)
    if not reads or not keys:
        raise BenchError(f"db_bench gave no result, or its reads missed keys:\n{text}")
    writes = int(keys[1]) * {"": 1, "K": 1000, "M": 1_000_000}[keys[2]] - ROCKSDB_KEYS
    return int(reads[1]) * (1 + writes / int(reads[2])) / 1e6


def run_rocksdb(arguments: list[str], settings: dict[str, str], ms: int) -> dict[str, float]:
    """Readers beside one writer that updates in place, under the memtable's rwlocks."""
    given = dict(argument.split("=") for argument in arguments)
    with tempfile.TemporaryDirectory() as folder:
        text = output_of(
            ["db_bench", f"--db={folder}", "--benchmarks=fillseq,readwhilewriting,stats",
             "--seed=1", f"--num={ROCKSDB_KEYS}", f"--reads={ROCKSDB_READS_PER_MS * ms}",
             f"--threads={given['threads']}", f"--inplace_update_num_locks={given['locks']}",
             "--inplace_update_support", "--allow_concurrent_memtable_write=false",
             "--value_size=32", "--compression_type=none", "--disable_wal",
             "--progress_reports=false"], settings, HANG_SECONDS + ms / 10)
    return {"rate": rocksdb_rate(text)}


@dataclass(frozen=True)
class Runner:
    build: Path
    ms: int

    def settings(self, contender: str) -> dict[str, str]:
        if contender == "glibc":
            return {}
        if contender not in OURS + STRICT:
            return {"LD_PRELOAD": f"{self.build}/bench/peers/.libs/{contender.lower()}.so"}
        order = {"ABORTRW_OVERTAKE_US": "0"} if contender in STRICT else {}
        return {"LD_PRELOAD": f"{self.build}/.libs/libabortrw_pthread.so",
                "ABORTRW_POLICY": "fair" if "fair" in contender else "reader", **order}

    def run_driver(self, command: list[str], settings: dict[str, str]) -> dict[str, float]:
        text = output_of([f"{self.build}/bench/drivers/{command[0]}", *command[1:]], settings,
                         HANG_SECONDS + self.ms / 100)
        return {name: float(value) for name, value in map(str.split, text.splitlines())}

    def transfer(self, when: str) -> dict[str, float]:
        return {f"{name}_{when}": ns for name, ns in self.run_driver(["placement"], {}).items()}

    def run_once(self, case: Case, contender: str) -> dict[str, float]:
        driver, *arguments = case.command.split()
        ms, settings = self.ms * case.length, self.settings(contender)
        if driver == "rocksdb":
            before = self.transfer("before")
            return before | run_rocksdb(arguments, settings, ms) | self.transfer("after")
        reported = self.run_driver([driver, *arguments, f"ms={ms}"], settings)
        if reported.pop("breaches", 0) and contender != FLOOR:
            raise BenchError(f"{contender} broke exclusion in: {case.command}")
        return reported

    def run_round(self, turn: int, rows: list[Row], results: Results) -> None:
        """Contenders take turns, and each round starts with another, so that drift hits all."""
        for case in dict.fromkeys(row.case for row in rows):
            names = contenders([row for row in rows if row.case == case])
            first = turn % len(names)
            for name in names[first:] + names[:first]:
                results.add(case.key, name, self.run_once(case, name))
