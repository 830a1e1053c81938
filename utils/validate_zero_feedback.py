# SPDX-License-Identifier: GPL-2.0-or-later
"""Zero-feedback beamforming's part of validate.py.

The table is that of a separate Monte Carlo of the thesis's equations, good to 2% or its last digit.
"""

import math
import statistics
from collections.abc import Iterator
from pathlib import Path

from validation import check, check_delivery, interval, near, report, run_case, Summary

SNRS_DB = (-5, 0, 5, 10, 20)
TABLE = (
    (("--detector=ml",), (0.20759, 0.10578, 0.04645, 0.01864, 0.00261)),
    (("--detector=energy",), (0.266, 0.148, 0.067, 0.026, 0.0034)),
    (("--detector=tdma",), (0.291, 0.142, 0.045, 0.0098, 0.00026)),
    (("--detector=correlated", "--ppm=20"), (0.216, 0.107, 0.043, 0.014, 0.0012)),
    (("--detector=correlated", "--symbol=0.4ms"), (0.243, 0.108, 0.037, 0.010, 0.0006)))


def check_zero_feedback(build: Path) -> Iterator[bool]:
    def run(*flags: str) -> list[Summary]:
        return run_case(build, "--packets=0", *flags, name="zero-feedback")

    for flags, rates in TABLE:
        for snr_db, rate in zip(SNRS_DB, rates):
            runs = run(*flags, f"--snrDb={snr_db}", f"--bits={200000 if snr_db == 20 else 50000}")
            yield near(f"{' '.join(flags)}, {snr_db} dB", runs, "ber", rate, 0.02 * rate + 2e-5)
    for nodes, slots in ((2, 1), (3, 8), (4, 6), (5, 2), (8, 3), (8, 8)):
        for detector in ("ml", "tdma"):
            runs = run(f"--nodes={nodes}", f"--slots={slots}", f"--detector={detector}",
                       "--snrDb=-2", "--bits=25000")
            theory = runs[0]["theoryBer"]
            yield near(f"M = {nodes}, L = {slots}, {detector}", runs, "ber", theory, 0.02 * theory)

    # The difference in error rate, through the closed form's slope. Both see the same fades.
    for flags, _ in TABLE[:4]:
        for snr_db in (-5, 5):
            phasor, waveform = (run(*flags, f"--snrDb={snr_db}", f"--phy={phy}", "--bits=15000")
                                for phy in ("phasor", "waveform"))
            weaker = run(*flags, f"--snrDb={snr_db - 1}", "--bits=200")[0]["theoryBer"]
            per_db = math.log(weaker / phasor[0]["theoryBer"])
            mean = statistics.mean(each["ber"] for each in phasor)
            yield report(f"{' '.join(flags)}, {snr_db} dB", "waveform's loss, dB", -0.5, 0.5,
                         *interval([(a["ber"] - b["ber"]) / mean / per_db
                                    for a, b in zip(waveform, phasor)]))

    runs = run("--nodes=8", "--snrDb=-12", "--packets=100", "--bits=200")
    yield check_delivery("8 nodes at -12 dB", runs, 0.9, 1)
    yield check("one of them alone, of 100 packets", runs, "aloneDelivered", 0, 10)
