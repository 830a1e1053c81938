# SPDX-License-Identifier: GPL-2.0-or-later
"""A campaign's results as text, CSV and plots."""

import argparse
import csv
import math
import os
import re
import statistics
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

from campaign_store import Refusal, Run, Store

MAX_CURVES = 24
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.I | re.A)
TIME_UNITS_S = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}


def student_t_95(freedom: int) -> float:
    """Solves Abramowitz and Stegun's 26.7.3 and 26.7.4 for the angle."""
    if freedom > 200:
        return 1.959964 + 2.372 / freedom + 2.82 / freedom**2
    low, high = 0.0, math.pi / 2
    for _ in range(50):
        angle = (low + high) / 2
        term, total = math.cos(angle) ** (freedom % 2), 0.0
        for power in range(freedom % 2, freedom - 1, 2):
            total += term
            term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
        inside = math.sin(angle) * total
        inside = (angle + inside) * 2 / math.pi if freedom % 2 else inside
        low, high = (angle, high) if inside < 0.95 else (low, angle)
    return math.sqrt(freedom) * math.tan(low)


def summarize(values: list[float]) -> tuple[float, float | None]:
    """The mean, and half of its 95% interval."""
    count = len(values)
    return statistics.fmean(values), (student_t_95(count - 1) * statistics.stdev(values)
                                      / math.sqrt(count) if count > 1 else None)


def group(runs: list[Run]) -> dict[str, dict[str, list[float]]]:
    """The values of the runs that did not fail, by flags and by key."""
    points: dict[str, dict[str, list[float]]] = {run.flags: defaultdict(list) for run in runs}
    for run in runs:
        for key, value in run.get_numbers().items():
            points[run.flags][key].append(value)
    return points


def to_line(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)


def print_status(options: argparse.Namespace) -> int:
    store = Store(options.store)
    for build, program in store.get_builds().items():
        runs = store.get_runs(build)
        failed = [run for run in runs if run.error is not None]
        print(f"Build {build} of {to_line(program)}: {len(runs) - len(failed)} runs done and "
              f"{len(failed)} failed at {len(group(runs))} points, in "
              f"{sum(run.seconds for run in runs):.0f} s together")
        for run in failed[:20]:
            flags = " ".join(f"--{name}={value}" for name, value in run.get_flags().items())
            print(to_line(f"  {flags} --RngRun={run.rng_run}: {(run.error or '')[:300]}"))
        if len(failed) > 20:
            print("  'campaign csv' has all the errors.")
    return 0


def to_cell(value: object) -> object:
    """Text that a spreadsheet would take for a formula gets an apostrophe."""
    value = value.replace("\r", "\n") if isinstance(value, str) else value  # only that is quoted
    formula = isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@")
    return f"'{value}" if formula and not NUMBER.fullmatch(str(value)) else value


def write_csv(options: argparse.Namespace) -> int:
    store = Store(options.store)
    runs = store.get_runs(store.choose_build(options.build))
    points = group(runs)
    names = sorted({name for run in runs for name in run.get_flags()})
    keys = list(dict.fromkeys(key for values in points.values() for key in values))
    header = names
    rows: list[list[object]] = []
    if options.means:
        tried = defaultdict(list)
        for run in runs:
            tried[run.flags].append(run)
        header = [*header, "key", "count", "failed", "mean", "ci95"]
        for flags, some in tried.items():
            given = [some[0].get_flags().get(name) for name in names]
            failed = sum(run.error is not None for run in some)
            for key in keys:
                values = points[flags].get(key, [])
                rows.append([*given, key, len(values), failed,
                             *(summarize(values) if values else (None, None))])
    else:
        own = [*header, "RngRun", "build", "error"]
        header = own + [f"result.{key}" if key in own else key for key in keys]
        for run in runs:
            given_flags, numbers = run.get_flags(), run.get_numbers()
            rows.append([*map(given_flags.get, names), run.rng_run, run.build, run.error,
                         *map(numbers.get, keys)])
    rows.insert(0, list(header))
    csv.writer(sys.stdout, lineterminator="\n").writerows(map(to_cell, row) for row in rows)
    return 0


def quote(text: str) -> str:
    """Gnuplot expands nothing between single quotes."""
    return "'" + to_line(text).replace("'", "''") + "'"


