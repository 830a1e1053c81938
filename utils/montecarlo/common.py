# SPDX-License-Identifier: GPL-2.0-or-later
"""What several papers share: Gaussian draws, the oscillator model and one-bit steering."""

import math
import zlib
from typing import Any, NamedTuple

import numpy as np

Array = Any
Random = Any


class Crystal(NamedTuple):
    q1_squared: float  # white frequency noise, in s
    q2_squared: float  # random-walk frequency noise, in 1/s

    def at(self, carrier_hz: float) -> tuple[float, float]:
        """The two intensities in rad²/s and rad²/s³."""
        scale = (2 * math.pi * carrier_hz) ** 2
        return scale * self.q1_squared, scale * self.q2_squared


TCXO = Crystal(8.47e-22, 5.51e-18)
OCXO = Crystal(5.25e-24, 1.77e-21)


def seed(*case: object) -> Random:
    """Each case has its own stream, so that adding a case moves no other figure."""
    return np.random.default_rng(zlib.crc32(repr(case).encode()))


def from_db(db: float) -> float:
    return math.pow(10, db / 10)


def gaussian(random: Random, *shape: int) -> Array:
    """Circular, with unit power."""
    return random.standard_normal((*shape, 2)).view(complex)[..., 0] / math.sqrt(2)


def drift(random: Random, white: float, walk: float, steps_s: Array, count: int) -> Array:
    """The phases of `count` oscillators after each step: equations 9 and 10 of the relay paper."""
    step = steps_s[:, None]
    first, second = random.standard_normal((2, len(step), count))
    change = np.sqrt(walk * step) * first
    mean_rate = change.cumsum(0) - change / 2
    return (step * mean_rate + np.sqrt(white * step + walk * step**3 / 12) * second).cumsum(0)


def steer(random: Random, errors: Array, step_deg: float, memory: int,
          noise: float = 0) -> tuple[Array, Array]:
    """One-bit steering from random phases: equations 4 and 5 of the relay paper.

    `errors` are phase errors by cycle, trial and node. `noise` is the receiver's RMS error over one
    node's amplitude. It returns the amplitude ratios that arrive and those of the kept phases, each
    by cycle and trial.
    """
    cycles, trials, nodes = errors.shape
    kept = np.exp(2j * np.pi * random.random((trials, nodes)))
    steps = np.exp(1j * np.radians([-step_deg, step_deg]))
    recent = np.zeros((memory, trials))
    arriving, held = np.empty((2, cycles, trials))
    for cycle, error in enumerate(errors):
        tried = kept * steps[random.integers(2, size=kept.shape)]
        total = (tried * np.exp(1j * error) if error.any() else tried).sum(1)
        measured = abs(total + noise * gaussian(random, trials))
        better = measured > recent.max(0)
        kept[better] = tried[better]
        recent[cycle % memory] = measured
        arriving[cycle], held[cycle] = abs(total), abs(kept.sum(1))
    return arriving / nodes, held / nodes


def second_half(by_cycle: Array) -> Array:
    return by_cycle[len(by_cycle) // 2:].mean(0)
