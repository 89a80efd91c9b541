"""Results as Markdown."""
import math
from collections.abc import Iterable

from plan import EVERYONE, OURS, STRICT, Row, Table
from results import MARGIN, Results, Summary, Verdict

LEGEND = f"""\
A cell is the median of the rounds, ± half the distance between their quartiles. The last column
compares each abortrw column, in order, with the row's best peer: above 1× abortrw is ahead. It
**loses** below {1 - MARGIN:g}×, and *ties* up to {1 + MARGIN:g}× or where the quartiles overlap.

The floor is two empty calls in place of a lock. "fair" is `ABORTRW_POLICY=fair`, and "strict" is
`ABORTRW_OVERTAKE_US=0`. Unless a row says otherwise, threads share one lock and do 10 rounds of
arithmetic inside each hold and 30 between holds; a round is six dependent shifts and xors.
"Starved" is a wait that took half the run and ended only when the rivals stopped."""


def number(value: float) -> str:
    """Three significant digits, or all of the whole ones."""
    if math.isinf(value):
        return "starved"
    return f"{value:,.0f}" if value >= 99.95 or value == 0 else f"{value:#.3g}"


def times(ratio: float) -> str:
    if ratio >= 1000:
        return ">999×"
    return "<0.01×" if ratio < 0.01 else f"{ratio:.{2 if ratio < 10 else 1}f}×"


def cell(summary: Summary) -> str:
    if math.isinf(summary.high) or not summary.median:
        return number(summary.median)
    return f"{number(summary.median)} ±{(summary.high - summary.low) / 2 / summary.median:.0%}"


def marked(verdict: Verdict) -> str:
    form = {"wins": "{}", "ties": "*{} ties*", "loses": "**{} loses**"}[verdict.outcome]
    return form.format(times(verdict.ratio))


def markdown(head: list[str], body: Iterable[list[str]], labels: int = 1) -> str:
    """A table whose first columns are labels and whose others are figures."""
    rule = ["---"] * labels + ["--:"] * (len(head) - labels)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (head, rule, *body))


def contenders(rows: list[Row]) -> list[str]:
    return [name for name in EVERYONE + STRICT if any(name in row.case.contenders for row in rows)]


def figures(table: Table, results: Results) -> str:
    names = contenders(table.rows)
    units = {row.metric.unit for row in table.rows}

    def line(row: Row) -> list[str]:
        return [row.label if len(units) == 1 else f"{row.label} ({row.metric.unit})",
                *(cell(results.summary(row, name)) if name in row.case.contenders else ""
                  for name in names),
                ", ".join(map(marked, results.verdicts(row).values()))]

    corner = table.rows[0].metric.unit if len(units) == 1 else ""
    return markdown([corner, *names, "against the best peer"], map(line, table.rows))


def shortfalls(tables: list[Table], results: Results) -> str:
    """Every row in which abortrw, under either policy, does not win."""
    judged = [(table, row, [verdicts[name] for name in OURS])
              for table in tables for row in table.rows if (verdicts := results.verdicts(row))]
    lines = [[table.name, row.label, ours[0].peer, *map(marked, ours)]
             for table, row, ours in judged if any(one.outcome != "wins" for one in ours)]
    lost = sum(any(one.outcome == "loses" for one in ours) for _, _, ours in judged)
    tally = (f"Of {len(judged)} rows, abortrw wins {len(judged) - len(lines)} under both policies. "
             f"Under at least one it loses {lost}, and only ties {len(lines) - lost} more.")
    listing = markdown(["table", "row", "best peer", *OURS], lines, labels=3)
    return f"{tally}\n\n{listing}" if lines else tally


def machine(results: Results) -> str:
    return "\n".join(f"- {name}: {value}" for name, value in results.facts.items())


def progress(row: Row, results: Results) -> str:
    """A row in plain text, for the terminal."""
    medians = "  ".join(f"{name} {number(results.summary(row, name).median)}"
                        for name in row.case.contenders)
    verdicts = ", ".join(f"{times(one.ratio)} {one.outcome}"
                         for one in results.verdicts(row).values())
    return f"{row.label}: {verdicts}\n{'':14}{medians}  ({row.metric.unit})"
