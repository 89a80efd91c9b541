#!/usr/bin/env python3
"""Make slips in the lock's sources by rule, and count how many the checks catch.

Each slip goes to the explorer and then to the tests, up to the first that fails. The status is 1 if
one survives that harmless.py does not list. Listed ones are counted apart, and not tried.
"""
import argparse
import random
import sys
import tempfile
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Iterator

from harmless import reason_for, stale_patterns
from slips import Slip, all_slips
from workshop import SAME_CODE, Verdict, Workshop


class Sample:
    """Hands out slips in their order, and one more for each that does not compile."""

    def __init__(self, slips: list[Slip], size: int, tries_listed: bool) -> None:
        self.slips: Iterator[Slip] = iter(slips)
        self.left, self.tries_listed = size, tries_listed
        self.counts: Counter[str] = Counter()
        self.mutex = threading.Lock()

    def take(self) -> Slip | None:
        with self.mutex:
            slip = next(self.slips, None) if self.left else None
            self.left -= slip is not None
            return slip

    def note(self, slip: Slip, outcome: str, why: str) -> None:
        with self.mutex:
            self.left += outcome == "compiler"
            self.counts[outcome] += 1
            print(f"{outcome:8} {slip}\n{'':8} {why}".rstrip(), flush=True)

    def work_in(self, workshop: Workshop) -> None:
        while slip := self.take():
            reason = reason_for(slip)
            verdict = workshop.check_with(slip) if self.tries_listed or not reason else Verdict("")
            if verdict.why == SAME_CODE and slip.rule != "order":  # which may differ elsewhere
                reason = reason or SAME_CODE
            self.note(slip, verdict.by or ("harmless" if reason else "SURVIVED"),
                      verdict.why if verdict.by else reason or verdict.why)


def open_workshop(source: Path, folder: Path) -> Workshop:
    """A check that fails without a slip would pass for a catch."""
    workshop = Workshop(source, folder)
    verdict = workshop.check(skips_same_library=False)
    if verdict.by:
        sys.exit(f"the {verdict.by} failed without any slip: {verdict.why}")
    return workshop


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return int(text)


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="an unpacked tarball, or make's distdir")
    parser.add_argument("--mutants", type=positive, default=20)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=positive, default=2)
    parser.add_argument("--only", metavar="TEXT", action="append",
                        help="only slips with this in their file, line or name, listed or not")
    parser.add_argument("--list", action="store_true", help="print the sample, and try nothing")
    return parser.parse_args()


def main() -> int:
    arguments = read_arguments()
    slips = all_slips(arguments.source)
    if stale := stale_patterns(slips):
        sys.exit("harmless.py lists what no rule makes:\n" + "\n".join(stale))
    print(f"seed {arguments.seed}; the rules make {len(slips)} slips, of which "
          f"{sum(bool(reason_for(slip)) for slip in slips)} are listed as harmless", flush=True)
    if arguments.only:
        slips = [slip for slip in slips if any(text in str(slip) for text in arguments.only)]
    if not slips:
        sys.exit("there is no such slip")
    random.Random(arguments.seed).shuffle(slips)
    if arguments.list:
        print(*(f"{'harmless' if reason_for(slip) else '':8} {slip}"
                for slip in sorted(slips[:arguments.mutants])), sep="\n")
        return 0

    sample = Sample(slips, arguments.mutants, tries_listed=bool(arguments.only))
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(arguments.jobs) as pool:
        workshops = list(pool.map(lambda job: open_workshop(arguments.source, Path(folder, job)),
                                  map(str, range(arguments.jobs))))
        list(pool.map(sample.work_in, workshops))
    counts = sample.counts
    print(f"seed {arguments.seed}: the explorer caught {counts['explorer']} and the tests "
          f"{counts['tests']}; {counts['harmless']} are harmless; {counts['SURVIVED']} survived")
    return counts["SURVIVED"] > 0


if __name__ == "__main__":
    sys.exit(main())
