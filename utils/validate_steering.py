# SPDX-License-Identifier: GPL-2.0-or-later
"""The beamforming and the relay MAC's parts of validate.py.

Expected values are those of a separate Monte Carlo of each paper's equations, or closed forms that
are written out again here.
"""

import math
import statistics
from collections.abc import Iterator
from pathlib import Path

from validation import check, check_delivery, interval, near, report, run_case, Summary

PAPER = ("--stepDeg=15", "--memory=4")


def check_back_ends(build: Path, name: str, *flags: str) -> bool:
    phasor, waveform = (run_case(build, f"--phy={phy}", "--cycles=600", *flags, name=name)
                        for phy in ("phasor", "waveform"))
    expected = statistics.mean(run["amplitudeRatio"] for run in phasor)
    return near(" ".join((name, "waveform", *flags)), waveform, "amplitudeRatio", expected, 0.03)


def check_beamform(build: Path) -> Iterator[bool]:
    def run(*flags: str) -> list[Summary]:
        return run_case(build, *flags, name="beamform")

    for period, error, ratio in ((20, 2.6, 0.970), (50, 7.3, 0.969), (100, 18.6, 0.961),
                                 (200, 58, 0.91)):
        runs = run(f"--feedbackPeriod={period}ms", *PAPER)
        yield near(f"feedback every {period} ms", runs, "phaseErrorDeg", error, 0.15 * error)
        yield near(f"feedback every {period} ms", runs, "amplitudeRatio", ratio, 0.01)
    runs = run("--feedbackPeriod=500ms", *PAPER)
    yield check("feedback every 500 ms", runs, "lockedShare", 0, 0.01)
    runs = run("--feedbackPeriod=500ms", "--ns3::dmimo::BeamformMac::MaxPhaseErrorDeg=1000", *PAPER)
    yield near("the same, radiating regardless", runs, "amplitudeRatio", 0.53, 0.02)
    runs = run("--feedbackPeriod=200ms", "--oscillator=ocxo", *PAPER)
    yield near("feedback every 200 ms, OCXO", runs, "amplitudeRatio", 0.970, 0.01)

    runs = run()
    yield check("beamform, defaults", runs, "amplitudeRatio", 0.95, 1)
    yield check_delivery("beamform, defaults", runs, 0.99, 1)
    yield check_delivery("one node alone", run("--nodes=1"), 0, 0)
    yield check("20% of feedback lost", run("--feedbackLoss=0.2"), "amplitudeRatio", 0.9, 1)

    clean = ("--oscillator=stable", "--snrDb=40")
    runs = run(*clean, "--nodes=10", "--stepDeg=10", "--memory=4", "--cycles=100", "--trials=20")
    yield near("10 nodes, 10 degrees, memory 4", runs, "cyclesTo75", 45, 9)
    runs = run(*clean, "--nodes=100", "--stepDeg=10", "--memory=4", "--cycles=3000")
    yield near("100 nodes, 10 degrees, memory 4", runs, "amplitudeRatio", 0.78, 0.02)
    runs = run(*clean, "--nodes=100", "--stepDeg=10", "--memory=4", "--cycles=900", "--trials=6")
    yield near("100 nodes, 10 degrees, memory 4", runs, "cyclesTo75", 520, 100)
    runs = run(*clean, "--nodes=100", "--stepDeg=3", "--memory=64", "--cycles=6000")
    yield near("100 nodes, 3 degrees, memory 64", runs, "amplitudeRatio", 0.99, 0.01)
    yield check("100 nodes, adaptive", run(*clean, "--nodes=100"), "amplitudeRatio", 0.95, 1)

    runs = run_case(build, "--cycles=210", "--trials=4", name="beamform-algorithms")
    for key, loss_db in (("dostNoiseless", 1.94), ("dostNoisy", 2.08), ("sddbNoiseless", 0.90),
                         ("sddbNoisy", 7.0)):
        yield report("100 Rayleigh gains, 2 bits", f"{key} loss, dB", loss_db - 0.3, loss_db + 0.3,
                     *interval([-20 * math.log10(run[key + "Ratio"]) for run in runs]))
    yield check_back_ends(build, "beamform")
    yield check_back_ends(build, "beamform", "--feedbackPeriod=200ms")


def check_relay(build: Path) -> Iterator[bool]:
    def run(*flags: str) -> list[Summary]:
        return run_case(build, *flags, name="relay")

    for delay, ratio, tolerance in ((10, 0.981, 0.03), (20, 0.946, 0.03), (50, 0.50, 0.08)):
        flags = (f"--relayDelay={delay}ms", f"--cycle={5 * delay}ms")
        case = f"delay {delay} ms, cycle {5 * delay} ms"
        yield near(case, run(*flags), "amplitudeRatio", ratio, tolerance)
        yield near(case + ", OCXO", run(*flags, "--oscillator=ocxo"), "amplitudeRatio", 0.983, 0.03)

    for relays in (2, 4, 8, 16):
        for loop_db in (-10, 0, 10, 20):
            loop = 10 ** (loop_db / 10)
            ideal_db = 10 * math.log10(relays**2 * loop / (1 + relays * loop))
            runs = run(f"--relays={relays}", f"--loopGainDb={loop_db}", "--cycles=400",
                       "--snrDb=15")
            yield report(f"{relays} relays, loop gain {loop_db} dB", "frames' SNR less eq. 1",
                         -0.5, 0.5, *interval([run["frameSnrGainDb"] + run["steeringLossDb"]
                                               - ideal_db for run in runs]))

    # White frequency noise alone gives the independent errors of section IV.
    for error_deg, ratio in ((1, 0.967), (5, 0.956), (10, 0.923), (15, 0.873), (20, 0.806)):
        q1_squared = (math.radians(error_deg) / (2 * math.pi * 908e6)) ** 2 / 0.01
        runs = run("--relays=10", "--snrDb=40", "--ns3::dmimo::Tcxo::Q2Squared=0",
                   f"--ns3::dmimo::Tcxo::Q1Squared={q1_squared}", "--cycles=3000",
                   "--ns3::dmimo::SteeredMac::PilotSymbols=16")
        yield near(f"10 relays, independent errors of {error_deg} deg", runs, "amplitudeRatio",
                   ratio, 0.02)
    yield check_back_ends(build, "relay")
    yield check_back_ends(build, "relay", "--relayDelay=20ms", "--cycle=100ms")
    yield check_delivery("TCP over three kinds of hop", run_case(build, name="three-hops"), 1, 1)
