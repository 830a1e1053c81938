# SPDX-License-Identifier: GPL-2.0-or-later
"""The cascade's part of validate.py, and the comparison of the two back ends.

The paper's equations 17 and 19 are written out again here, so that they do not depend on the code
under test.
"""

import dataclasses
import statistics
import subprocess
from collections.abc import Iterator
from pathlib import Path

from montecarlo import Estimate
from validation import (get_checks, get_delivery, plan_trials, Result, Row, run_case, show_status,
                        STUDENT_T_95, Summary)

SETTLED = 3  # the index of the fourth cluster
QUANTITIES = ("frequency", "time")
MODEM_TOLERANCE_DB = 0.5  # what is required of the phasor back end, and of the estimators


def get_spread(runs: list[Summary], quantity: str) -> list[float]:
    return [statistics.mean(run[quantity + "SpreadVar"][SETTLED:]) / run[quantity + "BranchVar"]
            for run in runs]


def get_growth(runs: list[Summary], quantity: str) -> list[float]:
    def slope(values: list[float]) -> float:
        return (values[-1] - values[SETTLED - 1]) / (len(values) - SETTLED)
    return [slope(run[quantity + "AbsoluteVar"]) / run[quantity + "BranchVar"] for run in runs]


def get_settled_spread(relays: int) -> float:
    return relays * (relays + 1) / ((relays - 1) * (relays**2 + 1))


def check_cascade(build: Path) -> Iterator[Row]:
    checks = get_checks("cascade")
    spread = Result("Settled spread within a cluster, over σw²")
    growth = Result("Growth of the absolute variance per hop, over σw²")

    def compare(case: str, relays: int, *flags: str) -> Iterator[Row]:
        packets = plan_trials(checks[f"{case}, frequency growth"], 1000, 16000 // relays)
        runs = run_case(build, "cascade", f"--relays={relays}", f"--packets={packets}", *flags)
        settled = get_settled_spread(relays)
        for quantity, cause in zip(QUANTITIES, ("phase noise", "the clock correction")):
            for result, kind, values, theory in (
                    (spread, "spread", get_spread(runs, quantity), settled),
                    (growth, "growth", get_growth(runs, quantity), settled / relays)):
                yield result.near(f"{case}, {quantity}", values,
                                  checks[f"{case}, {quantity} {kind}"], packets, theory=theory,
                                  cause=cause)

    yield from compare("2 relays, 40 dB, steady", 2, "--snrDb=40", "--firstHopSnrDb=55",
                       "--oscillator=stable")
    for relays in (4, 8, 16):
        for snr_db in (10, 20):
            yield from compare(f"{relays} relays, {snr_db} dB", relays, f"--snrDb={snr_db}",
                               f"--firstHopSnrDb={snr_db + 15}")

    departures = Result("Frequency spread where the paper's assumptions fail, over σw²")
    for case, flag, theory, cause in (
            ("2 relays, 12 dB", "--relays=2", get_settled_spread(2), "faded relays stay silent"),
            ("4 relays, 12 dB, equal weights", "--combining=equal", None, "")):
        runs = run_case(build, "cascade", flag, "--packets=2000")
        row = departures.near(case, get_spread(runs, "frequency"),
                              checks[f"{case}, frequency spread"], 2000, theory=theory, cause=cause)
        # The paper's equations give equal weights an infinite variance.
        yield row if theory else dataclasses.replace(row, cause="faint branches go unused")
    delivery = Result("Share of UDP packets that cross ten clusters", "share")
    yield delivery.within("4 relays each", get_delivery(run_case(build, "cascade")), 0.99, None)
    runs = run_case(build, "cascade", "--cooperate=false", "--packets=8000")
    yield delivery.near("1 relay each", get_delivery(runs),
                        checks["1 relay, 12 dB, share delivered"], 8000)


def check_waveform(build: Path) -> Iterator[Row]:
    phasor = run_case(build, "cascade", "--packets=1000")
    waveform = run_case(build, "cascade", "--phy=waveform", "--packets=150")
    cascade = Result("The cascade on the waveform back end, against the phasor one")
    for quantity in QUANTITIES:
        reference = Estimate.of(get_spread(phasor, quantity))
        yield cascade.near(f"{quantity} spread over σw²", get_spread(waveform, quantity), reference,
                           150 / 1000, theory=get_settled_spread(4))
    yield cascade.within("share delivered", get_delivery(waveform), 0.99, None)

    show_status("comparing the modems")
    with subprocess.Popen([build / "dmimo-compare"], stdout=subprocess.PIPE, text=True) as compare:
        for line in compare.stdout or []:
            case, title, kind, *numbers = line.split(";")
            expected, mean, error = map(float, numbers)
            yield Row(title, case, expected - MODEM_TOLERANCE_DB, expected + MODEM_TOLERANCE_DB,
                      mean, STUDENT_T_95[5] * error, theory=expected if kind == "theory" else None,
                      check=expected if kind == "check" else None)
    if compare.returncode != 0:
        raise subprocess.CalledProcessError(compare.returncode, compare.args)

    import gnu_radio  # only this part needs it
    frames = Result("Share of GMSK frames exchanged with GNU Radio without error")
    yield frames.within("its gmsk_demod on our 500",
                        [gnu_radio.share_that_gnu_radio_demodulates(build)], 0.99, None)
    for coded in (False, True):
        yield frames.within("our decoder on 100 of its gmsk_mod" + (", coded" if coded else ""),
                            [gnu_radio.share_that_dmimo_decodes(build, coded)], 1, 1)
