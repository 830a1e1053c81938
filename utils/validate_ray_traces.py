# SPDX-License-Identifier: GPL-2.0-or-later
"""Adds up the rays of Q-D scenarios, and compares the sums with what dmimo's radios receive.

DMIMO_RAY_TRACES lists scenario folders, separated as in PATH. A trace that this module writes
itself is always checked too.
"""

import cmath
import json
import math
import os
import random
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from validation import Result, Row

Step = list[list[float]]  # the rays' delays, gains and phases
Links = dict[tuple[int, int], list[Step]]

MOST_ERROR_DB = 0.01


def write_scenario(folder: Path) -> None:
    draw = random.Random(1)
    (folder / "Input").mkdir()
    (folder / "Input/paraCfgCurrent.txt").write_text(
        "numberOfTimeDivisions\t5\ntotalTimeDuration\t2\ncarrierFrequency\t28e9\n")
    (folder / "Output/Ns3/QdFiles").mkdir(parents=True)
    with (folder / "Output/Ns3/QdFiles/qdOutput.json").open("w") as file:
        for tx, rx in ((0, 1), (1, 0), (2, 1)):
            rays = {key: [[draw.uniform(*span) for _ in range(9)] for _ in range(5)]
                    for key, span in (("Delay", (1e-8, 1e-6)), ("Gain", (-120, -70)),
                                      ("Phase", (0, 6)))}
            print(json.dumps({"TX": tx, "RX": rx, **rays}), file=file)


def read_links(folder: Path) -> Links:
    links: Links = {}
    for path in folder.glob("Tx*Rx*.txt"):
        tx, rx = map(int, re.findall(r"\d+", path.name))
        lines = iter(path.read_text().split())
        for count in lines:
            lists = [list(map(float, next(lines).split(","))) for _ in range(7 * (count != "0"))]
            links.setdefault((tx, rx), []).append(lists[:3])
    for path in folder.glob("qdOutput.json"):
        for line in path.read_text().splitlines():
            link = {key.lower().replace("_", ""): value for key, value in json.loads(line).items()}
            if not link.get("paatx") and not link.get("paarx"):
                links[link["tx"], link["rx"]] = [
                    [each if isinstance(each, list) else [each] for each in step]
                    for step in zip(link["delay"], link["gain"], link["phase"])]
    return links


def compare(build: Path, folder: Path, name: str) -> Row:
    settings = dict(line.split()[:2] for line in
                    (folder / "Input/paraCfgCurrent.txt").read_text().splitlines() if line.strip())
    carrier_hz = float(settings.get("carrierFrequency", 60e9))
    step_s = float(settings["totalTimeDuration"]) / int(settings["numberOfTimeDivisions"])
    # With this setting the file's phases hold the delays' too, and with the opposite sign.
    turning_hz = carrier_hz * (2 if settings.get("enablePhaseOutput") == "1" else 1)
    questions = ""
    expected = []
    for (tx, rx), steps in read_links(folder / "Output/Ns3/QdFiles").items():
        for number, step in enumerate(steps):
            rays = [cmath.rect(10 ** (gain / 20), phase - 2 * math.pi * turning_hz * delay)
                    for delay, gain, phase in zip(*step)]
            questions += f"{tx} {rx} {(number + 0.5) * step_s!r} {carrier_hz!r}\n"
            expected += [10 * math.log10(power) if rays else -math.inf
                         for power in (sum(abs(ray) ** 2 for ray in rays), abs(sum(rays)) ** 2)]
    answers = subprocess.check_output([build / "dmimo-channel-statistics", "-", folder],
                                      input=questions, text=True).split()
    errors = [0 if float(ours) == theirs else abs(float(ours) - theirs)
              for ours, theirs in zip(answers, expected, strict=True)]
    return Result("Largest error of a ray trace's summed and coherent gains, in dB").within(
        f"{name}, {len(errors) // 2:,} gains", [max(errors)], None, MOST_ERROR_DB)


def check_ray_traces(build: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as own:
        write_scenario(Path(own))
        yield compare(build, Path(own), "our own")
    for folder in filter(None, os.environ.get("DMIMO_RAY_TRACES", "").split(os.pathsep)):
        yield compare(build, Path(folder), Path(folder).name)
