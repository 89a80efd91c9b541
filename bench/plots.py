"""Results as SVG, drawn by gnuplot.

There is no background, and every colour is a middle tone, so that one file serves light and dark
pages.
"""
import math
import subprocess
from itertools import groupby
from pathlib import Path

from plan import FLOOR, PEERS, Row, Table
from results import BenchError, Results
from tables import contenders, number

INK = "#7a838d"
GRID = "#c07a838d"
COLOURS = {FLOOR: INK, "glibc": "#d1603d", "nsync": "#b8962e", "Abseil": "#a371c9",
           "oneTBB": "#8c959f", "abortrw": "#2f81f7", "abortrw fair": "#1aa88a",
           "abortrw strict": "#7fb0f0", "abortrw fair strict": "#6cc7b0"}
BOLD = 'font "sans-serif Bold,12"'
WIDTH = 900
BAR_PITCH = 21
HEADING_BARS = 3  # the room above a panel's bars


def preamble(width: int, height: int) -> list[str]:
    return ["set encoding utf8",
            f'set terminal svg size {width},{height} font "sans-serif,13" noenhanced',
            f'set border 3 linecolor "{INK}"', f'set tics nomirror textcolor "{INK}"']


def bar_panel(row: Row, results: Results, slots: int) -> list[str]:
    """One bar a lock, from zero, with its median written beside it and its quartiles on it."""
    bars = {name: results.summary(row, name) for name in row.case.contenders if name != FLOOR}
    longest = max((bar.median for bar in bars.values() if math.isfinite(bar.median)), default=0)
    longest = longest or 1
    sense = {1: ", more is better", -1: ", less is better", 0: ""}[row.metric.better]
    lines = ["unset label; unset object; unset arrow",
             f'set label "{row.label}" at -0.55,-1.95 {BOLD} textcolor "{INK}"',
             f'set label "{row.metric.unit}{sense}" at -0.55,-1.05 font ",11" textcolor "{INK}"']
    for place, (name, bar) in enumerate(bars.items()):
        end = high = 0.0
        if math.isfinite(bar.median):
            end, high = bar.median / longest, min(bar.high / longest, 1.05)
            lines += [f"set object rectangle from 0,{place - 0.36} to {end},{place + 0.36} "
                      f'fillcolor "{COLOURS[name]}" fillstyle solid noborder',
                      f"set arrow from {bar.low / longest},{place} to {high},{place} "
                      f'nohead front linecolor "{INK}"']
        colour = INK if name in PEERS else COLOURS[name]
        short = name.removeprefix("abortrw ") if name.endswith("strict") else name
        lines += [f'set label "{short}" at -0.03,{place} right textcolor "{colour}"',
                  f'set label "{number(bar.median)}" at {high + 0.03},{place} textcolor "{colour}"']
    return lines + [f"plot [-0.58:1.4][{slots}:-{HEADING_BARS}] -9"]


def bar_chart(table: Table, results: Results) -> list[str]:
    """A grid of panels, each line of it as high as its fullest panel needs."""
    in_pairs = len(table.rows) == 2 or any(not row.metric.better for row in table.rows)
    columns = 2 if in_pairs else 3
    grid = [table.rows[first:first + columns] for first in range(0, len(table.rows), columns)]
    heights = [len(set(contenders(rows)) - {FLOOR}) + HEADING_BARS for rows in grid]
    total = sum(heights)
    script = [*preamble(WIDTH, total * BAR_PITCH),
              "unset border; unset tics; unset key; set margins 0,0,0,0; set multiplot"]
    for line, (rows, height) in enumerate(zip(grid, heights)):
        for column, row in enumerate(rows):
            script += [f"set origin {column / columns},{sum(heights[line + 1:]) / total}",
                       f"set size {1 / columns},{height / total}",
                       *bar_panel(row, results, height - HEADING_BARS)]
    return script


def curve(name: str) -> str:
    style = ("dashtype 2 pointtype -1" if name == FLOOR else
             f"linewidth {1.3 if name in PEERS else 2.5} pointtype 7 pointsize 0.4")
    return f'"-" with yerrorlines {style} linecolor "{COLOURS[name]}" notitle'


def sweep_panel(rows: list[Row], results: Results, of_floor: bool) -> list[str]:
    names = contenders(rows)
    ticks = ", ".join(f'"{row.tick}" {place}' for place, row in enumerate(rows))
    lines = [f'set title "{rows[0].panel}" {BOLD} textcolor "{INK}"',
             f"set xtics ({ticks})",
             f"plot [-0.3:{len(rows) - 0.7}][0:] {', '.join(map(curve, names))}"]
    for name in names:
        for x, row in enumerate(rows):
            y = results.summary(row, name)
            unit = (results.summary(row, FLOOR).median / 100 if of_floor else 0) or 1
            lines.append(f"{x} {y.median / unit} {y.low / unit} {y.high / unit}")
        lines.append("e")
    return lines + ["unset ylabel; unset label"]


def sweep_chart(table: Table, results: Results) -> list[str]:
    panels = [list(rows) for _, rows in groupby(table.rows, key=lambda row: row.panel)]
    names = contenders(table.rows)
    unit = "% of the floor's throughput" if table.of_floor else table.rows[0].metric.unit
    legend = [f'set label "{"╌" if name == FLOOR else "●"} {name}" center {BOLD} '
              f'at screen {(place + 0.7) / (len(names) + 0.6)},0.04 textcolor "{COLOURS[name]}"'
              for place, name in enumerate(names)]
    return [*preamble(WIDTH, 400), *legend, "set errorbars 0",
            f'set grid ytics linetype 1 linecolor "{GRID}"',
            f'set xlabel "{table.axis}" textcolor "{INK}"',
            f'set ylabel "{unit}" textcolor "{INK}"',
            f"set multiplot layout 1,{len(panels)} margins 0.09,0.98,0.22,0.9 spacing 0.06",
            *(line for rows in panels for line in sweep_panel(rows, results, table.of_floor))]


def draw(table: Table, results: Results, path: Path) -> None:
    script = (sweep_chart if table.axis else bar_chart)(table, results) + ["unset multiplot", ""]
    done = subprocess.run(["gnuplot", "--default-settings"], input="\n".join(script),
                          capture_output=True, encoding="utf-8", check=False)
    if done.returncode:
        raise BenchError(f"gnuplot could not draw {path.name}:\n{done.stderr.strip()}")
    path.write_text(done.stdout, encoding="utf-8")
