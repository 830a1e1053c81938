# SPDX-License-Identifier: GPL-2.0-or-later
"""This build offers all that each release did, and opens the files that each release stored.

Each folder beside this file is a release, as freeze.py recorded it. Additions are allowed, and so
are new help texts. DMIMO_EXAMPLES names the folder that holds the examples.
"""

import csv
import json
import math
import os
import re
import shutil
import socket
import struct
import subprocess
import unittest
from pathlib import Path

from test_campaign import PYTHON
from test_examples import EXAMPLES
from test_seeded_results import write_clock
from test_tools import ROOT, ToolTest

BUILD = EXAMPLES.parent
RELEASES = sorted(Path(__file__).resolve().parent.glob("*/stored"))
DISSECTOR = ROOT / "utils/wireshark/dmimo.lua"
NEEDS_WAVEFORM = {"dmimo-waveform-phy.h", "dmimo-decode-recording.h", "WaveformPhy", "decode"}
NEEDS_USRP = {"node", "selftest", "bridge", "usrp-hello"}


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    if done.returncode != 0:
        raise AssertionError(f"{command} ended with status {done.returncode}: {done.stderr}")
    return done.stdout


def read_csv(text):
    return list(csv.DictReader(text.splitlines()))


def find_program(name):
    return (BUILD if name in ("node", "selftest") else EXAMPLES) / f"dmimo-{name}"


def is_switched_off(name):
    """Whether this build was configured without what `name` needs."""
    cache = (BUILD / "CMakeCache.txt").read_text()
    no_waveform = re.search(r"DMIMO_WAVEFORM:BOOL=OFF|DMIMO_(FFTW|FEC)_\w+-NOTFOUND", cache)
    no_usrp = no_waveform or re.search(r"DMIMO_USRP:BOOL=OFF|DMIMO_UHD_\w+-NOTFOUND", cache)
    return bool(no_waveform and name in NEEDS_WAVEFORM or no_usrp and name in NEEDS_USRP)


def list_headers():
    return re.findall(r'"ns3/(.+)"', (BUILD / "include/ns3/dmimo-module.h").read_text())


def read_header(name):
    """A header's text without comments. The build has a file of that name that includes it."""
    path = Path((BUILD / "include/ns3" / name).read_text().split('"')[1])
    return re.sub(r"(?s)/\*.*?\*/|//[^\n]*", "", path.read_text())


def list_declared(header):
    """The types and functions that a header declares outside classes and the namespace detail."""
    # Of the comment that closes a namespace, a space is left.
    text = re.sub(r"(?ms)^namespace [\w:]*\bdetail\b.*?^\} $", "", read_header(header))
    types = re.findall(r"(?m)^(?:class|struct|enum|enum class|using) (\w+)(?: [:=] |$)", text)
    return sorted({*types, *re.findall(r"(?m)^(?=\w)(?:[\w:<>,&* ]+ )?(\w+)\(", text)})


def list_reachable(header):
    """What a program can use that includes only this header."""
    headers = [header]
    for name in headers:
        headers += set(re.findall(r'#include "(?:.*/)?(dmimo-.+)"', read_header(name))) - {*headers}
    return {declared for name in headers for declared in list_declared(name)}


def list_type_ids():
    return re.findall(r"ns3::dmimo::(\S+)", output(find_program("hello"), "--PrintTypeIds"))


def list_classes():
    """The parents, attributes and trace sources that dmimo-reference prints."""
    classes = {}
    for section in output(BUILD / "dmimo-reference").split("\n## ")[1:]:
        parent = re.search(r"those of `(.+)`", section)
        entry = {"parent": parent and parent[1], "attributes": {}, "traces": {}}
        for row in re.findall(r"^\| `.*", section, re.MULTILINE):
            name, *cells, _ = (cell.strip(" `").replace("\\", "")
                               for cell in re.split(r"(?<!\\)\|", row)[1:-1])
            if len(cells) == 2:
                entry["attributes"][name] = {"default": cells[0], "accepts": cells[1]}
            else:
                entry["traces"][name] = cells[0]
        classes[section.split()[0]] = entry
    return classes