def place_on_axis(values: set[str]) -> tuple[dict[str, float], str]:
    """Numbers and times go by their size, and words side by side. Also returns the unit."""
    if all(NUMBER.fullmatch(value) for value in values):
        return {value: float(value) for value in values}, ""
    times = {value: re.fullmatch(r"(\d+\.?\d*)(ns|us|ms|s|min|h)", value) for value in values}
    seconds = {value: float(match[1]) * TIME_UNITS_S[match[2]]
               for value, match in times.items() if match}
    if len(seconds) == len(values):
        return seconds, " (s)"
    return {value: place for place, value in enumerate(sorted(values))}, "words"


def make_script(runs: list[Run], x: str, y: str, logs: str) -> str:
    flags = {run.flags: run.get_flags() for run in runs}
    points = group(runs)
    if not all(x in each for each in flags.values()):
        shared = set.intersection(*(set(each) for each in flags.values()))
        raise Refusal("--x accepts a flag that all runs have: " + ", ".join(sorted(shared)))
    if not any(y in values for values in points.values()):
        keys = sorted({key for values in points.values() for key in values})
        raise Refusal("--y accepts a key of the results: " + ", ".join(keys[:60]))
    places, unit = place_on_axis({each[x] for each in flags.values()})
    others = sorted({name for each in flags.values() for name in each} - {x})
    varied = [name for name in others if len({each.get(name) for each in flags.values()}) > 1]
    curves = defaultdict(list)
    for point, values in points.items():
        if y in values:
            title = ", ".join(f"{name}={flags[point].get(name, 'default')}" for name in varied)
            mean, half = summarize(values[y])
            curves[title].append((places[flags[point][x]], mean, half or 0))
    if len(curves) > MAX_CURVES:
        raise Refusal(f"a plot has at most {MAX_CURVES} curves; choose some with --where")

    failed = sum(run.error is not None for run in runs)
    counts = sorted(len(values[y]) for values in points.values() if y in values)
    span = str(counts[0]) if counts[0] == counts[-1] else f"{counts[0]} to {counts[-1]}"
    title = f"Means of {span} runs" + (", with 95% intervals" if counts[-1] > 1 else "")
    lines = ["set terminal pngcairo noenhanced size 800,520", "set grid", "set key below",
             "set format '%.10g'",  # the default rounds small neighbouring labels to one
             "set title " + quote(title + (f"; {failed} runs failed" if failed else "")),
             "set xlabel " + quote(x + ("" if unit == "words" else unit)), "set ylabel " + quote(y)]
    lines += [f"set logscale {logs}"] if logs else ["set offsets graph 0.05, graph 0.05"]
    if unit == "words":
        tics = ", ".join(f"{quote(word.replace('%', '%%'))} {at}" for word, at in places.items())
        lines.append(f"set xtics ({tics})")
    style = "yerrorbars" if unit == "words" else "yerrorlines"
    lines.append("plot " + ", ".join(f"'-' with {style} linewidth 2 pointtype 7 title {quote(name)}"
                                     for name in curves))
    for curve in curves.values():
        lines += [" ".join(map(repr, point)) for point in sorted(curve)] + ["e"]
    return "\n".join(lines) + "\n"


def write_plot(options: argparse.Namespace) -> int:
    store = Store(options.store)
    wanted = [text.partition("=")[::2] for text in options.where]
    runs = [run for run in store.get_runs(store.choose_build(options.build))
            if all(run.get_flags().get(name) == value for name, value in wanted)]
    if not runs:
        raise Refusal("no run has the flags that --where names")
    out: Path = options.out or options.store.with_suffix(".png")
    if out.suffix != ".png" or (out.exists() and os.path.samefile(out, options.store)):
        raise Refusal("--out accepts the name of a .png file")
    script = make_script(runs, options.x, options.y, "x" * options.log_x + "y" * options.log_y)
    drawn = subprocess.run(["gnuplot"], input=script.encode(), capture_output=True)
    if drawn.returncode != 0:
        raise Refusal("gnuplot: " + drawn.stderr.decode(errors="replace").strip()[-200:])
    out.write_bytes(drawn.stdout)
    print(out)
    return 0
