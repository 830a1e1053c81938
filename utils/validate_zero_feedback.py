# SPDX-License-Identifier: GPL-2.0-or-later
"""Zero-feedback beamforming's part of validate.py."""

import math
from collections.abc import Iterator
from pathlib import Path

from validation import (get_checks, get_delivery, get_mean, get_theory, plan_trials, Result, Row,
                        run_case, Summary, take)

DETECTORS = (("ML", ("--detector=ml",)), ("energy", ("--detector=energy",)),
             ("TDMA", ("--detector=tdma",)),
             ("correlated, 20 ppm", ("--detector=correlated", "--ppm=20")),
             ("correlated, 0.4 ms", ("--detector=correlated", "--symbol=0.4ms")))


def check_zero_feedback(build: Path) -> Iterator[Row]:
    def run(*flags: str) -> list[Summary]:
        return run_case(build, "zero-feedback", "--packets=0", *flags)

    def compare(title: str, case: str, *flags: str) -> Row:
        check = get_checks("zero-feedback")[f"{case}, bit error rate"]
        # Each fade has 100 bits. For the rarest errors, twice the fades would not do either.
        fades = plan_trials(check, 250, 4000 if check.value > 0.005 else 2000)
        runs = run(*flags, f"--bits={100 * fades}")
        return Result(title).near(case, take(runs, "ber"), check, fades,
                                  theory=runs[0]["theoryBer"])

    for name, flags in DETECTORS:
        for snr_db in (-5, 0, 5, 10, 20):
            yield compare("Bit error rate of 2 nodes in 4 slots", f"{name}, {snr_db} dB", *flags,
                          f"--snrDb={snr_db}")
    for nodes, slots in ((2, 1), (3, 8), (4, 6), (5, 2), (8, 3), (8, 8)):
        for detector in ("ml", "tdma"):
            yield compare("Bit error rate of other sizes, at −2 dB",
                          f"M = {nodes}, L = {slots}, {detector.upper()}", f"--nodes={nodes}",
                          f"--slots={slots}", f"--detector={detector}", "--snrDb=-2")
    for slots, paper in ((4, "5"), (3, "6")):
        yield Result("SNR at which TDMA overtakes, in dB", "dB").near(
            f"{slots} slots", [], paper=paper, theory=get_theory(build)[f"crossover {slots}"])

    # The difference in error rate, through the closed form's slope. Both see the same fades.
    losses = Result("The waveform back end's loss against the phasor one, in dB")
    for name, flags in DETECTORS[:4]:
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
    yield delivery.within("together", get_delivery(runs), 0.9, None)
    yield delivery.within("one of them alone", take(runs, "aloneDelivered", 0.01), None, 0.1)
