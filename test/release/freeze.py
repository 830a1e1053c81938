# SPDX-License-Identifier: GPL-2.0-or-later
"""Records what a release offers and stores, for test_release.py. Run it once, with a full build.

usage: DMIMO_EXAMPLES=BUILD/examples PYTHONPATH=test/examples:test/utils:test/bridge \\
       python3 test/release/freeze.py test/release/COMMIT

The folder gets stored/, with files that the release wrote, and lists/, with its interface and what
its readers made of those files.
"""

import json
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from collections import Counter
from contextlib import closing
from pathlib import Path

import test_release as release
from test_seeded_results import write_clock

# No public header declares these, and they have neither attributes nor trace sources.
PRIVATE_TYPE_IDS = {"CorridorHeader", "SteeredHeader"}

RESULTS = {
    "allan": "--file=clock.csv",
    "beamform": "--cycles=10",
    "beamform-algorithms": "--nodes=2 --cycles=10 --trials=1",
    "beamform-join": "--nodes=2 --cyclesPerNode=10",
    "beamform-lock": "--nodes=1 --cycles=3",
    "cascade": "--hops=3 --packets=5",
    "coexistence": "--packets=3",
    "dbs": "--nodes=2 --subcarriers=72 --snrDb=10 --duration=50ms --feedbackRates=true",
    "dbs-doppler": "--nodes=2 --snrDb=5 --duration=20ms",
    "field": "--nodes=9 --placement=random --packets=2",
    "ping-pong": "--exchanges=2 --packets=3",
    "relay": "--cycles=10",
    "three-hops": "--packets=1",
    "zero-feedback": "--bits=200 --sweepBits=100 --packets=1",
}

NS = "--ns3::dmimo::"
RECORDINGS = {
    "bfsk": ("cascade", f"--hops=1 --relays=2 --packets=1 --packetSize=12 --snrDb=20"
                        f" {NS}BfskMode::DiversityChannels=2 {NS}BfskMode::Coding=none"),
    "gmsk": ("relay", f"--cycles=2 --relays=1 --snrDb=20 --packetSize=12"
                      f" {NS}GmskMode::SamplesPerSymbol=2"),
}

CAPTURES = {
    "cascade": ("cascade", "--hops=2 --relays=2 --packets=2"),
    "three-hops": ("three-hops", "--packets=1"),
    "beamform": ("beamform", "--cycles=30 --snrDb=10 --packetSize=20"),
    "relay": ("relay", "--cycles=40 --snrDb=15 --packetSize=200"),
    "zero-feedback": ("zero-feedback", "--bits=200 --packets=3 --snrDb=10"),
    "dbs": ("dbs", "--subcarriers=72 --nodes=2 --snrDb=10 --duration=50ms"),
    "corridor": ("field", "--nodes=9 --spacing=110 --flows=2 --packets=3 --packetSize=6"),
    "flood": ("field", "--nodes=4 --packets=1 --packetSize=6"),
}

# The layouts are those of hw-bridge/dmimo-usrp-wire.h, in the notation of Python's struct.
USRP_SOCKET = {
    "version": 1, "header": "=IIqII", "setup": "=dd2dd16s2dd16s", "sample": "=ff",
    "types": ["SETUP", "PIECE", "LAST_PIECE", "SAMPLES", "OVERFLOWED", "SENT", "LATE",
              "UNDERFLOWED", "NOTE", "FAILED"],
}


def freeze_results(target, scratch):
    write_clock(scratch / "clock.csv", 1000)
    for name, flags in RESULTS.items():
        out = release.run_example(name, flags, scratch)
        if name in ("cascade", "field"):
            shutil.copytree(out, target / "results" / name, ignore=shutil.ignore_patterns("*.plt"))
        yield name, {"flags": flags, **release.list_results(out)}


