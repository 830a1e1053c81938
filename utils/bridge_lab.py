# SPDX-License-Identifier: GPL-2.0-or-later
"""Hosts in network namespaces, each with a dmimo-node on a virtual USRP.

The bridge's tests, its validation and its benchmark share this.
"""

import csv
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

PATIENCE_S = 90
PATH = os.environ.get("PATH", "") + ":/usr/sbin:/sbin"


def isolate() -> str | None:
    """Runs this program again in a network namespace of its own. Returns why, if it cannot."""
    if os.environ.get("DMIMO_ISOLATED"):
        return None
    os.environ.update(PATH=PATH, DMIMO_ISOLATED="1")
    unshare = ["unshare", "--net"] + ([] if os.geteuid() == 0 else ["--map-root-user"])
    try:
        probe = subprocess.run([*unshare, "ip", "tuntap", "add", "mode", "tap"], text=True,
                               capture_output=True)
    except OSError as error:
        return str(error)
    if probe.returncode != 0:
        return "no tap in a network namespace: " + probe.stderr.strip()
    os.execvp("unshare", [*unshare, sys.executable, "-B", *sys.argv])


def wait_for(condition: Callable[[], object], what: str) -> float:
    """Returns the seconds that it took."""
    start = time.monotonic()
    while not condition():
        if time.monotonic() > start + PATIENCE_S:
            raise TimeoutError(what)
        time.sleep(0.02)
    return time.monotonic() - start


class Host:
    """A network namespace, which a sleeping process holds."""

    def __init__(self, lab: "Lab") -> None:
        self.lab = lab
        self.holder = lab.spawn(["unshare", "--net", "sh", "-c", "echo; exec sleep infinity"])
        assert self.holder.stdout
        self.holder.stdout.readline()
        self.path = f"/proc/{self.holder.pid}/ns/net"
        self.run("sh", "-c", "echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6")

    def start(self, *command: str) -> "subprocess.Popen[str]":
        return self.lab.spawn(["nsenter", f"--net={self.path}", *command])

    def run(self, *command: str) -> str:
        return self.start(*command).communicate(timeout=10 * PATIENCE_S)[0]


class Node(Host):
    """A host with the address 10.9.0.N on its radio."""

    def __init__(self, lab: "Lab", flags: tuple[str, ...], usrp: str) -> None:
        super().__init__(lab)
        self.serial = str(len(lab.nodes) + 1)
        self.address = "10.9.0." + self.serial
        self.log = lab.folder / f"{self.serial}.log"
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [lab.build / "dmimo-node", f"--namespace={self.path}", "--status=100ms",
                 f"--usrp=type=virtual,air={lab.folder},serial={self.serial},{usrp}",
                 "--endWithParent=true", *flags], stdout=log, stderr=log, text=True)
        lab.processes.append(self.process)
        wait_for(lambda: self.status().get("radio") == "up", "the radio comes up")
        self.run("ip", "address", "add", self.address + "/24", "dev", "dmimo0")

    def status(self) -> dict[str, str]:
        text = self.log.read_text()
        if self.process.poll() not in (None, 0):
            raise RuntimeError(f"dmimo-node has ended: {text[-500:]}")
        lines = re.findall(r"^time=.*\n", text[-5000:], re.MULTILINE)
        return dict(word.split("=") for word in lines[-1].split()) if lines else {}

    def count(self, key: str) -> int:
        return int(self.status().get(key, 0))

    def means(self, key: str) -> list[float]:
        return [float(value) for value in re.findall(key + r"=(-?\d\S*)", self.log.read_text())]

    def ping(self, other: "Node", count: int, size: int = 56) -> list[float]:
        """The round trips in seconds of pings that are sent one at a time."""
        outputs = [self.run("ping", "-n", "-c", "1", "-W", str(PATIENCE_S // 3), "-s", str(size),
                            other.address) for _ in range(count)]
        return [float(ms) / 1e3 for ms in re.findall(r"time=([\d.]+)", "".join(outputs))]

    def reach(self, other: "Node") -> None:
        """Waits until a ping is answered, and then keeps ARP out of what is measured."""
        wait_for(lambda: "time=" in self.run("ping", "-n", "-c", "1", "-W", "4", other.address),
                 "a ping is answered")
        for a, b in ((self, other), (other, self)):
            a.run("ip", "neighbour", "change", b.address, "dev", "dmimo0", "nud", "permanent")

    def trigger(self, fault: str) -> None:
        (self.lab.folder / f"{self.serial}.{fault}").touch()

    def usrp_pid(self) -> int:
        pid = self.process.pid
        return int(Path(f"/proc/{pid}/task/{pid}/children").read_text())

    def resident_kb(self) -> tuple[int, int]:
        """Of dmimo-node and of dmimo-usrp, without the air's files."""
        def read(pid: int) -> int:
            return int(re.findall(r"RssAnon:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0])
        return read(self.process.pid), read(self.usrp_pid())

    def beams(self, senders: int) -> list[float]:
        """The true amplitude ratios whenever so many radios sent; it needs log=1."""
        with (self.lab.folder / f"{self.serial}.csv").open() as table:
            return [float(row["amplitude"]) / float(row["amplitudeSum"])
                    for row in csv.DictReader(table)
                    if row["amplitudeSum"] and int(row["senders"]) == senders]


class Lab:
    """An air, and the processes on it. They end with it."""

    def __init__(self, build: Path) -> None:
        self.build = build
        self.folder = Path(tempfile.mkdtemp(prefix="dmimo-lab-", dir="/dev/shm"))
        self.processes: list[subprocess.Popen[str]] = []
        self.nodes: list[Node] = []

    def __enter__(self) -> "Lab":
        return self

    def __exit__(self, *_: object) -> None:
        for process in reversed(self.processes):
            process.send_signal(signal.SIGTERM)
            process.wait()
            if process.stdout:
                process.stdout.close()
        shutil.rmtree(self.folder)

    def spawn(self, command: list[str]) -> "subprocess.Popen[str]":
        self.processes = [each for each in self.processes if each.returncode is None]
        self.processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True,
                                               stderr=subprocess.STDOUT))
        return self.processes[-1]

    def add(self, *flags: str, usrp: str = "") -> Node:
        self.nodes.append(Node(self, flags, usrp))
        return self.nodes[-1]

    def add_pair(self, *flags: str, usrp: str = "") -> tuple[Node, Node]:
        first, second = (self.add(*flags, usrp=f"x_m={x},{usrp}") for x in (0, 20))
        first.reach(second)
        return first, second

    def add_beam(self, *flags: str, usrp: str = "") -> tuple[Node, list[Node]]:
        """A receiver, and three members that are each too weak for it."""
        common = ("--mac=beamform", "--symbolRateHz=125e3", "--turnaround=10ms",
                  "--ns3::dmimo::SteeredMac::Cycle=70ms", *flags)
        receiver = self.add(*common, "--role=receiver", "--txGainDb=25", usrp=f"log=1,{usrp}")
        return receiver, [self.add(*common, f"--index={i}", usrp=f"x_m=150,y_m={3 * i},{usrp}")
                          for i in range(3)]
