# SPDX-License-Identifier: GPL-2.0-or-later
"""Small seeded runs of the examples, against the numbers in seeded-results.json.

A change that is meant to keep behaviour must keep these numbers. One that corrects a result records
them again with --record. DMIMO_EXAMPLES names the folder that holds the examples.

dmimo's own kernels give the same bits with and without AVX2. FFTW and the C library choose theirs
by the processor, and a last bit can turn a decision, after which a run takes another course. The
distributions of ns-3 and Boost also differ between versions. So the record names its platform, and
a difference on another platform is a skip (exit status 77) instead of a failure.
"""

import argparse
import csv
import fnmatch
import json
import math
import os
import platform
import random
import re
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RECORD = Path(__file__).with_name("seeded-results.json")
TOLERANCE = 1e-6
UNREPEATABLE = {"runS", "peakBytes"}
PRINTING = {"hello", "decode"}

WAVEFORM = "--phy=waveform"
AIR = "--airPcap=true"
NS = "--ns3::dmimo::"
CASCADE = f"cascade {AIR} --hops=4 --relays=3 --snrDb=7 --packets=60"
CASCADE_WAVEFORM = f"cascade {WAVEFORM} {AIR} --hops=2 --relays=3 --snrDb=7 --packets=12"
BEAMFORM = f"beamform {AIR} --nodes=4 --snrDb=-6.5 --cycles=150"
BEAMFORM_WAVEFORM = f"beamform {WAVEFORM} {AIR} --nodes=3 --snrDb=-3.5 --cycles=30"
RELAY = f"relay {AIR} --relays=3 --snrDb=-0.5 --cycles=200"
DBS = f"dbs {AIR} --nodes=4 --subcarriers=72 --snrDb=2 --dopplerHz=15 --duration=400ms"
DBS_WAVEFORM = f"dbs {WAVEFORM} {AIR} --nodes=3 --subcarriers=72 --snrDb=4 --duration=100ms"
ZERO = "zero-feedback --nodes=3 --snrDb=-5 --bits=1000 --packets=6"
ZERO_WAVEFORM = f"zero-feedback {WAVEFORM} --snrDb=-4 --bits=400 --packets=4"
FLOODS = "field --nodes=100 --spacing=135 --packets=3"
FLOWS = "field --nodes=64 --spacing=110 --flows=3 --packets=12"

