# SPDX-License-Identifier: GPL-2.0-or-later
"""What the parts of validate.py share: runs of an example, and the rows of its table."""

import json
import math
import os
import statistics
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

Summary = dict[str, Any]

RUNS = 8
STUDENT_T_95 = {5: 2.776, 8: 2.365}  # by the number of runs


def run_case(build: Path, *flags: str, name: str = "cascade") -> list[Summary]:
    def run(number: int) -> Summary:
        with tempfile.TemporaryDirectory() as out:
            subprocess.run([build / f"examples/dmimo-{name}", f"--RngRun={number}",
                            f"--out={out}", *flags], check=True, capture_output=True)
            summary: Summary = json.loads(Path(out, "summary.json").read_text())
            return summary

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(run, range(1, RUNS + 1)))


def report(case: str, name: str, low: float, high: float, mean: float, error: float) -> bool:
    """Prints a row. It is a miss if the whole confidence interval lies outside the range."""
    missed = not (mean + error >= low and mean - error <= high)
    verdict = "MISS" if missed else "ok" if low <= mean <= high else "unsure"
    print(f"{case:44} {name:24} {f'{low:.4g} to {high:.4g}':20} {mean:9.5f} ± {error:.5f}"
          f"  {verdict}", flush=True)
    return not missed


def interval(values: list[float]) -> tuple[float, float]:
    return statistics.mean(values), STUDENT_T_95[RUNS] * statistics.stdev(values) / math.sqrt(RUNS)


def check(case: str, runs: list[Summary], key: str, low: float, high: float) -> bool:
    return report(case, key, low, high, *interval([run[key] for run in runs]))


def near(case: str, runs: list[Summary], key: str, expected: float, tolerance: float) -> bool:
    return check(case, runs, key, expected - tolerance, expected + tolerance)


def check_delivery(case: str, runs: list[Summary], low: float, high: float) -> bool:
    return report(case, "delivered", low, high,
                  *interval([run["delivered"] / run["sent"] for run in runs]))
