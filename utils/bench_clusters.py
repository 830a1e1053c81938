# SPDX-License-Identifier: GPL-2.0-or-later
"""The cost of the MACs of clusters on the phasor back end, for bench.py."""

import json
import resource
import subprocess
import tempfile
from pathlib import Path

SIZES = (10, 30, 100, 300, 1000)
NODE_CYCLES = 20000


def processor_time(build: Path, name: str, *flags: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    with tempfile.TemporaryDirectory() as out:
        subprocess.run([build / f"examples/dmimo-{name}", f"--out={out}", *flags], check=True,
                       capture_output=True)
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before


def cost_per_node(build: Path, name: str, size_flag: str, size: int, *flags: str) -> float:
    """Seconds per node and cycle: a longer run less a shorter one, each the best of three."""
    cycles = NODE_CYCLES // size
    short, long = (min(processor_time(build, name, f"--{size_flag}={size}", f"--cycles={count}",
                                      *flags) for _ in range(3)) for count in (20, 20 + cycles))
    return (long - short) / cycles / size


def time_clusters(build: Path) -> None:
    print(f"{'Microseconds per node and cycle, by nodes':42}"
          + "".join(f"{size:7}" for size in SIZES) + "  largest over 100")
    for title, name, size_flag, flags in (
            ("beamform, feedback on a second band", "beamform", "nodes", ()),
            ("beamform, feedback in time slots", "beamform", "nodes", ("--duplex=slots",)),
            ("relay", "relay", "relays", ())):
        costs = [cost_per_node(build, name, size_flag, size, *flags) for size in SIZES]
        print(f"{title:42}" + "".join(f"{cost * 1e6:7.0f}" for cost in costs)
              + f"  {costs[-1] / costs[SIZES.index(100)]:.2f}", flush=True)
    print("The phasor back end with TCXOs and UDP traffic. Equal figures mean linear growth.")


def time_base_station(build: Path) -> None:
    def lte(seconds: int) -> tuple[float, float]:
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        output = subprocess.run([build / "dmimo-lte-baseline", f"--seconds={seconds}"], check=True,
                                capture_output=True, text=True).stdout
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before, float(output)

    def dbs(seconds: int) -> tuple[float, float]:
        with tempfile.TemporaryDirectory() as out:
            time = processor_time(build, "dbs", f"--duration={seconds}s", f"--out={out}")
            return time, json.loads(Path(out, "summary.json").read_text())["goodputBps"]

    print(f"\n{'One 20 MHz cell, one saturated user':42} seconds per simulated second  Mb/s")
    for title, run in (("dmimo: 10 nodes, EPA at 5 Hz, TCXOs", dbs),
                       ("ns-3's LTE, without fading", lte)):
        short, long = (min(run(seconds) for _ in range(3)) for seconds in (1, 6))
        print(f"{title:42} {(long[0] - short[0]) / 5:28.3f} {long[1] / 1e6:5.1f}", flush=True)
