# SPDX-License-Identifier: GPL-2.0-or-later
"""The beamforming and the relay MAC's parts of validate.py."""

import math
from collections.abc import Iterator
from pathlib import Path

from validation import get_checks, get_delivery, get_theory, Result, Row, run_case, Summary, take

PAPER = ("--stepDeg=15", "--memory=4")
RATIO = "amplitudeRatio"
GOOD_BEAM = 0.95  # the share of the gain that the transmit paper asks for
TCXO = {"Q1Squared": 8.47e-22, "Q2Squared": 5.51e-18}
LOCKING_CYCLES = 3  # before a member sends


def compare_back_ends(build: Path, name: str, cases: dict[str, tuple[str, ...]]) -> Iterator[Row]:
    result = Result("Amplitude ratio on the waveform back end, against the phasor one", "share")
    for case, flags in cases.items():
        phasor, waveform = (run_case(build, name, f"--phy={phy}", "--cycles=1200", *flags)
                            for phy in ("phasor", "waveform"))
        yield result.against(case, take(waveform, RATIO), take(phasor, RATIO))


def check_lock(build: Path) -> Iterator[Row]:
    def run(period_ms: int, *flags: str) -> list[Summary]:
        return run_case(build, "beamform", f"--feedbackPeriod={period_ms}ms", *PAPER, *flags)

    checks = get_checks("beamform")
    errors = Result("RMS lock error of TCXOs at a slot's end, in degrees")
    ratios = Result("Amplitude ratio of 3 nodes, ±15°, memory 4", "share")
    for period, trials in ((20, 2), (50, 2), (67, 2), (100, 2), (200, 4)):
        runs = run(period, f"--trials={trials}")
        case = f"feedback every {period} ms"
        yield errors.near(case, take(runs, "phaseErrorDeg"),
                          checks[f"{period} ms, lock error in degrees"], trials,
                          theory=get_theory(build)[f"lock {period}"],
                          cause="phase noise within the feedback")
        yield ratios.near(case, take(runs, RATIO), checks[f"{period} ms, amplitude ratio"], trials)
    yield ratios.within("500 ms, where no node locks", take(run(500), RATIO), 0, 0)
    runs = run(500, "--ns3::dmimo::BeamformMac::MaxPhaseErrorDeg=1000")
    yield ratios.near("500 ms, made to radiate", take(runs, RATIO),
                      checks["500 ms, amplitude ratio"])
    yield ratios.near("200 ms, OCXOs", take(run(200, "--oscillator=ocxo", "--trials=2"), RATIO),
                      checks["200 ms, OCXOs, amplitude ratio"], 2)

    errors = Result("RMS lock error when the filter assumes the wrong oscillator noise, in degrees")
    shares = Result("Share of the time that such a filter is locked", "share")
    for period in (20, 50):
        for factor, words in ((10, "ten times too much"), (0.1, "ten times too little")):
            runs = run(period, *(f"--ns3::dmimo::BeamformMac::{name}={factor * value}"
                                 for name, value in TCXO.items()))
            case, name = f"{period} ms, {words}", f"{period} ms, assuming {factor} times the noise"
            yield errors.near(case, take(runs, "phaseErrorDeg"),
                              checks[f"{name}, lock error in degrees"])
            yield shares.near(case, take(runs, "lockedShare"), checks[f"{name}, share locked"])