# Each case is an example and its flags. Semicolons separate runs that share a folder.
CASES = {
    "hello": "hello",
    "hello-lossy": f"hello --RngRun=2 {NS}PhasorPhy::TxPowerDbm=13",
    "allan": "allan --file=clock.csv",
    "cascade": f"{CASCADE} --trials=2",
    "cascade-alone": f"{CASCADE} --cooperate=false --snrDb=14",
    "cascade-equal": f"{CASCADE} --combining=equal --oscillator=ocxo",
    "cascade-uncoded": f"{CASCADE} --relays=6 --snrDb=10 {NS}BfskMode::Coding=none"
                       f" {NS}CascadeMac::CorrectClock=false",
    "cascade-waveform": CASCADE_WAVEFORM,
    "cascade-alone-waveform": f"{CASCADE_WAVEFORM} --cooperate=false --snrDb=14",
    "cascade-equal-waveform": f"{CASCADE_WAVEFORM} --combining=equal",
    "decode-waveform": f"{CASCADE_WAVEFORM} --packets=4 --record=true;"
                       "decode --file=results/cascade/cascade.sigmf-meta",
    "ping-pong": "ping-pong --exchanges=5 --packets=40 --snrDb=6",
    "ping-pong-waveform": f"ping-pong {WAVEFORM} --exchanges=3 --packets=6 --snrDb=6",
    **{f"beamform-{name}": f"{BEAMFORM} --algorithm={name}"
       for name in ("one-bit", "r2bf", "m2bf", "sddb", "dost")},
    **{f"beamform-{name}-waveform": f"{BEAMFORM_WAVEFORM} --algorithm={name}"
       for name in ("one-bit", "dost")},
    "beamform-slots": f"{BEAMFORM} --duplex=slots",
    "beamform-slots-waveform": f"{BEAMFORM_WAVEFORM} --duplex=slots",
    "beamform-feedback-loss": f"{BEAMFORM} --feedbackLoss=0.3 --stepDeg=15 --memory=4",
    "beamform-retry-limit": f"{BEAMFORM} --snrDb=-6 --packetSize=1400"
                            f" {NS}SteeredMac::RetryLimit=1",
    "beamform-three-state": f"{BEAMFORM} --feedbackSnrDb=5 {NS}BeamformMac::Filter=three-state",
    "beamform-algorithms": "beamform-algorithms --nodes=8 --cycles=40 --trials=1",
    "beamform-join": "beamform-join --nodes=3 --cyclesPerNode=40",
    "beamform-join-waveform": f"beamform-join {WAVEFORM} --nodes=2 --cyclesPerNode=10",
    "beamform-lock": "beamform-lock --nodes=2 --cycles=12",
    "beamform-lock-waveform": f"beamform-lock {WAVEFORM} --nodes=1 --cycles=3",
    "relay": RELAY,
    "relay-adaptive": f"{RELAY} --stepDeg=0 --memory=0 --snrDb=1"
                      f" {NS}SteeredMac::FeedbackLoss=0.2 {NS}SteeredMac::RetryLimit=1",
    "relay-waveform": f"{RELAY} {WAVEFORM} --cycles=30",
    "three-hops-long": f"three-hops {AIR} --packets=20 --RngRun=2 --oscillator=ocxo",
    "three-hops": f"three-hops {AIR} --packets=10",
    "three-hops-waveform": f"three-hops {WAVEFORM} {AIR} --packets=1",
    **{f"dbs-{name}": f"{DBS} --training={name}"
       for name in ("dost", "random", "sddb", "none", "ideal")},
    "dbs-best": f"{DBS} --uplink=best --pilots=block --profile=eva",
    "dbs-single": f"{DBS} --uplink=single --pilots=grid --profile=flat",
    "dbs-late": f"{DBS} --timingError=6us --interpolation=lowpass --feedbackBits=4 --profile=etu",
    "dbs-retry-limit": f"{DBS} --dopplerHz=60 {NS}DbsMac::RetryLimit=0",
    "dbs-wide": "dbs --duration=100ms --feedbackRates=true",
    "dbs-waveform": DBS_WAVEFORM,
    "dbs-ideal-best-waveform": f"{DBS_WAVEFORM} --training=ideal --uplink=best",
    "dbs-doppler": "dbs-doppler --nodes=2 --snrDb=5 --duration=20ms",
    **{f"zero-feedback-{name}": f"{ZERO} --detector={name}"
       for name in ("ml", "energy", "correlated", "tdma")},
    "zero-feedback-copies": f"{ZERO} --sweepBits=100 {NS}ZeroFeedbackMac::Copies=2",
    "zero-feedback-waveform": ZERO_WAVEFORM,
    "field-floods": FLOODS,
    "field-floods-large": "field --nodes=2500 --packets=1",
    "field-floods-sparse": f"{FLOODS} --spacing=145 --fading=true",
    "field-floods-exact": f"{FLOODS} --exact=true",
    "field-floods-alone": f"{FLOODS} --cooperate=false",
    "field-floods-rough": f"{FLOODS} --spacing=90 --placement=random --speed=20 --failing=0.2"
                          " --fading=true",
    "field-floods-waveform": f"{FLOODS} {WAVEFORM} --nodes=9 --spacing=140 --packets=2",
    "field-flows": FLOWS,
    "field-flows-exact": f"{FLOWS} --exact=true --fading=true",
    "field-flows-alone": f"{FLOWS} --cooperate=false",
    "field-flows-rough": f"{FLOWS} --placement=random --speed=20 --failing=0.3 --fading=true"
                         f" {NS}CorridorMac::RetryLimit=1",
    "field-flows-waveform": f"{FLOWS} {WAVEFORM} --nodes=9 --spacing=140 --flows=2 --packets=3",
    "coexistence": "coexistence --packets=40",
    "coexistence-waveform": f"coexistence {WAVEFORM} --packets=6",
}


def describe_platform(build):
    """What the last bits of a result can depend on, outside dmimo."""
    processor = Path("/proc/cpuinfo")
    features = set(processor.read_text().split()) if processor.exists() else set()
    ns3 = re.search(rb"libns3[\w.-]*core[\w.-]*", (build / "libdmimo.so").read_bytes())
    compiler = "".join(path.read_text()
                       for path in build.glob("CMakeFiles/*/CMakeCXXCompiler.cmake"))
    return {
        "machine": platform.machine(),
        "features": sorted(features & {"avx", "avx2", "fma"}),
        "libc": " ".join(platform.libc_ver()),
        "ns3": ns3[0].decode() if ns3 else None,
        "compiler": " ".join(re.findall(r'COMPILER_(?:ID|VERSION) "(\w+)', compiler)[:2]),
    }


def write_clock(path, steps=4000):
    """Writes time errors with white and random-walk frequency noise."""
    generator = random.Random(1)
    error = frequency = 0.0
    with open(path, "w") as file:
        file.write("time (s),time error (s)\n")
        for step in range(steps):
            file.write(f"{step / 100},{error!r}\n")
            frequency += 1e-10 * (generator.random() - 0.5)
            error += frequency / 100 + 1e-11 * (generator.random() - 0.5)


