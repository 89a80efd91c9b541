"""Every small slip that the rules can make in the lock's sources.

The rules go by text, and rely on the layout that clang-format gives it.
"""
import re
from pathlib import Path
from typing import Iterator, NamedTuple

LAYERS = ("base", "waiting", "holds", "mutex", "engines", "lock")

# These only tune: no slip in them changes who may enter. And the explorer replaces the platform.
LEFT_OUT = ("backoff", "bias", "costs", "platform", "platform_valgrind", "syscall")

OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
OFF_BY_ONE = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
WEAKER = {"load": "load_relaxed", "load_acquire": "load_relaxed", "store": "store_release",
          "store_release": "store_relaxed"}

NOT_AN_EXPRESSION = re.compile(
    r"(if|else|for|while|do|return|break|continue|switch|case|default)\b|\w+ +\(?\**\w")
NO_CODE = re.compile(r"\(void\)|doorway_ends")
LEAVES = re.compile(r"(return|break|continue)\b")
DECLARATION = re.compile(r"(?!return|else|do)\w+ +\**\w")
CALL = re.compile(r"(?<![\w>.])[a-z_]\w*\(")
NO_VALUE = re.compile(r"(likely|unlikely|sizeof|__attribute__)\(")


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


def statement_starts(code: str) -> Iterator[int]:
    for match in re.finditer(r"(?:[;{})]|\belse|\bdo) *(?=(\n\s+)[\w*(])", code):
        start = match.end(1)
        if code.count("(", 0, start) == code.count(")", 0, start):
            yield start


def indent_at(code: str, at: int) -> int:
    return at - code.rfind("\n", 0, at) - 1


def end_of_statement(code: str, start: int) -> int:
    """With its body and any else: up to the next line that is not indented further."""
    indent = indent_at(code, start)
    rest = re.compile(rf".*(?:\s*\n(?: {{{indent + 1},}}\S| {{{indent}}}(?:}}|else\b)).*)*")
    match = rest.match(code, start)
    assert match
    return start + len(match[0].rstrip())


def dropped_statements(code: str) -> Iterator[Edit]:
    for start in statement_starts(code):
        if not NOT_AN_EXPRESSION.match(code, start) and not NO_CODE.match(code, start):
            yield Edit(start, end_of(code, start, ";"), "", "statement")


def names_declared_by(statement: str) -> list[str]:
    if not DECLARATION.match(statement):
        return []
    return re.findall(r"(?<![\w.>])(\w+)(?= = |;|, \w+[;,])", statement)


def may_swap(first: str, second: str) -> bool:
    """Not if that could not compile, nor if the two plainly have nothing to do with each other."""
    names = [set(re.findall(r"\b[a-z_]\w*", statement)) for statement in (first, second)]
    if LEAVES.match(second) or NO_CODE.match(first) or NO_CODE.match(second) \
            or not first.endswith((";", "}")) or not second.endswith((";", "}")) \
            or names[1].intersection(names_declared_by(first)):
        return False
    if DECLARATION.match(first) or DECLARATION.match(second):
        return bool(CALL.search(first) and CALL.search(second))
    return bool(CALL.search(first + second) or names[0] & names[1])


def swapped_statements(code: str) -> Iterator[Edit]:
    """Neighbours in one block. An if or a loop moves as a whole."""
    spans = [(start, end_of_statement(code, start)) for start in statement_starts(code)
             if not re.match(r"else\b|do\s*\n|while .*;\n", code[start:])]
    for start, end in spans:
        for next_start, next_end in spans:
            first, gap, second = code[start:end], code[end:next_start], code[next_start:next_end]
            if gap.isspace() and indent_at(code, start) == indent_at(code, next_start) \
                    and may_swap(first, second):
                yield Edit(start, next_end, second + gap + first, "swap")


def constant_results(code: str) -> Iterator[Edit]:
    """A call whose result is used is not made, and gives 0, or 1 as well if it is a condition."""
    starts = set(statement_starts(code))
    for match in CALL.finditer(code):
        start, end = match.start(), end_of(code, match.end(), ")") + 1
        if start in starts or NO_VALUE.match(match[0]) or code[start - 1] == "*" \
                or code.startswith(("->", "."), end):
            continue
        yield Edit(start, end, "0", "constant")
        if re.search(r"(if \(|while \(|!|&&|\|\|)\s*$", code[:start]) \
                and re.match(r"\)|;|\s+(&&|\|\||\?)", code[end:]):
            yield Edit(start, end, "1", "constant")


def constant_operands(code: str) -> Iterator[Edit]:
    """What is added or subtracted becomes 0, so that for instance a counter no longer counts."""
    for match in re.finditer(r"(?<= [+-] )\w+(?:(?:\.|->)\w+)*(?![\w(\[.-])", code):
        yield Edit(*match.span(), "0", "constant")
    for match in re.finditer(r"\bfetch_(?:add|sub)\(| [+-]= ", code):
        start = end_of(code, match.end(), ",") + 1 if match[0].endswith("(") else match.end()
        start = len(code) - len(code[start:].lstrip())
        yield Edit(start, end_of(code, start, ");"), "0", "constant")
    for match in re.finditer(r"(?<=[( ])\+\+(?=\w)|(?<=\w)(\+\+|--)(?= )", code):
        yield Edit(*match.span(), "", "constant")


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


RULES = (dropped_statements, swapped_statements, changed_comparisons, dropped_bits,
         constant_results, constant_operands, weakened_orders)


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
    if edit.rule == "swap":
        lines = [text.split("\n", 1)[0].strip() for text in (body[edit.start:], edit.replacement)]
        change = " <-> ".join(lines)
    if change.startswith("load_bits") and edit.rule == "order":
        change = f"{body[edit.start:edit.end]} -> load_relaxed"
    return " ".join(f"{function}: {before}[{change.strip()}]{after}".split())


def slips_in(file: str, text: str) -> Iterator[Slip]:
    code = without_comments(text)
    for function, start, end in definitions(code):
        body = code[start:end]
        for rule in RULES:
            for edit in rule(body):
                yield Slip(file, code.count("\n", 0, start + edit.start) + 1, start + edit.start,
                           start + edit.end, edit.replacement, edit.rule,
                           name_of(function, body, edit))


def all_slips(source: Path) -> list[Slip]:
    files = [path for layer in LAYERS for path in (source / "src" / layer).glob("*.[ch]")
             if path.stem not in LEFT_OUT]
    return sorted({slip for path in files
                   for slip in slips_in(str(path.relative_to(source)), path.read_text())})
