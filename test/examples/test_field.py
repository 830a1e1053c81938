# SPDX-License-Identifier: GPL-2.0-or-later
"""The field example, as a user runs it."""

import math
import statistics
import unittest

from test_examples import HAS_WAVEFORM, ExampleTest

# A frame of 100 bytes and 38 of headers at 2.5 million symbols a second, and a turnaround.
FRAME_S = (32 + 2 * (8 * 138 + 12)) / 2.5e6
HOP_S = FRAME_S + 250e-6


class Field(ExampleTest):
    def run_with(self, *flags, out="out"):
        return self.summary(*flags, name="field", out=out)

    def test_a_flood_adds_up(self):
        result = self.run_with("--nodes=900", "--packets=1")
        nodes = self.table("nodes.csv")
        got = [node for node in nodes if node["firstHops"]]
        self.assertAlmostEqual(result["reached"], len(got) / 899)
        self.assertGreater(result["reached"], 0.98)
        self.assertEqual(result["transmissions"], len(got) + 1)
        self.assertAlmostEqual(result["meanHops"],
                               statistics.mean(float(node["firstHops"]) for node in got))
        self.assertAlmostEqual(result["radiatedJ"] / result["transmissions"] / FRAME_S,
                               10**1.6 / 1000, delta=1e-6)
        waits = [float(node["firstDelayS"]) - HOP_S * float(node["firstHops"]) for node in got]
        self.assertLess(max(waits) - min(waits), 10e-6)
        for node in got:
            distance = math.hypot(float(node["xM"]), float(node["yM"]))
            if abs(distance / result["rangeM"] - 1) > 0.15:
                self.assertEqual(node["firstHops"] == "1", distance < result["rangeM"])

    def test_peak_memory_is_the_programs_own(self):
        flags = ("--nodes=100", "--packets=1")
        small = self.run_with(*flags)["peakBytes"]
        ballast = b"x" * 200_000_000
        self.assertLess(small, len(ballast) / 2)
        self.assertAlmostEqual(self.run_with(*flags)["peakBytes"], small, delta=0.2 * small)
        # Each node has a position of three doubles at least.
        self.assertGreater(self.run_with("--nodes=4900", "--packets=1")["peakBytes"],
                           small + 4800 * 24)

    def agree(self, flags, other, share=0):
        means = []
        for each in (flags, [*flags, other]):
            self.run_with(*each)
            hops = [float(row["meanHops"]) for row in self.table("packets.csv")]
            means.append((statistics.mean(hops), statistics.variance(hops) / len(hops)))
        self.assertAlmostEqual(means[0][0], means[1][0],
                               delta=share * means[0][0] + 4 * math.sqrt(means[0][1] + means[1][1]))

    def test_it_agrees_with_the_sum_of_every_link(self):
        self.agree(["--nodes=150", "--spacing=70", "--packets=20"], "--exact=true")

    @unittest.skipUnless(HAS_WAVEFORM, "no waveform back end")
    def test_it_agrees_with_the_waveform_back_end(self):
        # The real modem gets a little more out of copies that arrive at different times.
        self.agree(["--nodes=36", "--spacing=110", "--packets=12"], "--phy=waveform", share=0.08)

    def test_cooperation_crosses_gaps_that_single_relays_do_not(self):
        rows = ["x,y"] + [f"{x + i % 3},{i // 3}" for x in (0, 200, 400) for i in range(9)]
        (self.folder / "groups.csv").write_text("\n".join(rows))
        self.assertGreater(self.run_with("--layout=groups.csv", "--packets=20")["reached"], 0.85)
        self.assertEqual(self.run_with("--layout=groups.csv", "--cooperate=false")["reached"],
                         8 / 26)

    def test_the_baseline_is_tuned(self):
        flags = ("--nodes=64", "--spacing=90", "--flows=1", "--packets=20", "--cooperate=false")
        tuned = self.run_with(*flags)
        self.assertEqual(tuned["delivered"], 20)
        for window in (4, 32):
            other = self.run_with(*flags, f"--ns3::dmimo::CorridorMac::RelayWindow={window}")
            self.assertLess(tuned["meanDelayS"], other["meanDelayS"])

    def test_a_flood_follows_a_long_way(self):
        (self.folder / "tower.csv").write_text(
            "x,y,z\n" + "".join(f"0,0,{40 * i}\n" for i in range(150)))
        result = self.run_with("--layout=tower.csv", "--ns3::dmimo::CorridorMac::Spacing=100")
        self.assertEqual(len({row["sentS"] for row in self.table("packets.csv")}), 5)
        self.assertGreater(result["reached"], 0.9)
        self.assertLess(result["meanDelayS"], HOP_S * result["meanHops"] + 0.005)

    def test_flows_survive_motion_and_failures(self):
        result = self.run_with("--nodes=400", "--spacing=70", "--placement=random", "--flows=2",
                               "--packets=30", "--interval=200ms", "--speed=30", "--failing=0.2")
        self.assertEqual((result["sent"], result["delivered"], result["reached"]), (60, 60, None))
        self.assertLess(result["transmissions"], 60 * 400)

    def test_runs_repeat_and_captures_change_nothing(self):
        flags = ["--nodes=100", "--spacing=60", "--fading=true", "--trials=2"]
        self.run_with(*flags, out="a")
        self.run_with(*flags, "--pcap=true", out="b")
        self.run_with(*flags, "--RngRun=2", out="c")
        a, b, c = (self.files(out)["packets.csv"] for out in "abc")
        self.assertEqual(a, b)
        self.assertNotEqual(a, c)

    def test_positions_as_people_save_them(self):
        points = [(0, 0), (120.5, -3.25), (240, 7), (355.75, 40)]

        def rows(form):
            return "".join(form.format(x=x, y=y, km=x / 1000, i=i)
                           for i, (x, y) in enumerate(points))

        for data in (
                ("Node x and y positions\nx,y\n# moved\n" + rows("{x},{y}\n")).encode(),
                rows("{x},{y}\n").encode("utf-8-sig"),
                ("Survey of the north field\n\n" + rows("{x}\t{y}\t0\r\n\r\n")).encode("utf-16"),
                rows("{x};{y}\n").replace(".", ",").encode(),
                rows("  {x}  {y}\n").replace(".", ",").encode(),
                ("Site 7\nID;Y (m);X (km)\r\n" + rows("{i};{y};{km}\r\n;;\r\n"))
                .replace(".", ",").encode("utf-16")):
            (self.folder / "in.csv").write_bytes(data)
            self.run_with("--layout=in.csv", "--packets=1")
            for node, point in zip(self.table("nodes.csv"), points, strict=True):
                self.assertAlmostEqual(float(node["xM"]), point[0])
                self.assertEqual((float(node["yM"]), float(node["zM"])), (point[1], 0))

    def test_a_flag_tells_degrees_from_metres(self) -> None:
        (self.folder / "in.csv").write_text("X,Y\n-71.102,42.351\n-71.060,42.372\n")
        # The geodesics are from GeographicLib's GeodSolve.
        for coordinates, metres in (("lonlat", 4172.87), ("latlon", 4747.43), ("metres", 0.047)):
            self.run_with("--layout=in.csv", f"--coordinates={coordinates}", "--packets=1")
            ends = [(float(node["xM"]), float(node["yM"])) for node in self.table("nodes.csv")]
            self.assertAlmostEqual(math.dist(*ends), metres, delta=0.02)
        self.assert_refused(["--coordinates=lonlat"], "--layout", name="field")

    def test_broken_and_ambiguous_positions_are_refused(self):
        for text, cause in (("x,y\n0,0\n5,five\n", "line 3: y must be"),
                            ("0,0\n5,5,5\n", "line 2: the first row has 2"),
                            ("0,zero\n5,5\n6,6\n", "header row"),
                            ("X,Y\n48.1,11.5\n48.2,11.6\n", "--coordinates"),
                            ("101,10,10\n102,20,20\n104,30,30\n", "node's number"),
                            ("Easting (km) Northing (km)\n0 0\n0.1 0.2\n", "has 4 fields"),
                            ("name,x,y\na,1,1\n#2,5,5\nb,2,2\n", "line 3: this may be a comment"),
                            ("x;y\n1.000;2.000\n3.000;4.000\n", "thousands"),
                            ("x,y,z (ft)\n0,0,3\n9,9,6\n", "z (ft)"),
                            ("x,y\n0,0\n1e300,0\n", "line 3: x must be within"),
                            ("id,x,y\n1,0,0\n2,5,5\nTotal,5,5\n", "line 4: the row 'Total'"),
                            ("x,y\n0,0\n", "2 to"), ("", "header row")):
            (self.folder / "in.csv").write_text(text)
            self.assert_refused(["--layout=in.csv"], cause, name="field")

    def test_bad_flags_are_refused(self):
        for flags, named in ((["--nodes=1"], "--nodes"), (["--exact=true"], "--exact"),
                             (["--phy=waveform"], "--nodes" if HAS_WAVEFORM else "--phy"),
                             (["--layout=none.csv"], "none.csv"),
                             (["--layout=a", "--nodes=9"], "--nodes"),
                             (["--nodes=5", "--flows=3"], "--flows"),
                             (["--interval=1s"], "--interval"), (["--side=0"], "--side"),
                             (["--speed=1e-300"], "--speed"),
                             (["--ns3::dmimo::CorridorMac::RelayWindow=4"], "--cooperate"),
                             (["--ns3::dmimo::PhasorPhy::Exact=true"], "Exact")):
            self.assert_refused(flags, named, name="field")


if __name__ == "__main__":
    unittest.main()
