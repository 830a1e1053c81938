# SPDX-License-Identifier: GPL-2.0-or-later
"""The studies on channels other than their own, and with movement."""

import gzip
import math
import unittest

from test_examples import HAS_WAVEFORM
from test_settings import NS, SMALL, StudyTest, to_arguments

STUDIES = [name for name in SMALL if name not in ("allan", "simple-beamform")]


class Channels(StudyTest):
    def write(self, name, text):
        (self.folder / name).write_text(text)
        return name

    def write_mesh(self, nodes, gain_db):
        return self.write("mesh.csv", "tx,rx,gain_db\n" + "".join(
            f"{a},{b},{gain_db}\n" for a in range(nodes) for b in range(a)))

    def test_every_study_takes_a_preset_and_a_file(self):
        presets = ["tdl-a", "tdl-d", "rma", "uma", "umi", "indoor", "geometric"]
        mesh = self.write_mesh(42, -90)
        for number, name in enumerate(STUDIES):
            small = to_arguments(SMALL[name])
            with self.subTest(name):
                preset = presets[number % len(presets)]
                summary, printed, warnings = self.run_study(name, f"--channel={preset}", *small)
                self.assertEqual((summary["parameters"]["channel"], warnings), (preset, []))
                self.assertNotIn("nan", printed)
                if name in ("beam-map", "cell-free", "dbs-doppler", "dbs-limits"):
                    self.assert_refused([f"--channelFile={mesh}"], "--channelFile", name)
                else:
                    if name == "mesh":  # A file's nodes are no chain.
                        small = ["--nodes=8", "--warmUp=100ms", "--duration=200ms"]
                    summary, _, warnings = self.run_study(name, f"--channelFile={mesh}", *small)
                    self.assertEqual((summary["parameters"]["channel"], warnings), ("file", []))

    def test_radios_in_one_place_fade_together(self):
        # One copy arrives about half of the time at 8 dB, and four independent ones nearly always.
        flags = ("--channel=tdl-a", "--hops=1", "--packets=1", "--trials=300", "--snrDb=40",
                 "--firstHopSnrDb=8", "--diameter=0")
        alone, together, apart = (
            self.run_study("cascade", *flags, flag)[0]["delivered"] / 300
            for flag in ("--cooperate=false", "--correlated=true", "--correlated=false"))
        error = math.sqrt(alone * (1 - alone) / 300)
        self.assertAlmostEqual(together, alone, delta=4 * math.sqrt(2) * error)
        self.assertAlmostEqual(apart, 1 - (1 - alone) ** 4, delta=4 * error)

    def test_a_relay_gain_is_over_the_direct_link_as_it_is(self):
        # Every link is the line of sight, so that equation 1 holds whatever the shadowing.
        for run in (1, 2):
            summary = self.run_study("relay", "--channel=geometric", "--cycles=300",
                                     f"--{NS}GeometricLinkModel::RicianK=1e9",
                                     f"--{NS}GeometricLinkModel::Paths=8", f"--RngRun={run}")[0]
            self.assertAlmostEqual(summary["snrGainDb"] + summary["steeringLossDb"], 6.01,
                                   delta=0.1)

    def test_a_beam_among_scatterers_is_a_spot(self):
        summary = self.summary("--nodes=8", "--trials=30", "--points=5", name="beam-map")
        gains = dict(zip((round(each, 2) for each in summary["distanceWavelengths"]),
                         summary["gainDb"]))
        self.assertAlmostEqual(gains[0], 10 * math.log10(8 + 56 * math.pi / 4), delta=1.5)
        self.assertAlmostEqual(gains[0.4], 10 * math.log10(8), delta=1.5)
        centre = self.table("map.csv")[12]
        self.assertEqual((centre["xM"], centre["yM"]), ("0", "0"))

    def test_a_flood_follows_a_files_links_and_not_the_positions(self):
        chain = "".join(f"{node},{node + 1},-90\n" for node in range(5))
        (self.folder / "chain.csv.gz").write_bytes(gzip.compress(
            f"tx,rx,gain_db\n{chain}6,7,-90\n".encode()))
        for phy in ["phasor"] + ["waveform"] * HAS_WAVEFORM:
            summary = self.run_study("field", "--channelFile=chain.csv.gz", "--packets=1",
                                     f"--phy={phy}")[0]
            self.assertEqual((summary["nodes"], summary["meanHops"]), (8, 3))
            self.assertAlmostEqual(summary["reached"], 5 / 7)

    def test_a_trace_that_ends_or_misfits_is_named(self):
        trace = self.write("trace.csv", "time_ms,carrier_mhz,tx,rx,gain_db\n"
                                        "0,2405,0,1,-90\n1,2405,0,1,-80\n")
        warnings = self.run_study("field", f"--channelFile={trace}")[2]
        self.assertEqual(len(warnings), 2)
        self.assertIn("are for 2405 MHz", warnings[0])
        self.assertIn("ends after 0.002", warnings[1])
        flags = [f"--channelFile={trace}", f"--{NS}Phy::CarrierHz=2.4e9"]
        self.assert_refused([*flags, f"--{NS}FileLinkModel::PastEnd=stop"], "ends after", "field")
        self.assert_refused([*flags, "--nodes=3"], "but this has 2", "field")
        self.assert_refused(flags, "has no node 2", "cascade")
        self.assert_refused([*flags, "--channel=uma"], "--channel", "field")
        self.assert_refused(["--channelFile=none.csv"], "--channelFile", "field")
        self.assert_refused(["--channel=uma", "--nodes=5000"], "--nodes", "field")

    def test_flags_of_another_channel_are_not_recorded(self):
        for flags, ignored in ((["--delaySpread=1us"], "delaySpread"),
                               (["--channel=umi", "--delaySpread=1us"], "delaySpread"),
                               (["--channel=tdl-b", "--fading=true"], "fading")):
            summary = self.run_study("field", "--nodes=4", "--packets=1", *flags)[0]
            self.assertEqual(list(summary["ignored"]), [ignored])

    def test_a_node_that_drives_away_stops_receiving(self):
        trace = self.write("moves.tcl", "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n"
                           "$node_(1) set X_ 50\n$node_(1) set Y_ 0\n"
                           '$ns_ at 5.0 "$node_(1) setdest 5000 0 1000"\n')
        flags = (f"--movement={trace}", "--flows=1", "--packets=10", "--interval=1s")
        for channel in ("own", "tdl-d"):
            summary = self.run_study("field", *flags, f"--channel={channel}")[0]
            self.assertEqual((summary["nodes"], summary["delivered"]), (2, 4))
        self.assert_refused([f"--movement={trace}", "--speed=3"], "--speed", "field")
        self.assert_refused([f"--movement={self.write_mesh(3, -80)}"], "ns-2", "field")

    def test_a_users_speed_is_the_base_stations_doppler(self):
        # 15 m/s at 800 MHz is 40 Hz, which outruns the feedback.
        places = [(1000, 0), (1000, 3), (1003, 0), (1003, 3), (0, 0)]
        still = "".join(f"$node_({node}) set X_ {x}\n$node_({node}) set Y_ {y}\n"
                        for node, (x, y) in enumerate(places))
        self.write("still.tcl", still)
        self.write("moving.tcl", still + '$ns_ at 0 "$node_(4) setdest 0 1000 15"\n')
        flags = ("--nodes=4", "--subcarriers=72", "--snrDb=20", "--channel=tdl-a",
                 "--duration=2s", "--feedbackBits=16")
        still_db, moving_db, shaken_db = (
            self.run_study("dbs", *flags, f"--movement={name}.tcl",
                           f"--dopplerHz={hz}")[0]["lossDb"]
            for name, hz in (("still", 0), ("moving", 0), ("still", 40)))
        self.assertLess(still_db, 1.5)
        self.assertGreater(moving_db, 3.5)
        self.assertAlmostEqual(moving_db, shaken_db, delta=1)


if __name__ == "__main__":
    unittest.main()
