# SPDX-License-Identifier: GPL-2.0-or-later
"""The two senders' part of validate.py: both back ends against each other and real radios."""

import statistics
import subprocess
from collections.abc import Iterator
from pathlib import Path

from validation import Result, Row, RUNS, show_status

# Percent of uncoded BLE packets at 1 Mb/s that an nRF52840 received, pooled over both pairs of
# senders and both signs of each difference, from the data of Jacob, Schaper, Biri, da Forno and
# Thiele, "Synchronous transmissions on Bluetooth 5 and IEEE 802.15.4 - A replication study".
DELAYS_US = (0, 0.25, 0.5, 0.75, 1.25)
SAME_PAYLOAD = {0: (57, 39, 28, 11, 0), 2: (96, 68, 42, 26, 1), 4: (100, 87, 67, 49, 17),
                6: (100, 99, 88, 76, 63), 8: (100, 100, 100, 96, 88)}
DIFFERENT_PAYLOADS = {0: 0, 2: 0, 3: 0, 4: 12, 6: 56, 8: 90, 10: 100}

# By whether the payloads are the same, the power difference in dB, and the delay in microseconds.
RADIOS = {(True, db, us): percent
          for db, row in SAME_PAYLOAD.items() for us, percent in zip(DELAYS_US, row)}
RADIOS.update({(False, db, 0): percent for db, percent in DIFFERENT_PAYLOADS.items()})

BETWEEN_BACK_ENDS = 15
FROM_RADIOS = 10


def measure(build: Path, mode: str, same: bool, db: float, us: float) -> list[list[float]]:
    """The percentages of each run, on the phasor back end and on the waveform one."""
    show_status(f"two senders in {mode}, {db} dB and {us} µs apart")
    lines = "".join(f"ns3::dmimo::{mode.title()}Mode {same:d} {db} {us} {run}\n"
                    for run in range(1, RUNS + 1))
    numbers = subprocess.check_output([build / "dmimo-two-senders"], input=lines, text=True).split()
    return [list(map(float, numbers[first::2])) for first in (0, 1)]


def check_two_senders(build: Path) -> Iterator[Row]:
    gaps: dict[str, list[list[float]]] = {"phasor": [], "waveform": []}
    for mode in ("GMSK", "BFSK"):
        for (same, db, us), radios in RADIOS.items():
            phasor, waveform = measure(build, mode, same, db, us)
            check = statistics.fmean(waveform)
            result = Result(f"{mode}, {'the same payload' if same else 'different payloads'}: "
                            "percent received on the phasor back end")
            yield result.within(f"{db} dB, {us} µs", phasor, check - BETWEEN_BACK_ENDS,
                                check + BETWEEN_BACK_ENDS, check=check,
                                paper=radios if mode == "GMSK" else None)
            for name, runs in (("phasor", phasor), ("waveform", waveform)) * (mode == "GMSK"):
                gaps[name].append([abs(percent - radios) for percent in runs])
    for name, cells in gaps.items():
        yield Result("GMSK's mean distance from the radios, in percentage points").within(
            name, [statistics.fmean(run) for run in zip(*cells)], None, FROM_RADIOS)
