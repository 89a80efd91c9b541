"""The machine and the libraries that a run measures, in words."""
import os
import platform
import re
import shutil
import subprocess
import time
from pathlib import Path

from measure import output_of

PACKAGES = {"nsync": "libnsync-dev", "Abseil": "libabsl-dev", "oneTBB": "libtbb-dev",
            "Concurrency Kit": "libck-dev", "Boost": "libboost-thread-dev",
            "OpenSSL": "libssl-dev", "RE2": "libre2-dev", "Tokyo Cabinet": "libtokyocabinet-dev",
            "RocksDB": "rocksdb-tools"}


def processor() -> str:
    fields = dict(re.findall(r"^\s*([^:\n]+):\s+(.*)$", output_of(["lscpu"], {}), re.M))
    parts = [platform.machine()]
    parts += [f"{name.lower()} {fields[name]}"
              for name in ("CPU family", "Model", "Thread(s) per core") if name in fields]
    parts += ["virtual machine"] * ("Hypervisor vendor" in fields)
    return f"{fields.get('Model name', 'an unknown processor')} ({', '.join(parts)})"


def package_versions() -> str:
    if not shutil.which("dpkg-query"):
        return "other versions unknown"
    listed = subprocess.run(["dpkg-query", "-Wf", "${Package} ${source:Upstream-Version}\n",
                             *PACKAGES.values()], capture_output=True, text=True, check=False)
    versions = dict(line.split(" ", 1) for line in listed.stdout.splitlines())
    return ", ".join(f"{name} {versions[package]}"
                     for name, package in PACKAGES.items() if versions.get(package))


def folly_version(prefix: Path) -> str:
    """Only the package knows the release: folly calls itself 0.58.0-dev, which names none."""
    for record in prefix.glob("conda-meta/folly-[0-9]*.json"):
        return record.name.split("-")[1]
    return "of an unknown version"


def describe() -> dict[str, str]:
    kernel = ".".join(platform.release().split(".")[:2])
    return {"date": time.strftime("%Y-%m-%d"), "processor": processor(),
            "cores": str(len(os.sched_getaffinity(0))),
            "software": f"Linux {kernel}, {' '.join(platform.libc_ver())}, {package_versions()}"}
