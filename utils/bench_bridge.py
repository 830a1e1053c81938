# SPDX-License-Identifier: GPL-2.0-or-later
"""The sample rate that one dmimo-node sustains, and the delay that the bridge adds.

usage: bench_bridge.py BUILD
"""

import os
import statistics
import sys
import time
from pathlib import Path

from bridge_lab import isolate, Lab, Node

RATES_HZ = (1e6, 2e6, 4e6, 5e6, 10e6, 12.5e6, 20e6, 25e6)
TRAFFIC_S = 5


def pin(node: Node, core: int) -> None:
    for pid in (node.process.pid, node.usrp_pid()):
        for thread in os.listdir(f"/proc/{pid}/task"):
            os.sched_setaffinity(int(thread), {core})


def sustains(build: Path, rate_hz: float, cores: list[int]) -> bool:
    with Lab(build) as lab:
        flags = (f"--symbolRateHz={rate_hz / 4}", "--turnaround=10ms", "--txGainDb=25")
        near, far = lab.add(*flags), lab.add(*flags, usrp="x_m=20")
        pin(near, cores[0])
        pin(far, cores[-1])
        time.sleep(1)
        before = [near.count(key) for key in ("overflows", "late", "bursts")]
        near.run("ping", "-q", "-i", "0.05", "-w", str(TRAFFIC_S), "-s", "1400", far.address)
        overflows, late, bursts = (near.count(key) - count for key, count
                                   in zip(("overflows", "late", "bursts"), before))
        print(f"{rate_hz / 1e6:10g} {overflows:10} {late:12} {bursts:12}", flush=True)
        return overflows == 0 and bursts > 10 and late <= 0.02 * bursts


def time_added(build: Path) -> None:
    with Lab(build) as lab:
        near, far = lab.add_pair("--turnaround=5ms", "--symbolRateHz=500e3", "--status=10ms")
        added = []
        for _ in range(40):
            known = [len(node.means("sendMs")) for node in (near, far)]
            rtts = near.ping(far, 1)
            time.sleep(0.1)
            sends = [node.means("sendMs")[count:] for node, count in zip((near, far), known)]
            if [len(each) for each in (rtts, *sends)] == [1, 1, 1]:
                added.append(1e3 * rtts[0] - sends[0][0] - sends[1][0])
        print(f"A ping's round trip beyond the MAC's waits and air time, at 2 MS/s: median "
              f"{statistics.median(added):.2f} ms of {len(added)} (aim: under 2)")


def main(build: Path) -> None:
    if reason := isolate():
        print("The bridge was not timed:", reason)
        return
    print("\nOne dmimo-node with its dmimo-usrp and virtual USRP on one core, under 1,400-byte "
          f"pings\n{'MS/s':>10} {'overflows':>10} {'late bursts':>12} {'sent bursts':>12}")
    best_hz = 0.0
    for rate_hz in RATES_HZ:
        if not sustains(build, rate_hz, sorted(os.sched_getaffinity(0))):
            break
        best_hz = rate_hz
    print(f"Sustained, with no overflow and at most 2% late: {best_hz / 1e6:g} MS/s (aim: 2)")
    time_added(build)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
