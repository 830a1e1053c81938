# SPDX-License-Identifier: GPL-2.0-or-later
"""The large fields' part of validate.py: the aggregating channel against the sum of every link.

The two runs of a pair have the same seed, and so the same positions, oscillators and first waits.
"""

from collections.abc import Iterator
from pathlib import Path

from validation import check_delivery, interval, report, run_case

CASES = (("--nodes=2000", "--packets=2"),
         ("--nodes=500", "--packets=5", "--placement=random", "--spacing=50", "--fading=true"),
         ("--nodes=300", "--packets=10", "--placement=random", "--spacing=70", "--speed=20"),
         ("--nodes=300", "--packets=10", "--spacing=80", "--cooperate=false"))


def check_field(build: Path) -> Iterator[bool]:
    for flags in CASES:
        case = " ".join(flag.removeprefix("--") for flag in flags if "packets" not in flag)
        pairs = list(zip(*(run_case(build, *flags, f"--exact={exact}", name="field")
                           for exact in ("false", "true"))))
        yield report(case, "reached, less exact", -0.01, 0.01,
                     *interval([ours["reached"] - exact["reached"] for ours, exact in pairs]))
        for key in ("meanHops", "meanDelayS"):
            yield report(case, f"{key} over exact", 0.97, 1.03,
                         *interval([ours[key] / exact[key] for ours, exact in pairs]))

    for spacing in (20, 60):
        phasor, waveform = (run_case(build, "--nodes=256", f"--spacing={spacing}", "--packets=2",
                                     f"--phy={phy}", name="field")
                            for phy in ("phasor", "waveform"))
        yield report(f"nodes=256 spacing={spacing}, waveform", "meanHops over phasor", 0.8, 1.05,
                     *interval([a["meanHops"] / b["meanHops"] for a, b in zip(waveform, phasor)]))

    runs = run_case(build, "--nodes=1600", "--spacing=60", "--flows=3", "--packets=50",
                    "--interval=200ms", "--speed=20", "--failing=0.3", name="field")
    yield check_delivery("3 flows, moving nodes, of which 30% die", runs, 0.99, 1)
