"""Figures as Markdown, and the full tables of results.md, with a column for each contender."""
from __future__ import annotations

import math
from collections.abc import Iterable

from plan import EVERYONE, Row, Table
from results import MARGIN, Results, Standing, Summary, Verdict

NOT_MEASURED = "not measured"
LEGEND = f"""\
A cell is the median of the runs, ± half the distance between their quartiles. The last column
compares abortrw and abortrw fair with the row's best peer: above 1× abortrw is ahead. It **loses**
below {1 - MARGIN:g}×, and *ties* up to {1 + MARGIN:g}× or where the quartiles overlap. The floor is
two empty calls in place of a lock, and "strict" is `ABORTRW_OVERTAKE_US=0`. docs/performance.md
has the method."""


def number(value: float) -> str:
    """Three significant digits, or all of the whole ones."""
    if math.isinf(value):
        return "starved"
    return f"{value:,.0f}" if value >= 99.95 or value == 0 else f"{value:#.3g}"


def times(ratio: float) -> str:
    if ratio >= 1000:
        return ">999×"
    return "<0.01×" if ratio < 0.01 else f"{ratio:.{2 if ratio < 10 else 1}f}×"


def marked(verdict: Verdict) -> str:
    form = {"wins": "{}", "ties": "*{}*", "loses": "**{}**"}[verdict.outcome]
    return form.format(times(verdict.ratio))


def title(row: Row) -> str:
    return f"{row.label} ({row.metric.unit})"


def markdown(head: list[str], body: Iterable[list[str]], labels: int = 1) -> str:
    """A table whose first columns are labels and whose others are figures. Pads short lines."""
    rule = ["---"] * labels + ["--:"] * (len(head) - labels)
    return "\n".join(f"| {' | '.join(cells + [''] * (len(head) - len(cells)))} |"
                     for cells in (head, rule, *body))


def contenders(rows: list[Row]) -> list[str]:
    return [name for name in EVERYONE if any(name in row.contenders for row in rows)]


def with_spread(summary: Summary) -> str:
    if math.isinf(summary.high) or not summary.median:
        return number(summary.median)
    return f"{number(summary.median)} ±{(summary.high - summary.low) / 2 / summary.median:.0%}"


def full_cells(standing: Standing | None, names: list[str]) -> list[str]:
    if not standing:
        return [NOT_MEASURED]
    return [*(with_spread(standing.summaries[name]) if name in standing.summaries else ""
              for name in names), ", ".join(map(marked, standing.verdicts().values()))]


def full(table: Table, results: Results) -> str:
    names = contenders(table.rows)
    return markdown(["", "cores", *names, "against the best peer"],
                    ([title(row), place, *full_cells(standing, names)] for row in table.rows
                     for place, standing in results.standings(row).items()), labels=2)
