# SPDX-License-Identifier: GPL-2.0-or-later
"""Alexandris, "Non-coherent Receivers for Zero-feedback Distributed Beamforming in
Connectivity-constrained Wireless Sensor Networks".

A trial is one fade and one set of offsets, with 100 bits. The noise has unit power.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from . import Estimate
from .common import Array, from_db, gaussian, Random, seed

CARRIER_HZ = 2.4e9
BITS = 100


@dataclass(frozen=True)
class Link:
    detector: str
    snr_db: float
    nodes: int = 2
    slots: int = 4
    ppm: float = 2
    slot_s: float = 1e-6

    def get_energy(self) -> float:
        return 2 * from_db(self.snr_db)  # equation 1.2

    def get_offset_cycles(self) -> float:
        return 1e-6 * self.ppm * CARRIER_HZ * self.slot_s

    def get_turns(self) -> Array:
        """The matrix B of equation 3.2. The slots that are left over go to one node."""
        senders = np.arange(self.nodes).repeat(self.slots // self.nodes)
        return np.eye(self.nodes)[[*senders, *[0] * (self.slots % self.nodes)]]


def make_detector(link: Link) -> tuple[Array, Array]:
    """The matrix of the quadratic form, and the thresholds to choose from."""
    identity = np.eye(link.slots)
    if link.detector == "energy":  # equations 2.8 and 2.9
        return identity, link.slots + np.arange(1, 13) * math.sqrt(link.slots)
    if link.detector == "tdma":  # equation 3.3
        covariance = link.get_turns() @ link.get_turns().T
    else:  # equations 2.16 and 2.20
        lags = np.subtract.outer(range(link.slots), range(link.slots))
        cycles = link.get_offset_cycles() if link.detector == "correlated" else 0
        covariance = link.nodes * np.exp(-2 * (np.pi * lags * cycles) ** 2)
    total = identity + link.get_energy() * covariance
    return identity - np.linalg.inv(total), np.array([np.linalg.slogdet(total)[1]])


def draw_fades(random: Random, link: Link, trials: int) -> tuple[Array, Array]:
    """Rayleigh gains, and the weights that undo drawing deep fades more often than they come.

    A third of the draws are plain, in a third the nodes' sum is weak, and in a third all nodes are.
    """
    powers = np.ones((3, link.nodes))
    powers[1, 0] = powers[2] = min(1, 8 / (link.get_energy() * link.slots))
    modes = gaussian(random, trials, link.nodes) * np.sqrt(powers[random.integers(3, size=trials)])
    odds = np.exp(np.minimum(abs(modes) ** 2 @ (1 - 1 / powers).T, 0)) / powers.prod(1)
    return np.fft.fft(modes, norm="ortho"), 1 / odds.mean(1)


def measure(link: Link, trials: int = 200000) -> Estimate:
    random = seed(link)
    form, thresholds = make_detector(link)

    def detect(samples: Array) -> Array:
        return (samples.conj() * (samples @ form)).real.sum(1)[:, None]

    gains, weights = draw_fades(random, link, trials)
    if link.detector == "tdma":
        signal = gains @ link.get_turns().T
    else:  # equation 1.1
        turn = np.exp(2j * np.pi * random.normal(0, link.get_offset_cycles(), gains.shape))
        signal = np.stack([(gains * turn**slot).sum(1) for slot in range(link.slots)], 1)
    noises = gaussian(random, 2, trials, link.slots)
    first, second = (detect(math.sqrt(link.get_energy()) * signal + noise) < thresholds
                     for noise in noises)
    misses = weights[:, None] * (0.5 * first + 0.5 * second)

    # Given the noise's direction, its energy is gamma distributed, and so a false alarm has a
    # closed form.
    needed = thresholds / detect(noises[0] / np.linalg.norm(noises[0], axis=1, keepdims=True))
    term = np.exp(-needed)
    alarms = term.copy()
    for order in range(1, link.slots):
        term *= needed / order
        alarms += term

    best = (misses + alarms).mean(0).argmin()
    rate = Estimate.of((misses + alarms)[:, best] / 2)
    # Two misses in one fade give the variance between fades; the bits add their binomial share.
    between = ((weights * (first & second)[:, best]).mean() - misses[:, best].mean() ** 2) / 4
    within = (rate.value * (1 - rate.value) - between) / BITS
    return Estimate(rate.value, rate.error, math.sqrt(between + within))


def run() -> Iterator[tuple[str, Estimate]]:
    for snr_db in (-5, 0, 5, 10, 20):
        for name, link in (("ML", Link("ml", snr_db)), ("energy", Link("energy", snr_db)),
                           ("TDMA", Link("tdma", snr_db)),
                           ("correlated, 20 ppm", Link("correlated", snr_db, ppm=20)),
                           ("correlated, 0.4 ms", Link("correlated", snr_db, slot_s=4e-4))):
            yield f"{name}, {snr_db} dB, bit error rate", measure(link)
    for nodes, slots in ((2, 1), (3, 8), (4, 6), (5, 2), (8, 3), (8, 8)):
        for detector in ("ml", "tdma"):
            yield (f"M = {nodes}, L = {slots}, {detector.upper()}, bit error rate",
                   measure(Link(detector, -2, nodes, slots)))
