# SPDX-License-Identifier: GPL-2.0-or-later
"""Quitin, Rahman, Mudumbai and Madhow, "A Scalable Architecture for Distributed Transmit
Beamforming with Commodity Radios".

A trial is one run of a cluster, of which the second half counts.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from . import Estimate, Figures
from .common import Array, Crystal, drift, from_db, OCXO, Random, second_half, seed, steer, TCXO

NODES = 3
FEEDBACK_HZ = 964e6
BEAM_HZ = 892e6
FEEDBACK_S = 5.1e-3
SNR = from_db(45)  # after integration
RATE_VAR = 6 / (FEEDBACK_S**2 * SNR)  # equation 1, in rad²/s²

# The members of the beamform example, from the manual.
GATE = 5  # standard deviations, beyond which a measurement is skipped
PILOT_NOISE = 1 / math.sqrt(4096)  # that many symbols at 0 dB
LOCKING_CYCLES = 3  # a first measurement and two updates


@dataclass(frozen=True)
class Lock:
    period_s: float
    crystal: Crystal = TCXO
    assumed: float = 1  # the filter's process noise over the true one
    paper: bool = False  # one pass, no gate, and estimates that only the receiver's noise disturbs


def wrap(rad: Array) -> Array:
    return rad - 2 * np.pi * np.rint(rad / (2 * np.pi))


def observe(random: Random, lock: Lock, cycles: int, count: int) -> tuple[Array, ...]:
    """By cycle and node: the phase at the feedback's middle and half a slot later, and the one-shot
    phase and frequency. As on the phasor back end, that frequency is the feedback's mean."""
    half_s = FEEDBACK_S / 2
    steps = [half_s, half_s, lock.period_s / 2 - half_s, lock.period_s / 2 - half_s]
    white, walk = lock.crystal.at(FEEDBACK_HZ)
    rough, smooth = (
        drift(random, *noise, np.tile(steps, cycles + 1), count)[3:-1].reshape(cycles, 4, count)
        for noise in ((white, 0), (0, walk)))
    phases = rough + smooth
    seen = smooth if lock.paper else phases
    return (phases[:, 1], phases[:, 3],
            random.normal(phases[:, 1], math.sqrt(2 / SNR if lock.paper else 1 / (2 * SNR))),
            random.normal((seen[:, 2] - seen[:, 0]) / FEEDBACK_S, math.sqrt(RATE_VAR)))


def track(random: Random, lock: Lock, cycles: int, count: int) -> tuple[Array, Array, Array]:
    """Equations 6 and 7. By cycle and node: the errors at a slot's middle and at its end, and
    whether the node trusts its lock."""
    start, middle, phases, rates = observe(random, lock, cycles + 1, count)
    t = lock.period_s
    white, walk = (lock.assumed * each for each in lock.crystal.at(FEEDBACK_HZ))
    r0, r1 = ((2 / SNR, RATE_VAR) if lock.paper else
              (1 / (2 * SNR) + white * FEEDBACK_S / 12, RATE_VAR + 1.2 * white / FEEDBACK_S))
    phase, rate, p00, p01, p11, misfits, updates = np.zeros((7, count))
    middle_errors, end_errors, locked = np.empty((3, cycles, count))
    for cycle in range(cycles):
        miss, rate_miss = phases[cycle] - phase, rates[cycle] - rate
        if lock.paper:
            # With equal noise on cos and sin, one pass is a linear update by the sine of the miss.
            fits, miss = np.full(count, True), np.sin(miss)
        else:
            fits = ((wrap(miss) ** 2 < GATE**2 * (p00 + r0))
                    & (rate_miss**2 < GATE**2 * (p11 + r1)))
            hint = p01 / (p11 + r1) * rate_miss
            miss = hint + wrap(miss - hint)
        scale = fits / ((p00 + r0) * (p11 + r1) - p01**2)
        k00, k01 = scale * (p00 * (p11 + r1) - p01**2), scale * p01 * r0
        k10, k11 = scale * p01 * r1, scale * (p11 * (p00 + r0) - p01**2)
        phase, rate = phase + k00 * miss + k01 * rate_miss, rate + k10 * miss + k11 * rate_miss
        p00, p01, p11 = ((1 - k00) * p00 - k01 * p01, (1 - k00) * p01 - k01 * p11,
                         (1 - k11) * p11 - k10 * p01)
        misfits, updates = np.where(fits, 0, misfits + 1), updates + fits
        new = (misfits > 1) | (cycle == 0)  # the second misfit in a row restarts the filter
        phase[new], rate[new] = (phase + wrap(phases[cycle] - phase))[new], rates[cycle, new]
        p00[new], p01[new], p11[new], misfits[new], updates[new] = r0, 0, r1, 0, 0

        locked[cycle] = (misfits == 0) & (updates >= LOCKING_CYCLES - 1)
        middle_errors[cycle] = middle[cycle] - phase - rate * t / 2
        phase = phase + rate * t
        end_errors[cycle] = wrap(start[cycle + 1] - phase)
        p00, p01, p11 = (p00 + 2 * t * p01 + t**2 * p11 + white * t + walk * t**3 / 3,
                         p01 + t * p11 + walk * t**2 / 2, p11 + walk * t)
    return middle_errors, end_errors, locked