def list_flags(program):
    options = output(find_program(program), "--PrintHelp").split("\nGeneral Arguments:")[0]
    return {name: {"default": default, "accepts": accepts} for name, accepts, default in re.findall(
        r"^ +--(\w+):.*\(([^()]*)\)(?: \[(.*)\])?$", options, re.MULTILINE)}


def run_example(name, flags, folder):
    """Returns the folder of its results. Without a PATH no time goes to gnuplot."""
    output(find_program(name), *flags.split(), f"--out={name}", cwd=folder,
           env={**os.environ, "PATH": "/nonexistent"})
    return folder / name


def list_results(out):
    """The summary's keys and parameters, with the kinds of their values, and the columns."""
    def kinds(values):
        return {key: {list: "array", dict: "object", str: "text", bool: "boolean"}.get(
            type(value), "number") for key, value in values.items()}

    summary = json.loads((out / "summary.json").read_text())
    return {"keys": kinds(summary), "parameters": kinds(summary["parameters"]),
            "tables": {path.name: path.read_text().split("\n")[0].split(",")
                       for path in sorted(out.glob("*.csv"))}}


def campaign(*arguments):
    return output(PYTHON, "-B", ROOT / "utils/campaign.py", *arguments)


def list_commands():
    """The words and options that the launcher and each command of a campaign have in their help."""
    usage = output(ROOT / "dmimo", "help")
    names = " ".join(re.findall(r"(?m)^(?:Examples|Parts): (.*)", usage)).split()
    return {"dmimo": sorted({*names, *re.findall(r"\./dmimo (\w+)", usage)}),
            **{f"campaign {name}": sorted(set(re.findall(r"--[\w-]+", campaign(name, "--help"))))
               for name in ("run", "status", "csv", "plot")}}


def dissect(capture, fields, home):
    """Returns the fields that each frame has. Later versions of tshark spell out booleans."""
    text = output("tshark", "-n", "-r", capture, "-X", f"lua_script:{DISSECTOR}", "-T", "fields",
                  *(f"-e{field}" for field in fields),
                  env={"HOME": str(home), "PATH": "/usr/bin:/usr/local/bin"})
    lines = text.replace("True", "1").replace("False", "0").splitlines()
    return [{field: value for field, value in zip(fields, line.split("\t")) if value}
            for line in lines]


def parse_range(accepts):
    """Returns the kind of number and its bounds, or None if `accepts` is no range."""
    match = (re.fullmatch(r"(uint|int|double|Time)\w* (\S+):(\S+)", accepts)
             or re.fullmatch(r"a (.+) from (\S+) to (\S+)", accepts))
    if not match:
        return None
    bounds = (re.fullmatch(r"(.*?)(ns|us|ms|s|)", bound) for bound in match.group(2, 3))
    return match[1], *(float(bound[1]) * {"ns": 1e-9, "us": 1e-6, "ms": 1e-3}.get(bound[2], 1)
                       for bound in bounds)


def covers(now, then):
    """Whether every value that was accepted still is."""
    new, old = parse_range(now), parse_range(then)
    if new and old:
        return new[0] == old[0] and new[1] <= old[1] and new[2] >= old[2]
    return set(now.split("|")) >= set(then.split("|"))


class ReleaseTest(ToolTest):
    def each(self, part):
        """Yields each release's folder of stored files, with one of its lists."""
        self.assertTrue(RELEASES)
        for release in RELEASES:
            yield release, json.loads((release.parent / f"lists/{part}.json").read_text())

    def assert_settings_kept(self, owner, released, present):
        for name, then in released.items():
            with self.subTest(f"{owner}{name}"):
                self.assertIn(name, list(present))
                now = present[name]
                self.assertEqual(now["default"], then["default"], "the default has changed")
                self.assertTrue(covers(now["accepts"], then["accepts"]),
                                f"it accepted {then['accepts']}, and now {now['accepts']}")

    def assert_rows_kept(self, released, present, slack=None):
        """Every released cell must be there. `slack` has absolute tolerances by column."""
        self.assertEqual(len(present), len(released), "the number of rows has changed")
        for number, (then, now) in enumerate(zip(released, present), 1):
            for column, value in then.items():
                found = now.get(column)
                if found and value and found != value and slack is not None:
                    try:
                        if math.isclose(float(found), float(value), abs_tol=slack.get(column, 0)):
                            continue
                    except ValueError:
                        pass
                self.assertEqual(found, value, f"row {number}, {column}")


