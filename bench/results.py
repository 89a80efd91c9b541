"""The raw results of a run, their file, and what follows from them."""
import math
from dataclasses import dataclass, field
from pathlib import Path

from plan import OURS, PEERS, STRICT, Row, Table

COLUMNS = "case\tcontender\tmetric\tone value a round"
MARGIN = 0.05


class BenchError(Exception):
    """A failure that is explained to the user."""


@dataclass(frozen=True)
class Summary:
    """The quartiles of one contender's rounds."""
    low: float
    median: float
    high: float


@dataclass(frozen=True)
class Verdict:
    """One of our contenders against the best peer. A ratio above 1 is in our favour."""
    peer: str
    ratio: float
    outcome: str  # "wins", "ties" or "loses"


def quantile(ordered: list[float], fraction: float) -> float:
    """Unlike statistics.quantiles, this takes a single value, and infinite ones."""
    place = fraction * (len(ordered) - 1)
    below, above = ordered[math.floor(place)], ordered[math.ceil(place)]
    return above if math.isinf(above) else below + (above - below) * (place % 1)


def judge(ours: Summary, theirs: Summary, better: int) -> tuple[float, str]:
    """A win needs the margin and quartiles that do not overlap; a loss needs only the margin."""
    top, bottom = (ours, theirs) if better > 0 else (theirs, ours)
    if top.median == bottom.median:
        return 1, "ties"
    ratio = top.median / bottom.median if bottom.median else math.inf
    if ratio < 1 - MARGIN:
        return ratio, "loses"
    return ratio, "wins" if ratio > 1 + MARGIN and top.low > bottom.high else "ties"


@dataclass
class Results:
    facts: dict[str, str]  # the machine and the command
    samples: dict[tuple[str, str, str], list[float]] = field(default_factory=dict)

    def add(self, key: str, contender: str, reported: dict[str, float]) -> None:
        for metric, value in reported.items():
            self.samples.setdefault((key, contender, metric), []).append(value)

    def has(self, row: Row) -> bool:
        return all((row.case.key, contender, row.metric.name) in self.samples
                   for contender in row.case.contenders)

    def covers(self, table: Table) -> bool:
        return all(map(self.has, table.rows))

    def summary(self, row: Row, contender: str) -> Summary:
        values = self.samples[row.case.key, contender, row.metric.name]
        ordered = sorted(value * row.metric.scale for value in values)
        return Summary(*(quantile(ordered, fraction) for fraction in (0.25, 0.5, 0.75)))

    def verdicts(self, row: Row) -> dict[str, Verdict]:
        better = row.metric.better
        if not better:
            return {}
        summaries = {name: self.summary(row, name) for name in row.case.contenders}
        best = max((name for name in summaries if name in PEERS),
                   key=lambda name: better * summaries[name].median)
        return {name: Verdict(best, *judge(summary, summaries[best], better))
                for name, summary in summaries.items() if name in OURS + STRICT}

    def save(self, path: Path) -> None:
        lines = [f"# {name}: {value}" for name, value in self.facts.items()] + [COLUMNS]
        lines += ["\t".join((*key, " ".join(f"{value:g}" for value in values)))
                  for key, values in self.samples.items()]
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def load(path: Path) -> Results:
    results = Results({})
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
        try:
            if line.startswith("# "):
                name, value = line[2:].split(": ", 1)
                results.facts[name] = value
            elif line != COLUMNS:
                key, contender, metric, values = line.split("\t")
                results.samples[key, contender, metric] = list(map(float, values.split(" ")))
        except ValueError:
            raise BenchError(f"{path}:{number}: not a line of raw results") from None
    if not results.facts.get("Cores", "").isdecimal():
        raise BenchError(f"{path}: does not say how many cores were used")
    return results
