# SPDX-License-Identifier: GPL-2.0-or-later
"""The distributed base station's part of validate.py."""

import math
import statistics
from collections.abc import Iterator
from pathlib import Path

from montecarlo import Estimate
from validation import get_checks, get_mean, get_theory, Result, Row, run_case, take

CHANNELS = 499  # as in the check: the fifth worst of so many estimates the 1% quantile without bias
STATIC = ("--oscillator=stable", "--dopplerHz=0", "--duration=1ms", f"--trials={CHANNELS}",
          "--precoder=phase")
PAPERS_BEAM = ("--precoder=phase", "--interpolation=lowpass",
               "--ns3::dmimo::DbsMac::Prediction=false")
THEORY_CHANNELS = 20000  # in the Monte Carlo of FeedbackOutageRates
TWO_TCXOS_Q2_SQUARED = 2 * 5.51e-18


def check_narrowband(build: Path) -> Iterator[Row]:
    losses = Result("Narrowband loss of 100 nodes with Rayleigh gains, in dB", "dB")
    keys = ("dostNoiseless", "dostNoisy", "sddbNoiseless", "sddbNoisy")
    trials = 8
    for bits, words, papers in ((2, "2 bits", ("2", "2", "1", "7")),
                                (16, "unquantized", (None, None, None, None))):
        runs = run_case(build, "beamform-algorithms", "--cycles=210", f"--trials={trials}",
                        f"--ns3::dmimo::BeamformMac::FeedbackBits={bits}")
        for key, paper in zip(keys, papers):
            case = f"{key[:4].upper()}, {words}, {'−5 dB' if 'Noisy' in key else 'no noise'}"
            theory = -20 * math.log10(get_theory(build)[key]) if bits == 2 else None
            yield losses.near(case, [-20 * math.log10(each) for each in take(runs, key + "Ratio")],
                              get_checks("dbs")[f"100 nodes, {case}, loss in dB"], trials, paper,
                              theory)


def check_static(build: Path) -> Iterator[Row]:
    theory, checks = get_theory(build), get_checks("dbs")
    rates = Result("Bound on the 1% outage rate on static channels, in b/s/Hz")
    losses = Result("Wideband loss on static channels, in dB", "dB")
    case = "flat, perfect phases"
    runs = run_case(build, "dbs", *STATIC, "--training=ideal", "--profile=flat")
    yield rates.near(case, take(runs, "outageRate"), checks[f"{case}, outage rate"], paper="3.5",
                     theory=theory["narrowband"])
    for case, flags, paper in (
            ("EPA, perfect phases", ("--training=ideal",), None),
            ("EPA, DOST, low-pass", ("--interpolation=lowpass",), "3.1"),
            ("EPA, SDDB, low-pass", ("--training=sddb", "--interpolation=lowpass"), None),
            ("EPA, power pooling", ("--training=none",), None)):
        runs = run_case(build, "dbs", *STATIC, *flags)
        aligned = checks.get(f"{case}, common timing, outage rate")
        yield rates.near(case, take(runs, "outageRate"), checks[f"{case}, outage rate"],
                         paper=paper, theory=aligned.value if aligned else None,
                         cause="the nodes' timing differs" if aligned else "")
        yield losses.near(case, take(runs, "lossDb"), checks[f"{case}, loss in dB"], CHANNELS)

    case = "EPA, DOST, denoise"
    runs = run_case(build, "dbs", *STATIC, "--feedbackRates=true")
    window = {key: checks[f"EPA, DOST, 1 µs of delay, {key}"].value
              for key in ("outage rate", "loss in dB")}
    yield rates.within(case, take(runs, "outageRate"), window["outage rate"],
                       1.02 * checks["EPA, perfect phases, outage rate"].value)
    yield losses.within(case, take(runs, "lossDb"), 0, window["loss in dB"])

    feedback = Result("Bound on the 1% outage rate of the feedback link, in b/s/Hz")
    for uplink, paper in (("single", "0.066"), ("best", "0.4"), ("combined", "1.5")):
        case = f"{uplink}, spread across the band"
        yield feedback.near(case, take(runs, uplink + "OutageRate"), checks[f"{case}, outage rate"],
                            paper=paper, theory=theory["spread " + uplink])
        case = f"{uplink}, in one block"
        yield feedback.near(case, [], checks[f"{case}, outage rate"], THEORY_CHANNELS / CHANNELS,
                            paper, theory["contiguous " + uplink], "a block fades as a whole")

    case = "ETU, DOST, denoise"
    runs = run_case(build, "dbs", *STATIC, "--trials=100", "--profile=etu")
    yield losses.within(case, take(runs, "lossDb"), 0,
                        checks["ETU, DOST, low-pass, loss in dB"].value)

    ranges = Result("Range of the base station, at −5 dB per node, in km")
    for carrier_mhz, paper in ((800, "6.6"), (200, "14.3")):
        for case, name in ((f"{carrier_mhz} MHz", "range"),
                           (f"{carrier_mhz} MHz, no noise figure or margin", "bare range")):
            yield ranges.near(case, [], checks[f"{case}, range in km"], paper=paper,
                              theory=theory[f"{name} {carrier_mhz}"] / 1e3,
                              cause="the paper leaves out 11 dB")


