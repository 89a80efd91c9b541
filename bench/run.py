"""Measure abortrw beside glibc, nsync, Abseil and oneTBB.

Run it as `make bench BENCH_FLAGS='OPTIONS'` on a quiet machine; it takes about five minutes.
It writes raw.tsv, results.md and one SVG plot a table. `make bench-docs` is --redraw --publish.

--publish copies raw.tsv and the plots that docs/performance.md and README.md show to
docs/performance/. In those pages it replaces what stands between the lines <!-- bench:NAME -->
and <!-- /bench:NAME -->. NAME is a part, or headline, machine, legend or shortfalls.
"""
import argparse
import os
import re
import shlex
import shutil
import sys
import time
from pathlib import Path

import plan
import plots
import tables
from measure import Runner, describe_machine
from plan import Table
from results import BenchError, Results, load

SOURCE = Path(__file__).resolve().parent.parent
PARTS = [table.name for table in plan.tables(2)]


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
    add("--rounds", type=positive, default=5, metavar="N",
        help="runs of each contender in each case (%(default)s)")
    add("--ms", type=positive, default=60, metavar="N",
        help="milliseconds a run; waits, shares and programs take a few times that (%(default)s)")
    add("--output", type=Path, default=Path("bench/results"), metavar="DIR",
        help="where the results go (%(default)s)")
    add("--redraw", action="store_true", help="measure nothing, and use the raw.tsv in --output")
    add("--publish", action="store_true", help="refresh the copies in the source tree's docs")
    return parser.parse_args()


def require(program: str, package: str) -> None:
    if not shutil.which(program):
        raise BenchError(f"{program} is not installed (Debian: {package})")


def describe_run(options: argparse.Namespace) -> dict[str, str]:
    flags = f"--rounds {options.rounds} --ms {options.ms}"
    if options.parts != PARTS:
        flags += f" --parts {','.join(options.parts)}"
    return {"Command": f"`make bench BENCH_FLAGS={shlex.quote(flags)}`"}


def measure(options: argparse.Namespace) -> Results:
    """Saves after each case, so that an interrupted run can still be drawn."""
    if "programs" in options.parts:
        require("db_bench", "rocksdb-tools")
    cores = len(os.sched_getaffinity(0))
    results = Results(describe_machine(cores) | describe_run(options))
    runner = Runner(Path.cwd(), options.rounds, options.ms)
    rows = [(table, row) for table in plan.tables(cores) if table.name in options.parts
            for row in table.rows]
    options.output.mkdir(parents=True, exist_ok=True)
    start = time.monotonic()
    for done, (table, row) in enumerate(rows, 1):
        if not results.has(row):
            runner.measure(row.case, results)
            results.save(options.output / "raw.tsv")
        print(f"{done:3}/{len(rows):<3} {time.monotonic() - start:3.0f}s  {table.name}: "
              f"{tables.progress(row, results)}", flush=True)
    return results


def write_report(results: Results, folder: Path) -> dict[str, str]:
    """Draws every table that the results cover. Returns the pieces of Markdown by name."""
    cores = max(int(results.facts["Cores"]), 2)
    parts = [table for table in plan.tables(cores) if results.covers(table)]
    shown: list[Table] = [*filter(results.covers, [plan.headline(cores)]), *parts]
    if not shown:
        raise BenchError(f"{folder / 'raw.tsv'} holds no complete part")
    pieces = {"machine": tables.machine(results), "legend": tables.LEGEND,
              "shortfalls": tables.shortfalls(parts, results)}
    page = ["# Benchmark results", pieces["machine"], pieces["legend"]]
    for table in shown:
        pieces[table.name] = tables.figures(table, results)
        plots.draw(table, results, folder / f"{table.name}.svg")
        page += [f"## {table.title}", f"![{table.title}]({table.name}.svg)", pieces[table.name]]
    page += ["## Where abortrw loses or only ties", pieces["shortfalls"]]
    (folder / "results.md").write_text("\n\n".join(page) + "\n", encoding="utf-8")
    return pieces


def fill_markers(page: Path, pieces: dict[str, str]) -> str:
    def fill(match: re.Match[str]) -> str:
        if match[2] not in pieces:
            raise BenchError(f"{page} asks for {match[2]!r}, which these results lack")
        return f"{match[1]}\n{pieces[match[2]]}\n\n{match[3]}"

    return re.sub(r"^(<!-- bench:(\S+) -->\n).*?^(<!-- /bench:\2 -->)", fill,
                  page.read_text(encoding="utf-8"), flags=re.M | re.S)


def publish(pieces: dict[str, str], folder: Path) -> None:
    """Copies only the plots that a page shows."""
    pages = {page: fill_markers(page, pieces)
             for page in (SOURCE / "docs/performance.md", SOURCE / "README.md")}
    shown = [f"{name}.svg" for name in pieces
             if any(f"performance/{name}.svg" in text for text in pages.values())]
    target = SOURCE / "docs/performance"
    target.mkdir(exist_ok=True)
    for name in ("raw.tsv", *shown):
        shutil.copyfile(folder / name, target / name)
    for page, text in pages.items():
        page.write_text(text, encoding="utf-8")
    print(f"Refreshed {', '.join(map(str, pages))} and {len(shown)} plots in {target}")


def main() -> None:
    options = parse_options()
    require("gnuplot", "gnuplot-nox")
    results = load(options.output / "raw.tsv") if options.redraw else measure(options)
    pieces = write_report(results, options.output)
    print(f"\n{pieces['shortfalls'].splitlines()[0]}")
    print(f"Tables and plots: {options.output.resolve() / 'results.md'}")
    if options.publish:
        publish(pieces, options.output)


if __name__ == "__main__":
    try:
        main()
    except (BenchError, OSError) as error:
        sys.exit(f"bench: {error}")
    except KeyboardInterrupt:
        sys.exit("bench: interrupted; --redraw shows the parts that were finished")
