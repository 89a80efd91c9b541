"""A table as SVG, drawn by gnuplot: a curve for each contender, and a panel for each placement.

A placement with gaps is drawn only if none is whole. There is no background, and every
colour is a middle tone, so that one file serves light and dark pages.
"""
import subprocess
from itertools import accumulate
from pathlib import Path
from typing import Optional

from plan import FLOOR, OURS, Table
from results import ANYWHERE, BenchError, Results, Standing
from tables import NOT_MEASURED, contenders

INK = "#7a838d"
GRID = "#c07a838d"
COLOURS = {FLOOR: INK, "glibc": "#d1603d", "nsync": "#b8962e", "Abseil": "#a371c9",
           "oneTBB": "#8c959f", "folly": "#db61a2", "ck_brlock": "#77a82e",
           "abortrw": "#2f81f7", "abortrw fair": "#1aa88a"}
BOLD = 'font "sans-serif Bold,12"'

# A standing for each row of the table, or None where it was not measured.
Panel = list[Optional[Standing]]


def curve(name: str) -> str:
    style = ("dashtype 2 pointtype -1" if name == FLOOR else
             f"linewidth {2.5 if name in OURS else 1.3} pointtype 7 pointsize 0.4")
    return f'"-" with yerrorlines {style} linecolor "{COLOURS[name]}" notitle'


def points(name: str, panel: Panel) -> list[str]:
    """An empty line breaks the curve where nothing was measured."""
    summaries = [standing.summaries[name] if standing else None for standing in panel]
    return [f"{x} {y.median} {y.low} {y.high}" if y else "" for x, y in enumerate(summaries)]


def draw_panel(place: str, panel: Panel, names: list[str]) -> list[str]:
    heading = "one core" if place == ANYWHERE else f"cores {place}"
    lines = [f'set title "{heading}" {BOLD} textcolor "{INK}"']
    lines += [f'set label "{NOT_MEASURED}" at {x},graph 0.5 center rotate textcolor "{INK}"'
              for x, standing in enumerate(panel) if not standing]
    if any(panel):
        lines += [f"plot {', '.join(map(curve, names))}"]
        lines += [line for name in names for line in (*points(name, panel), "e")]
    else:
        lines += ["plot -1 notitle"]
    return lines + ["unset ylabel; unset label"]


def legend(names: list[str]) -> list[str]:
    """Each name gets room in proportion to its length."""
    edges = [0, *accumulate(len(name) + 4 for name in names)]
    return [f'set label "{"╌" if name == FLOOR else "●"} {name}" center {BOLD} '
            f'at screen {(left + right) / 2 / edges[-1]},0.04 textcolor "{COLOURS[name]}"'
            for name, left, right in zip(names, edges, edges[1:])]


def axes(table: Table, panels: list[Panel]) -> list[str]:
    """All panels have one scale."""
    top = max((summary.high for panel in panels for standing in panel if standing
               for summary in standing.summaries.values()), default=0) or 1
    ticks = ", ".join(f'"{row.tick}" {place}' for place, row in enumerate(table.rows))
    return [f'set border 3 linecolor "{INK}"', f'set tics nomirror textcolor "{INK}"',
            f'set grid ytics linetype 1 linecolor "{GRID}"', f"set xtics ({ticks})",
            f"set xrange [-0.3:{len(table.rows) - 0.7}]", f"set yrange [0:{1.05 * top}]",
            f'set xlabel "{table.axis}" textcolor "{INK}"',
            f'set ylabel "operations {table.rows[0].metric.unit}" textcolor "{INK}"']


def script(table: Table, results: Results) -> list[str]:
    panels = {place: [results.standing(row, place) for row in table.rows]
              for place in results.standings(table.rows[0])}
    panels = {place: panel for place, panel in panels.items() if all(panel)} or panels
    names = contenders(table.rows)
    return ["set encoding utf8", 'set terminal svg size 900,420 font "sans-serif,13" noenhanced',
            *legend(names), *axes(table, list(panels.values())), "set errorbars 0",
            f'set label "{table.title}" center at screen 0.53,0.96 {BOLD} textcolor "{INK}"',
            f"set multiplot layout 1,{len(panels)} margins 0.08,0.98,0.22,0.84 spacing 0.06",
            *(line for place, panel in panels.items() for line in draw_panel(place, panel, names)),
            "unset multiplot", ""]


def draw(table: Table, results: Results, path: Path) -> None:
    done = subprocess.run(["gnuplot", "--default-settings"], capture_output=True, check=False,
                          input="\n".join(script(table, results)), encoding="utf-8")
    if done.returncode:
        raise BenchError(f"gnuplot could not draw {path.name}:\n{done.stderr.strip()}")
    path.write_text(done.stdout, encoding="utf-8")