def check_beamform(build: Path) -> Iterator[Row]:
    def run(*flags: str) -> list[Summary]:
        return run_case(build, "beamform", *flags)

    def run_clean(nodes: int, *flags: str) -> list[Summary]:
        return run("--oscillator=stable", "--snrDb=40", f"--nodes={nodes}", *flags)

    yield from check_lock(build)
    checks = get_checks("beamform")
    defaults = Result("The beamform example at its defaults")
    runs = run()
    yield defaults.within("amplitude ratio, at least the fixed steps'", take(runs, RATIO),
                          checks["50 ms, amplitude ratio"].value, None)
    yield defaults.within("ratio with 20% of feedback lost",
                          take(run("--feedbackLoss=0.2"), RATIO), GOOD_BEAM, None)
    yield defaults.within("share delivered", get_delivery(runs), 0.99, None)
    yield defaults.within("share delivered by one node", get_delivery(run("--nodes=1")), 0, 0)

    fixed = ("--stepDeg=10", "--memory=4")
    cycles = Result("Cycles until one-bit steering reaches 0.75; ±10°, memory 4, no noise")
    for nodes, length, trials in ((10, 100, 100), (100, 900, 16)):
        runs = run_clean(nodes, *fixed, f"--cycles={length}", f"--trials={trials}")
        yield cycles.near(f"{nodes} nodes, after the lock",
                          [each - LOCKING_CYCLES for each in take(runs, "cyclesTo75")],
                          checks[f"{nodes} nodes, cycles to 0.75"], trials)
    settled = Result("Amplitude ratio at which 100 nodes settle, without noise", "share")
    for step, memory, length in ((10, 4, 3000), (3, 64, 6000)):
        runs = run_clean(100, f"--stepDeg={step}", f"--memory={memory}", f"--cycles={length}")
        case = f"±{step}°, memory {memory}"
        yield settled.near(case, take(runs, RATIO), checks[f"100 nodes, {case}, amplitude ratio"])
    yield settled.within("adaptive", take(run_clean(100), RATIO), GOOD_BEAM, None)
    yield from compare_back_ends(build, "beamform", {
        "defaults": (), "feedback every 200 ms": ("--feedbackPeriod=200ms",)})


def check_relay(build: Path) -> Iterator[Row]:
    def run(*flags: str) -> list[Summary]:
        return run_case(build, "relay", *flags)

    theory, checks = get_theory(build), get_checks("relay")
    errors = Result("Phase error by equation 14, in degrees")
    ratios = Result("Amplitude ratio of 4 relays at 40 dB, ±10°, memory 4", "share")
    for delay, trials in ((10, 2), (20, 4), (50, 2)):
        flags = (f"--relayDelay={delay}ms", f"--cycle={5 * delay}ms", "--snrDb=40")
        case = f"delay {delay} ms, cycle {5 * delay} ms"
        yield errors.near(case, [], checks[f"{case}, phase error in degrees"],
                          theory=theory[f"relay error {delay}"])
        yield ratios.near(case, take(run(*flags, f"--trials={trials}"), RATIO),
                          checks[f"{case}, amplitude ratio"], trials)
        yield ratios.near(case + ", OCXOs", take(run(*flags, "--oscillator=ocxo"), RATIO),
                          checks[f"{case}, OCXOs, amplitude ratio"])

    gains = Result("SNR gain of the decoded frames plus the measured steering loss, in dB", "dB")
    for relays in (2, 4, 8, 16):
        for loop_db in (-10, 0, 10, 20):
            loop = 10 ** (loop_db / 10)
            runs = run(f"--relays={relays}", f"--loopGainDb={loop_db}", "--cycles=400",
                       "--snrDb=15")
            case = f"{relays} relays, loop gain {loop_db} dB"
            yield gains.near(case,
                             [each["frameSnrGainDb"] + each["steeringLossDb"] for each in runs],
                             checks[f"{case}, SNR gain in dB"],
                             theory=10 * math.log10(relays**2 * loop / (1 + relays * loop)))

    # White frequency noise alone gives the independent errors of section IV.
    kept = Result("Amplitude ratio of the kept phases of 10 relays, with independent errors",
                  "share")
    for error_deg, trials in ((1, 1), (5, 2), (10, 3), (15, 4), (20, 6)):
        error = math.radians(error_deg)
        runs = run("--relays=10", "--snrDb=40", "--ns3::dmimo::Tcxo::Q2Squared=0",
                   f"--ns3::dmimo::Tcxo::Q1Squared={(error / (2 * math.pi * 908e6)) ** 2 / 0.01}",
                   "--cycles=3000", f"--trials={trials}",
                   "--ns3::dmimo::SteeredMac::PilotSymbols=16")
        case = f"errors of {error_deg}°"
        arriving, held = (checks[f"10 relays, {case}, {name} ratio"]
                          for name in ("arriving", "kept"))
        yield kept.near(case, take(runs, RATIO, held.value / arriving.value), held, trials,
                        paper="0.80" if error_deg == 15 else None,
                        theory=theory[f"settled {error_deg}"], cause="the analysis is too cautious")
    yield from compare_back_ends(build, "relay", {
        "defaults": (), "delay 20 ms, cycle 100 ms": ("--relayDelay=20ms", "--cycle=100ms")})
    yield Result("Share of a TCP transfer that arrives").within(
        "a beam, a relay cluster and a cascade", get_delivery(run_case(build, "three-hops")), 1, 1)
