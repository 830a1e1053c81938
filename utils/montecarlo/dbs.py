# SPDX-License-Identifier: GPL-2.0-or-later
"""Gencel, Rasekh and Madhow, "Distributed Base Station: A Concept System for Long-Range Broadband
Wireless Access".

A trial is one channel, except that an outage rate's is a batch of `BATCH` channels.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from . import Estimate
from .common import Array, from_db, gaussian, Random, seed, TCXO

NODES = 10
SNR = from_db(-5)
BATCH = 499  # the fifth worst of so many has, on average, 1% of all channels under it
SPACING_HZ = 15e3
SYMBOL_S = 1e-3 / 14
PILOTS = np.arange(0, 1200, 6)
MEASURED = np.arange(2, 1200, 13)  # subcarriers at every distance from a pilot

Profile = tuple[tuple[float, float], ...]  # delays in ns and powers in dB
FLAT = ((0, 0),)
EPA = ((0, 0), (30, -1), (70, -2), (90, -3), (110, -8), (190, -17.2), (410, -20.8))
ETU = ((0, -1), (50, -1), (120, -1), (200, 0), (230, 0), (500, 0), (1600, -3), (2300, -5),
       (5000, -7))

Interpolator = Callable[[Array], Array]


def get_responses(profile: Profile, subcarriers: Array) -> Array:
    """By path and subcarrier, with unit power in all (section III-B)."""
    delays_ns, powers_db = np.array(profile).T
    powers = 10 ** (powers_db / 10)
    turns = np.outer(1e-9 * delays_ns, SPACING_HZ * subcarriers)
    return np.sqrt(powers / powers.sum())[:, None] * np.exp(-2j * np.pi * turns)


def train(random: Random, gains: Array, dost: bool, snr: float, quantized: bool = True) -> Array:
    """Equation 5, with L = N, up to a factor. The nodes are the second axis."""
    heard = np.fft.fft(gains, axis=1) if dost else gains
    heard = heard + gaussian(random, *gains.shape) / math.sqrt(snr)
    fed_back = np.sign(heard.real) + 1j * np.sign(heard.imag) if quantized else heard
    return np.fft.ifft(fed_back, axis=1) if dost else fed_back


def beam(gains: Array, estimates: Array) -> Array:
    phasors = np.where(estimates == 0, 1, estimates)  # quantized feedback can cancel exactly
    return abs((gains * phasors.conj() / abs(phasors)).sum(1))


def low_pass(estimates: Array) -> Array:
    """A Hann-windowed sinc over four pilots on each side."""
    nearest = MEASURED[:, None] // 6 + np.arange(-3, 5)
    distance = MEASURED[:, None] / 6 - nearest
    taps = np.sinc(distance) * np.cos(np.pi * distance / 8) ** 2
    taps *= (nearest >= 0) & (nearest < len(PILOTS))
    return np.einsum("...kj,kj->...k", estimates[..., nearest % len(PILOTS)], taps)


def keep_microsecond(estimates: Array) -> Array:
    """Projects on the 19 dimensions that 1 µs of delays span in 18 MHz."""
    profile = tuple((ns, 0) for ns in range(-250, 751, 10))
    left, values, right = np.linalg.svd(get_responses(profile, PILOTS), full_matrices=False)
    basis = left[:, :19].conj().T @ get_responses(profile, MEASURED) / values[:19, None]
    return estimates @ right[:19].conj().T @ basis


def get_outage(rates: Array) -> Estimate:
    return Estimate.of(np.sort(rates.reshape(-1, BATCH))[:, 4])


def get_loss_db(amplitudes: Array, perfect: Array) -> Estimate:
    ratio = amplitudes.mean() / perfect.mean()
    return Estimate.of(ratio + (amplitudes - ratio * perfect) / perfect.mean()).to_loss_db()


def measure_narrowband(dost: bool, snr: float, quantized: bool, trials: int = 10000) -> Estimate:
    random = seed(dost, snr, quantized)
    gains = gaussian(random, trials, 100)
    return get_loss_db(beam(gains, train(random, gains, dost, snr, quantized)), abs(gains).sum(1))


def follow_uplink(random: Random, profile: Profile) -> Array:
    """Each node's phase by subcarrier, if it times its frames by one faded link's mean delay."""
    powers = abs(gaussian(random, BATCH, NODES, len(profile))
                 * get_responses(profile, np.zeros(1))[:, 0]) ** 2
    late_s = 1e-9 * powers @ np.array(profile)[:, 0] / powers.sum(2)
    return np.exp(-2j * np.pi * np.multiply.outer(late_s, SPACING_HZ * MEASURED))


def measure_static(profile: Profile, training: str, batches: int,
                   interpolate: Interpolator = low_pass) -> tuple[Estimate, Estimate]:
    """The 1% outage rate and the loss."""
    random = seed(profile, training)
    results = []
    for _ in range(batches):
        taps = gaussian(random, BATCH, NODES, len(profile))
        gains = taps @ get_responses(profile, MEASURED[:1] if profile == FLAT else MEASURED)
        perfect = abs(gains).sum(1)
        if training == "none, locked":  # training would take these phases out
            gains *= follow_uplink(random, profile)
        if training in ("dost", "sddb"):
            pilots = train(random, taps @ get_responses(profile, PILOTS), training == "dost", SNR)
            amplitudes = beam(gains, interpolate(pilots))
        else:
            amplitudes = perfect if training == "ideal" else abs(gains.sum(1))
        results.append([np.log2(1 + SNR * amplitudes**2).mean(1), amplitudes.mean(1),
                        perfect.mean(1)])
    rates, amplitudes, perfect = np.concatenate(results, 1)
    return get_outage(rates), get_loss_db(amplitudes, perfect)


def measure_feedback(stride: int, batches: int = 100) -> Iterator[Estimate]:
    """Equations 17, 18 and 21, on 2 MHz of subcarriers that are `stride` apart."""
    random = seed(stride)
    responses = get_responses(EPA, stride * np.arange(1.5, 133, 4))
    alone, combined = [], []
    for _ in range(batches):
        snrs = SNR * abs(gaussian(random, BATCH, NODES, len(EPA)) @ responses) ** 2
        alone.append(np.log2(1 + snrs).mean(2))
        combined.append(np.log2(1 + snrs.sum(1)).mean(1))
    return map(get_outage, (np.array(alone), np.max(alone, 2), np.array(combined)))


def get_range_km(carrier_mhz: float, allowances_db: float) -> Estimate:
    """Hata's model of open country, for 20 dBm in 20 MHz, and antennas at 30 m and 1.5 m."""
    f, height = math.log10(carrier_mhz), math.log10(30)
    at_1_km = (69.55 + 26.16 * f - 13.82 * height - (1.1 * f - 0.7) * 1.5 + 1.56 * f - 0.8
               - 4.78 * f**2 + 18.33 * f - 40.94)
    allowed_db = 20 + 174 - 10 * math.log10(20e6 * SNR) - allowances_db
    return Estimate(10 ** ((allowed_db - at_1_km) / (44.9 - 6.55 * height)))