def flatten(key, value):
    if isinstance(value, dict):
        for name, item in value.items():
            yield from flatten(f"{key}.{name}" if key else name, item)
    elif isinstance(value, list):
        yield f"{key}.length", len(value)
        for index, item in enumerate(value):
            yield from flatten(f"{key}[{index}]", item)
    else:
        yield key, value


def digest_table(path):
    """The number of rows, and each column's sum of magnitudes, in which nothing cancels."""
    with open(path, newline="") as file:
        columns, *rows = csv.reader(file)
    yield f"{path.name}.rows", len(rows)
    for index, column in enumerate(columns):
        cells = [json.loads(row[index]) for row in rows if row[index]]
        yield f"{path.name}.{column}", sum(abs(cell) for cell in cells)


def digest_capture(path):
    """The frames and bytes on the air, which show retransmissions that a summary does not."""
    data = path.read_bytes()
    frames, at = 0, 24
    while at < len(data):
        frames += 1
        at += 16 + struct.unpack_from("<I", data, at + 8)[0]
    yield f"{path.name}.frames", frames
    yield f"{path.name}.bytes", len(data)


def run(examples, case):
    """Returns a case's results by key."""
    with tempfile.TemporaryDirectory() as folder:
        for command in CASES[case].split(";"):
            name, *flags = command.split()
            if name == "allan":
                write_clock(Path(folder) / "clock.csv")
            # Without a PATH no time goes to gnuplot.
            done = subprocess.run([examples / f"dmimo-{name}", *flags], cwd=folder, text=True,
                                  env={**os.environ, "PATH": "/nonexistent"}, capture_output=True,
                                  timeout=900)
            if done.returncode != 0:
                sys.exit(f"{case}: exit status {done.returncode}: {done.stderr}")
        if name in PRINTING:
            return dict(flatten("output", done.stdout.splitlines()))
        out = Path(folder) / "results" / name
        summary = json.loads((out / "summary.json").read_text())
        results = dict(flatten("", {key: value for key, value in summary.items()
                                    if key not in UNREPEATABLE | {"parameters"}}))
        for path in sorted(out.glob("*.csv")):
            results.update(digest_table(path))
        for path in sorted(out.glob("*air*.pcap")):
            results.update(digest_capture(path))
        return results


def agree(recorded, found):
    kinds = {type(recorded), type(found)}
    if float in kinds and kinds <= {int, float}:
        return math.isclose(recorded, found, rel_tol=TOLERANCE)
    return recorded == found


def compare(case, recorded, found):
    """Returns a line for each recorded key that differs. New keys are allowed."""
    return [f"{case}: {key} was {value!r} and is {repr(found[key]) if key in found else 'missing'}"
            for key, value in recorded.items() if key not in found or not agree(value, found[key])]


def save(record):
    """Writes a line for each case, so that a diff shows which cases changed."""
    lines = ",\n".join(f"  {json.dumps(case)}: {json.dumps(record['cases'][case])}"
                       for case in CASES if case in record["cases"])
    RECORD.write_text(f'{{"platform": {json.dumps(record["platform"])},\n'
                      f' "cases": {{\n{lines}\n}}}}\n')


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--record", action="store_true", help=f"rewrite {RECORD.name}")
    parser.add_argument("--only", default="*", metavar="NAME",
                        help="run one case, or those that match a pattern such as 'dbs-*'")
    arguments = parser.parse_args()
    examples = Path(os.environ["DMIMO_EXAMPLES"]).resolve()
    cases = fnmatch.filter(CASES, arguments.only)
    if not cases:
        parser.error(f"--only accepts {', '.join(CASES)}")
    if "waveform" not in (examples.parent / "include/ns3/dmimo-module.h").read_text():
        print("This build has no waveform back end, so its cases are left out.")
        cases = [case for case in cases if WAVEFORM not in CASES[case]]

    here = describe_platform(examples.parent)
    record = json.loads(RECORD.read_text())
    if arguments.record and record["platform"] != here and len(cases) < len(CASES):
        parser.error("the record is from another platform, so all cases must be recorded together")
    differences = []
    for case in cases:
        start = time.monotonic()
        found = run(examples, case)
        print(f"{case}: {len(found)} values in {time.monotonic() - start:.2f} s", flush=True)
        if arguments.record:
            record["cases"][case] = found
        elif case in record["cases"]:
            differences += compare(case, record["cases"][case], found)
        else:
            differences.append(f"{case}: it has not been recorded")
    if arguments.record:
        save({**record, "platform": here})
    if not differences:
        return 0
    print(*differences, sep="\n", file=sys.stderr)
    if record["platform"] != here:
        print(f"Skipped: the results were recorded on {record['platform']}, and this is {here}, "
              "where they may differ without a fault.", file=sys.stderr)
        return 77
    return 1


if __name__ == "__main__":
    sys.exit(main())