def check_moving(build: Path) -> Iterator[Row]:
    from montecarlo import dbs  # it needs NumPy, which reading the tables does not

    goodputs = Result("UDP goodput with TCXOs at 5 Hz, in Mb/s")
    losses = Result("Loss with TCXOs at 5 Hz, in dB", "dB")
    for case, flags in (("the defaults", ()), ("perfect channel knowledge", ("--training=ideal",)),
                        ("the defaults at 0.5 Hz", ("--dopplerHz=0.5",))):
        yield goodputs.within(case, take(run_case(build, "dbs", *flags), "goodputBps", 1e-6), 50,
                              None, paper=50)

    # The frames' length follows the channel, so the check is made for the length that they have.
    runs = run_case(build, "dbs", *PAPERS_BEAM)
    frame_s = get_mean(runs, "frameS")
    yield losses.near("the paper's beam", take(runs, "lossDb"), dbs.measure_moving(frame_s, 16))
    extra = Result("Extra loss when the lock assumes the wrong oscillator noise, in dB", "dB")
    for factor, words in ((10, "ten times too much"), (0.1, "ten times too little")):
        wrong = run_case(build, "dbs", *PAPERS_BEAM,
                         f"--ns3::dmimo::DbsMac::Q2Squared={factor * TWO_TCXOS_Q2_SQUARED}")
        yield extra.near(
            words, [a - b for a, b in zip(take(wrong, "lossDb"), take(runs, "lossDb"))],
            Estimate(dbs.get_lock_loss_db(frame_s, factor) - dbs.get_lock_loss_db(frame_s, 1)))

    frames = Result("Frame with one receiving node, in ms")
    yield frames.near("equation 22", [], paper="30", theory=1e3 * get_theory(build)["frame"])
    for case, spacing in (("an uplink on the whole band", 1), ("an uplink on a tenth of it", 10)):
        runs = run_case(build, "dbs", "--uplink=single",
                        f"--ns3::dmimo::OfdmMode::UplinkSpacing={spacing}")
        yield frames.within(case, take(runs, "frameS", 1e3), None, 30, paper=30)
    for late_us in (0, 3):
        phasor, waveform = (run_case(build, "dbs", f"--phy={phy}", "--duration=200ms",
                                     "--subcarriers=300", f"--timingError={late_us}us")
                            for phy in ("phasor", "waveform"))
        case = f"waveform, 300 subcarriers, half the nodes {late_us} µs late"
        yield losses.against(case, take(waveform, "lossDb"), take(phasor, "lossDb"))


def check_doppler(build: Path) -> Iterator[Row]:
    ratios = Result("Goodput of 4 nodes at 20 dB on 72 subcarriers, waveform over phasor")
    for doppler_hz in (0, 10, 30, 100, 200):
        phasor, waveform = (
            take(run_case(build, "dbs", "--nodes=4", "--subcarriers=72", "--snrDb=20",
                          "--trials=4", f"--duration={3 if doppler_hz > 100 else 1}s",
                          f"--dopplerHz={doppler_hz}", f"--phy={phy}"),
                 "goodputBps") for phy in ("phasor", "waveform"))
        mean = statistics.fmean(phasor)
        yield ratios.within(f"{doppler_hz} Hz",
                            [1 + (a - b) / mean for a, b in zip(waveform, phasor)], 0.85, 1.15)


def check_dbs(build: Path) -> Iterator[Row]:
    for check in (check_narrowband, check_static, check_moving, check_doppler):
        yield from check(build)
