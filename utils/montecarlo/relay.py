# SPDX-License-Identifier: GPL-2.0-or-later
"""Quitin, Irish and Madhow, "A Scalable Architecture for Distributed Receive Beamforming".

A trial is one run of a cluster with steps of 10° and a memory of 4, of which the second half
counts.
"""

import math
from collections.abc import Iterator

import numpy as np

from . import Estimate
from .common import (Array, Crystal, drift, from_db, gaussian, OCXO, Random, second_half, seed,
                     steer, TCXO)

CARRIER_HZ = 908e6


def hold(random: Random, crystal: Crystal, delay_s: float, cycles: int, count: int) -> Array:
    """Equation 13: an oscillator's turn while its relay holds a frame. A cycle is 5 delays."""
    phases = drift(random, *crystal.at(CARRIER_HZ), np.tile([4 * delay_s, delay_s], cycles), count)
    return phases[1::2] - phases[::2]


def get_error_deg(crystal: Crystal, delay_s: float) -> Estimate:
    """Equation 14."""
    white, walk = crystal.at(CARRIER_HZ)
    return Estimate(math.degrees(math.sqrt(white * delay_s + walk * delay_s**3 * (1 / 3 + 5))))


def measure_running(crystal: Crystal, delay_s: float, trials: int = 400,
                    cycles: int = 2000) -> Estimate:
    random = seed(crystal, delay_s)
    errors = hold(random, crystal, delay_s, cycles, 4 * trials).reshape(cycles, trials, 4)
    return Estimate.of(second_half(steer(random, errors, 10, 4)[0]))


def measure_gain_db(relays: int, loop_db: float, symbols: int = 200000) -> Estimate:
    """Aligned relays amplify a unit signal and their own unit noise; the receiver adds its own."""
    random = seed(relays, loop_db)
    gain = math.sqrt(from_db(loop_db))
    noise = gain * gaussian(random, symbols, relays).sum(1) + gaussian(random, symbols)
    power = Estimate.of(abs(noise) ** 2)
    return Estimate(10 * math.log10((relays * gain) ** 2 / power.value),
                    10 * math.log10(1 + power.error / power.value))


def run() -> Iterator[tuple[str, Estimate]]:
    for delay_ms in (10, 20, 50):
        case = f"delay {delay_ms} ms, cycle {5 * delay_ms} ms"
        yield f"{case}, phase error in degrees", get_error_deg(TCXO, delay_ms / 1e3)
        yield f"{case}, amplitude ratio", measure_running(TCXO, delay_ms / 1e3)
        yield f"{case}, OCXOs, amplitude ratio", measure_running(OCXO, delay_ms / 1e3)
    for relays in (2, 4, 8, 16):
        for loop_db in (-10, 0, 10, 20):
            yield (f"{relays} relays, loop gain {loop_db} dB, SNR gain in dB",
                   measure_gain_db(relays, loop_db))
    for error_deg in (1, 5, 10, 15, 20):
        random = seed(error_deg)
        errors = random.normal(0, math.radians(error_deg), (3000, 300, 10))
        for name, ratios in zip(("arriving", "kept"), steer(random, errors, 10, 4)):
            yield (f"10 relays, errors of {error_deg}°, {name} ratio",
                   Estimate.of(second_half(ratios)))
