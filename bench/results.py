"""The raw results of a run, filed by the placement of the cores, and what follows from them."""
from __future__ import annotations

import math
from dataclasses import dataclass, field
from pathlib import Path

from plan import FOLLY, OURS, PEERS, Plan, Row, Table

COLUMNS = "case\tcontender\tplacement\tmetric\tone value a run"
FACTS = ("date", "processor", "cores", "software", FOLLY, "command", "rounds", "ms")
MARGIN = 0.05
ENOUGH_RUNS = 3

CLOSE_NS = 100
CLOSE, APART = PLACEMENTS = ("close", "apart")
MOVED = "moved"  # kept in the raw results, and part of no figure
ANYWHERE = "any"  # one thread, or one core
LEFT_OUT = "left out"


class BenchError(Exception):
    """A failure that is explained to the user."""


@dataclass(frozen=True)
class Summary:
    """The quartiles of one contender's runs."""
    low: float
    median: float
    high: float


@dataclass(frozen=True)
class Verdict:
    """One of our contenders against a peer. A ratio above 1 is in our favour."""
    ratio: float
    outcome: str  # "wins", "ties" or "loses"


def placement_of(reported: dict[str, float]) -> str:
    if "transfer_before" not in reported:
        return ANYWHERE
    before, after = (CLOSE if reported[name] < CLOSE_NS else APART
                     for name in ("transfer_before", "transfer_after"))
    return before if before == after else MOVED


def quantile(ordered: list[float], fraction: float) -> float:
    """Unlike statistics.quantiles, this takes a single value, and infinite ones."""
    place = fraction * (len(ordered) - 1)
    below, above = ordered[math.floor(place)], ordered[math.ceil(place)]
    return above if math.isinf(above) else below + (above - below) * (place % 1)


def summarize(values: list[float]) -> Summary:
    return Summary(*(quantile(sorted(values), fraction) for fraction in (0.25, 0.5, 0.75)))


def judge(ours: Summary, theirs: Summary, better: int) -> Verdict:
    """A win needs the margin and quartiles that do not overlap; a loss needs only the margin."""
    top, bottom = (ours, theirs) if better > 0 else (theirs, ours)
    if top.median == bottom.median:
        return Verdict(1, "ties")
    ratio = top.median / bottom.median if bottom.median else math.inf
    if ratio < 1 - MARGIN:
        return Verdict(ratio, "loses")
    return Verdict(ratio, "wins" if ratio > 1 + MARGIN and top.low > bottom.high else "ties")


@dataclass(frozen=True)
class Standing:
    """Every contender of one row in one placement. All ratios are taken within a standing."""
    summaries: dict[str, Summary]
    better: int

    @property
    def best_peer(self) -> str | None:
        peers = [name for name in self.summaries if name in PEERS and self.better]
        peers.sort(key=lambda name: -self.better * self.summaries[name].median)
        return peers[0] if peers else None

    def verdict(self, ours: str, peer: str) -> Verdict:
        return judge(self.summaries[ours], self.summaries[peer], self.better)

    def verdicts(self) -> dict[str, Verdict]:
        """Each policy against the best peer, if the row is one that is judged."""
        best = self.best_peer
        return {ours: self.verdict(ours, best) for ours in OURS} if best else {}


@dataclass
class Results:
    facts: dict[str, str]  # the machine and the command
    samples: dict[tuple[str, str, str, str], list[float]] = field(default_factory=dict)

    @property
    def plan(self) -> Plan:
        return Plan(int(self.facts["cores"]), self.facts[FOLLY] != LEFT_OUT)

    @property
    def enough(self) -> int:
        """The runs that a figure needs."""
        return min(ENOUGH_RUNS, int(self.facts["rounds"]))

    def add(self, key: str, contender: str, reported: dict[str, float]) -> None:
        placement = placement_of(reported)
        for metric, value in reported.items():
            self.samples.setdefault((key, contender, placement, metric), []).append(value)

    def values(self, row: Row, contender: str, placement: str) -> list[float]:
        found = self.samples.get((row.case.key, contender, placement, row.metric.name), [])
        return [value * row.metric.scale for value in found]

    def transfers(self, placement: str) -> list[float]:
        """One for each run that was filed there."""
        return [value for key, values in self.samples.items()
                if key[2:] == (placement, "transfer_before") for value in values]

    def covers(self, table: Table) -> bool:
        return all(any(self.values(row, name, place) for place in (*PLACEMENTS, MOVED, ANYWHERE))
                   for row in table.rows for name in row.contenders)

    def standing(self, row: Row, placement: str) -> Standing | None:
        """None unless every contender met the placement often enough: the absent might be best."""
        values = {name: self.values(row, name, placement) for name in row.contenders}
        if min(map(len, values.values())) < self.enough:
            return None
        return Standing({name: summarize(runs) for name, runs in values.items()}, row.metric.better)

    def standings(self, row: Row) -> dict[str, Standing | None]:
        places = (ANYWHERE,) if self.values(row, row.contenders[0], ANYWHERE) else PLACEMENTS
        return {place: self.standing(row, place) for place in places}

    def lacks_runs(self, row: Row) -> bool:
        """Whether the row has no figure at all, or none for a placement that has been seen."""
        standings = self.standings(row)
        return not any(standings.values()) or any(
            not standing and self.transfers(place) for place, standing in standings.items())

    def save(self, path: Path) -> None:
        lines = [f"# {name}: {value}" for name, value in self.facts.items()] + [COLUMNS]
        lines += ["\t".join((*key, " ".join(f"{value:g}" for value in values)))
                  for key, values in self.samples.items()]
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def load(path: Path) -> Results:
    if not path.exists():
        raise BenchError(f"there is no {path}: run `make bench` first")
    results = Results({})
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
        try:
            if line.startswith("# "):
                name, value = line[2:].split(": ", 1)
                results.facts[name] = value
            elif line != COLUMNS:
                key, contender, place, metric, values = line.split("\t")
                results.samples[key, contender, place, metric] = list(map(float, values.split(" ")))
        except ValueError:
            raise BenchError(f"{path}:{number}: not a line of raw results") from None
    if not all(results.facts.get(name, "").isdecimal() for name in ("cores", "rounds")):
        raise BenchError(f"{path}: does not say how many cores and rounds were used")
    if missing := [name for name in FACTS if name not in results.facts]:
        raise BenchError(f"{path}: does not state its {', '.join(missing)}")
    return results
