"""What the benchmark measures: its contenders, its cases, and the tables that show them."""
from dataclasses import dataclass, replace

FLOOR = "floor"
FOLLY = "folly"
SPINNER = "ck_brlock"
BOOST = "Boost"
PEERS = ("glibc", "nsync", "Abseil", "oneTBB", FOLLY, SPINNER, BOOST)
OURS = ("abortrw", "abortrw fair")
STRICT = ("abortrw strict", "abortrw fair strict")
LOCKS = PEERS + OURS
EVERYONE = (FLOOR, *LOCKS, *STRICT)
# The other peers stand in only for the blocking calls on a private lock.
DROP_INS = ("glibc", *OURS)


@dataclass(frozen=True)
class Metric:
    """A result that a driver reports, and how it is shown."""
    name: str
    unit: str
    better: int  # 1 if more is better, -1 if less is, 0 if neither
    scale: float = 1


RATE = Metric("rate", "per µs", 1)
RATE_PER_MS = Metric("rate", "per ms", 1, 1000)
CPU = Metric("cpu", "ns", -1)
SHARE = Metric("share", "% of an even split", 1, 100)
PERCENTILES = {"median": "median", "p99": "99th percentile", "p99.9": "99.9th percentile",
               "p99.99": "99.99th percentile", "longest": "longest"}


@dataclass(frozen=True)
class Case:
    """A driver's command line, and for how many run lengths it runs."""
    command: str
    length: int = 1

    @property
    def key(self) -> str:
        return f"{self.command} length={self.length}"


@dataclass(frozen=True)
class Row:
    """A line of a table. Rows with the same case share their runs."""
    label: str
    case: Case
    contenders: tuple[str, ...]
    metric: Metric = RATE
    tick: str = ""  # its place on the axis of a plot


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    rows: list[Row]
    block: str = ""  # the table of docs/performance.md that holds these rows, if any
    axis: str = ""  # what varies, in a table that is plotted


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def percent(write_every: int) -> str:
    return f"{100 / write_every:g}" if write_every else "0"


def writes(write_every: int) -> str:
    return {0: "reads", 1: "writes"}.get(write_every, f"{percent(write_every)}% writes")


def without(row: Row, *absent: str) -> Row:
    return replace(row, contenders=tuple(name for name in row.contenders if name not in absent))


def varied(row: Row, label: str, setting: str) -> Row:
    return replace(row, label=f"{row.label}, {label}",
                   case=replace(row.case, command=f"{row.case.command} {setting}"))


def percentiles(row: Row, *names: str) -> list[Row]:
    return [replace(row, label=f"{row.label}, {PERCENTILES[name]}", metric=Metric(name, "µs", -1))
            for name in names]


