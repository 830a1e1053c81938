# SPDX-License-Identifier: GPL-2.0-or-later
"""The large fields' part of validate.py: the aggregating channel against the sum of every link.

The two runs of a pair have the same seed, and so the same positions, oscillators and first waits.
"""

from collections.abc import Iterator
from pathlib import Path

from validation import get_delivery, Result, Row, run_case, take

CASES = {
    "2,000 on the default grid": ("--nodes=2000", "--packets=2"),
    "500 at random, 50 m, fading":
        ("--nodes=500", "--packets=5", "--placement=random", "--spacing=50", "--fading=true"),
    "300 at random, 70 m, 20 m/s":
        ("--nodes=300", "--packets=10", "--placement=random", "--spacing=70", "--speed=20"),
    "300 single relays, 80 m": ("--nodes=300", "--packets=60", "--spacing=80", "--cooperate=false")}


def check_field(build: Path) -> Iterator[Row]:
    for case, flags in CASES.items():
        pairs = list(zip(*(run_case(build, "field", *flags, f"--exact={exact}")
                           for exact in ("false", "true"))))
        yield Result("Share of the nodes that a flood reaches, less the exact one").within(
            case, [ours["reached"] - exact["reached"] for ours, exact in pairs], -0.01, 0.01)
        for name, key in (("hops", "meanHops"), ("delay", "meanDelayS")):
            yield Result("Hops and delay over the exact ones").within(
                f"{case}, {name}", [ours[key] / exact[key] for ours, exact in pairs], 0.97, 1.03)

    for spacing in (20, 60):
        phasor, waveform = (run_case(build, "field", "--nodes=256", f"--spacing={spacing}",
                                     "--packets=2", f"--phy={phy}")
                            for phy in ("phasor", "waveform"))
        yield Result("Hops on the waveform back end, against the phasor one").against(
            f"256 nodes, {spacing} m", take(waveform, "meanHops"), take(phasor, "meanHops"))

    runs = run_case(build, "field", "--nodes=1600", "--spacing=60", "--flows=3", "--packets=50",
                    "--interval=200ms", "--speed=20", "--failing=0.3")
    yield Result("Share of three flows' packets that arrive").within(
        "1,600 nodes at 20 m/s, of which 30% die", get_delivery(runs), 0.99, None)
