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


def cost_of_cell(build: Path, lte: bool, users: int) -> tuple[float, float]:
    """Nanoseconds per delivered bit, and the goodput: 5 s less 1 s, each the best of three."""
    def run(seconds: int) -> tuple[float, float]:
        if not lte:
            with tempfile.TemporaryDirectory() as out:
                time = processor_time(build, "dbs", f"--duration={seconds}s", f"--users={users}",
                                      f"--out={out}")
                return time, json.loads(Path(out, "summary.json").read_text())["goodputBps"]
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        output = subprocess.check_output(
            [build / "dmimo-lte-baseline", f"--seconds={seconds}", f"--users={users}"], text=True)
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before, float(output)

    short, long = (min(run(seconds) for _ in range(3)) for seconds in (1, 5))
    return 1e9 * (long[0] - short[0]) / (5 * long[1] - short[1]), long[1]


def time_base_station(build: Path) -> None:
    print(f"\n{'One saturated 20 MHz cell':42} users  ns per delivered bit  Mb/s")
    for users in (1, 8):
        for lte, title in ((False, "dmimo: 10 nodes, EPA at 5 Hz, TCXOs"),
                           (True, "ns-3's LTE, without fading")):
            nanoseconds, bps = cost_of_cell(build, lte, users)
            print(f"{title:42} {users:5} {nanoseconds:21.1f} {bps / 1e6:5.1f}", flush=True)
