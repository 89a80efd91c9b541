"""Rewriting the measured figures of README.md and docs/performance.md."""
import re
import shutil
from pathlib import Path

import summary
from results import BenchError, Results

PAGES = ("README.md", "docs/performance.md")
BLOCK = re.compile(r"^(<!-- bench:(\S+) -->\n)(?:(?!<!-- bench:).)*?^(<!-- /bench:\2 -->)",
                   re.M | re.S)


def fill_markers(text: str, blocks: dict[str, str], page: str) -> str:
    """Replaces what stands between <!-- bench:NAME --> and <!-- /bench:NAME -->."""
    def fill(match: re.Match[str]) -> str:
        if match[2] not in blocks:
            raise BenchError(f"{page} asks for {match[2]!r}, and there is no such block")
        return f"{match[1]}{blocks[match[2]]}\n{match[3]}"

    filled, found = BLOCK.subn(fill, text)
    if len(re.findall("<!-- /?bench:", text)) != 2 * found:
        raise BenchError(f"{page} has a marker without its partner")
    return filled


def publish(results: Results, folder: Path, source: Path) -> None:
    """Changes nothing unless it can change everything, so that a page never mixes two runs."""
    tables = results.plan.tables()
    if missing := [table.name for table in tables if not results.covers(table)]:
        raise BenchError(f"the documents need a whole run, and this lacks {', '.join(missing)}")
    blocks = summary.blocks(results)
    pages = {page: fill_markers((source / page).read_text(encoding="utf-8"), blocks, page)
             for page in PAGES}
    (source / "docs/performance").mkdir(exist_ok=True)
    for plot in (f"{table.name}.svg" for table in tables if table.axis):
        shutil.copyfile(folder / plot, source / "docs/performance" / plot)
    for page, text in pages.items():
        (source / page).write_text(text, encoding="utf-8")
    print(f"Rewrote {', '.join(PAGES)} and docs/performance/ in {source}")
