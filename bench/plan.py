"""What the benchmark measures: its contenders, its cases, and the tables that show them."""
from dataclasses import dataclass, replace

FLOOR = "floor"
PEERS = ("glibc", "nsync", "Abseil", "oneTBB")
OURS = ("abortrw", "abortrw fair")
STRICT = ("abortrw strict", "abortrw fair strict")
LOCKS = PEERS + OURS
EVERYONE = (FLOOR, *LOCKS)
# The other peers have no timed calls, and cannot stand in for the whole pthread interface.
DROP_INS = ("glibc", *OURS)


@dataclass(frozen=True)
class Metric:
    """A result that a driver reports, and how it is shown."""
    name: str
    unit: str
    better: int  # 1 if more is better, -1 if less is, 0 if neither
    scale: float = 1


RATE = Metric("rate", "operations/µs", 1)
RATE_PER_MS = Metric("rate", "operations/ms", 1, 1000)
CPU = Metric("cpu", "ns", -1)
SHARE = Metric("share", "% of an even split", 1, 100)
WAITS = {"median": Metric("median", "µs", -1), "99th percentile": Metric("p99", "µs", -1),
         "longest": Metric("longest", "µs", -1)}


@dataclass(frozen=True)
class Case:
    """A driver's command line, who runs it, and for how many run lengths."""
    command: str
    contenders: tuple[str, ...] = EVERYONE
    length: int = 1

    @property
    def key(self) -> str:
        return f"{self.command} length={self.length} contenders={len(self.contenders)}"


@dataclass(frozen=True)
class Row:
    """A line of a table. In a sweep it is also the point at tick on the panel's axis."""
    label: str
    case: Case
    metric: Metric = RATE
    panel: str = ""
    tick: str = ""


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    rows: list[Row]
    axis: str = ""  # what a sweep varies
    of_floor: bool = False  # a sweep that spans too many magnitudes to plot as it is


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def percent(write_every: int) -> str:
    return f"{100 / write_every:g}" if write_every else "0"


def writes(write_every: int) -> str:
    return {0: "reads", 1: "writes"}.get(write_every, f"{percent(write_every)}% writes")


def mix(threads: int, write_every: int, hold: int = 10, think: int = 30, locks: int = 1) -> Row:
    label = f"{count(threads, 'thread')}, {writes(write_every)}"
    label += ", no work" if hold == 0 else f", hold {hold:,}" if hold != 10 else ""
    label += f", {count(locks, 'lock')}" if locks > 1 else ""
    return Row(label, Case(f"throughput threads={threads} write_every={write_every} "
                           f"hold={hold} think={think} locks={locks}"))


def bare(threads: int, write_every: int) -> Row:
    return mix(threads, write_every, hold=0, think=0)


def run_by(row: Row, contenders: tuple[str, ...], length: int = 1) -> Row:
    return replace(row, case=Case(row.case.command, contenders, length))


def with_setting(row: Row, setting: str) -> Row:
    return replace(row, case=replace(row.case, command=f"{row.case.command} {setting}"))


def point(row: Row, panel: str, tick: object) -> Row:
    return replace(row, panel=panel, tick=str(tick))


def mixes_on_every_core(cores: int) -> list[Row]:
    return [*(bare(cores, every) for every in (0, 1000, 100)),
            *(mix(cores, every) for every in (10, 2, 1))]


def mixes(cores: int) -> list[Row]:
    return [bare(1, 0), bare(1, 1), *mixes_on_every_core(cores),
            bare(4 * cores, 0), *(mix(4 * cores, every) for every in (1000, 10, 2)),
            *(mix(32 * cores, every) for every in (1000, 10)),
            mix(4 * cores, 10, hold=500, think=500), mix(cores, 10, locks=100_000)]