# The rest is the link of the dbs example, from the manual, with TCXOs and 5 Hz of Doppler.
DOPPLER_HZ = 5
REFERENCE_S = 0.02  # between the measurements of a node's lock


def get_lock_var(assumed: float) -> float:
    """The variance in Hz² of a node's carrier against the gateway's, when its Kalman filter assumes
    a multiple of the true random walk. Fading, not noise, limits each measurement."""
    walk = 2 * TCXO.q2_squared * 800e6**2 * REFERENCE_S
    noise = (0.6 * DOPPLER_HZ) ** 2 * max(1, 0.4 / DOPPLER_HZ / REFERENCE_S)
    believed = true = noise
    for _ in range(2000):
        gain = (believed + assumed * walk) / (believed + assumed * walk + noise)
        believed = gain * noise
        true = (1 - gain) ** 2 * (true + walk) + gain**2 * noise
    return true + walk  # it is about one measurement old when it is used


def get_lock_loss_db(frame_s: float, assumed: float) -> float:
    """What a node's own half of that variance costs, with weights one to two frames old."""
    phase_var = (2 * math.pi * frame_s) ** 2 * 7 / 3 * get_lock_var(assumed) / 2
    return 10 * math.log10(math.e) * phase_var


def fade(random: Random, times_s: Array) -> Array:
    """Clarke's model of each path, by time, node and path."""
    shape = (NODES, len(EPA), 16)
    shifts_hz = DOPPLER_HZ * np.cos(2 * np.pi * random.random(shape))
    cycles = np.multiply.outer(times_s, shifts_hz) + random.random(shape)
    return np.exp(2j * np.pi * cycles).sum(-1) / math.sqrt(shape[-1])


