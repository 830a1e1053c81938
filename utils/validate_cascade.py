# SPDX-License-Identifier: GPL-2.0-or-later
"""The cascade's part of validate.py, and the comparison of the two back ends.

The paper's equations 17 and 19 are written out again here, so that they do not depend on the code
under test.
"""

import statistics
import subprocess
from collections.abc import Iterator
from pathlib import Path

from validation import get_delivery, Result, Row, run_case, show_status, STUDENT_T_95, Summary

SETTLED = 3  # the index of the fourth cluster
TOLERANCE = 0.1
QUANTITIES = ("frequency", "time")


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
    spread = Result("Settled spread within a cluster, over σw²")
    growth = Result("Growth of the absolute variance per hop, over σw²")

    def compare(case: str, relays: int, *flags: str) -> Iterator[Row]:
        runs = run_case(build, "cascade", f"--relays={relays}", *flags)
        settled = get_settled_spread(relays)
        for quantity in QUANTITIES:
            for result, values, theory in ((spread, get_spread(runs, quantity), settled),
                                           (growth, get_growth(runs, quantity), settled / relays)):
                yield result.near(f"{relays} relays, {case}, {quantity}", values,
                                  TOLERANCE * theory, theory=theory)

    yield from compare("40 dB, steady", 2, "--snrDb=40", "--firstHopSnrDb=55", "--packets=5000",
                       "--oscillator=stable")
    for relays in (4, 8, 16):
        for snr_db in (10, 20):
            yield from compare(f"{snr_db} dB", relays, f"--snrDb={snr_db}",
                               f"--firstHopSnrDb={snr_db + 15}", f"--packets={8000 // relays}")

    departures = Result("Frequency spread where the paper's assumptions fail, over σw²")
    yield departures.within("2 relays, 12 dB",
                            get_spread(run_case(build, "cascade", "--relays=2"), "frequency"),
                            get_settled_spread(4), get_settled_spread(2),
                            theory=get_settled_spread(2))
    weighted = get_settled_spread(4)
    yield departures.within("4 relays, equal weights",
                            get_spread(run_case(build, "cascade", "--combining=equal"),
                                       "frequency"),
                            2 * weighted, 20 * weighted, check=10 * weighted)
    delivery = Result("Share of UDP packets that cross ten clusters")
    yield delivery.within("4 relays each", get_delivery(run_case(build, "cascade")), 0.99, 1)
    yield delivery.within("1 relay each",
                          get_delivery(run_case(build, "cascade", "--cooperate=false")), 0, 0.5)


def check_waveform(build: Path) -> Iterator[Row]:
    phasor = run_case(build, "cascade", "--packets=1000")
    waveform = run_case(build, "cascade", "--phy=waveform", "--packets=150")
    cascade = Result("The cascade on the waveform back end, against the phasor one")
    for quantity in QUANTITIES:
        expected = statistics.mean(get_spread(phasor, quantity))
        yield cascade.near(f"{quantity} spread over σw²", get_spread(waveform, quantity),
                           0.2 * expected, check=expected, theory=get_settled_spread(4))
    yield cascade.within("share delivered", get_delivery(waveform), 0.99, 1)

    show_status("comparing the modems")
    with subprocess.Popen([build / "dmimo-compare"], stdout=subprocess.PIPE, text=True) as compare:
        for line in compare.stdout or []:
            case, title, reference, *numbers = line.split(";")
            expected, low, high, mean, error = map(float, numbers)
            yield Row(title, case, low, high, mean, STUDENT_T_95[5] * error,
                      **{reference: expected})
    if compare.returncode != 0:
        raise subprocess.CalledProcessError(compare.returncode, compare.args)

    import gnu_radio  # only this part needs it
    frames = Result("Share of GMSK frames exchanged with GNU Radio without error")
    yield frames.within("its gmsk_demod on our 500",
                        [gnu_radio.share_that_gnu_radio_demodulates(build)], 0.99, 1)
    for coded in (False, True):
        yield frames.within("our decoder on 100 of its gmsk_mod" + (", coded" if coded else ""),
                            [gnu_radio.share_that_dmimo_decodes(build, coded)], 1, 1)