def sweeps(cores: int) -> list[Table]:
    thread_counts = sorted({1, 2, 4, 16, 64, 256, cores, 4 * cores})
    busy = count(cores, "thread")
    return [
        Table("threads", "Throughput by number of threads",
              [point(mix(threads, every), writes(every), threads)
               for every in (0, 1000, 10) for threads in thread_counts], "threads"),
        Table("writes", "Throughput by share of writes",
              [point(mix(cores, every), busy, percent(every))
               for every in (0, 10_000, 1000, 100, 10, 2, 1)], "% writes"),
        Table("holds", "Throughput by hold time, with three times as long between holds",
              [point(mix(cores, 10, hold, 3 * hold), f"{busy}, 10% writes", hold)
               for hold in (0, 10, 100, 1000, 10_000)], "rounds of arithmetic in a hold",
              of_floor=True),
        Table("locks", "Throughput by number of locks",
              [point(mix(cores, 10, locks=locks), f"{busy}, 10% writes", locks)
               for locks in (1, 10, 100, 1000, 100_000)], "locks")]


def waits(label: str, mode: str, contenders: tuple[str, ...], length: int) -> list[Row]:
    case = Case(f"waiting {mode}", contenders, length)
    return [Row(f"{label}, {name}", case, metric) for name, metric in WAITS.items()]


def timeouts(cores: int) -> list[Row]:
    """Writers whose holds outlast their deadlines, and who call again at once."""
    rows = []
    for threads, patience in ((cores, 10), (4 * cores, 10), (4 * cores, 0)):
        label = f"{threads} writers, {patience} µs deadline"
        case = Case(f"throughput threads={threads} write_every=1 hold=20000 "
                    f"patience_ns={1000 * patience}", DROP_INS)
        rows += [Row(f"{label}: acquired", case, Metric("rate", "calls/ms", 1, 1000)),
                 Row(f"{label}: timed out", case, Metric("timeouts", "calls/ms", 0, 1000))]
    return rows


def programs(cores: int) -> dict[str, Row]:
    def row(label: str, command: str, threads: int = cores) -> Row:
        case = Case(f"{command} threads={threads}", DROP_INS, 4)
        return Row(f"{label}, {count(threads, 'thread')}", case, RATE_PER_MS)

    return {"fetch": row("OpenSSL fetch and hash", "openssl fetch"),
            "decode": row("OpenSSL key decoding", "openssl decode"),
            "crowded decode": row("OpenSSL key decoding", "openssl decode", 4 * cores),
            "handshake": row("OpenSSL TLS handshake", "openssl handshake"),
            "re2": row("RE2 matching", "re2"),
            "rocksdb": row("RocksDB reads, 10,000 locks", "rocksdb locks=10000"),
            "one-lock rocksdb": row("RocksDB reads, 1 lock", "rocksdb locks=1")}


def headline(cores: int) -> Table:
    """A few rows of other tables, for the README."""
    rows = [bare(cores, 0), bare(cores, 1000), mix(4 * cores, 10)]
    return Table("headline", "At a glance",
                 rows + [programs(cores)[name] for name in ("fetch", "decode", "re2")])


def tables(cores: int) -> list[Table]:
    """Every part of the benchmark. Rows with the same case share their runs."""
    cores = max(cores, 2)
    crowded = [mix(cores, 2), mix(4 * cores, 1000), mix(4 * cores, 2)]
    return [
        Table("mixes", "Throughput", mixes(cores)),
        *sweeps(cores),
        Table("idle", "Throughput beside 2,000 idle threads that once read the lock",
              [run_by(with_setting(row, "idle=2000"), LOCKS)
               for row in mixes_on_every_core(cores)]),
        Table("cpu", "Processor time per operation",
              [replace(row, metric=CPU) for row in mixes(cores)]),
        Table("share", "The slowest thread's share",
              [replace(run_by(row, LOCKS, 3), metric=SHARE) for row in crowded]),
        Table("waits", "Waiting times",
              waits("writer among readers", "writer", LOCKS + STRICT[1:], 5)
              + waits("reader among writers", "reader", LOCKS + STRICT[1:], 5)),
        Table("lateness", "Lateness of a timeout", waits("1 ms timeout", "timeout", DROP_INS, 4)),
        Table("timeouts", "Throughput while calls time out", timeouts(cores)),
        Table("lifetime", "Making and destroying a lock",
              [Row("init, destroy", Case("lifetime reads=0"), CPU),
               Row("init, one read, destroy", Case("lifetime reads=1"), CPU)]),
        Table("strict", "What strict order costs",
              [run_by(mix(threads, every), DROP_INS + STRICT)
               for threads in (cores, 4 * cores) for every in (1000, 100, 2)]),
        Table("programs", "Unmodified programs", list(programs(cores).values()))]
