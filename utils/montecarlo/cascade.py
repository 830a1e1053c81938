# SPDX-License-Identifier: GPL-2.0-or-later
"""Gao, Chang and Ingram, "Synchronization for Cascaded Distributed MIMO Communications".

A trial is one packet over ten clusters, by equation 5. Variances are over σw².
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from . import Estimate, Figures
from .common import Array, from_db, seed, TCXO

HOPS = 10
SETTLED = 3  # the index of the fourth cluster

# The radios of the cascade example, from the manual.
CARRIER_HZ = 915e6
SYMBOL_S = 4e-6
PREAMBLE = 32
HOP_S = 6.75e-3
BRANCH_DB = 6  # a branch is used if its preamble is this far over the noise
DECODING_DB = 6.25  # the modem loses half of its 90-byte frames here
DECODING_ERROR_DB = 0.1


@dataclass(frozen=True)
class Chain:
    relays: int
    snr_db: float | None = None  # none: the paper's radios, which always decode and never drift
    first_db: float = 25
    steady: bool = False
    equal: bool = False


def decodes(snrs: Array, branches: Array) -> Array:
    """Square-law combining does as well as one branch with the same deflection."""
    threshold = from_db(DECODING_DB)
    total = snrs.sum(-1)
    return total**2 * (1 + threshold) > threshold**2 * (branches + total)


def flood(chain: Chain, packets: int, draws: int) -> Iterator[tuple[Array, Array]]:
    """Each cluster's senders by packet and relay, and their errors in frequency and in time.

    The errors are by quantity, packet, relay and draw. A packet's draws share its fades.
    """
    random = seed(chain)
    snr = from_db(chain.snr_db or 0)
    frequency_var = 6 / ((2 * math.pi * SYMBOL_S) ** 2 * PREAMBLE**3 * snr)
    time_var = SYMBOL_S**2 / (2 * math.pi**2 * PREAMBLE * snr)
    real = chain.snr_db is not None
    # White frequency noise over a preamble, and the wait that a relay scales by its estimate.
    jitter = math.sqrt(TCXO.q1_squared * CARRIER_HZ**2 / (PREAMBLE * SYMBOL_S) / frequency_var)
    jitter *= real and not chain.steady
    coupling = real * HOP_S / CARRIER_HZ * math.sqrt(frequency_var / time_var)

    sending = np.full((packets, 1), from_db(chain.first_db) / snr)
    errors = np.zeros((2, packets, 1, draws))
    for _ in range(HOPS):
        gains = sending[:, None] * random.exponential(size=(packets, chain.relays, len(sending.T)))
        if real:
            seen = random.noncentral_chisquare(2, 2 * PREAMBLE * snr * gains) / 2
            gains *= seen > from_db(BRANCH_DB)
        used = gains > 0
        weights = 1.0 * used if chain.equal else gains.copy()
        weights /= np.maximum(weights.sum(2, keepdims=True), 1e-300)
        deviation = np.sqrt((weights**2 / np.where(used, gains, 1)).sum(2, keepdims=True))
        if jitter:
            errors[0] += jitter * random.standard_normal(errors[0].shape)
        errors = weights @ errors
        errors[0] += np.hypot(deviation, jitter) * random.standard_normal(errors[0].shape)
        errors[1] += deviation * random.standard_normal(errors[1].shape) + coupling * errors[0]
        sending = decodes(snr * gains, used.sum(2)) if real else used.any(2)
        yield sending, errors


def pool(sums: Array, counts: Array) -> Array:
    """What each packet adds to a mean that leaves some packets out."""
    mean = sums.mean() / counts.mean()
    return mean + (sums - mean * counts) / counts.mean()


def measure(chain: Chain, samples: int = 160000) -> Figures:
    draws = chain.relays**2 // 8 + 1
    spreads, absolutes = [], []
    for sending, errors in flood(chain, samples // draws, draws):
        mask = sending[..., None]
        count = mask.sum(1)
        squares = (mask * errors**2).sum(2)
        spread = (squares - (mask * errors).sum(2) ** 2 / np.maximum(count, 1))
        spreads.append([pool(each / np.maximum(count - 1, 1), count > 1) for each in spread])
        absolutes.append([pool(each / np.maximum(count, 1), count > 0) for each in squares])
    figures = {}
    for kind, values in (
            ("spread", np.mean(spreads[SETTLED:], 0)),
            ("growth", (np.array(absolutes[-1]) - absolutes[SETTLED - 1]) / (HOPS - SETTLED))):
        for quantity, each in zip(("frequency", "time"), values):
            figures[f"{quantity} {kind}"] = replace(Estimate.of(each.mean(1)),
                                                    scatter=float(each.std()))
    return figures


def deliver_alone(snr_db: float, first_db: float) -> Estimate:
    """One relay in each cluster, so every one of the Rayleigh fades must clear the threshold."""
    exponent = from_db(DECODING_DB - first_db) + HOPS * from_db(DECODING_DB - snr_db)
    share = math.exp(-exponent)
    return Estimate(share, share * exponent * (from_db(DECODING_ERROR_DB) - 1),
                    math.sqrt(share * (1 - share)))


def run() -> Iterator[tuple[str, Estimate]]:
    for relays in (2, 4, 8, 16):
        figures = measure(Chain(relays))
        for kind in ("spread", "growth"):
            yield f"paper, {relays} relays, {kind}", figures["time " + kind]
    chains = {"2 relays, 40 dB, steady": Chain(2, 40, 55, steady=True),
              **{f"{relays} relays, {snr_db} dB": Chain(relays, snr_db, snr_db + 15)
                 for relays in (4, 8, 16) for snr_db in (10, 20)},
              "2 relays, 12 dB": Chain(2, 12),
              "4 relays, 12 dB, equal weights": Chain(4, 12, equal=True)}
    for case, chain in chains.items():
        for name, figure in measure(chain).items():
            yield f"{case}, {name}", figure
    yield "1 relay, 12 dB, share delivered", deliver_alone(12, 25)
