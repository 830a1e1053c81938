# SPDX-License-Identifier: GPL-2.0-or-later
"""The beamforming and the relay MAC's parts of validate.py."""

import math
from collections.abc import Iterator
from pathlib import Path

from validation import get_delivery, get_mean, get_theory, Result, Row, run_case, Summary, take

PAPER = ("--stepDeg=15", "--memory=4")
RATIO = "amplitudeRatio"


def compare_back_ends(build: Path, name: str, cases: dict[str, tuple[str, ...]]) -> Iterator[Row]:
    result = Result("Amplitude ratio on the waveform back end, against the phasor one")
    for case, flags in cases.items():
        phasor, waveform = (run_case(build, name, f"--phy={phy}", "--cycles=600", *flags)
                            for phy in ("phasor", "waveform"))
        yield result.near(case, take(waveform, RATIO), 0.03, check=get_mean(phasor, RATIO))


def check_lock(build: Path) -> Iterator[Row]:
    def run(period_ms: int, *flags: str) -> list[Summary]:
        return run_case(build, "beamform", f"--feedbackPeriod={period_ms}ms", *PAPER, *flags)

    errors = Result("RMS lock error of TCXOs at a slot's end, in degrees")
    ratios = Result("Amplitude ratio of 3 nodes, ±15°, memory 4")
    theory = get_theory(build)
    for period, error, ratio in ((20, 2.6, 0.970), (50, 7.3, 0.969), (100, 18.6, 0.961),
                                 (200, 58, 0.91)):
        runs = run(period)
        case = f"feedback every {period} ms"
        yield errors.near(case, take(runs, "phaseErrorDeg"), 0.15 * error, check=error,
                          theory=theory[f"lock {period}"])
        yield ratios.near(case, take(runs, RATIO), 0.01, check=ratio)
    yield errors.within("at 15 Hz, which keeps it under 15°", take(run(67), "phaseErrorDeg"), 7.3,
                        15, theory=theory["lock 67"])
    yield ratios.within("500 ms, where no node locks", take(run(500), RATIO), 0, 0.01)
    runs = run(500, "--ns3::dmimo::BeamformMac::MaxPhaseErrorDeg=1000")
    yield ratios.near("500 ms, made to radiate", take(runs, RATIO), 0.02, check=0.53)
    yield ratios.near("200 ms, OCXOs", take(run(200, "--oscillator=ocxo"), RATIO), 0.01,
                      check=0.970)


def check_beamform(build: Path) -> Iterator[Row]:
    def run(*flags: str) -> list[Summary]:
        return run_case(build, "beamform", *flags)

    def run_clean(nodes: int, *flags: str) -> list[Summary]:
        return run("--oscillator=stable", "--snrDb=40", f"--nodes={nodes}", *flags)

    yield from check_lock(build)
    defaults = Result("The beamform example at its defaults")
    runs = run()
    yield defaults.within("amplitude ratio", take(runs, RATIO), 0.95, 1)
    yield defaults.within("ratio with 20% of feedback lost",
                          take(run("--feedbackLoss=0.2"), RATIO), 0.9, 1)
    yield defaults.within("share delivered", get_delivery(runs), 0.99, 1)
    yield defaults.within("share delivered by one node", get_delivery(run("--nodes=1")), 0, 0)

    fixed = ("--stepDeg=10", "--memory=4")
    cycles = Result("Cycles until one-bit steering reaches 0.75; ±10°, memory 4, no noise")
    for nodes, expected, length, trials in ((10, 45, 100, 20), (100, 520, 900, 6)):
        runs = run_clean(nodes, *fixed, f"--cycles={length}", f"--trials={trials}")
        yield cycles.near(f"{nodes} nodes", take(runs, "cyclesTo75"), 0.2 * expected,
                          check=expected)
    settled = Result("Amplitude ratio at which 100 nodes settle, without noise")
    yield settled.near("±10°, memory 4", take(run_clean(100, *fixed, "--cycles=3000"), RATIO), 0.02,
                       check=0.78)
    runs = run_clean(100, "--stepDeg=3", "--memory=64", "--cycles=6000")
    yield settled.near("±3°, memory 64", take(runs, RATIO), 0.01, check=0.99)
    yield settled.within("adaptive", take(run_clean(100), RATIO), 0.95, 1)
    yield from compare_back_ends(build, "beamform", {
        "defaults": (), "feedback every 200 ms": ("--feedbackPeriod=200ms",)})


def check_relay(build: Path) -> Iterator[Row]:
    def run(*flags: str) -> list[Summary]:
        return run_case(build, "relay", *flags)

    theory = get_theory(build)
    errors = Result("Phase error by equation 14, in degrees")
    ratios = Result("Amplitude ratio of 4 relays, ±10°, memory 4")
    for delay, error, ratio, tolerance in ((10, 2.01, 0.981, 0.03), (20, 5.19, 0.946, 0.03),
                                           (50, 19.9, 0.50, 0.08)):
        flags = (f"--relayDelay={delay}ms", f"--cycle={5 * delay}ms")
        case = f"delay {delay} ms, cycle {5 * delay} ms"
        yield errors.near(case, [], 0.01 * error, check=error,
                          theory=theory[f"relay error {delay}"])
        yield ratios.near(case, take(run(*flags), RATIO), tolerance, check=ratio)
        yield ratios.near(case + ", OCXOs", take(run(*flags, "--oscillator=ocxo"), RATIO), 0.03,
                          check=0.983)

    gains = Result("SNR gain of the decoded frames plus the measured steering loss, in dB")
    for relays in (2, 4, 8, 16):
        for loop_db in (-10, 0, 10, 20):
            loop = 10 ** (loop_db / 10)
            runs = run(f"--relays={relays}", f"--loopGainDb={loop_db}", "--cycles=400",
                       "--snrDb=15")
            yield gains.near(f"{relays} relays, loop gain {loop_db} dB",
                             [each["frameSnrGainDb"] + each["steeringLossDb"] for each in runs],
                             0.5, theory=10 * math.log10(relays**2 * loop / (1 + relays * loop)))

    # White frequency noise alone gives the independent errors of section IV.
    kept = Result("Amplitude ratio of the kept phases of 10 relays, with independent errors")
    for error_deg, ratio in ((1, 0.981), (5, 0.972), (10, 0.948), (15, 0.911), (20, 0.862)):
        error = math.radians(error_deg)
        runs = run("--relays=10", "--snrDb=40", "--ns3::dmimo::Tcxo::Q2Squared=0",
                   f"--ns3::dmimo::Tcxo::Q1Squared={(error / (2 * math.pi * 908e6)) ** 2 / 0.01}",
                   "--cycles=3000", "--ns3::dmimo::SteeredMac::PilotSymbols=16")
        arriving = math.cos(math.radians(10)) * math.exp(-error**2 / 2)
        yield kept.near(f"errors of {error_deg}°", take(runs, RATIO, 1 / arriving), 0.02,
                        check=ratio, theory=theory[f"settled {error_deg}"],
                        paper=0.80 if error_deg == 15 else None)
    yield from compare_back_ends(build, "relay", {
        "defaults": (), "delay 20 ms, cycle 100 ms": ("--relayDelay=20ms", "--cycle=100ms")})
    yield Result("Share of a TCP transfer that arrives").within(
        "a beam, a relay cluster and a cascade", get_delivery(run_case(build, "three-hops")), 1, 1)
