# SPDX-License-Identifier: GPL-2.0-or-later
"""The distributed base station's part of validate.py.

Expected values are those of a separate Monte Carlo of the paper's equations.
"""

import math
import statistics
from collections.abc import Iterator
from pathlib import Path

from validation import check, interval, near, report, run_case, Summary

STATIC = ("--oscillator=stable", "--dopplerHz=0", "--duration=1ms", "--trials=400")


def mean(runs: list[Summary], key: str) -> float:
    return float(statistics.mean(run[key] for run in runs))


def check_dbs(build: Path) -> Iterator[bool]:
    def run(*flags: str) -> list[Summary]:
        return run_case(build, *flags, name="dbs")

    for case, flags, rate, loss_db in (
            ("perfect phases", ("--training=ideal",), 4.00, 0),
            ("DOST, low-pass", ("--interpolation=lowpass",), 3.03, 2.6),
            ("SDDB, low-pass", ("--training=sddb", "--interpolation=lowpass"), 1.93, 5.8),
            ("power pooling", ("--training=none",), 0.49, 10.1),
            ("DOST, denoise", (), 3.75, 0.74)):
        runs = run(*STATIC, "--feedbackRates=true", *flags)
        yield near("static EPA, " + case, runs, "outageRate", rate, 0.15 if not flags else 0.2)
        yield near("static EPA, " + case, runs, "lossDb", loss_db, 0.4)
    for uplink, rate in (("single", 0.070), ("best", 0.40), ("combined", 1.54)):
        yield near("feedback link", runs, uplink + "OutageRate", rate, 0.1 * rate)
    low_pass, denoise = (run(*STATIC, "--trials=100", "--profile=etu", f"--interpolation={way}")
                         for way in ("lowpass", "denoise"))
    yield check("static ETU, denoise against low-pass", denoise, "lossDb", 0,
                mean(low_pass, "lossDb"))

    runs = run_case(build, "--cycles=210", "--trials=4",
                    "--ns3::dmimo::BeamformMac::FeedbackBits=16", name="beamform-algorithms")
    for key, loss_db in (("dostNoiseless", 0), ("dostNoisy", 0.13), ("sddbNoiseless", 0),
                         ("sddbNoisy", 6.1)):
        yield report("100 Rayleigh gains, 16 bits", f"{key} loss, dB", loss_db - 0.3, loss_db + 0.3,
                     *interval([-20 * math.log10(run[key + "Ratio"]) for run in runs]))

    runs = run()
    yield check("dbs, defaults", runs, "goodputBps", 30e6, 70e6)
    yield check("dbs, defaults", runs, "lossDb", 0.74, 2)
    for late in ("0us", "3us", "15us"):
        phasor, waveform = (run(f"--phy={phy}", "--duration=100ms", f"--timingError={late}")
                            for phy in ("phasor", "waveform"))
        case = f"waveform, half the nodes {late} late"
        yield near(case, waveform, "lossDb", mean(phasor, "lossDb"), 0.5)
        yield near(case, waveform, "goodputBps", mean(phasor, "goodputBps"), 3e6)
