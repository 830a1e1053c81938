# SPDX-License-Identifier: GPL-2.0-or-later
"""The distributed base station's part of validate.py."""

import math
from collections.abc import Iterator
from pathlib import Path

from validation import get_mean, get_theory, Result, Row, run_case, take

STATIC = ("--oscillator=stable", "--dopplerHz=0", "--duration=1ms", "--trials=400")


def check_narrowband(build: Path) -> Iterator[Row]:
    losses = Result("Narrowband loss of 100 nodes with Rayleigh gains, in dB")
    keys = ("dostNoiseless", "dostNoisy", "sddbNoiseless", "sddbNoisy")
    for bits, checks, papers in ((2, (1.94, 2.08, 0.90, 7.0), (2, 2, 1, 7)),
                                 (16, (0, 0.13, 0, 6.1), (None, None, None, None))):
        runs = run_case(build, "beamform-algorithms", "--cycles=210", "--trials=4",
                        f"--ns3::dmimo::BeamformMac::FeedbackBits={bits}")
        for key, check, paper in zip(keys, checks, papers):
            case = f"{key[:4].upper()}, {bits} bits, {'−5 dB' if 'Noisy' in key else 'no noise'}"
            theory = -20 * math.log10(get_theory(build)[key]) if bits == 2 else None
            yield losses.near(case, [-20 * math.log10(each) for each in take(runs, key + "Ratio")],
                              0.3, paper=paper, theory=theory, check=check)


def check_static(build: Path) -> Iterator[Row]:
    theory = get_theory(build)
    rates = Result("1% outage rate on static channels, in b/s/Hz")
    losses = Result("Wideband loss on static channels, in dB")
    runs = run_case(build, "dbs", *STATIC, "--training=ideal", "--profile=flat")
    yield rates.near("flat, perfect phases", take(runs, "outageRate"), 0.2, paper=3.5, check=3.49,
                     theory=theory["narrowband"])
    for case, flags, paper, rate, loss_db in (
            ("perfect phases", ("--training=ideal",), None, 4.00, 0),
            ("DOST, low-pass", ("--interpolation=lowpass",), 3.1, 3.03, 2.6),
            ("SDDB, low-pass", ("--training=sddb", "--interpolation=lowpass"), None, 1.93, 5.8),
            ("power pooling", ("--training=none",), None, 0.49, 10.1),
            ("DOST, denoise", ("--feedbackRates=true",), None, 3.75, 0.74)):
        runs = run_case(build, "dbs", *STATIC, *flags)
        yield rates.near("EPA, " + case, take(runs, "outageRate"),
                         0.15 if "denoise" in case else 0.2, paper=paper, check=rate)
        yield losses.near("EPA, " + case, take(runs, "lossDb"), 0.4, check=loss_db)

    feedback = Result("1% outage rate of the feedback link, in b/s/Hz")
    for uplink, paper, spread, contiguous in (("single", 0.066, 0.070, 0.012),
                                              ("best", 0.4, 0.40, 0.40),
                                              ("combined", 1.5, 1.54, 1.22)):
        yield feedback.near(f"{uplink}, spread across the band", take(runs, uplink + "OutageRate"),
                            0.1 * spread, paper=paper, theory=theory["spread " + uplink],
                            check=spread)
        rounding = 0.0005  # of the check
        yield feedback.near(f"{uplink}, in one block", [], 0.1 * contiguous + rounding,
                            theory=theory["contiguous " + uplink], check=contiguous)

    low_pass, denoise = (run_case(build, "dbs", *STATIC, "--trials=100", "--profile=etu",
                                  f"--interpolation={way}") for way in ("lowpass", "denoise"))
    yield losses.within("ETU, denoise, at most the low-pass's", take(denoise, "lossDb"), 0,
                        get_mean(low_pass, "lossDb"))

    ranges = Result("Range of the base station, at −5 dB per node, in km")
    for carrier_mhz, paper, check in ((800, 6.6, 3.23), (200, 14.3, 6.96)):
        yield ranges.near(f"{carrier_mhz} MHz", [], 0.02 * check, paper=paper, check=check,
                          theory=theory[f"range {carrier_mhz}"] / 1e3)
        yield ranges.near(f"{carrier_mhz} MHz, no noise figure or margin", [], 0.02 * paper,
                          paper=paper, theory=theory[f"bare range {carrier_mhz}"] / 1e3)


def check_dbs(build: Path) -> Iterator[Row]:
    yield from check_narrowband(build)
    yield from check_static(build)

    goodputs = Result("UDP goodput with TCXOs at 5 Hz, in Mb/s")
    losses = Result("Loss with TCXOs at 5 Hz, in dB")
    runs = run_case(build, "dbs")
    yield goodputs.within("combined reception", take(runs, "goodputBps", 1e-6), 30, 70, paper=50)
    yield losses.within("combined reception", take(runs, "lossDb"), 0.74, 2)
    runs = run_case(build, "dbs", "--uplink=single")
    yield losses.within("one receiving node", take(runs, "lossDb"), 3, 11)
    frames = Result("Frame with one receiving node, in ms")
    yield frames.near("equation 22", [], 1, paper=30, theory=1e3 * get_theory(build)["frame"])
    yield frames.within("with the real code and the uplink's data", take(runs, "frameS", 1e3), 30,
                        200, paper=30)
    for late_us in (0, 3, 15):
        phasor, waveform = (run_case(build, "dbs", f"--phy={phy}", "--duration=100ms",
                                     f"--timingError={late_us}us")
                            for phy in ("phasor", "waveform"))
        case = f"waveform, 100 ms, half the nodes {late_us} µs late"
        yield losses.near(case, take(waveform, "lossDb"), 0.5, check=get_mean(phasor, "lossDb"))
        yield goodputs.near(case, take(waveform, "goodputBps", 1e-6), 3,
                            check=get_mean(phasor, "goodputBps", 1e-6))
