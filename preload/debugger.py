"""abortrw for gdb: a printer for pthread_rwlock_t, and the command "info abortrw".

It only reads memory and registers, so it serves a core file as well as a process. Where things lie
it learns from the library's table of facts (preload/debugger.c), not from debugging information.
"""
from __future__ import annotations

import re
from collections import Counter
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any, Iterator, NamedTuple

import gdb  # type: ignore[import]

WORD = 8
ALL_ONES = 2**64 - 1
FACT_NAME_SIZE = 32

# Bounds for what damaged memory could make endless.
MOST_FRAMES = 500
LARGEST_TABLE = 2**24

# A wait in glibc is among a thread's newest frames.
GLIBC_FRAMES = 8

MODES = {"rdlock": "read", "wrlock": "write", "uplock": "uplock", "upgrade": "upgrade"}
LOCK_CALL = re.compile(rf"(?:^|_)((?:pthread_rwlock_(?:timed|clock)?|abortrw_)({'|'.join(MODES)}))")
CALLS_WITHOUT_LIMIT = ("pthread_rwlock_rdlock", "pthread_rwlock_wrlock")
# These have no plain form, so they often have no deadline or token. But the stack does not tell.
CALLS_PERHAPS_WITHOUT_LIMIT = ("abortrw_uplock", "abortrw_upgrade")
RUNTIME_FUNCTION = re.compile(r"([\w:]+ )*(std::|__gnu_cxx::|abortrw::|__interceptor_)|_start$")
RUNTIME_LIBRARY = re.compile(r"/(ld-|lib(c|pthread|stdc\+\+|c\+\+|[at]san)[.-])[^/]*$")


class Trouble(Exception):
    """Something cannot be found out. The message is for the user."""


class NotLoaded(Trouble):
    pass


# ---- Memory ----

def read(address: int, size: int, what: str) -> bytes:
    try:
        return bytes(gdb.selected_inferior().read_memory(address & ALL_ONES, size))
    except (gdb.error, OverflowError) as error:
        raise Trouble(f"cannot read {what} at {address & ALL_ONES:#x}") from error


def number(data: bytes, offset: int = 0, size: int = WORD, signed: bool = False) -> int:
    return int.from_bytes(data[offset:offset + size], "little", signed=signed)


def untagged(address: int) -> int:
    return address & (ALL_ONES >> 8)


class Facts:
    """The library's table, by name."""

    def __init__(self) -> None:
        files = gdb.execute("info files", to_string=True)
        section = re.search(r"(0x\w+) - (0x\w+) is \.abortrw_facts(?: in (.*))?", files)
        if not section:
            raise NotLoaded("libabortrw_pthread is not loaded")
        start, end = int(section[1], 16), int(section[2], 16)
        table = read(start, end - start, "the library's table of facts")
        self.library = gdb.solib_name(start) or section[3]
        self.values = {
            table[at:at + FACT_NAME_SIZE].rstrip(b"\0"): number(table, at + FACT_NAME_SIZE)
            for at in range(0, len(table), FACT_NAME_SIZE + WORD)}

    def __getitem__(self, name: str) -> int:
        if name.encode() not in self.values:
            raise Trouble(f"the library's table of facts lacks '{name}': it is damaged, "
                          "or the library is not the one that goes with this script and process")
        return self.values[name.encode()]

    def is_inactive(self) -> bool:
        return bool(self["started"] and not self["active"])


# ---- Locks and slots ----

