"""The short tables and sentences that README.md and docs/performance.md show."""
from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Callable

from plan import FOLLY, OURS, Row, Table, count
from results import ANYWHERE, MOVED, PLACEMENTS, Results, Standing, summarize
from tables import NOT_MEASURED, markdown, marked, number, times, title

NO_FOLLY = "folly was left out: `FOLLY=/path/to/folly` includes it."


def paragraph(*sentences: str) -> str:
    return textwrap.fill(" ".join(filter(None, sentences)), 100, break_on_hyphens=False,
                         break_long_words=False)


def when_and_where(results: Results) -> str:
    facts = results.facts
    return (f"Measured on {facts['date']} on {count(results.plan.cores, 'core')} of "
            f"{facts['processor']}, in {count(int(facts['rounds']), 'round')} of {facts['ms']} ms")


def runs_in(placement: str, results: Results) -> str:
    transfers = results.transfers(placement)
    if not transfers:
        return f"none with the cores {placement}"
    return (f"{len(transfers):,} with the cores {placement} "
            f"({summarize(transfers).median:.0f} ns a transfer)")


def placements(results: Results) -> str:
    return (f"Contended runs: {', '.join(runs_in(place, results) for place in PLACEMENTS)}, and "
            f"{len(results.transfers(MOVED)):,} dropped. "
            f"A figure needs {count(results.enough, 'run')} of each contender.")


def machine(results: Results) -> str:
    facts = results.facts
    folly = f", folly {facts[FOLLY]}." if results.plan.has_folly else f". {NO_FOLLY}"
    return paragraph(f"{when_and_where(results)}, by `{facts['command']}`.", placements(results),
                     facts["software"] + folly)


def side_by_side(rows: list[Row], results: Results, columns: list[str],
                 cells: Callable[[Standing], list[str]]) -> str:
    """A table with the columns once for each placement."""
    def line(row: Row) -> list[str]:
        made = [title(row)]
        for place, standing in results.standings(row).items():
            made += cells(standing) if standing else [NOT_MEASURED] + [""] * (len(columns) - 1)
            made += ["as on the left"] * (place == ANYWHERE)
        return made

    head = [name for place in PLACEMENTS for name in (f"cores {place}: {columns[0]}", *columns[1:])]
    return markdown(["", *head], map(line, rows))


def figure_cells(standing: Standing) -> list[str]:
    median = {name: number(summary.median) for name, summary in standing.summaries.items()}
    best = standing.best_peer or "glibc"
    return [median["glibc"], best if best == "glibc" else f"{best} {median[best]}",
            *(f"{median[ours]} ({marked(standing.verdict(ours, best))})" for ours in OURS)]


def figures(rows: list[Row], results: Results) -> str:
    return side_by_side(rows, results, ["glibc", "best peer", "abortrw", "fair"], figure_cells)


def headline_cells(standing: Standing) -> list[str]:
    ours, best = OURS[0], standing.best_peer or "glibc"
    has_others = set(standing.summaries) != {"glibc", *OURS}
    return [number(standing.summaries[ours].median), marked(standing.verdict(ours, "glibc")),
            f"{marked(standing.verdict(ours, best))} {best}" if has_others else ""]


def headline(results: Results) -> str:
    columns = ["abortrw", "against glibc",
               f"against the best of {'six' if results.plan.has_folly else 'five'}"]
    note = paragraph(f"{when_and_where(results)}.", "" if results.plan.has_folly else NO_FOLLY)
    return f"{side_by_side(results.plan.headline(), results, columns, headline_cells)}\n\n{note}"


def worst_outcome(standing: Standing) -> str:
    return min((verdict.outcome for verdict in standing.verdicts().values()),
               key=["loses", "ties", "wins"].index)


def judged(row: Row, results: Results) -> dict[str, Standing]:
    return {place: standing for place, standing in results.standings(row).items()
            if standing and standing.best_peer}


def tally(tables: list[Table], results: Results) -> str:
    outcomes = Counter(worst_outcome(standing) for table in tables for row in table.rows
                       for standing in judged(row, results).values())
    total = sum(outcomes.values())
    return (f"Of {total} comparisons with the best peer, abortrw's worse policy wins "
            f"{outcomes['wins']}, ties {outcomes['ties']} and loses {outcomes['loses']}.")


def worst_loss(row: Row, results: Results) -> tuple[float, str] | None:
    return min(((verdict.ratio, f"{row.label} ({times(verdict.ratio)} {standing.best_peer}"
                 + (")" if place == ANYWHERE else f", {place})"))
                for place, standing in judged(row, results).items()
                for verdict in standing.verdicts().values() if verdict.outcome == "loses"),
               default=None)


def losses(tables: list[Table], results: Results) -> str:
    """Names each lost row that no table of the page shows."""
    lost = [loss[1] for table in tables if not table.block for row in table.rows
            if (loss := worst_loss(row, results))]
    return paragraph(tally(tables, results),
                     f"Lost outside the tables above, at worst: {'; '.join(lost)}." if lost else "")


def blocks(results: Results) -> dict[str, str]:
    """By the names of their markers. The results must cover every table."""
    tables = results.plan.tables()
    made = {"machine": machine(results), "headline": headline(results),
            "losses": losses(tables, results)}
    for block in {table.block for table in tables if table.block}:
        made[block] = figures([row for table in tables if table.block == block
                               for row in table.rows], results)
    return made
