"""Rewriting the measured figures of README.md and docs/performance.md."""
import re
import shutil
from pathlib import Path

import summary
from results import BenchError, Results

PAGES = ("README.md", "docs/performance.md")
BLOCK = re.compile(r"^(<!-- bench:(\S+) -->\n)(?:(?!<!-- bench:).)*?^(<!-- /bench:\2 -->)",
                   re.M | re.S)


def fill_markers(text: str, blocks: dict[str, str], page: str, every: bool = True) -> str:
    """Replaces what stands between <!-- bench:NAME --> and <!-- /bench:NAME -->. Unless `every`
    marker is to be filled, those without a block stay as they are."""
    def fill(match: re.Match[str]) -> str:
        if match[2] in blocks:
            return f"{match[1]}{blocks[match[2]]}\n{match[3]}"
        if every:
            raise BenchError(f"{page} asks for {match[2]!r}, and there is no such block")
        return match[0]

    filled, found = BLOCK.subn(fill, text)
    if len(re.findall("<!-- /?bench:", text)) != 2 * found:
        raise BenchError(f"{page} has a marker without its partner")
    return filled


def publish(results: Results, folder: Path, source: Path) -> None:
    """Changes everything, or else only the table of upgrades, which names its own run. So no
    figure is ever put down to another run than its own."""
    tables = results.plan.tables()
    missing = [table.name for table in tables if not results.covers(table)]
    if results.plan.upgrades().name in missing:
        raise BenchError(f"the documents need a whole run, and this lacks {', '.join(missing)}")
    blocks = summary.upgrades(results) if missing else summary.blocks(results)
    pages = {page: fill_markers((source / page).read_text(encoding="utf-8"), blocks, page,
                                every=not missing)
             for page in PAGES}
    (source / "docs/performance").mkdir(exist_ok=True)
    for plot in (f"{table.name}.svg" for table in tables if table.axis and not missing):
        shutil.copyfile(folder / plot, source / "docs/performance" / plot)
    for page, text in pages.items():
        (source / page).write_text(text, encoding="utf-8")
    what = "the table of upgrades" if missing else f"{', '.join(PAGES)} and docs/performance/"
    print(f"Rewrote {what} in {source}")