class Lock:
    """One lock's bytes (src/base/state.h)."""

    def __init__(self, facts: Facts, address: int | None, data: bytes) -> None:
        self.facts = facts
        self.address = address
        self.state = number(data, facts["lock.state"])
        stamp = number(data, facts["lock.stamp"]) >> facts["STAMP_SHIFT"] << facts["STAMP_SHIFT"]
        self.key = (4 * untagged(address or 0) + stamp) & ALL_ONES  # src/holds/stamp.h
        self.y = number(data, facts["lock.y"], 4, signed=True)
        self.flags = number(data, facts["lock.flags"], 4)
        self.is_shared = number(data, facts["lock.process_shared"], 4) != 0
        owner = number(data, facts["lock.owner"], 4, signed=True)
        self.owner = owner if owner > 0 and self.has("CLOSED") else 0
        # Without UPGRADABLE, a negative owner is the notice of a fair writer that waits.
        self.upgradable_id = -owner if owner < 0 and self.has("UPGRADABLE") else 0

    def has(self, bit: str) -> bool:
        """Until the policy is chosen, the bits may be as glibc left them."""
        return bool(self.state & self.facts["DECIDED"] and self.state & self.facts[bit])

    def policy(self) -> str:
        return "unused" if not self.has("DECIDED") else "fair" if self.has("FAIR") else "reader"

    def chose_fairness(self) -> bool:
        return self.flags & self.facts["KIND"] == self.facts["KIND_FAIR"]

    def lists_in_doubt(self) -> bool:
        return self.has("FAIR") and bool(self.flags & self.facts["LISTS_IN_DOUBT"])

    def holds_readers_back(self) -> bool:
        return self.has("FAIR") and self.has("CLOSED") and self.has("REVOCABLE")

    def counted_holders(self) -> int:
        """Less any debts. Behind a closed gate the state also counts those who wait."""
        if self.holds_readers_back():
            share = self.facts["SLOTS_SHARE"]
            if self.y > -share - share // 2:  # or else the writer has yet to count them
                return -self.y - (share if self.y < -share // 2 else 0)
        elif not self.has("DECIDED") or self.owner or (self.has("FAIR") and self.has("CLOSED")):
            return 0
        values = 1 << self.facts["READERS_BITS"]
        count = (self.state >> self.facts["READERS_SHIFT"]) % values
        return count - values if count >= values // 2 else count


def lock_at(facts: Facts, address: int) -> Lock:
    return Lock(facts, address, read(address, facts["lock"], "the lock"))


def slots_of(lock: Lock) -> set[int]:
    """The addresses of the slots that have the lock's key (src/holds/slots.h)."""
    if lock.address is None or lock.owner or not lock.has("SLOTS_USED"):
        return set()
    start, size = lock.facts["slot_table"], lock.facts["slot_table.size"]
    table = read(start, min(size, LARGEST_TABLE), "the table of slots")
    matches = re.finditer(re.escape(lock.key.to_bytes(WORD, "little")), table)
    return {start + match.start() for match in matches if match.start() % WORD == 0}


# ---- Threads ----

class Call(NamedTuple):
    """A lock call that is on a thread's stack."""
    name: str
    mode: str
    is_ours: bool
    place: str
    is_endless: bool  # nothing but the lock can end it
    may_be_endless: bool


def stack() -> Iterator[Any]:
    """The selected thread's frames, newest first, as far as they can be unwound."""
    try:
        frame = gdb.newest_frame()
        for _ in range(MOST_FRAMES):
            yield frame
            frame = frame.older()
            if frame is None:
                return
    except gdb.error:
        return


def library_of(frame: Any) -> str:
    return gdb.solib_name(frame.pc()) or ""


def is_program(facts: Facts, frame: Any) -> bool:
    library = library_of(frame)
    return not (library == facts.library or RUNTIME_LIBRARY.search(library)
                or RUNTIME_FUNCTION.match(frame.name() or ""))


def place_of(frame: Any) -> str:
    name, line = frame.name() or f"{frame.pc():#x}", frame.find_sal()
    return f"{name} at {line.symtab.filename}:{line.line}" if line.symtab else name


def newest_call(facts: Facts, frames: list[Any]) -> Call | None:
    for depth, frame in enumerate(frames):
        match = LOCK_CALL.search(frame.name() or "")
        if match and not is_program(facts, frame):
            callers = (older for older in frames[depth:] if is_program(facts, older))
            in_handler = any(other.type() == gdb.SIGTRAMP_FRAME for other in frames)
            is_endless = match[1] in CALLS_WITHOUT_LIMIT and not in_handler
            return Call(match[1], MODES[match[2]], library_of(frame) == facts.library,
                        next(map(place_of, callers), ""), is_endless,
                        is_endless or (match[1] in CALLS_PERHAPS_WITHOUT_LIMIT and not in_handler))
    return None


def thread_pointer() -> int:
    frame = gdb.newest_frame()
    register = "tpidr" if "aarch64" in frame.architecture().name() else "fs_base"
    try:
        return int(frame.read_register(register))
    except ValueError as error:
        raise Trouble(f"this gdb does not know the register {register}") from error


class Thread:
    """What the library keeps for the selected thread, and the wait that it is in."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.thread = gdb.selected_thread()
        base, what = thread_pointer(), "its thread-local variables"
        self.tls = read(base + facts["tls.self"], facts["self"], what)
        self.id = number(self.tls, facts["self.id"], 4)
        self.awaited = untagged(number(read(base + facts["tls.awaited_lock"], WORD, what)))
        frames = list(islice(stack(), None if self.awaited else GLIBC_FRAMES))
        self.call = newest_call(facts, frames)
        # A thread that has jumped out of a wait, or was cancelled in it, still names the lock.
        if self.waits_in_glibc() or all(library_of(frame) != facts.library for frame in frames):
            self.awaited = 0

    def waits_in_glibc(self) -> bool:
        return self.call is not None and not self.call.is_ours

    def waits_to(self, mode: str) -> bool:
        return self.call is not None and self.call.mode == mode

    def waits_endlessly(self) -> bool:
        return self.call is not None and self.call.is_endless

    def listed_holds(self) -> Iterator[tuple[int, int]]:
        """The key and the slot of each entry on its list (src/holds/thread.h)."""
        facts = self.facts
        listed = number(self.tls, facts["self.listed"], 2) & facts["LIST_LENGTH"]
        for index in range(min(listed, facts["LISTED_HOLDS"])):
            entry = self.tls[facts["self.holds"] + index * facts["hold"]:]
            yield number(entry, facts["hold.key"]), number(entry, facts["hold.slot"])

    def name(self) -> str:
        """A core file has no names of threads, so there the function that it began with serves."""
        if self.thread.name:
            return str(self.thread.name)
        self.thread.switch()
        names = [frame.name() for frame in stack() if is_program(self.facts, frame)]
        return f"in {names[-1]}" if names and names[-1] else "no name"

    def __str__(self) -> str:
        return f"thread {self.thread.ptid[1] or self.thread.ptid[0]} ({self.name()})"

    def line(self, text: str) -> str:
        return f"  {self} {text} [gdb thread {self.thread.num}]"

    def wait_line(self) -> str:
        if not self.call:
            return self.line("waits for it")
        place = f" from {self.call.place}" if self.call.place else ""
        return self.line(f"waits to {self.call.mode}, in {self.call.name}{place}")


@contextmanager
def keeping_selection() -> Iterator[None]:
    thread = gdb.selected_thread()
    frame = gdb.selected_frame() if thread and thread.is_stopped() else None
    try:
        yield
    finally:
        if thread and thread.is_valid():
            thread.switch()
        if frame and frame.is_valid():
            frame.select()


def survey_threads(facts: Facts) -> list[Thread]:
    threads = []
    for thread in sorted(gdb.selected_inferior().threads(), key=lambda thread: int(thread.num)):
        if thread.is_running():
            raise Trouble('threads are running: stop them with "interrupt -a"')
        try:
            thread.switch()
            threads.append(Thread(facts))
        except (Trouble, gdb.error) as error:
            print(f"Left out gdb thread {thread.num}, whose holds will count as those of an "
                  f"exited thread: {error}.")
    return threads


# ---- Who holds a lock, and who waits ----

class Users:
    """Of one private lock."""

    def __init__(self, lock: Lock, threads: list[Thread]) -> None:
        self.lock = lock
        self.waiters = [thread for thread in threads if thread.awaited == lock.address]
        self.writer = next((each for each in threads if lock.owner and each.id == lock.owner), None)
        # While an upgrade waits, the lock's bytes are those of any waiting writer.
        self.upgradable = next(chain(
            (each for each in threads if lock.upgradable_id and each.id == lock.upgradable_id),
            (each for each in self.waiters if each.waits_to("upgrade"))), None)
        slots = slots_of(lock)
        self.read_holds = len(slots) + lock.counted_holders()
        self.readers: Counter[Thread] = Counter()
        for thread in threads if self.read_holds > 0 else ():
            for key, slot in thread.listed_holds():
                if key == lock.key and slot in slots:
                    slots.remove(slot)
                    self.readers[thread] += 1
                elif key & lock.facts["COUNTED"] and key & ~lock.facts["KEY_MARKS"] == lock.key:
                    self.readers[thread] += 1
        self.left_behind = len(slots) if self.read_holds > 0 else 0
        self.unnamed = self.read_holds - sum(self.readers.values()) - self.left_behind
        self.in_doubt = self.unnamed < 0 or lock.lists_in_doubt()

    def holder_lines(self) -> Iterator[str]:
        if self.lock.owner:
            yield holder_line(self.writer, self.lock.owner, "holds it to write")
            return
        if self.upgradable or self.lock.upgradable_id:
            yield holder_line(self.upgradable, self.lock.upgradable_id, "has the upgradable hold")
        elif self.read_holds <= 0:
            yield "  nobody holds it"
        if self.read_holds > 0:
            yield from self.reader_lines()

    def reader_lines(self) -> Iterator[str]:
        holds = "may hold it to read" if self.in_doubt else "holds it to read"
        for thread, count in self.readers.items():
            yield thread.line(holds + times(count))
        if self.left_behind:
            yield f"  a thread that has exited {holds}{times(self.left_behind)}"
        if self.in_doubt:
            yield (f"  {plural(self.read_holds, 'reader')} in all: "
                   "a hold was released by another thread than took it"
                   + ("" if self.unnamed < 0 else ", or is on no thread's list"))
        elif self.unnamed:
            noun = "more reader" if self.readers or self.left_behind else "reader"
            yield f"  {plural(self.unnamed, noun)}, not known by name"

    def writers_stay(self) -> bool:
        """Whether some thread waits to write, and none that does can give up."""
        writers = [each for each in self.waiters
                   if not each.waits_to("read") and not each.waits_to("uplock")]
        return bool(writers) and all(each.waits_endlessly() for each in writers)

    def is_held_back(self, reader: Thread) -> bool:
        """Elsewhere a reader passes the writer, or turns it back (src/lock/patience.h)."""
        return (self.lock.holds_readers_back() and self.lock.chose_fairness() and not self.unnamed
                and reader not in self.readers)

    def blockers(self, waiter: Thread) -> list[Thread]:
        """The threads that must each move on before the waiter can have the lock."""
        if not waiter.call or not waiter.call.may_be_endless:
            return []
        if self.writer:
            return [self.writer] if self.writer is not waiter else []
        readers = [] if self.in_doubt else list(self.readers)
        upgradable = [self.upgradable] if self.upgradable else []
        if waiter.waits_to("upgrade"):
            return readers
        if waiter.waits_to("write"):
            return readers + upgradable
        if waiter.waits_to("read") and not self.is_held_back(waiter):
            return []
        if upgradable or self.lock.upgradable_id:
            return upgradable
        return readers if self.writers_stay() else []


def holder_line(thread: Thread | None, thread_id: int, text: str) -> str:
    if thread:
        return thread.line(text)
    return f"  thread {thread_id} (exited, or from before a fork) {text}"


def times(count: int) -> str:
    return f", {count} times" if count > 1 else ""


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' if count != 1 else ''}"


def name_of(address: int) -> str:
    """That of the variable in which it lies, or nothing."""
    symbol = gdb.execute(f"info symbol {address:#x}", to_string=True)
    match = re.match(r"(.*?)(?: \+ (\d+))? in section ", symbol)
    return "" if not match else f"{match[1]}+{match[2]}" if match[2] else match[1]


def heading(address: int, kind: str) -> str:
    name = name_of(address)
    return f"Lock {address:#x} ({kind})" + (f": {name}" if name else "")


def show_lock(facts: Facts, address: int, threads: list[Thread]) -> Users | None:
    waiters = [thread for thread in threads if thread.awaited == address]
    users, kind = None, "damaged"
    try:
        lock = lock_at(facts, address)
        if waiters and (lock.is_shared or not lock.has("DECIDED")):
            raise Trouble("the lock has been overwritten")
        kind = "process-shared" if lock.is_shared else lock.policy()
        if lock.is_shared:
            raise Trouble("glibc keeps this lock")
        users = Users(lock, threads)
        holders = list(users.holder_lines())
    except Trouble as trouble:
        holders = [f"  its holders are not known: {trouble}"]
    print(heading(address, kind), *holders, *(each.wait_line() for each in waiters), sep="\n")
    return users


def cycles(blockers: dict[Thread, list[Thread]]) -> Iterator[list[Thread]]:
    """Some cycles without a thread in common, and at least one if there is any."""
    left = {thread: list(others) for thread, others in blockers.items()}
    while left:
        path = [next(iter(left))]
        while path:
            if not left[path[-1]]:
                del left[path.pop()]
                continue
            other = left[path[-1]].pop()
            if other in path:
                cycle = path[path.index(other):]
                yield cycle
                del path[-len(cycle):]
                left = {thread: left[thread] for thread in left if thread not in cycle}
            elif other in left:
                path.append(other)


def show_cycle(title: str, cycle: list[Thread]) -> None:
    print(title)
    for waiter, holder in zip(cycle, cycle[1:] + cycle[:1]):
        lock = name_of(waiter.awaited) or f"{waiter.awaited:#x}"
        print(f"  {waiter} needs {lock} from {'itself' if holder is waiter else holder}")


def show_deadlocks(locks: list[Users]) -> None:
    blockers = {waiter: users.blockers(waiter) for users in locks for waiter in users.waiters}
    certain = {waiter: others for waiter, others in blockers.items() if waiter.waits_endlessly()}
    for cycle in cycles(certain):
        show_cycle("A deadlock:", cycle)
        blockers = {waiter: blockers[waiter] for waiter in blockers if waiter not in cycle}
    for cycle in cycles(blockers):
        show_cycle("A deadlock, unless a deadline or a token ends an uplock or an upgrade:", cycle)


def show_waits(facts: Facts, threads: list[Thread]) -> None:
    addresses = sorted({thread.awaited for thread in threads if thread.awaited})
    locks = [show_lock(facts, address, threads) for address in addresses]
    in_glibc = [thread.wait_line() for thread in threads if thread.waits_in_glibc()]
    if in_glibc:
        print("Process-shared locks, which glibc keeps:", *in_glibc, sep="\n")
    if not addresses and not in_glibc:
        print("No thread waits for a read-write lock.")
    show_deadlocks([users for users in locks if users])


# ---- What gdb calls ----

def is_lock_type(kind: Any) -> bool:
    while kind.code == gdb.TYPE_CODE_TYPEDEF and kind.name != "pthread_rwlock_t":
        kind = kind.target()
    return bool(kind.name == "pthread_rwlock_t")


def address_from(expression: str) -> int:
    """Of a lock, or of an object that begins with one, as a std::shared_mutex does."""
    value = gdb.parse_and_eval(expression)
    if value.type.strip_typedefs().code in (gdb.TYPE_CODE_PTR, gdb.TYPE_CODE_INT):
        return untagged(int(value))
    if value.address is None:
        raise Trouble(f"{expression} is neither a lock in memory nor the address of one")
    return untagged(int(value.address))


class InfoCommand(gdb.Command):  # type: ignore[misc]
    """List the read-write locks that are waited for, who holds them and who waits.
Usage: info abortrw [LOCK]
With LOCK, which is a lock or its address, show that one, waited for or not."""

    def __init__(self) -> None:
        super().__init__("info abortrw", gdb.COMMAND_STATUS, gdb.COMPLETE_EXPRESSION)

    def invoke(self, argument: str, from_tty: bool) -> None:
        try:
            self.show(Facts(), address_from(argument) if argument else None)
        except (Trouble, gdb.error) as error:
            raise gdb.GdbError(f"abortrw: {str(error).rstrip('.')}.") from None

    @staticmethod
    def show(facts: Facts, address: int | None) -> None:
        if not gdb.selected_inferior().threads():
            raise Trouble("there is no process or core file")
        if not facts["started"]:
            raise Trouble("the library's constructor has not run yet")
        if facts.is_inactive():
            raise Trouble("the library is loaded, but this process uses glibc's locks")
        with keeping_selection():
            threads = survey_threads(facts)
            if address is None:
                show_waits(facts, threads)
            else:
                show_lock(facts, address, threads)


def lock_fields(lock: Lock) -> Iterator[tuple[str, str | int]]:
    """In the words of glibc's printer. It names no readers, as it must not switch threads."""
    readers = len(slots_of(lock)) + lock.counted_holders()
    if lock.owner:
        yield "Status", "Acquired (Write)"
        yield "Writer ID", lock.owner
    elif readers > 0:
        yield "Status", "Acquired (Read)"
        yield "Readers", readers
    elif lock.upgradable_id:
        yield "Status", "Acquired (Upgradable)"
    elif lock.address is None and lock.has("SLOTS_USED"):
        yield "Status", "Not known for a copy"
    else:
        yield "Status", "Not acquired"
    if lock.upgradable_id:
        yield "Upgradable ID", lock.upgradable_id
    elif lock.has("MUTEX") and not lock.owner:
        yield "Writer waiting", "Yes"
    yield "Shared", "No"
    if lock.has("DECIDED"):
        yield "Policy", lock.policy() + (" in strict order" if lock.has("STRICT") else "")


class LockPrinter:
    def __init__(self, fields: list[tuple[str, str | int]]) -> None:
        self.fields = fields

    def to_string(self) -> str:
        return "pthread_rwlock_t"

    def children(self) -> list[tuple[str, str | int]]:
        return self.fields


class PrinterLookup:
    """gdb asks the libraries in the order in which they bind names, so this one before glibc."""
    name = "abortrw"
    enabled = True

    def __call__(self, value: Any) -> LockPrinter | None:
        if not is_lock_type(value.type):
            return None
        try:
            if value["__data"]["__shared"]:
                return None
            facts = Facts()
            data = bytes(int(value["__size"][at]) & 0xff for at in range(value.type.sizeof))
            lock = Lock(facts, None if value.address is None else int(value.address), data)
            return None if facts.is_inactive() else LockPrinter(list(lock_fields(lock)))
        except (NotLoaded, gdb.error):
            return None
        except Trouble as trouble:
            return LockPrinter([("Status", f"Not known: {trouble}")])


# Loaded with "source", the printer goes to the program, which gdb asks before any library.
(gdb.current_objfile() or next(iter(gdb.objfiles()), gdb)).pretty_printers.append(PrinterLookup())
InfoCommand()
