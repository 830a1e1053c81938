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
from typing import Any, Literal

import montecarlo
from montecarlo import Estimate

Summary = dict[str, Any]

RUNS = 8
# By the number of runs. A number between two of these takes the lower.
STUDENT_T_95 = {2: 12.706, 3: 4.303, 4: 3.182, 5: 2.776, 6: 2.571, 7: 2.447, 8: 2.365, 12: 2.201,
                16: 2.131, 32: 2.040}

# The rule for a range, which validation-notes.md states.
ACCURACY = 0.02
STANDARD_ERRORS = 4
WIDEST = 0.1

UNEXPLAINED = "no known cause"


@dataclass(frozen=True)
class Row:
    result: str  # rows of one result share a unit, a table and a plot
    case: str
    low: float | None  # none: the range is open at this end
    high: float | None
    mean: float | None = None  # without it, the closed form is judged
    error: float | None = None  # half the 95% interval; a single run has none
    paper: float | None = None
    theory: float | None = None
    check: float | None = None
    cause: str = ""  # why the check differs from the paper's figure or the theory's

    def get_verdict(self) -> str:
        value = self.theory if self.mean is None else self.mean
        if value is None or self.cause == UNEXPLAINED:
            return "MISS"
        error = self.error or 0
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        if low <= value - error and value + error <= high:
            return "differs" if self.cause else "ok"
        too_wide = 2 * error > high - low and value + error >= low and value - error <= high
        return "unsure" if low <= value <= high or too_wide else "MISS"


def printed(text: str) -> Estimate:
    """A figure as a paper prints it, which is good to half of its last digit."""
    return Estimate(float(text), 0.5 / 10 ** len(text.partition(".")[2]))


@dataclass(frozen=True)
class Result:
    title: str
    scale: Literal["linear", "dB", "share"] = "linear"  # a share or a ratio cannot exceed 1

    def within(self, case: str, values: list[float], low: float | None, high: float | None,
               paper: float | None = None, theory: float | None = None,
               check: float | None = None, cause: str = "") -> Row:
        """A requirement. `values` has one figure for each independent run."""
        mean = statistics.fmean(values) if values else None
        if mean is not None and not math.isfinite(mean):
            return Row(self.title, case + ": could not be measured", low, high)
        error = None
        if len(values) > 1:
            student = STUDENT_T_95[max(runs for runs in STUDENT_T_95 if runs <= len(values))]
            error = student * statistics.stdev(values) / math.sqrt(len(values))
        return Row(self.title, case, low, high, mean, error, paper, theory, check, cause)

    def get_tolerance(self, reference: Estimate, trials: float) -> float:
        """Half the range's width, for `trials` in all. Nothing that was measured enters it."""
        if self.scale == "dB":
            least, most = (10 * math.log10(1 + share) for share in (ACCURACY, WIDEST))
        else:
            least, most = ACCURACY * abs(reference.value), WIDEST * abs(reference.value)
        if self.scale == "share":
            most = min(most, WIDEST * (1 - reference.value))
        sampling = STANDARD_ERRORS * reference.scatter / math.sqrt(trials)
        return min(least + sampling, most) + reference.error

    def near(self, case: str, values: list[float], check: Estimate | None = None, trials: float = 1,
             paper: str | None = None, theory: float | None = None, cause: str = "") -> Row:
        """A range around the check, or else the paper. Each value comes from `trials` trials.

        `cause` is shown if the paper or the theory is further from the check than the check's
        accuracy, and must be given if the range leaves one of them out.
        """
        reference = check or printed(paper or "")
        tolerance = self.get_tolerance(reference, trials * max(len(values), 1))
        others = [printed(paper)] if paper else []
        others += [Estimate(theory)] if theory is not None and values else []
        gap = max((abs(each.value - reference.value) - each.error for each in others), default=0)
        if gap <= self.get_tolerance(reference, math.inf):
            cause = ""
        elif gap > tolerance and not cause:
            cause = UNEXPLAINED
        return self.within(case, values, reference.value - tolerance, reference.value + tolerance,
                           float(paper) if paper else None, theory, check.value if check else None,
                           cause)

    def against(self, case: str, values: list[float], references: list[float]) -> Row:
        """A range around other runs with the same seeds, as of the other back end.

        The interval is that of the differences, so it holds the references' sampling error too.
        """
        if not all(map(math.isfinite, references)):
            return self.within(case, [math.nan], None, None)
        reference = Estimate.of(references)
        return self.near(case, [a - b + reference.value for a, b in zip(values, references)],
                         Estimate(reference.value, 0, math.sqrt(2) * reference.scatter))


def compare(case: str, mbps: list[float], references: list[float], low: float,
            high: float | None = None) -> Row:
    """The ratio of two mean goodputs. Its interval comes from the scatter of the pairs of runs."""
    mean, reference = statistics.fmean(mbps), statistics.fmean(references)
    ratios = [mean / reference + (a - mean / reference * b) / reference if reference else math.nan
              for a, b in zip(mbps, references)]
    return Result("One goodput over another").within(
        f"{case}: `{mean:.3g} and {reference:.3g} Mb/s`", ratios, low, high)


def plan_trials(check: Estimate, least: int, most: int) -> int:
    """The trials in each run at which the check expects an interval of half the widest range."""
    wanted = (STUDENT_T_95[RUNS] * check.scatter / (WIDEST / 2 * check.value)) ** 2 / RUNS
    return min(max(math.ceil(wanted), least), most)


def get_checks(part: str) -> montecarlo.Figures:
    show_status("running the Monte Carlo")
    return montecarlo.run(part)


def show_status(text: str) -> None:
    """A line that the next output replaces."""
    if sys.stderr.isatty():
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        print(f"\r\033[K{text[:width - 1]}\r", end="", file=sys.stderr, flush=True)


def run_case(build: Path, name: str, *flags: str, runs: int = RUNS) -> list[Summary]:
    def run(number: int) -> Summary:
        show_status(f"run {number} of {runs}: {name} {' '.join(flags)}")
        with tempfile.TemporaryDirectory() as out:
            subprocess.run([build / f"examples/dmimo-{name}", f"--RngRun={number}",
                            f"--out={out}", *flags], check=True, capture_output=True, text=True)
            summary: Summary = json.loads(Path(out, "summary.json").read_text())
            return summary

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return list(pool.map(run, range(1, runs + 1)))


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