def measure(lock: Lock, trials: int = 100, cycles: int = 2000) -> Figures:
    random = seed(lock)
    middle, end, locked = (each.reshape(cycles, trials, NODES)
                           for each in track(random, lock, cycles, trials * NODES))
    figures = {"lock error in degrees": Estimate.of(np.degrees(second_half(end**2).mean(1) ** 0.5))}
    if lock.assumed != 1:
        return figures | {"share locked": Estimate.of(second_half(locked).mean(1))}
    ratios, _ = steer(random, middle * BEAM_HZ / FEEDBACK_HZ, 15, 4,
                      0 if lock.paper else PILOT_NOISE)
    return figures | {"amplitude ratio": Estimate.of(second_half(ratios))}


def steer_cleanly(nodes: int, step_deg: float, memory: int, trials: int, cycles: int) -> Array:
    return steer(seed(nodes, step_deg, memory, cycles),
                 np.broadcast_to(0.0, (cycles, trials, nodes)), step_deg, memory)[0]


def find_cycle(ratios: Array) -> Estimate:
    """The first cycle at which the mean over the trials reaches 0.75."""
    mean = ratios.mean(1)
    cycle = int(np.argmax(mean >= 0.75))
    span = cycle // 5
    slope = (mean[cycle + span] - mean[cycle - span]) / (2 * span)
    at = Estimate.of(ratios[cycle] / slope)
    return Estimate(cycle + 1, at.error + 0.5, at.scatter)


def run() -> Iterator[tuple[str, Estimate]]:
    locks = {f"paper, {ms} ms": Lock(ms / 1e3, paper=True) for ms in (20, 50, 100, 200, 500)}
    locks |= {f"{ms} ms": Lock(ms / 1e3) for ms in (20, 50, 67, 100, 200, 500)}
    locks["200 ms, OCXOs"] = Lock(0.2, OCXO)
    locks |= {f"{ms} ms, assuming {factor} times the noise": Lock(ms / 1e3, assumed=factor)
              for ms in (20, 50) for factor in (10, 0.1)}
    for case, lock in locks.items():
        for name, figure in measure(lock).items():
            yield f"{case}, {name}", figure
    for nodes, trials, cycles in ((10, 8000, 80), (100, 800, 750)):
        yield (f"{nodes} nodes, cycles to 0.75",
               find_cycle(steer_cleanly(nodes, 10, 4, trials, cycles)))
    for step_deg, memory, cycles in ((10, 4, 3000), (3, 64, 6000)):
        yield (f"100 nodes, ±{step_deg}°, memory {memory}, amplitude ratio",
               Estimate.of(second_half(steer_cleanly(100, step_deg, memory, 100, cycles))))
