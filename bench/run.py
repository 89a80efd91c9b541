"""Measure abortrw beside glibc, nsync, Abseil, oneTBB, ck_brlock, Boost and, if installed, folly.

Run it as `make bench [FOLLY=/path/to/folly] BENCH_FLAGS='OPTIONS'` on a quiet machine. It writes
raw.tsv, results.md and a plot. `make bench-docs` is --redraw --publish.

A round runs each case once under each contender. Up to as many further rounds go to the rows that
still lack runs in a placement of the cores.

--publish copies the plot to docs/performance/. In docs/performance.md and README.md it replaces
what stands between the lines <!-- bench:NAME --> and <!-- /bench:NAME -->. That needs a whole run,
except that --parts upgrades --publish rewrites that one table.
"""
import argparse
import shlex
import shutil
import sys
import time
from pathlib import Path

import machine
import plots
import summary
import tables
from measure import Runner
from plan import FOLLY, Plan, Row, count
from publish import publish
from results import LEFT_OUT, BenchError, Results, load

SOURCE = Path(__file__).resolve().parent.parent
PARTS = [table.name for table in Plan(2, has_folly=False).tables()]


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def part_list(text: str) -> list[str]:
    for name in text.split(","):
        if name not in PARTS:
            raise argparse.ArgumentTypeError(f"no part {name!r}; there are {', '.join(PARTS)}")
    return text.split(",")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--parts", type=part_list, default=PARTS, metavar="A,B",
        help=f"measure only these, of: {', '.join(PARTS)}")
    add("--rounds", type=positive, default=15, metavar="N",
        help="runs of each contender in each case (%(default)s)")
    add("--ms", type=positive, default=40, metavar="N",
        help="milliseconds a run; waits and programs take a few times that (%(default)s)")
    add("--seconds", type=positive, default=450, metavar="N",
        help="start no round that is likely to end later than this (%(default)s)")
    add("--output", type=Path, default=Path("bench/results"), metavar="DIR",
        help="where the results go (%(default)s)")
    add("--redraw", action="store_true", help="measure nothing, and use the raw.tsv in --output")
    add("--publish", action="store_true", help="rewrite the figures in the source tree's docs")
    add("--folly", type=Path, help=argparse.SUPPRESS)  # its prefix; make has built the adapter
    return parser.parse_args()


def require(program: str, package: str) -> None:
    if not shutil.which(program):
        raise BenchError(f"{program} is not installed (Debian: {package})")


def describe_run(options: argparse.Namespace) -> dict[str, str]:
    flags = f"--rounds {options.rounds} --ms {options.ms}"
    if options.parts != PARTS:
        flags += f" --parts {','.join(options.parts)}"
    folly = "FOLLY=/path/to/folly " if options.folly else ""
    return {"command": f"./bootstrap bench {folly}BENCH_FLAGS={shlex.quote(flags)}",
            "ms": str(options.ms),
            FOLLY: machine.folly_version(options.folly) if options.folly else LEFT_OUT}


def run_rounds(rows: list[Row], results: Results, options: argparse.Namespace) -> None:
    """Each round visits every case, so that all see the placements that come and go. Saves after
    each, so that an interrupted run can still be drawn."""
    runner = Runner(Path.cwd(), options.ms)
    start = time.monotonic()
    for turn in range(2 * options.rounds):
        is_extra = turn >= options.rounds
        due = list(filter(results.lacks_runs, rows)) if is_extra else rows
        if not due:
            return
        began = time.monotonic() - start
        runner.run_round(turn, due, results)
        ended = time.monotonic() - start
        results.facts["rounds"] = str(min(turn + 1, options.rounds))
        results.save(options.output / "raw.tsv")
        note = f"for {count(len(due), 'row')} short of runs" if is_extra else f"of {options.rounds}"
        print(f"{ended:3.0f} s  round {turn + 1} {note}", flush=True)
        if ended + (ended - began) > options.seconds:
            print(f"Another round would pass --seconds {options.seconds}.")
            return


def measure(options: argparse.Namespace) -> Results:
    if "programs" in options.parts:
        require("db_bench", "rocksdb-tools")
    if not options.folly:
        print(summary.NO_FOLLY, flush=True)
    results = Results(machine.describe() | describe_run(options))
    options.output.mkdir(parents=True, exist_ok=True)
    run_rounds([row for table in results.plan.tables() if table.name in options.parts
                for row in table.rows], results, options)
    return results


def write_report(results: Results, folder: Path) -> str:
    """Shows every table that the results cover. Returns the text."""
    shown = list(filter(results.covers, results.plan.tables()))
    if not shown:
        raise BenchError(f"{folder / 'raw.tsv'} holds no complete part")
    page = ["# Benchmark results", summary.machine(results), tables.LEGEND]
    for table in shown:
        page += [f"## {table.title}", tables.full(table, results)]
        if table.axis:
            plots.draw(table, results, folder / f"{table.name}.svg")
            page += [f"![{table.title}]({table.name}.svg)"]
    text = "\n\n".join([*page, summary.tally(shown, results)]) + "\n"
    (folder / "results.md").write_text(text, encoding="utf-8")
    return text


def main() -> None:
    options = parse_options()
    require("gnuplot", "gnuplot-nox")
    results = load(options.output / "raw.tsv") if options.redraw else measure(options)
    report = write_report(results, options.output)
    if not options.redraw:
        print(f"\n{report}")
    print(f"Tables and plot: {options.output.resolve() / 'results.md'}")
    if options.publish:
        publish(results, options.output, SOURCE)


if __name__ == "__main__":
    try:
        main()
    except (BenchError, OSError) as error:
        sys.exit(f"bench: {error}")
    except KeyboardInterrupt:
        sys.exit("bench: interrupted; --redraw shows the rounds that were finished")
