"""Running the drivers under each contender, and describing the machine that they ran on."""
import os
import platform
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from plan import FLOOR, OURS, STRICT, Case
from results import BenchError, Results

PACKAGES = {"nsync": "libnsync-dev", "Abseil": "libabsl-dev", "oneTBB": "libtbb-dev",
            "OpenSSL": "libssl-dev", "RE2": "libre2-dev", "RocksDB": "rocksdb-tools"}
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


def run_rocksdb(arguments: list[str], settings: dict[str, str], ms: int) -> dict[str, float]:
    """Readers beside one writer that updates in place, under the memtable's rwlocks."""
    given = dict(argument.split("=") for argument in arguments)
    with tempfile.TemporaryDirectory() as folder:
        text = output_of(
            ["db_bench", f"--db={folder}", "--benchmarks=fillseq,readwhilewriting", "--seed=1",
             f"--num={ROCKSDB_KEYS}", f"--reads={ROCKSDB_READS_PER_MS * ms}",
             f"--threads={given['threads']}", f"--inplace_update_num_locks={given['locks']}",
             "--inplace_update_support", "--allow_concurrent_memtable_write=false",
             "--value_size=32", "--compression_type=none", "--disable_wal",
             "--progress_reports=false"], settings, HANG_SECONDS + ms / 10)
    found = re.search(r"^readwhilewriting.* (\d+) ops/sec.*\((\d+) of \2 found\)", text, re.M)
    if not found:
        raise BenchError(f"db_bench gave no result, or its reads missed keys:\n{text}")
    return {"rate": int(found[1]) / 1e6}


@dataclass(frozen=True)
class Runner:
    build: Path
    rounds: int
    ms: int

    def settings(self, contender: str) -> dict[str, str]:
        if contender == "glibc":
            return {}
        if contender not in OURS + STRICT:
            return {"LD_PRELOAD": f"{self.build}/bench/peers/.libs/{contender.lower()}.so"}
        order = {"ABORTRW_OVERTAKE_US": "0"} if contender in STRICT else {}
        return {"LD_PRELOAD": f"{self.build}/.libs/libabortrw_pthread.so",
                "ABORTRW_POLICY": "fair" if "fair" in contender else "reader", **order}

    def run_once(self, case: Case, contender: str) -> dict[str, float]:
        driver, *arguments = case.command.split()
        ms = self.ms * case.length
        if driver == "rocksdb":
            return run_rocksdb(arguments, self.settings(contender), ms)
        text = output_of([f"{self.build}/bench/drivers/{driver}", *arguments, f"ms={ms}"],
                         self.settings(contender), HANG_SECONDS + ms / 500)
        reported = {name: float(value) for name, value in map(str.split, text.splitlines())}
        if reported.pop("breaches", 0) and contender != FLOOR:
            raise BenchError(f"{contender} broke exclusion in: {case.command}")
        return reported

    def measure(self, case: Case, results: Results) -> None:
        """Contenders take turns, and each round starts with another, so that drift hits all."""
        for turn in range(self.rounds):
            first = turn % len(case.contenders)
            for contender in case.contenders[first:] + case.contenders[:first]:
                results.add(case.key, contender, self.run_once(case, contender))


def processor() -> str:
    fields = dict(re.findall(r"^\s*([^:\n]+):\s+(.*)$", output_of(["lscpu"], {}), re.M))
    parts = [fields.get("Model name", "unknown"), platform.machine()]
    parts += [f"{name.lower()} {fields[name]}"
              for name in ("CPU family", "Thread(s) per core", "Socket(s)") if name in fields]
    return ", ".join(parts + ["virtual machine"] * ("Hypervisor vendor" in fields))


def package_versions() -> str:
    if not shutil.which("dpkg-query"):
        return "versions unknown"
    listed = subprocess.run(["dpkg-query", "-Wf", "${Package} ${source:Upstream-Version}\n",
                             *PACKAGES.values()], capture_output=True, text=True, check=False)
    versions = dict(line.split(" ", 1) for line in listed.stdout.splitlines())
    return ", ".join(f"{name} {versions.get(package) or 'unknown'}"
                     for name, package in PACKAGES.items())


def describe_machine(cores: int) -> dict[str, str]:
    kernel = ".".join(platform.release().split(".")[:2])
    return {"Processor": processor(), "Cores": str(cores),
            "System": f"Linux {kernel}, {' '.join(platform.libc_ver())}",
            "Libraries": package_versions()}
