# SPDX-License-Identifier: GPL-2.0-or-later
"""The sweep's part of validate.py: each example at random flags, on both back ends."""

import math
import random
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from validation import Result, Row, run_case, Summary

DRAWS = 4
OSCILLATORS = ("tcxo", "ocxo", "stable")
ALGORITHMS = ("one-bit", "r2bf", "m2bf", "sddb", "dost")

# By how much the back ends may differ.
SHARE = Result("Shares and amplitude ratios, waveform less phasor"), 0.05
DECIBELS = Result("Gains and losses in dB, waveform less phasor"), 0.5
RELATIVE = Result("Other results, waveform less phasor, over their mean"), 0.15


@dataclass(frozen=True)
class Sweep:
    example: str
    fixed: str  # flags that keep the waveform back end's runs short
    choices: dict[str, Sequence[object]]
    keys: dict[str, tuple[Result, float]]


SWEEPS = (
    Sweep("cascade", "--packets=60",
          {"hops": range(2, 6), "relays": range(1, 7), "snrDb": range(4, 26),
           "packetSize": (12, 32, 100), "combining": ("power", "equal"),
           "cooperate": ("true", "true", "false"), "oscillator": OSCILLATORS},
          {"delivered": SHARE, "meanDelayS": RELATIVE}),
    Sweep("ping-pong", "--packets=60",
          {"exchanges": range(2, 6), "relays": range(2, 6), "snrDb": range(6, 26),
           "oscillator": OSCILLATORS},
          {"delivered": SHARE, "medianTimeSpreadS": RELATIVE}),
    Sweep("beamform", "--cycles=200",
          {"nodes": range(2, 7), "algorithm": ALGORITHMS, "snrDb": range(-5, 16),
           "feedbackPeriod": ("20ms", "50ms", "100ms"), "feedbackSnrDb": range(8, 26),
           "feedbackLoss": (0, 0, 0.2), "duplex": ("bands", "slots"), "oscillator": OSCILLATORS},
          {"amplitudeRatio": SHARE, "phaseErrorDeg": RELATIVE}),
    Sweep("beamform-join", "--cyclesPerNode=60",
          {"nodes": range(2, 5), "algorithm": ALGORITHMS, "snrDb": range(-5, 16),
           "oscillator": OSCILLATORS},
          {"amplitudeOverOne": RELATIVE}),
    Sweep("beamform-algorithms", "--cycles=30",
          {"nodes": range(3, 7), "snrDb": range(-10, 11), "oscillator": OSCILLATORS},
          {"dostNoisyRatio": SHARE}),
    Sweep("relay", "--cycles=200",
          {"relays": range(2, 6), "snrDb": range(0, 21), "loopGainDb": range(-5, 26),
           "relayDelay": ("5ms", "10ms", "20ms"), "cycle": ("50ms", "100ms"),
           "oscillator": OSCILLATORS},
          {"amplitudeRatio": SHARE, "snrGainDb": DECIBELS}),
    Sweep("three-hops", "--packets=5", {"oscillator": OSCILLATORS}, {"goodputBps": RELATIVE}),
    Sweep("dbs", "--subcarriers=72 --duration=500ms",
          {"nodes": range(2, 7), "snrDb": range(3, 21), "dopplerHz": (0, 2, 10, 50),
           "training": ("dost", "sddb", "none", "ideal", "random"), "feedbackBits": (2, 4, 8),
           "uplink": ("best", "combined"), "profile": ("epa", "eva", "etu", "flat"),
           "oscillator": OSCILLATORS},
          {"lossDb": DECIBELS, "goodputBps": RELATIVE}),
    Sweep("zero-feedback", "--bits=20000 --sweepBits=0 --packets=0",
          {"nodes": range(2, 5), "slots": (4, 6, 8), "snrDb": range(-5, 9),
           "detector": ("energy", "ml", "correlated", "tdma"), "ppm": (1, 2, 10, 20)},
          {"ber": RELATIVE}),
    Sweep("field", "--packets=2",
          {"nodes": range(30, 101), "spacing": range(20, 91), "placement": ("grid", "random"),
           "speed": (0, 0, 20), "fading": ("true", "false"), "oscillator": OSCILLATORS,
           "cooperate": ("true", "true", "false")},
          {"reached": SHARE, "meanHops": RELATIVE}),
    Sweep("coexistence", "--packets=20",
          {"gap": range(20, 200), "carrierHz": (2405000000, 2412000000, 2450000000)},
          {"delivered": SHARE}))


def read(run: Summary, key: str) -> float:
    """An array gives its last entry, and a count of packets its share of those sent."""
    value: float | None = run[key][-1] if isinstance(run[key], list) else run[key]
    return math.nan if value is None else value / int(run["sent"]) if key == "delivered" else value


def check_example(build: Path, sweep: Sweep) -> Iterator[Row]:
    draw = random.Random(sweep.example)
    draws = dict.fromkeys(tuple(f"--{name}={values[int(draw.random() * len(values))]}"
                                for name, values in sweep.choices.items()) for _ in range(DRAWS))
    for number, flags in enumerate(draws, 1):
        runs = [run_case(build, sweep.example, *sweep.fixed.split(), *flags, f"--phy={phy}")
                for phy in ("phasor", "waveform")]
        for key, (result, tolerance) in sweep.keys.items():
            pairs = [(read(phasor, key), read(waveform, key)) for phasor, waveform in zip(*runs)]
            # A run in which neither back end has the figure, as if nothing arrived, is no evidence.
            pairs = [pair for pair in pairs if not all(map(math.isnan, pair))] or [pairs[0]]
            scale = statistics.fmean(map(sum, pairs)) / 2 if result is RELATIVE[0] else 1
            command = " ".join((sweep.fixed, *flags))
            yield result.within(f"{sweep.example} {number}, {key}: `{command}`",
                                [(waveform - phasor) / (scale or 1) for phasor, waveform in pairs],
                                -tolerance, tolerance)


def check_sweep(build: Path) -> Iterator[Row]:
    for sweep in SWEEPS:
        yield from check_example(build, sweep)
