# SPDX-License-Identifier: GPL-2.0-or-later
"""The mesh example, as a user runs it."""

import unittest

from test_examples import ExampleTest

SHORT = ("--warmUp=1s", "--duration=1s")


class Mesh(ExampleTest):
    def mesh(self, *flags):
        return self.summary(*flags, name="mesh")

    def test_a_beam_crosses_a_gap_and_the_tables_add_up(self):
        flags = ("--hops=1", "--snrDb=-16", *SHORT)
        self.assertEqual(self.mesh(*flags, "--cooperate=none")["connected"], 0)
        result = self.mesh(*flags)
        # Eight radios in phase have 2 dB, where Shannon's limit is 23 Mb/s.
        self.assertTrue(4e6 < result["goodputBps"] < 23e6, result["goodputBps"])
        self.assertAlmostEqual(result["goodputBps"], 8 * 1472 * result["delivered"])
        self.assertGreater(result["beamShare"], 0.45)
        self.assertAlmostEqual(sum(result[f"{part}TimeShare"]
                                   for part in ("data", "sharing", "control", "vain")), 1)
        measured = [float(row["goodputBps"]) for row in self.table("goodput.csv")[4:]]
        self.assertAlmostEqual(sum(measured) / 4, result["goodputBps"])
        # A packet and its headers fill 2.04 blocks. One batch may straddle each end of the time.
        crossed = sum(int(row["blocks"]) for row in self.table("hops.csv")
                      if int(row["sender"]) < 8 <= int(row["receiver"]))
        self.assertAlmostEqual(crossed, 2.04 * result["delivered"], delta=256)

    def test_a_seed_gives_every_scheme_the_same_field(self):
        flags = ("--nodes=12", "--side=150", "--flows=1", "--lightFlows=1", *SHORT)
        fields = []
        for choice in ("--cooperate=beam", "--cooperate=none", "--mac=wifi"):
            result = self.mesh(*flags, choice)
            self.assertGreater(result["flowGoodputBps"][0], 1e6)
            fields.append(self.table("nodes.csv"))
        self.assertEqual(fields[1:], fields[:2])

    def test_a_pause_that_lasts_to_the_end_is_reported(self):
        result = self.mesh("--hops=2", "--members=1", "--snrDb=-3", "--flows=0", "--lightFlows=1",
                           "--dopplerHz=0", "--failing=1", "--duration=4s", "--RngRun=2")
        self.assertAlmostEqual(result["longestGapS"], 2, delta=0.15)
        self.assertAlmostEqual(result["lightDelivered"], 0.5, delta=0.05)

    def test_floods_count_the_radios_that_live(self):
        (self.folder / "places.csv").write_text("x [m],y [m]\n0,0\n60,0\n0,60\n60,60\n120,120\n")
        result = self.mesh("--layout=places.csv", "--flows=0", "--packets=2", "--failing=0.4")
        self.assertEqual((result["reached"], result["sent"], result["delivered"]), (1, 2, 2))
        self.assertEqual(sum(row["dead"] == "1" for row in self.table("nodes.csv")), 1)

    def test_what_cannot_work_is_refused(self):
        for flags, named in ((["--cooperate=true"], "--cooperate"), (["--nodes=2001"], "--nodes"),
                             (["--hops=100", "--members=32"], "--hops"),
                             (["--nodes=4", "--flows=3"], "--flows"), (["--flows=0"], "--flows"),
                             (["--subcarriers=100"], "--subcarriers"),
                             (["--mac=wifi", "--channel=uma"], "--mac"),
                             (["--layout=missing.csv"], "--layout"),
                             (["--airPcap=true"], "--airPcap")):
            with self.subTest(flags):
                self.assert_refused(flags, named, name="mesh")


if __name__ == "__main__":
    unittest.main()
