# SPDX-License-Identifier: GPL-2.0-or-later
"""The dissector, through tshark, against the Ethernet captures of the same runs."""

import random
import struct
import subprocess
import unittest
from pathlib import Path

from test_examples import ExampleTest

DISSECTOR = Path(__file__).resolve().parents[2] / "utils/wireshark/dmimo.lua"
DATAGRAM = ("ip.src", "ip.id", "udp.length", "udp.payload")


def read_records(path):
    data = path.read_bytes()
    records, at = [], 24
    while at < len(data):
        size = struct.unpack_from("<I", data, at + 8)[0]
        records.append(data[at + 16:at + 16 + size])
        at += 16 + size
    return data[:24], records


class Dissector(ExampleTest):
    def tshark(self, capture, shown, *fields, lua=True):
        done = subprocess.run(
            ["tshark", "-n", "-r", capture, "-Y", shown, "-T", "fields", "-E", "aggregator=/s",
             *(["-X", f"lua_script:{DISSECTOR}"] if lua else []),
             *(f"-e{field}" for field in fields)],
            env={"HOME": str(self.folder), "PATH": "/usr/bin:/usr/local/bin"},
            capture_output=True, text=True, check=True)
        self.assertNotIn("Lua", done.stderr)
        return [line.split("\t") for line in done.stdout.splitlines()]

    def capture(self, name, *flags):
        self.summary("--airPcap=true", "--pcap=true", *flags, name=name, out=name)
        return self.folder / name / f"{name}-air.pcap"

    def test_each_mac_is_read_down_to_the_udp_payload(self):
        for name, *flags in (
                ("cascade", "--hops=2", "--packets=5"),
                ("beamform", "--cycles=60", "--snrDb=10", "--packetSize=1400"),
                ("relay", "--cycles=200", "--snrDb=15", "--packetSize=1400"),
                ("zero-feedback", "--bits=200", "--packets=3", "--snrDb=10"),
                ("dbs", "--subcarriers=72", "--nodes=2", "--snrDb=10", "--duration=100ms")):
            with self.subTest(name):
                air = self.capture(name, *flags)
                rows = self.tshark(air, "dmimo", "dmimo.mac", "_ws.expert.message", *DATAGRAM)
                self.assertEqual({row[0] for row in rows}, {name})
                self.assertFalse([row for row in rows if "Lua" in row[1] or "fit" in row[1]])
                found = {datagram for row in rows
                         for datagram in zip(*(cell.split() for cell in row[2:]))}
                ethernet = self.folder / "ethernet.pcap"
                captures = sorted(set(air.parent.glob("*.pcap")) - {air})
                subprocess.run(["mergecap", "-w", ethernet, *captures], check=True)
                known = [tuple(row) for row in self.tshark(ethernet, "udp", *DATAGRAM, lua=False)]
                arrived = {datagram for datagram in known if known.count(datagram) > 1}
                self.assertGreaterEqual(len(arrived), 2)
                self.assertLessEqual(arrived, found)
                self.assertLessEqual(found, set(known))

    def test_fields_show_the_hops_of_a_flow(self):
        (self.folder / "line.csv").write_text("x,y\n0,0\n120,0\n")
        air = self.capture("field", "--layout=line.csv", "--flows=1", "--packets=1",
                           "--packetSize=6")
        rows = self.tshark(air, "dmimo", "dmimo.received", "dmimo.type", "dmimo.hop",
                           "dmimo.carrier", "data.data", "dmimo.sinr")
        self.assertEqual([row[1:5] for row in rows], [["2", "0", "915000000", "00" * 6]] * 2)
        self.assertEqual([row[0] in ("1", "True") for row in rows], [False, True])
        # 16 dBm less ns-3's default loss, over the noise in 2.5 MHz.
        self.assertAlmostEqual(float(rows[1][5]), 16 - 46.68 - 62.38 + 103.0, delta=2)

    def test_damaged_records_are_marked_and_never_break_it(self):
        generator = random.Random(1)
        records = []
        for name, *flags in (("cascade", "--hops=1", "--packets=2"), ("relay", "--cycles=20"),
                             ("field", "--nodes=4", "--flows=1", "--packets=4"),
                             ("zero-feedback", "--bits=200", "--packets=1"),
                             ("dbs", "--subcarriers=72", "--nodes=2", "--snrDb=10",
                              "--duration=20ms")):
            head, whole = read_records(self.capture(name, *flags))
            for _ in range(400):
                record = bytearray(generator.choice(whole))
                for _ in range(generator.randrange(4)):
                    record[generator.randrange(min(len(record), 60))] = generator.randrange(256)
                records.append(record[:generator.choice([len(record), generator.randrange(1, 70)])])
        damaged = self.folder / "damaged.pcap"
        damaged.write_bytes(head + b"".join(
            struct.pack("<IIII", 0, 0, len(record), len(record)) + record for record in records))
        rows = self.tshark(damaged, "frame", "_ws.lua.error", "dmimo.malformed")
        self.assertEqual([row[0] for row in rows], [""] * len(records))
        for record, row in zip(records, rows):
            self.assertTrue(row[1] or (len(record) > 20 and record[0] == 1), record)


if __name__ == "__main__":
    unittest.main()