class Interface(ReleaseTest):
    def assert_names_kept(self, released, present):
        self.assertEqual([name for name in released
                          if name not in present and not is_switched_off(name)], [], "are gone")

    def test_headers_stay_public_and_declare_what_they_did(self):
        present = list_headers()
        for _, headers in self.each("headers"):
            self.assert_names_kept(headers, present)
            for header in set(headers) & set(present):
                with self.subTest(header):
                    self.assert_names_kept(headers[header], list_reachable(header))

    def test_type_ids_keep_their_names(self):
        for _, names in self.each("typeIds"):
            self.assert_names_kept(names, list_type_ids())

    def test_commands_and_their_options_stay(self):
        present = list_commands()
        for _, commands in self.each("commands"):
            for command, words in commands.items():
                with self.subTest(command):
                    self.assert_names_kept(words, present[command])

    def test_attributes_and_trace_sources_stay(self):
        present = list_classes()
        for _, classes in self.each("classes"):
            for name, then in classes.items():
                if is_switched_off(name):
                    continue
                line = [name]
                while line[-1] in present:
                    line.append(present[line[-1]]["parent"])
                # Config::SetDefault finds an attribute only in the class that declares it.
                self.assert_settings_kept(f"{name}::", then["attributes"],
                                          present.get(name, {}).get("attributes", {}))
                with self.subTest(name):
                    self.assertIn(then["parent"], [None, *line[1:]])
                    traces = [trace for ancestor in line[:-1]
                              for trace in present[ancestor]["traces"].items()]
                    for trace in then["traces"].items():
                        self.assertIn(trace, traces)

    def test_flags_stay(self):
        for _, programs in self.each("flags"):
            for program, flags in programs.items():
                if not is_switched_off(program):
                    self.assert_settings_kept(f"{program} --", flags, list_flags(program))

    def test_results_keep_their_keys_and_columns(self):
        write_clock(self.folder / "clock.csv", 1000)
        for _, examples in self.each("results"):
            for name, then in examples.items():
                with self.subTest(name):
                    now = list_results(run_example(name, then["flags"], self.folder))
                    for part in ("keys", "parameters"):
                        self.assertEqual({key: now[part].get(key) for key in then[part]},
                                         then[part])
                    # A script may take columns by number, so new ones go at the end.
                    for table, columns in then["tables"].items():
                        self.assertEqual(now["tables"].get(table, [])[:len(columns)], columns)

    def test_the_bridge_still_names_its_results(self):
        """It runs in real time and needs taps, so only its source is searched."""
        source = "".join(path.read_text() for path in (ROOT / "examples").rglob("dmimo-bridge*"))
        for _, names in self.each("bridgeResults"):
            self.assertEqual([name for name in names if f'"{name}"' not in source], [])


class StoredFiles(ReleaseTest):
    def assert_store_kept(self, store, released):
        status = campaign("status", store)
        for build, tables in released.items():
            self.assertIn(build, status)
            for option, rows in tables.items():
                with self.subTest(build=build, option=option):
                    text = campaign("csv", store, f"--build={build}", *option.split())
                    self.assert_rows_kept(rows, read_csv(text), slack={})

    def test_a_campaign_store_opens_and_takes_a_run_with_a_stored_summary(self):
        for (release, then), (_, rows) in zip(self.each("campaign"), self.each("summary")):
            store = shutil.copy(release / "campaign.db", self.folder)
            self.assert_store_kept(store, then)
            self.assert_rows_kept(rows, take_summary(release, Path(store)), slack={})
            self.assert_store_kept(store, then)

    def test_a_stored_table_of_nodes_is_a_layout(self):
        for release in RELEASES:
            stored = release / "results/field/nodes.csv"
            shutil.copy(stored, self.folder)
            out = run_example("field", "--layout=nodes.csv --packets=1", self.folder)
            places = [{column: row[column] for column in list(row)[:3]
                       if column[0] in "xy"} for row in read_csv(stored.read_text())]
            self.assertEqual(len(places[0]), 2)
            self.assert_rows_kept(places, read_csv((out / "nodes.csv").read_text()), slack={})

    def test_recordings_decode(self):
        if is_switched_off("decode"):
            self.skipTest("this build has no waveform back end")
        for release, recordings in self.each("recordings"):
            for name, rows in recordings.items():
                with self.subTest(name):
                    text = output(find_program("decode"), f"--file={release / name}")
                    # The bytes must be the same. The estimates are printed to one decimal.
                    self.assert_rows_kept(rows, read_csv(text),
                                          slack={"timeS": 1e-8, "snrDb": 0.15, "offsetHz": 0.15})

    def test_air_captures_dissect(self):
        for release, captures in self.each("captures"):
            for name, rows in captures.items():
                with self.subTest(name):
                    fields = sorted({field for row in rows for field in row})
                    found = dissect(release / name, [*fields, "_ws.lua.error", "dmimo.malformed"],
                                    self.folder)
                    self.assert_rows_kept(rows, found)
                    self.assertEqual([set(row) for row in found], [set(row) for row in rows])


