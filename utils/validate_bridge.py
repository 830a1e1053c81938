# SPDX-License-Identifier: GPL-2.0-or-later
"""The bridge's part of validate.py: single long runs on virtual USRPs, on a quiet machine.

usage: validate_bridge.py BUILD
"""

import json
import os
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from bridge_lab import isolate, Lab, Node, wait_for
from validation import report

OVERLOAD_S = 600


def check_example(lab: Lab) -> Iterator[bool]:
    subprocess.run([lab.build / "examples/dmimo-bridge", f"--out={lab.folder}", "--duration=60s",
                    "--bytes=1000000"], capture_output=True)
    result = json.loads((lab.folder / "summary.json").read_text())
    case = f"bridge: {result['sent']:.0f} pings and datagrams"
    yield report(case, "delivered", 0.99, 1, result["delivered"] / result["sent"], 0)
    same = result["tcpSentChecksum"] == result["tcpReceivedChecksum"]
    yield report(f"bridge: 1 MB of TCP at {result['goodputBps'] / 1e3:.0f} kb/s", "same checksum",
                 1, 1, same, 0)


def check_beam(lab: Lab) -> Iterator[bool]:
    receiver, members = lab.add_beam()
    members[0].reach(receiver)
    time.sleep(5)
    settled = len(receiver.beams(3))
    answered = len(members[0].ping(receiver, 100))
    yield report("three dmimo-nodes beamform", "amplitudeRatio", 0.9, 1,
                 statistics.mean(receiver.beams(3)[settled:]), 0)
    yield report("three dmimo-nodes beamform", "pings answered", 99, 100, answered, 0)


def time_outage(near: Node, far: Node, fault: str) -> float:
    """From the fault, or from plugging in again, to the answer to a ping that was sent after it."""
    if fault == "kill":
        os.kill(near.usrp_pid(), signal.SIGKILL)
    else:
        near.trigger(fault)
    file = near.lab.folder / f"{near.serial}.{fault}"
    if fault == "unplug":
        time.sleep(1)
        file.unlink()
    start = time.monotonic()
    wait_for(lambda: not file.exists() and near.ping(far, 1), "traffic resumes")
    return time.monotonic() - start


def check_faults(lab: Lab) -> Iterator[bool]:
    near, far = lab.add_pair("--turnaround=5ms")
    for fault in ("overflow", "late", "underflow", "stall", "kill", "unplug"):
        yield report(f"{fault}, the worst of 5", "seconds to an answer", 0, 2,
                     max(time_outage(near, far, fault) for _ in range(5)), 0)


def check_overload(lab: Lab) -> Iterator[bool]:
    near, far = lab.add_pair("--turnaround=5ms")
    near.start("ping", "-q", "-i", "0.005", "-l", "60000", "-s", "1400", far.address)
    time.sleep(60)
    first = near.resident_kb()
    time.sleep(OVERLOAD_S)
    case = f"overload for {OVERLOAD_S} s"
    for name, before, after in zip(("dmimo-node", "dmimo-usrp"), first, near.resident_kb()):
        yield report(f"{case}, from {before} kB", name + " growth, kB", -1000, 1000,
                     after - before, 0)
    yield report(case, "share dropped", 0.5, 1,
                 near.count("queue-full") / near.count("packetsIn"), 0)


def main(build: Path) -> int:
    if reason := isolate():
        print("The bridge was not checked:", reason)
        return 1
    passed = []
    for check in (check_example, check_beam, check_faults, check_overload):
        with Lab(build) as lab:
            passed += list(check(lab))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
