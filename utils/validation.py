# SPDX-License-Identifier: GPL-2.0-or-later
"""What the parts of validate.py share: runs of an example, and the rows of its tables."""

import functools
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Summary = dict[str, Any]

RUNS = 8
STUDENT_T_95 = {5: 2.776, 8: 2.365}  # by the number of runs


@dataclass(frozen=True)
class Row:
    result: str  # rows of one result share a unit, a table and a plot
    case: str
    low: float
    high: float
    mean: float | None = None  # without it, the closed form is judged
    error: float | None = None  # half the 95% interval; a single run has none
    paper: float | None = None
    theory: float | None = None
    check: float | None = None

    def get_verdict(self) -> str:
        value = self.theory if self.mean is None else self.mean
        error = self.error or 0
        if value is None or not (value + error >= self.low and value - error <= self.high):
            return "MISS"
        if not self.low <= value <= self.high:
            return "unsure"
        references = [each for each in (self.paper, self.check) if each is not None]
        if any(each and abs(value - each) > error + 0.1 * abs(each)
               for each in references or [self.theory or 0]):
            return "differs"
        return "ok"


@dataclass(frozen=True)
class Result:
    title: str

    def within(self, case: str, values: list[float], low: float, high: float,
               **references: float | None) -> Row:
        """`values` has one figure for each independent run."""
        mean = statistics.fmean(values) if values else None
        if mean is not None and not math.isfinite(mean):
            return Row(self.title, case + ": could not be measured", low, high)
        error = (STUDENT_T_95[len(values)] * statistics.stdev(values) / math.sqrt(len(values))
                 if len(values) > 1 else None)
        return Row(self.title, case, low, high, mean, error, **references)

    def near(self, case: str, values: list[float], tolerance: float,
             **references: float | None) -> Row:
        """The middle of the range is the check, or else the theory, or else the paper."""
        middle = next(value for value in map(references.get, ("check", "theory", "paper"))
                      if value is not None)
        return self.within(case, values, middle - tolerance, middle + tolerance, **references)


def show_status(text: str) -> None:
    """A line that the next output replaces."""
    if sys.stderr.isatty():
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        print(f"\r\033[K{text[:width - 1]}\r", end="", file=sys.stderr, flush=True)


def run_case(build: Path, name: str, *flags: str) -> list[Summary]:
    def run(number: int) -> Summary:
        show_status(f"run {number} of {RUNS}: {name} {' '.join(flags)}")
        with tempfile.TemporaryDirectory() as out:
            subprocess.run([build / f"examples/dmimo-{name}", f"--RngRun={number}",
                            f"--out={out}", *flags], check=True, capture_output=True, text=True)
            summary: Summary = json.loads(Path(out, "summary.json").read_text())
            return summary

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return list(pool.map(run, range(1, RUNS + 1)))


def take(runs: list[Summary], key: str, scale: float = 1) -> list[float]:
    return [math.nan if run[key] is None else scale * run[key] for run in runs]


def get_mean(runs: list[Summary], key: str, scale: float = 1) -> float:
    return statistics.fmean(take(runs, key, scale))


def get_delivery(runs: list[Summary]) -> list[float]:
    return [run["delivered"] / run["sent"] for run in runs]


@functools.cache
def get_theory(build: Path) -> dict[str, float]:
    """The values of model/theory's closed forms, by the names in dmimo-theory-values.cc."""
    lines = subprocess.check_output([build / "dmimo-theory-values"], text=True).splitlines()
    return {name: float(value) for name, value in (line.split(";") for line in lines)}