@dataclass(frozen=True)
class Plan:
    """The benchmark for one machine."""
    cores: int
    has_folly: bool

    @property
    def busy(self) -> int:
        """A thread for each core."""
        return max(self.cores, 2)

    @property
    def crowd(self) -> int:
        return 4 * self.busy

    def locks(self, threads: int, one_lock: bool = True) -> tuple[str, ...]:
        """ck_brlock only spins, and each of its readers registers with one lock. Boost is here
        only for its upgrades."""
        fit = {FOLLY: self.has_folly, SPINNER: one_lock and threads <= self.cores, BOOST: False}
        return tuple(name for name in LOCKS if fit.get(name, True))

    def mix(self, threads: int, write_every: int, hold: int = 10, think: int = 30,
            locks: int = 1) -> Row:
        label = f"{count(threads, 'thread')}, {writes(write_every)}"
        label += ", no work" if hold == 0 else f", hold {hold:,}" if hold != 10 else ""
        label += f", {count(locks, 'lock')}" if locks > 1 else ""
        case = Case(f"throughput threads={threads} write_every={write_every} "
                    f"hold={hold} think={think} locks={locks}")
        return Row(label, case, self.locks(threads, locks == 1))

    def bare(self, threads: int, write_every: int) -> Row:
        return self.mix(threads, write_every, hold=0, think=0)

    def mixes(self) -> list[Row]:
        shared = varied(self.bare(1, 0), "process-shared", "shared=1")
        return [self.bare(1, 0), self.bare(1, 1), replace(shared, contenders=DROP_INS),
                *(self.bare(self.busy, every) for every in (0, 1000)),
                *(self.mix(self.crowd, every) for every in (1000, 10, 2)),
                self.mix(8 * self.crowd, 10), self.mix(self.crowd, 10, hold=500, think=500),
                self.mix(self.busy, 10, locks=100_000)]

    def shares_of_writes(self) -> list[Row]:
        rows = {percent(every): self.mix(self.busy, every) for every in (0, 1000, 100, 10, 2, 1)}
        return [replace(row, tick=tick, contenders=(FLOOR, *row.contenders))
                for tick, row in rows.items()]

    def timeouts(self, label: str, metric: Metric) -> list[Row]:
        """Writers whose holds outlast their deadlines, and who call again at once."""
        return [Row(f"{self.crowd} writers, {patience} µs deadline, {label}",
                    Case(f"throughput threads={self.crowd} write_every=1 hold=20000 "
                         f"patience_ns={1000 * patience}", 2), DROP_INS, metric)
                for patience in (10, 0)]

    def program(self, label: str, command: str) -> Row:
        return Row(f"{label}, {self.busy} threads", Case(f"{command} threads={self.busy}", 4),
                   DROP_INS, RATE_PER_MS)

    def programs(self) -> list[Row]:
        return [self.program("OpenSSL key decoding", "openssl decode"),
                self.program("RE2 matching", "re2"),
                self.program("OpenSSL fetch and hash", "openssl fetch"),
                self.program("OpenSSL TLS handshake", "openssl handshake"),
                self.program("RocksDB reads and writes, 1 lock", "rocksdb locks=1")]

    def starvation(self) -> list[Row]:
        """A real database with one writer among four readers."""
        return [Row(f"Tokyo Cabinet, {label}", Case("tokyo", 25), DROP_INS, metric)
                for label, metric in (("puts among 4 readers", Metric("puts", "per s", 1)),
                                      ("slowest put", Metric("slowest", "ms", -1)),
                                      ("queries meanwhile", Metric("queries", "per s", 1)))]

    def one_call(self, threads: int, *names: str) -> list[Row]:
        return percentiles(varied(self.mix(threads, 10), "one call", "percentiles=1"), *names)

    def waits(self, *names: str) -> list[Row]:
        """One thread waits, and four keep the lock busy."""
        cases = [Row("writer among readers", Case("waiting writer", 4), self.locks(5)),
                 Row("reader among writers", Case("waiting reader", 4), self.locks(5))]
        return [row for case in cases for row in percentiles(case, *names)]

    def costs(self) -> list[Row]:
        """What throughput alone does not show."""
        idle = varied(self.bare(self.busy, 1000), "2,000 idle readers", "idle=2000")
        rows = [without(idle, SPINNER)]
        for label, reads in (("init, destroy", 0), ("init, one read, destroy", 1)):
            rows += [Row(label, Case(f"lifetime reads={reads}"), self.locks(1, False), CPU)]
        for threads, length in ((self.busy, 1), (self.crowd, 3)):  # a crowd is slow to take turns
            busy, even = self.mix(threads, 10), self.mix(threads, 2)
            even = replace(even, case=Case(even.case.command, length))
            rows += [replace(busy, label=f"{busy.label}, processor time", metric=CPU),
                     replace(even, label=f"{even.label}, slowest thread", metric=SHARE)]
        return rows

    def details(self) -> list[Row]:
        """More from runs that other tables need anyway."""
        return [*self.one_call(self.busy, "p99", "p99.99"),
                *self.one_call(self.crowd, "median", "longest"),
                *self.timeouts("timed out", Metric("timeouts", "per ms", 0, 1000))]

    def strict(self) -> list[Row]:
        """No peer, so that the rows of other tables are not judged twice."""
        return [replace(self.mix(threads, 2), contenders=OURS + STRICT)
                for threads in (self.busy, self.crowd)]

    def upgrades(self) -> Table:
        """A cache that inserts by upgrading, under the locks that can do that."""
        names = (*[FOLLY] * self.has_folly, BOOST, *OURS)
        ways = (("read first", 1, 100), ("read first", 1, 10), ("always upgradable", 0, 10))
        return Table("upgrades", "A cache that upgrades", [
            Row(f"{count(threads, 'thread')}, {way}, {percent(every)}% misses",
                Case(f"cache threads={threads} miss_every={every} read_first={first}"), names)
            for way, first, every in ways for threads in (1, self.busy, self.crowd)])

    def headline(self) -> list[Row]:
        """The programs that open the README. Like its peers, these are rows of other tables."""
        return [*self.programs()[:2], *self.starvation()]

    def beside_peers(self) -> list[Row]:
        return [self.bare(self.busy, 0), self.mix(self.crowd, 1000), self.mix(self.crowd, 10),
                self.bare(1, 1), *self.one_call(self.crowd, "p99.9")]

    def tables(self) -> list[Table]:
        calls = [*self.one_call(self.busy, "p99.9"),
                 *self.one_call(self.crowd, "p99", "p99.9", "p99.99")]
        late = Row("lateness of a 1 ms timeout", Case("waiting timeout", 2), DROP_INS)
        return [
            Table("mixes", "Throughput", self.mixes(), "throughput"),
            Table("writes", f"Throughput of {self.busy} threads by share of writes",
                  self.shares_of_writes(), axis="% writes"),
            Table("timeouts", "Acquisitions while most calls time out",
                  self.timeouts("acquired", RATE_PER_MS), "throughput"),
            Table("programs", "Unmodified programs", self.programs(), "throughput"),
            Table("calls", "The time of a single call", calls, "times"),
            Table("waits", "Waiting times",
                  self.waits("median", "p99") + percentiles(late, "median"), "times"),
            Table("starvation", "A writer that starves", self.starvation(), "starvation"),
            Table("costs", "Idle readers, new locks, processor time and evenness", self.costs()),
            Table("details", "Further percentiles, and calls that timed out", self.details()),
            Table("strict", "What strict order costs", self.strict()),
            self.upgrades()]