def list_builds(store):
    return set(re.findall(r"(?m)^Build (\w+)", campaign("status", store)))


def take_summary(release, store):
    """Adds a run of a program that only copies a stored summary, and returns its row."""
    program = store.with_name("copy")
    program.write_text(f'#!/bin/sh\nexec cp "{release}/results/cascade/summary.json" .\n')
    program.chmod(0o755)
    old = list_builds(store)
    campaign("run", store, program, "--runs=1", "--workers=1", "--new-build")
    (build,) = list_builds(store) - old
    return [{column: cell for column, cell in row.items() if column != "build"}
            for row in read_csv(campaign("csv", store, f"--build={build}"))]


class UsrpSocket(ReleaseTest):
    def start(self):
        """Starts dmimo-usrp, which finds its end of the socket under descriptor 3."""
        ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        with theirs:
            process = subprocess.Popen(["sh", "-c", 'exec "$0" 3<&0 </dev/null',
                                        BUILD / "dmimo-usrp"], stdin=theirs)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        self.addCleanup(ours.close)
        ours.settimeout(60)
        return ours

    def test_dmimo_usrp_speaks_the_released_layout(self):
        if is_switched_off("node"):
            self.skipTest("this build has no programs for USRPs")
        for _, wire in self.each("usrpSocket"):
            self.converse(self.start(), wire)

    def converse(self, link, wire):
        header, types = struct.Struct(wire["header"]), wire["types"]
        rate, sample = 250000, struct.pack(wire["sample"], 0.1, 0)

        def send(kind, body, index=0, burst=0, channel=0):
            link.send(header.pack(wire["version"], types.index(kind), index, burst, channel) + body)

        def receive(wanted):
            """Returns the index, id and body of the next message that is not of the stream."""
            for _ in range(20000):
                message = link.recv(1 << 17)
                self.assertTrue(message, "dmimo-usrp has ended")
                version, kind, index, burst, _ = header.unpack_from(message)
                self.assertEqual(version, wire["version"])
                if types[kind] == wanted or types[kind] not in ("SAMPLES", "OVERFLOWED", "NOTE"):
                    self.assertEqual(types[kind], wanted, message[header.size:][:200])
                    return index, burst, message[header.size:]
            self.fail(f"no {wanted} came")

        side = (915e6, 0, 10, b"")
        send("SETUP", struct.pack(wire["setup"], rate, 0.004, *side, *side)
             + f"type=virtual,air={self.folder}".encode())
        index, _, samples = receive("SAMPLES")
        self.assertEqual(len(samples), 0.004 * rate * len(sample))
        self.assertTrue(all(abs(value) <= 1 for pair in struct.iter_unpack(wire["sample"], samples)
                            for value in pair))
        send("PIECE", sample * 100, index + rate, 7)
        send("LAST_PIECE", sample * 100, index + rate + 100, 7)
        self.assertEqual(receive("SENT")[1], 7)
        send("LAST_PIECE", sample * 100, index, 8)
        self.assertEqual(receive("LATE")[1], 8)
        send("LAST_PIECE", sample, index, 9, channel=1)
        self.assertIn(b"channel", receive("FAILED")[2])


if __name__ == "__main__":
    unittest.main()