def freeze_campaign(target):
    """The store has two builds, and runs that failed."""
    store = target / "campaign.db"
    subprocess.run([release.PYTHON, "-B", release.ROOT / "utils/campaign.py", "run", store,
                    "cascade", "--vary=relays=1,2,99", "--set=hops=2", "--set=packets=5",
                    "--set=snrDb=9", "--runs=2", "--workers=1"], capture_output=True)
    release.campaign("run", store, "relay", "--set=cycles=10", "--runs=2", "--workers=1",
                     "--new-build")
    with closing(sqlite3.connect(store, isolation_level=None)) as database:
        database.executescript("UPDATE runs SET host = 'host'; VACUUM")
        builds = [row[0] for row in database.execute("SELECT build FROM builds")]
    return {build: {option: release.read_csv(release.campaign("csv", store, f"--build={build}",
                                                              *option.split()))
                    for option in ("", "--means")} for build in builds}


def freeze_recordings(target, scratch):
    for label, (name, flags) in RECORDINGS.items():
        out = release.run_example(name, f"{flags} --phy=waveform --record=true", scratch)
        for suffix in ("sigmf-data", "sigmf-meta"):
            file = shutil.copy(out / f"{name}.{suffix}", target / f"{label}.{suffix}")
        rows = release.read_csv(release.output(release.find_program("decode"), f"--file={file}"))
        assert rows, f"the recording {label} has no frame"
        yield file.name, rows


def freeze_captures(target, scratch):
    """Keeps two frames of each kind, which is their fields and the values of their flags."""
    known = release.output("tshark", "-G", "fields", "-X", f"lua_script:{release.DISSECTOR}")
    types = dict(re.findall(r"^F\t.*?\t(dmimo\.\w+)\t(\w+)", known, re.MULTILINE))
    fields = [*types, "eth.src", "eth.type", "ip.src", "udp.length", "tcp.len"]
    for label, (name, flags) in CAPTURES.items():
        whole = release.run_example(name, f"{flags} --airPcap=true", scratch) / f"{name}-air.pcap"
        seen, kept = Counter(), []
        for number, row in enumerate(release.dissect(whole, fields, scratch), 1):
            kind = tuple((field, value if field == "dmimo.mac" or types.get(field) in
                          ("FT_BOOLEAN", "FT_UINT8") else None) for field, value in row.items())
            seen[kind] += 1
            if seen[kind] in (1, 3):
                kept.append(str(number))
        file = target / f"{label}-air.pcap"
        release.output("editcap", "-F", "nsecpcap", "-r", whole, file, *kept)
        yield file.name, release.dissect(file, fields, scratch)


def format_json(value, indent=""):
    """Gives each innermost object or array one line."""
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    if not any(isinstance(item, (dict, list)) for item in items):
        return json.dumps(value)
    inner = indent + " "
    names = [f"{json.dumps(key)}: " for key in value] if isinstance(value, dict) else None
    lines = ",\n".join(f"{inner}{names[index] if names else ''}{format_json(item, inner)}"
                       for index, item in enumerate(items))
    return f"{{\n{lines}\n{indent}}}" if names else f"[\n{lines}\n{indent}]"


def main():
    target = Path(sys.argv[1]).resolve() / "stored"
    if target.exists():
        sys.exit(f"{sys.argv[1]} is frozen already")
    target.mkdir(parents=True)
    programs = [path.name.removeprefix("dmimo-") for path in release.EXAMPLES.glob("dmimo-*")]
    bridge = next((release.ROOT / "examples").rglob("dmimo-bridge.cc")).read_text()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        lists = {
            "headers": {name: release.list_declared(name)
                        for name in sorted(release.list_headers())},
            "typeIds": sorted(set(release.list_type_ids()) - PRIVATE_TYPE_IDS),
            "classes": release.list_classes(),
            "flags": {name: release.list_flags(name)
                      for name in sorted([*programs, "node", "selftest"])},
            "commands": release.list_commands(),
            "results": dict(freeze_results(target, scratch)),
            "bridgeResults": re.findall(r'"(\w+)"', "".join(
                re.findall(r'results\.(?:Set\("\w+"|AddTable\([^;]*)', bridge))),
            "usrpSocket": USRP_SOCKET,
            "campaign": freeze_campaign(target),
            "summary": release.take_summary(
                target, Path(shutil.copy(target / "campaign.db", scratch))),
            "recordings": dict(freeze_recordings(target, scratch)),
            "captures": dict(freeze_captures(target, scratch)),
        }
    target.with_name("lists").mkdir()
    for name, value in lists.items():
        (target.parent / f"lists/{name}.json").write_text(format_json(value) + "\n")


if __name__ == "__main__":
    main()
