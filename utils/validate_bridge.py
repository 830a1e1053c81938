# SPDX-License-Identifier: GPL-2.0-or-later
"""The bridge's part of validate.py: single long runs on virtual USRPs, on a quiet machine.

usage: validate_bridge.py BUILD

It moves to another network namespace, so it is a process of its own and prints rows as JSON.
"""

import dataclasses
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
from validation import Result, Row

OVERLOAD_S = 600
TRAFFIC = Result("Traffic through virtual USRPs")


def check_example(lab: Lab) -> Iterator[Row]:
    subprocess.run([lab.build / "examples/dmimo-bridge", f"--out={lab.folder}", "--duration=60s",
                    "--bytes=1000000"], capture_output=True)
    result = json.loads((lab.folder / "summary.json").read_text())
    yield TRAFFIC.within(f"share delivered of {result['sent']:.0f} pings and datagrams",
                         [result["delivered"] / result["sent"]], 0.99, None)
    yield TRAFFIC.within("1 MB of TCP has the same checksum",
                         [result["tcpSentChecksum"] == result["tcpReceivedChecksum"]], 1, 1)


def check_beam(lab: Lab) -> Iterator[Row]:
    receiver, members = lab.add_beam()
    members[0].reach(receiver)
    time.sleep(5)
    settled = len(receiver.beams(3))
    answered = len(members[0].ping(receiver, 100))
    yield TRAFFIC.within("amplitude ratio of three dmimo-nodes",
                         [statistics.mean(receiver.beams(3)[settled:])], 0.95, None)
    yield TRAFFIC.within("share answered of their 100 pings", [answered / 100], 0.99, None)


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


def check_faults(lab: Lab) -> Iterator[Row]:
    near, far = lab.add_pair("--turnaround=5ms")
    for fault in ("overflow", "late", "underflow", "stall", "kill", "unplug"):
        yield Result("Seconds from a fault to the answer to a new ping, the worst of 5").within(
            fault, [max(time_outage(near, far, fault) for _ in range(5))], None, 2)


def check_overload(lab: Lab) -> Iterator[Row]:
    near, far = lab.add_pair("--turnaround=5ms")
    near.start("ping", "-q", "-i", "0.005", "-l", "60000", "-s", "1400", far.address)
    time.sleep(60)
    first = near.resident_kb()
    time.sleep(OVERLOAD_S)
    for name, before, after in zip(("dmimo-node", "dmimo-usrp"), first, near.resident_kb()):
        yield Result(f"Growth of memory in {OVERLOAD_S} s of overload, in kB").within(
            f"{name}, from {before} kB", [after - before], -1000, 1000)
    yield TRAFFIC.within("share dropped, which shows that the overload was one",
                         [near.count("queue-full") / near.count("packetsIn")], 0.5, None)


def main(build: Path) -> int:
    if reason := isolate():
        print("The bridge was not checked:", reason, file=sys.stderr)
        return 1
    for check in (check_example, check_beam, check_faults, check_overload):
        with Lab(build) as lab:
            for row in check(lab):
                print(json.dumps(dataclasses.asdict(row)), flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
