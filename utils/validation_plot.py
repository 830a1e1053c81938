# SPDX-License-Identifier: GPL-2.0-or-later
"""The plot of one result: a line for each case, with everything that it is compared with."""

import subprocess
from pathlib import Path

from validation import Row

MARKS = (("paper", "pointtype 8 pointsize 1.7 linecolor '#d55e00'"),
         ("theory", "pointtype 4 pointsize 1.6 linecolor '#009e73'"),
         ("check", "pointtype 2 pointsize 1.4 linecolor '#000000'"))
LOG_SPAN = 15  # the ratio of the ends beyond which the axis is logarithmic


def quote(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def make_script(rows: list[Row]) -> str:
    ends = [value for row in rows for value in (row.low, row.high, row.paper, row.theory, row.check)
            if value is not None]
    ends += [row.mean + sign * (row.error or 0) for row in rows for sign in (-1, 1)
             if row.mean is not None]
    low, high = min(ends, default=0), max(ends, default=1)
    margin = 0.05 * (high - low or 1)
    spans = [(low - margin if row.low is None else row.low,
              high + margin if row.high is None else row.high) for row in rows]
    curves: list[tuple[str, str, list[tuple[float, ...]]]] = [
        ("accepted", "boxxyerror linecolor '#d5dde5' fillstyle solid border",
         [(sum(span) / 2, y, *span, y - 0.38, y + 0.38) for y, span in enumerate(spans)])]
    curves += [
        (name, "points linewidth 1.5 " + style,
         [(getattr(row, name), y) for y, row in enumerate(rows) if getattr(row, name) is not None])
        for name, style in MARKS]
    curves.append(("bound" if rows[0].result.startswith("Bound") else "simulated",
                   "xerrorbars pointtype 7 linewidth 1.5 linecolor '#0072b2'",
                   [(row.mean, y, row.error or 0) for y, row in enumerate(rows)
                    if row.mean is not None]))
    axis = f"set xrange [{low - margin}:{high + margin}]"
    if 0 < low < high / LOG_SPAN and all(row.low is not None for row in rows):
        steps = (1, 2, 5) if high < 300 * low else (1,)
        marks = ", ".join(f"{step}e{power}" for power in range(-9, 9) for step in steps)
        axis = f"set logscale x; set xrange [{low / 1.3}:{high * 1.3}]; set xtics ({marks})"
    labels = [row.case.partition(": `")[0].replace("%", "%%") for row in rows]  # without any flags
    tics = ", ".join(f"{quote(label)} {y}" for y, label in enumerate(labels))
    drawn = [curve for curve in curves if curve[2]]
    lines = [f"set terminal pngcairo noenhanced font ',10' size 820,{110 + 22 * len(rows)}",
             "set encoding utf8", "set grid", axis, "set tmargin 2.5",
             f"set label {quote(rows[0].result)} at screen 0.5, 1 offset 0, -1 center",
             "set format x '%g'", "set bmargin 3.7",
             "set key at screen 0.5, 0.01 bottom center vertical maxrows 1 samplen 2",
             f"set yrange [{len(rows) - 0.4}:-0.6]", f"set ytics scale 0 ({tics})",
             "set lmargin at screen 0.42",
             "plot " + ", ".join(f"'-' with {style} title '{name}'" for name, style, _ in drawn)]
    for _, _, data in drawn:
        lines += [" ".join(map(repr, point)) for point in data] + ["e"]
    return "\n".join(lines) + "\n"


def draw(rows: list[Row], path: Path) -> None:
    done = subprocess.run(["gnuplot"], input=make_script(rows).encode(), capture_output=True)
    if done.returncode != 0:
        raise ValueError("gnuplot: " + done.stderr.decode(errors="replace").strip()[-200:])
    path.write_bytes(done.stdout)
