# SPDX-License-Identifier: GPL-2.0-or-later
"""The link models' part of validate.py: their statistics, both back ends on them, and two studies.

The tables of 3GPP TR 38.901 are written out again here, so that they do not depend on the code
under test.
"""

import cmath
import math
import os
import statistics
import subprocess
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from validate_ray_traces import check_ray_traces
from validation import get_delivery, Result, Row, run_case, RUNS, show_status, take

Runs = dict[str, list[float]]

SPREAD_S = 100e-9
# Each tap's normalized delay, and its power in dB. In D and E the first is the line of sight.
TDL = {
    "a": ("0 .3819 .4025 .5868 .461 .5375 .6708 .575 .7618 1.5375 1.8978 2.2242 2.1718 2.4942 "
          "2.5119 3.0582 4.081 4.4579 4.5695 4.7966 5.0066 5.3043 9.6586",
          "-13.4 0 -2.2 -4 -6 -8.2 -9.9 -10.5 -7.5 -15.9 -6.6 -16.7 -12.4 -15.2 -10.8 -11.3 -12.7 "
          "-16.2 -18.3 -18.9 -16.6 -19.9 -29.7"),
    "b": ("0 .1072 .2155 .2095 .287 .2986 .3752 .5055 .3681 .3697 .57 .5283 1.1021 1.2756 1.5474 "
          "1.7842 2.0169 2.8294 3.0219 3.6187 4.1067 4.279 4.7834",
          "0 -2.2 -4 -3.2 -9.8 -1.2 -3.4 -5.2 -7.6 -3 -8.9 -9 -4.8 -5.7 -7.5 -1.9 -7.6 -12.2 -9.8 "
          "-11.4 -14.9 -9.2 -11.3"),
    "c": ("0 .2099 .2219 .2329 .2176 .6366 .6448 .656 .6584 .7935 .8213 .9336 1.2285 1.3083 2.1704 "
          "2.7105 4.2589 4.6003 5.4902 5.6077 6.3065 6.6374 7.0427 8.6523",
          "-4.4 -1.2 -3.5 -5.2 -2.5 0 -2.2 -3.9 -7.4 -7.1 -10.7 -11.1 -5.1 -6.8 -8.7 -13.2 -13.9 "
          "-13.9 -15.8 -17.1 -16 -15.7 -21.6 -22.8"),
    "d": ("0 0 .035 .612 1.363 1.405 1.804 2.596 1.775 4.042 7.937 9.424 9.708 12.525",
          "-0.2 -13.5 -18.8 -21 -22.8 -17.9 -20.1 -21.9 -22.9 -27.8 -23.6 -24.8 -30 -27.7"),
    "e": ("0 0 .5133 .544 .563 .544 .7112 1.9092 1.9293 1.9589 2.6426 3.7136 5.4524 12.0034 "
          "20.6519",
          "-0.03 -22.03 -15.8 -18.1 -19.8 -22.9 -22.4 -18.6 -20.8 -22.6 -22.3 -25.6 -20.2 -29.8 "
          "-29.2")}
# The deviation in dB and the correlation distance in metres. The rural link is past its breakpoint.
SHADOWING = {"rma los": (6, 37), "rma nlos": (8, 120), "uma los": (4, 37), "uma nlos": (6, 50),
             "umi los": (4, 10), "umi nlos": (7.82, 13), "indoor los": (3, 10),
             "indoor nlos": (8.03, 6)}
BACK_ENDS_DB = 0.5
MOST_COST = 1.5


def get_j0(wavelengths: float) -> float:
    return statistics.fmean(math.cos(2 * math.pi * wavelengths * math.cos(math.pi * step / 256))
                            for step in range(256))


def read_figures(*command: str | Path) -> dict[str, float]:
    show_status(" ".join(Path(each).name for each in command))
    lines = subprocess.check_output(list(map(str, command)), text=True).splitlines()
    return {name: float(value) for name, value in (line.split(";") for line in lines)}


def run_seeds(program: Path) -> Runs:
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        runs = list(pool.map(lambda seed: read_figures(program, str(seed)), range(1, RUNS + 1)))
    return {name: [run[name] for run in runs] for name in runs[0]}


def around(title: str, case: str, values: list[float], theory: float, share: float) -> Row:
    margin = share * abs(theory)
    return Result(title).within(case, values, theory - margin, theory + margin, theory=theory)


