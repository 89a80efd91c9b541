"""The short tables and sentences that README.md and docs/performance.md show."""
from __future__ import annotations

import math
import textwrap
from collections import Counter

from plan import DROP_INS, FOLLY, OURS, Row, Table, count
from results import MOVED, PLACEMENTS, Results, Standing, summarize
from tables import NOT_MEASURED, full, markdown, marked, number, times, title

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


def span(values: list[float]) -> str:
    return " to ".join(dict.fromkeys(map(number, sorted(values))))


def our_cell(ours: str, standings: list[Standing]) -> str:
    """A policy's figure, with its ratio to the best peer's unless one of the two starved."""
    verdicts = [standing.verdicts()[ours] for standing in standings]
    figure = span([standing.summaries[ours].median for standing in standings])
    if not all(0 < standing.summaries[name].median < math.inf for standing in standings
               for name in (ours, standing.best_peer or "glibc")):
        return figure
    verdicts.sort(key=lambda verdict: verdict.ratio)
    return f"{figure} ({' to '.join(dict.fromkeys(map(marked, verdicts)))})"


def peer_cell(standings: list[Standing]) -> str:
    names = [standing.best_peer or "glibc" for standing in standings]
    figure = span([standing.summaries[name].median for standing, name in zip(standings, names)])
    return "glibc" if set(names) == {"glibc"} else f"{' or '.join(dict.fromkeys(names))} {figure}"


def cells(standings: list[Standing], head: list[str]) -> list[str]:
    """Several standings give ranges."""
    if not standings:
        return [NOT_MEASURED]
    return [span([standing.summaries["glibc"].median for standing in standings]),
            *[peer_cell(standings)] * ("best peer" in head),
            *(our_cell(ours, standings) for ours in OURS)]


def columns(rows: list[Row]) -> list[str]:
    has_peers = any(row.contenders != DROP_INS for row in rows)
    return ["glibc", *["best peer"] * has_peers, "abortrw", "fair"]


def judged(row: Row, results: Results) -> dict[str, Standing]:
    return {place: standing for place, standing in results.standings(row).items()
            if standing and standing.best_peer}


def figures(rows: list[Row], results: Results) -> str:
    """A line for each row and each placement in which it was measured."""
    def lines(row: Row) -> list[list[str]]:
        found = [[place, *cells([standing], head)]
                 for place, standing in judged(row, results).items()] or [["", NOT_MEASURED]]
        return [["" if index else title(row), *line] for index, line in enumerate(found)]

    head = columns(rows)
    return markdown(["", "cores", *head], (line for row in rows for line in lines(row)), labels=2)


def ranges(rows: list[Row], results: Results) -> str:
    """A line for each row, which spans its placements."""
    head = columns(rows)
    return markdown(["", *head], ([title(row), *cells(list(judged(row, results).values()), head)]
                                  for row in rows))


def beside_peers(results: Results) -> str:
    note = paragraph(f"{when_and_where(results)}.", "" if results.plan.has_folly else NO_FOLLY)
    return f"{ranges(results.plan.beside_peers(), results)}\n\n{note}"


def worst_outcome(standing: Standing) -> str:
    return min((verdict.outcome for verdict in standing.verdicts().values()),
               key=["loses", "ties", "wins"].index)


def tally(tables: list[Table], results: Results) -> str:
    outcomes = Counter(worst_outcome(standing) for table in tables for row in table.rows
                       for standing in judged(row, results).values())
    total = sum(outcomes.values())
    return (f"Of {total} comparisons with the best peer, abortrw's worse policy wins "
            f"{outcomes['wins']}, ties {outcomes['ties']} and loses {outcomes['loses']}.")


def worst_loss(row: Row, results: Results) -> tuple[float, list[str]] | None:
    return min(((verdict.ratio, [row.label, place, f"{times(verdict.ratio)} {standing.best_peer}"])
                for place, standing in judged(row, results).items()
                for verdict in standing.verdicts().values() if verdict.outcome == "loses"),
               default=None)


def losses(tables: list[Table], results: Results) -> str:
    """Names each lost row that no table of the page shows."""
    lost = [loss[1] for table in tables if not table.block for row in table.rows
            if (loss := worst_loss(row, results))]
    head = ["Lost outside the tables above", "cores", "at worst"]
    return paragraph(tally(tables, results)) + (f"\n\n{markdown(head, lost, 2)}" if lost else "")


def upgrades(results: Results) -> dict[str, str]:
    """This block names its own run, and no other depends on it, so it can be renewed alone."""
    return {"upgrades": f"{full(results.plan.upgrades(), results)}\n\n{machine(results)}"}


def blocks(results: Results) -> dict[str, str]:
    """By the names of their markers. The results must cover every table."""
    tables = [table for table in results.plan.tables() if table != results.plan.upgrades()]
    made = {"machine": machine(results), "losses": losses(tables, results),
            "headline": ranges(results.plan.headline(), results),
            "peers": beside_peers(results), **upgrades(results)}
    for block in {table.block for table in tables if table.block}:
        made[block] = figures([row for table in tables if table.block == block
                               for row in table.rows], results)
    return made
