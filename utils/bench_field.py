# SPDX-License-Identifier: GPL-2.0-or-later
"""The cost of large fields and of the mesh beside ns-3's Wi-Fi, for bench.py."""

import json
import subprocess
import tempfile
from pathlib import Path

from validation import run_case, Summary

WIFI_AIMS = {100: "", 1000: "30", 4000: "100"}
SIZES = (100, 1000, 4000, 10000, 100000)
REPEATS = 3
UDP_BYTES = 1472


def run_ours(build: Path, nodes: int) -> Summary:
    with tempfile.TemporaryDirectory() as out:
        subprocess.run([build / "examples/dmimo-field", f"--nodes={nodes}", f"--out={out}",
                        f"--packets={max(1, 20000 // nodes)}"], check=True, capture_output=True)
        summary: Summary = json.loads(Path(out, "summary.json").read_text())
        return summary


def run_wifi(build: Path, nodes: int) -> Summary:
    summary: Summary = json.loads(subprocess.check_output(
        [build / "dmimo-wifi-baseline", f"--nodes={nodes}"]))
    return summary


def get_cost_us(run: Summary) -> float:
    return float(1e6 * run["runS"] / run["transmissions"])


def time_field(build: Path) -> None:
    print(f"\n{'A flood':>8} {'dmimo':>9} {'reached':>8} {'kB a node':>10}"
          f" {'Wi-Fi':>9} {'reached':>8} {'kB a node':>10} {'ratio':>6}  aim")
    costs_us = {}
    for nodes in SIZES:
        row = f"{nodes:8}"
        sides = (run_ours, run_wifi) if nodes in WIFI_AIMS else (run_ours,)
        # They take turns, so that a busy spell of the machine meets both.
        turns = [[run(build, nodes) for run in sides] for _ in range(REPEATS)]
        for run, results in zip(sides, zip(*turns)):
            best = min(results, key=get_cost_us)
            costs_us[run, nodes] = get_cost_us(best)
            row += (f" {get_cost_us(best):6.0f} us {best['reached']:8.3f}"
                    f" {best['peakBytes'] / nodes / 1e3:10.1f}")
        if nodes in WIFI_AIMS:
            ratio = costs_us[run_wifi, nodes] / costs_us[run_ours, nodes]
            row += f" {ratio:6.0f}  {WIFI_AIMS[nodes]}"
        print(row, flush=True)
    growth = costs_us[run_ours, SIZES[-1]] / costs_us[run_ours, SIZES[-2]]
    print(f"Wall time per transmission, the best of {REPEATS} runs; memory is the whole process's"
          f" peak.\n{SIZES[-1]} nodes cost {growth:.2f} times what {SIZES[-2]} do (aim: 2),"
          " and the aim for memory is 10 kB.")


def time_mesh(build: Path) -> None:
    print(f"\n{'200 radios, 4 flows':20} {'mesh':>9} {'Mb/s':>6} {'Wi-Fi':>9} {'Mb/s':>6}"
          f" {'ratio':>6}  aim")
    for side_m in (500, 1000):
        row = f"{f'side {side_m} m':20}"
        costs_us = []
        for mac in ("mesh", "wifi"):
            (run,) = run_case(build, "mesh", f"--side={side_m}", f"--mac={mac}", runs=1)
            costs_us.append(1e6 * run["runS"] / (UDP_BYTES * max(run["delivered"], 1)))
            row += f" {costs_us[-1]:6.2f} us {run['goodputBps'] / 1e6:6.1f}"
        print(f"{row} {costs_us[1] / costs_us[0]:6.1f}  1", flush=True)
    print("Wall time per delivered byte after the warm-up; Wi-Fi is 802.11a with OLSR.")
