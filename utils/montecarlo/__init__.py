# SPDX-License-Identifier: GPL-2.0-or-later
"""A Monte Carlo of each paper's equations, which shares no code with the simulator.

Each module's `run` gives its figures by name. Only those modules need NumPy.
"""

import functools
import importlib
import math
from collections.abc import Iterable
from dataclasses import dataclass

PARTS = ("cascade", "beamform", "relay", "dbs", "zero-feedback")


@dataclass(frozen=True)
class Estimate:
    value: float
    error: float = 0  # half its 95% interval
    scatter: float = 0  # the standard deviation of a single trial

    @staticmethod
    def of(trials: Iterable[float]) -> "Estimate":
        """The mean of independent trials."""
        values = list(map(float, trials))
        mean = math.fsum(values) / len(values)
        scatter = math.sqrt(math.fsum((each - mean) ** 2 for each in values) / (len(values) - 1))
        return Estimate(mean, 1.96 * scatter / math.sqrt(len(values)), scatter)

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.error * abs(factor), self.scatter * abs(factor))

    def to_loss_db(self) -> "Estimate":
        """The loss that this amplitude ratio stands for."""
        slope = 20 / math.log(10) / self.value
        return Estimate(-20 * math.log10(self.value), slope * self.error, slope * self.scatter)


Figures = dict[str, Estimate]


@functools.cache
def run(part: str) -> Figures:
    module = importlib.import_module(f"{__name__}.{part.replace('-', '_')}")
    return dict(module.run())