def check_statistics(build: Path) -> Iterator[Row]:
    runs = run_seeds(build / "dmimo-channel-statistics")
    spreads = "RMS delay spread for a DelaySpread of 100 ns, in ns"
    for letter, table in TDL.items():
        taps = [(float(delay), 10 ** (float(db) / 10))
                for delay, db in zip(*map(str.split, table), strict=True)]
        power, first, second = (sum(each * delay**order for delay, each in taps)
                                for order in range(3))
        name = f"TDL-{letter.upper()}"
        yield around(spreads, name, [1e9 * each for each in runs[f"tdl-{letter} spread"]],
                     1e9 * SPREAD_S * math.sqrt(second / power - (first / power) ** 2), 0.03)
        for mhz in (1, 2.5):
            turned = sum(cmath.rect(each, -2e6 * math.pi * mhz * SPREAD_S * delay)
                         for delay, each in taps)
            yield around("Magnitude of the correlation between two carriers", f"{name}, {mhz} MHz",
                         runs[f"tdl-{letter} frequency {mhz}"], abs(turned) / power, 0.03)
    yield around(spreads, "geometric", [1e9 * each for each in runs["geometric spread"]],
                 1e9 * SPREAD_S, 0.03)
    for kind, title in (("time", "Correlation in time at 30 m/s, against J0"),
                        ("space", "Correlation between two receivers, against J0")):
        for preset in ("tdl-a", "uma", "geometric"):
            for wavelengths in (0.25, 0.5, 1.1):
                yield around(title, f"{preset}, {wavelengths} wavelengths",
                             runs[f"{preset} {kind} {wavelengths}"], get_j0(wavelengths), 0.05)
    for case, (sigma_db, distance_m) in SHADOWING.items():
        yield around("Spread of the shadowing, in dB", case, runs[f"{case} sigma"], sigma_db, 0.05)
        yield around("Correlation distance of the shadowing, in m", case, runs[f"{case} distance"],
                     distance_m, 0.05)


def check_back_ends(build: Path) -> Iterator[Row]:
    runs = run_seeds(build / "dmimo-preset-trials")
    for case in (name.removesuffix(" phasor") for name in runs if name.endswith(" phasor")):
        yield Result("SNR at which one frame in ten is lost, waveform less phasor, in dB").within(
            case, [a - b for a, b in zip(runs[case + " waveform"], runs[case + " phasor"])],
            -BACK_ENDS_DB, BACK_ENDS_DB)
    for case, ratio in read_figures(build / "dmimo-preset-trials").items():
        yield Result("Time per transmission, over that of as many echoes").within(
            case, [ratio], None, MOST_COST)


def check_diameters(build: Path) -> Iterator[Row]:
    """Independence may flatter a cluster, but it must not do worse than correlated links."""
    def compare(title: str, case: str, values: list[list[float]], slack: float) -> Row:
        independent = statistics.fmean(values[1])
        return Result(title).within(case, values[0], None, independent + slack, check=independent)

    for case, diameter_m in (("half a wavelength", 0.17), ("2 m", 2), ("20 m", 20), ("200 m", 200)):
        flags = [("--channel=uma", f"--diameter={diameter_m}", f"--correlated={correlated}")
                 for correlated in ("true", "false")]
        yield compare("Share of packets that cross three clusters of 4, by their diameter", case,
                      [get_delivery(run_case(build, "cascade", *each, "--hops=3", "--packets=1",
                                             "--trials=200")) for each in flags], 0.05)
        stations = [run_case(build, "dbs", *each, "--trials=20", "--duration=400ms")
                    for each in flags]
        yield compare("Goodput of a base station of 10, by its diameter, in Mb/s", case,
                      [[1e-6 * (run["goodputBps"] or 0) * run["begunShare"] for run in runs]
                       for runs in stations], 10)


def check_beam(build: Path) -> Iterator[Row]:
    nodes = 16
    runs = run_case(build, "beam-map", f"--nodes={nodes}", "--points=2", "--trials=12",
                    "--ns3::dmimo::GeometricLinkModel::Paths=512")
    for ring in (0, 4, 8, 12, 40):
        wavelengths = runs[0]["distanceWavelengths"][ring]
        theory = 10 * math.log10(nodes * (1 + (nodes - 1) * math.pi / 4 * get_j0(wavelengths) ** 2))
        yield Result("Power around a beam's receiver, in dB over one of 16 nodes").within(
            f"{wavelengths:g} wavelengths away", [run["gainDb"][ring] for run in runs],
            theory - 0.5, theory + 0.5, theory=theory)
    yield Result("Share of those trials in which the beam formed").within(
        "geometric channel", take(runs, "mappedShare"), 0.99, None)


def check_channels(build: Path) -> Iterator[Row]:
    for check in (check_statistics, check_back_ends, check_diameters, check_beam, check_ray_traces):
        yield from check(build)
