"""Every one-line slip that the rules can make in the lock's sources.

The rules go by text, and rely on the layout that clang-format gives it.
"""
import re
from pathlib import Path
from typing import Iterator, NamedTuple

LAYERS = ("base", "waiting", "holds", "engines", "lock")

# These only tune: no slip in them changes who may enter. And the explorer replaces the platform.
LEFT_OUT = ("backoff", "costs", "courtesy", "pace", "warmth",
            "platform", "platform_pause", "platform_valgrind", "syscall")

OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
OFF_BY_ONE = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
WEAKER = {"load": "load_relaxed", "load_acquire": "load_relaxed", "store": "store_release",
          "store_release": "store_relaxed"}

NOT_AN_EXPRESSION = re.compile(
    r"(if|else|for|while|do|return|break|continue|switch|case|default)\b|\w+ +\(?\**\w")
NO_CODE = re.compile(r"\(void\)|doorway_ends")


class Slip(NamedTuple):
    file: str
    line: int
    start: int
    end: int
    replacement: str
    rule: str
    name: str  # "function: the line, with [what was -> what is] in it"

    def applied_to(self, text: str) -> str:
        return text[:self.start] + self.replacement + text[self.end:]

    def __str__(self) -> str:
        return f"{self.file}:{self.line} {self.name}"


class Edit(NamedTuple):
    start: int
    end: int
    replacement: str
    rule: str


def without_comments(text: str) -> str:
    """Of the same length, and with the same lines."""
    return re.sub(r"/\*.*?\*/", lambda match: re.sub(r".", " ", match[0]), text, flags=re.DOTALL)


def end_of(code: str, at: int, stops: str) -> int:
    """Where one of `stops` next comes outside any brackets."""
    depth = 0
    while depth or code[at] not in stops:
        depth += (code[at] in "({[") - (code[at] in ")}]")
        at += 1
    return at


def dropped_statements(code: str) -> Iterator[Edit]:
    for match in re.finditer(r"(?:[;{})]|\belse|\bdo) *(?=(\n\s+)\S)", code):
        start = match.end(1)
        in_brackets = code.count("(", 0, start) > code.count(")", 0, start)
        if not in_brackets and re.match(r"[\w*(]", code[start]) \
                and not NOT_AN_EXPRESSION.match(code, start) and not NO_CODE.match(code, start):
            yield Edit(start, end_of(code, start, ";"), "", "statement")


def changed_comparisons(code: str) -> Iterator[Edit]:
    for match in re.finditer(r"(?<= )([=!<>]=|[<>])(?=\s)", code):
        yield Edit(*match.span(), OPPOSITE[match[0]], "flip")
        if match[0] in OFF_BY_ONE:
            yield Edit(*match.span(), OFF_BY_ONE[match[0]], "shift")


def dropped_bits(code: str) -> Iterator[Edit]:
    """Each name beside a |, unless it is an operand of something that binds tighter."""
    for match in re.finditer(r"(?:(?<=[,=|:n ] )|(?<=\())[A-Z][A-Z_]+(?= \|\s)"
                             r"|(?<= \| )[A-Z][A-Z_]+(?=[),;]| :)", code):
        yield Edit(*match.span(), "0", "mask")


def weakened_orders(code: str) -> Iterator[Edit]:
    for match in re.finditer(rf"\b({'|'.join(WEAKER)})(?=\()", code):
        yield Edit(*match.span(), WEAKER[match[0]], "order")
    for match in re.finditer(r"\bload_bits\(", code):
        comma = end_of(code, match.end(), ",")
        end = end_of(code, comma, ")")
        word, mask = code[match.end():comma], code[comma + 1:end].strip()
        yield Edit(match.start(), end + 1, f"(load_relaxed({word}) & ({mask}))", "order")


def definitions(code: str) -> Iterator[tuple[str, int, int]]:
    """The name of each function and macro, and where its body begins and ends."""
    for match in re.finditer(r"^\w[^;{}]*?(\w+)\([^;{}]*\)\n(\{\n.*?^\})", code,
                             re.MULTILINE | re.DOTALL):
        yield match[1], *match.span(2)
    for match in re.finditer(r"^#define (\w+) (.*\|.*)", code, re.MULTILINE):
        yield match[1], *match.span(2)


def name_of(function: str, body: str, edit: Edit) -> str:
    before = body[body.rfind("\n", 0, edit.start) + 1:edit.start]
    after = (body + "\n")[edit.end:].split("\n", 1)[0]
    change = f"{body[edit.start:edit.end]} -> {edit.replacement}"
    if change.startswith("load_bits") and edit.rule == "order":
        change = f"{body[edit.start:edit.end]} -> load_relaxed"
    return " ".join(f"{function}: {before}[{change.strip()}]{after}".split())


def slips_in(file: str, text: str) -> Iterator[Slip]:
    code = without_comments(text)
    for function, start, end in definitions(code):
        body = code[start:end]
        for rule in dropped_statements, changed_comparisons, dropped_bits, weakened_orders:
            for edit in rule(body):
                yield Slip(file, code.count("\n", 0, start + edit.start) + 1, start + edit.start,
                           start + edit.end, edit.replacement, edit.rule,
                           name_of(function, body, edit))


def all_slips(source: Path) -> list[Slip]:
    files = [path for layer in LAYERS for path in (source / "src" / layer).glob("*.[ch]")
             if path.stem not in LEFT_OUT]
    return sorted(slip for path in files
                  for slip in slips_in(str(path.relative_to(source)), path.read_text()))