def measure_moving(frame_s: float, trials: int) -> Estimate:
    """The loss with low-pass interpolation. Here a trial is a run of 2 s, and at least 60 frames.

    A frame's weights come from the end of the frame before the last.
    """
    random = seed(frame_s)
    frames = max(round(2 / frame_s), 60)
    results = []
    for _ in range(trials):
        ages_s = frame_s * (1 + random.random(frames))
        trained_s = frame_s * np.arange(frames)
        trained, used = np.split(fade(random, np.concatenate([trained_s, trained_s + ages_s])), 2)
        pilots = train(random, trained @ get_responses(EPA, PILOTS), True, SNR)
        gains = used @ get_responses(EPA, MEASURED)
        # Half of the variance is the gateway's, which is common to the other nodes.
        offsets_hz = random.normal(0, math.sqrt(get_lock_var(1) / 2), (frames, NODES, 1))
        amplitudes = beam(gains * np.exp(2j * np.pi * offsets_hz * ages_s[:, None, None]),
                          low_pass(pilots))
        results.append([amplitudes.mean(), abs(gains).sum(1).mean()])
    return get_loss_db(*np.array(results).T)


def run() -> Iterator[tuple[str, Estimate]]:
    for name in ("DOST", "SDDB"):
        for bits in ("2 bits", "unquantized"):
            for noise, snr in (("no noise", math.inf), ("−5 dB", SNR)):
                yield (f"100 nodes, {name}, {bits}, {noise}, loss in dB",
                       measure_narrowband(name == "DOST", snr, bits == "2 bits"))
    yield "flat, perfect phases, outage rate", measure_static(FLAT, "ideal", 200)[0]
    for case, training, batches, interpolate in (
            ("perfect phases", "ideal", 40, low_pass),
            ("power pooling", "none, locked", 60, low_pass),
            ("power pooling, common timing", "none", 60, low_pass),
            ("DOST, low-pass", "dost", 16, low_pass), ("SDDB, low-pass", "sddb", 16, low_pass),
            ("DOST, 1 µs of delay", "dost", 16, keep_microsecond)):
        rate, loss = measure_static(EPA, training, batches, interpolate)
        yield from ((f"EPA, {case}, outage rate", rate), (f"EPA, {case}, loss in dB", loss))
    yield "ETU, DOST, low-pass, loss in dB", measure_static(ETU, "dost", 2)[1]
    for case, stride in (("spread across the band", 9), ("in one block", 1)):
        for uplink, rate in zip(("single", "best", "combined"), measure_feedback(stride)):
            yield f"{uplink}, {case}, outage rate", rate
    for carrier_mhz in (800, 200):
        yield f"{carrier_mhz} MHz, range in km", get_range_km(carrier_mhz, 6 + 5)
        yield (f"{carrier_mhz} MHz, no noise figure or margin, range in km",
               get_range_km(carrier_mhz, 0))
