# SPDX-License-Identifier: GPL-2.0-or-later
"""Zero-feedback beamforming's part of validate.py.

The table is that of a separate Monte Carlo of the thesis's equations, good to 2% or its last digit.
"""

import math
from collections.abc import Iterator
from pathlib import Path

from validation import get_delivery, get_mean, get_theory, Result, Row, run_case, Summary, take

SNRS_DB = (-5, 0, 5, 10, 20)
TABLE = (
    ("ML", ("--detector=ml",), (0.20759, 0.10578, 0.04645, 0.01864, 0.00261)),
    ("energy", ("--detector=energy",), (0.266, 0.148, 0.067, 0.026, 0.0034)),
    ("TDMA", ("--detector=tdma",), (0.291, 0.142, 0.045, 0.0098, 0.00026)),
    ("correlated, 20 ppm", ("--detector=correlated", "--ppm=20"),
     (0.216, 0.107, 0.043, 0.014, 0.0012)),
    ("correlated, 0.4 ms", ("--detector=correlated", "--symbol=0.4ms"),
     (0.243, 0.108, 0.037, 0.010, 0.0006)))


def check_zero_feedback(build: Path) -> Iterator[Row]:
    def run(*flags: str) -> list[Summary]:
        return run_case(build, "zero-feedback", "--packets=0", *flags)

    table = Result("Bit error rate of 2 nodes in 4 slots")
    for name, flags, rates in TABLE:
        for snr_db, rate in zip(SNRS_DB, rates):
            runs = run(*flags, f"--snrDb={snr_db}", f"--bits={200000 if snr_db == 20 else 50000}")
            yield table.near(f"{name}, {snr_db} dB", take(runs, "ber"), 0.02 * rate + 2e-5,
                             check=rate, theory=runs[0]["theoryBer"])
    sizes = Result("Bit error rate of other sizes, at −2 dB")
    for nodes, slots in ((2, 1), (3, 8), (4, 6), (5, 2), (8, 3), (8, 8)):
        for detector in ("ml", "tdma"):
            runs = run(f"--nodes={nodes}", f"--slots={slots}", f"--detector={detector}",
                       "--snrDb=-2", "--bits=25000")
            theory = runs[0]["theoryBer"]
            yield sizes.near(f"M = {nodes}, L = {slots}, {detector.upper()}", take(runs, "ber"),
                             0.02 * theory, theory=theory)
    for slots, paper in ((4, 5), (3, 6)):
        yield Result("SNR at which TDMA overtakes, in dB").within(
            f"{slots} slots", [], paper - 1, paper + 1, paper=paper,
            theory=get_theory(build)[f"crossover {slots}"])

    # The difference in error rate, through the closed form's slope. Both see the same fades.
    losses = Result("The waveform back end's loss against the phasor one, in dB")
    for name, flags, _ in TABLE[:4]:
        for snr_db in (-5, 5):
            phasor, waveform = (run(*flags, f"--snrDb={snr_db}", f"--phy={phy}", "--bits=15000")
                                for phy in ("phasor", "waveform"))
            weaker = run(*flags, f"--snrDb={snr_db - 1}", "--bits=200")[0]["theoryBer"]
            per_db = get_mean(phasor, "ber") * math.log(weaker / phasor[0]["theoryBer"])
            yield losses.within(f"{name}, {snr_db} dB",
                                [(a["ber"] - b["ber"]) / per_db for a, b in zip(waveform, phasor)],
                                -0.5, 0.5)

    delivery = Result("Share of UDP packets that arrive from 8 nodes at −12 dB")
    runs = run("--nodes=8", "--snrDb=-12", "--packets=100", "--bits=200")
    yield delivery.within("together", get_delivery(runs), 0.9, 1)
    yield delivery.within("one of them alone", take(runs, "aloneDelivered", 0.01), 0, 0.1)
