# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the cascade example at length, and compares it with the paper's equations 17 and 19.

usage: validate.py FOLDER_OF_EXAMPLES

Each case is several independent runs, whose scatter gives the confidence interval. The equations
are written out again here, so that they do not depend on the code under test.
"""

import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

Summary = dict[str, Any]

RUNS = 8
STUDENT_T_95 = 2.365  # for RUNS - 1 degrees of freedom
SETTLED = 3  # the index of the fourth cluster
TOLERANCE = 0.1


def run_case(examples: Path, *flags: str) -> list[Summary]:
    def run(number: int) -> Summary:
        with tempfile.TemporaryDirectory() as out:
            subprocess.run([examples / "dmimo-cascade", f"--RngRun={number}", f"--out={out}",
                            *flags], check=True, capture_output=True)
            summary: Summary = json.loads(Path(out, "summary.json").read_text())
            return summary

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(run, range(1, RUNS + 1)))


def spread(quantity: str) -> Callable[[Summary], float]:
    return lambda s: float(statistics.mean(s[quantity + "SpreadVar"][SETTLED:])
                           / s[quantity + "BranchVar"])


def growth(quantity: str) -> Callable[[Summary], float]:
    def slope(summary: Summary) -> float:
        values = summary[quantity + "AbsoluteVar"][SETTLED - 1:]
        return float((values[-1] - values[0]) / (len(values) - 1) / summary[quantity + "BranchVar"])
    return slope


def delivery(summary: Summary) -> float:
    return float(summary["delivered"] / summary["sent"])


def report(case: str, name: str, values: list[float], low: float, high: float) -> bool:
    """Prints a row. It is a miss if the whole confidence interval lies outside the range."""
    mean = statistics.mean(values)
    error = STUDENT_T_95 * statistics.stdev(values) / math.sqrt(len(values))
    missed = mean + error < low or mean - error > high
    verdict = "MISS" if missed else "ok" if low <= mean <= high else "unsure"
    print(f"{case:24} {name:17} {f'{low:.4g} to {high:.4g}':22} {mean:9.5f} ± {error:.5f}"
          f"  {verdict}", flush=True)
    return not missed


def main(examples: Path) -> int:
    print(f"{'case':24} {'result':17} {'accepted':22} simulated (95%)      verdict", flush=True)
    passed = []
    for relays, snr_db, packets in [(4, 10, 2000), (4, 20, 2000), (8, 10, 1000), (8, 20, 1000),
                                    (16, 10, 500), (16, 20, 500)]:
        runs = run_case(examples, f"--relays={relays}", f"--snrDb={snr_db}",
                        f"--firstHopSnrDb={snr_db + 15}", f"--packets={packets}")
        settled = relays * (relays + 1) / ((relays - 1) * (relays**2 + 1))
        for quantity in ("frequency", "time"):
            for name, measure, theory in (("spread", spread, settled),
                                          ("growth", growth, settled / relays)):
                passed.append(report(f"{relays} relays, {snr_db} dB", f"{quantity} {name}",
                                     [measure(quantity)(run) for run in runs],
                                     theory * (1 - TOLERANCE), theory * (1 + TOLERANCE)))
    for flag, name, result, low, high in [
            ("--cooperate=true", "delivered", delivery, 0.99, 1),
            ("--cooperate=false", "delivered", delivery, 0, 0.5),
            ("--combining=equal", "frequency spread", spread("frequency"), 2 * 20 / 51, math.inf)]:
        values = [result(run) for run in run_case(examples, flag)]
        passed.append(report(flag, name, values, low, high))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
