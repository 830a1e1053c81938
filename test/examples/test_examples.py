# SPDX-License-Identifier: GPL-2.0-or-later
"""The example programs, as a user runs them. DMIMO_EXAMPLES names the folder that holds them."""

import csv
import json
import math
import os
import statistics
import subprocess
import tempfile
import unittest
from pathlib import Path

EXAMPLES = Path(os.environ["DMIMO_EXAMPLES"]).resolve()
HAS_WAVEFORM = (EXAMPLES / "dmimo-decode").exists()


class ExampleTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def start(self, *flags, name="cascade", env=None):
        return subprocess.run([EXAMPLES / f"dmimo-{name}", *flags], cwd=self.folder, env=env,
                              capture_output=True, text=True, timeout=900)

    def summary(self, *flags, name="cascade", out="out"):
        done = self.start(f"--out={out}", *flags, name=name)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        self.assertNotIn("nan", done.stdout)
        self.assertEqual((self.folder / out / f"{name}.png").read_bytes()[:4], b"\x89PNG")
        return json.loads((self.folder / out / "summary.json").read_text(),
                          parse_constant=self.fail)

    def files(self, out):
        return {path.name: path.read_bytes() for path in (self.folder / out).iterdir()}

    def table(self, name):
        with open(self.folder / "out" / name, newline="") as file:
            return list(csv.DictReader(file))

    def assert_refused(self, flags, named, name="cascade"):
        done = self.start(*flags, name=name)
        self.assertEqual(done.returncode, 2, done.stderr)
        self.assertEqual(len(done.stderr.splitlines()), 1, done.stderr)
        self.assertIn(named, done.stderr)
        self.assertEqual(done.stdout, "")


class Cascade(ExampleTest):
    def test_cooperation_delivers_what_single_relays_lose(self):
        result = self.summary("--packets=500")
        self.assertEqual((result["format"], result["sent"]), (1, 500))
        self.assertGreaterEqual(result["delivered"], 495)
        self.assertEqual(len(self.table("packets.csv")), result["delivered"])
        # 11 links of 98 coded bytes and a turnaround each, after a wait of up to 6 ms.
        self.assertAlmostEqual(result["meanDelayS"], 11 * (1624 * 4e-6 + 250e-6) + 0.003,
                               delta=0.001)
        for quantity in ("frequency", "time"):
            self.assertEqual(len(result[quantity + "AbsoluteVar"]), 10)
            settled = statistics.mean(result[quantity + "SpreadVar"][3:])
            self.assertAlmostEqual(settled / result[quantity + "BranchVar"], 0.392, delta=0.039)

        alone = self.summary("--packets=500", "--cooperate=false")
        self.assertLess(alone["delivered"], 250)
        self.assertEqual(alone["timeSpreadVar"], [None] * 10)
        self.assertEqual(alone["timeBranchVar"], result["timeBranchVar"])

    def test_a_run_number_fixes_every_file(self):
        flags = ("--packets=20", "--hops=3", "--trials=2", "--pcap=true")
        first = self.summary(*flags, "--RngRun=5", out="a")
        self.summary(*flags, "--RngRun=5", out="b")
        other = self.summary(*flags, "--RngRun=6", out="c")
        self.assertEqual(self.files("a"), self.files("b"))
        self.assertEqual(first["sent"], 40)
        self.assertNotEqual(first["timeSpreadVar"], other["timeSpreadVar"])
        self.assertNotEqual(self.files("a")["cascade-trial0-13-0.pcap"],
                            self.files("a")["cascade-trial1-13-0.pcap"])
        untraced = self.summary(*flags, "--RngRun=5", "--pcap=false", out="d")
        self.assertEqual(first["timeSpreadVar"], untraced["timeSpreadVar"])

    def test_tcpdump_reads_the_capture(self):
        result = self.summary("--packets=10", "--hops=2", "--pcap")
        with open(self.folder / "out/cascade-9-0.pcap", "rb") as capture:
            dump = subprocess.run(["tcpdump", "-nr", "-"], stdin=capture, capture_output=True,
                                  text=True, check=True,
                                  env={"PATH": os.environ["PATH"] + ":/usr/sbin"})
        self.assertEqual(dump.stdout.count("> 10.0.0.2.9: UDP, length 32"), result["delivered"])
        self.assertGreater(result["delivered"], 0)

    def test_attributes_reach_the_model(self):
        flags = ("--packets=5", "--hops=2")
        plain = self.summary(*flags)
        longer = self.summary(*flags, "--ns3::dmimo::BfskMode::PreambleSymbols=64")
        self.assertAlmostEqual(plain["frequencyBranchVar"] / longer["frequencyBranchVar"], 8)
        self.assertEqual(longer["parameters"]["ns3::dmimo::BfskMode::PreambleSymbols"], "64")
        equal = self.summary(*flags, "--ns3::dmimo::CascadeMac::Combining=equal")
        self.assertEqual(equal["parameters"]["combining"], "equal")
        self.assertEqual(equal["timeSpreadVar"],
                         self.summary(*flags, "--combining=equal")["timeSpreadVar"])
        self.assertNotEqual(equal["timeSpreadVar"], plain["timeSpreadVar"])

    def test_nothing_measured_is_null_not_zero(self):
        result = self.summary("--packets=3", "--firstHopSnrDb=-20", out="`touch x` $y 'z'")
        self.assertEqual((result["delivered"], result["meanDelayS"]), (0, None))
        self.assertEqual(result["frequencyAbsoluteVar"], [None] * 10)

    def test_without_gnuplot_the_rest_is_written(self):
        self.summary("--packets=1")
        done = self.start("--packets=2", "--out=out", env={**os.environ, "PATH": "/nonexistent"})
        self.assertEqual(done.returncode, 0)
        self.assertIn("gnuplot", done.stderr)
        self.assertEqual(set(self.files("out")),
                         {"summary.json", "packets.csv", "clusters.csv", "cascade.plt"})

    def test_help_lists_the_flags(self):
        done = self.start("--PrintHelp")
        self.assertEqual(done.returncode, 0)
        for flag in ("hops", "relays", "snrDb", "firstHopSnrDb", "packets", "combining",
                     "cooperate", "out", "phy", "trials", "oscillator", "pcap"):
            self.assertIn(f"--{flag}:", done.stdout)

    def test_bad_values_are_refused_in_one_line(self):
        for flag in ("--hops=0", "--hops=-1", "--hops=2.5", "--hops=", "--hops=4294967297",
                     "--relays=65", "--relays=4x", "--packets=1e99", "--trials=0", "--snrDb=nan",
                     "--snrDb=inf", "--snrDb=1,5", "--firstHopSnrDb=500", "--combining=best",
                     "--combining=a\nb", "--cooperate=maybe", "--oscillator=rubidium",
                     "--phy=analog", "--pcap=2", "--out=", "--out=/dev/null/x", "--out=/proc",
                     "--bogus=1", "stray", "--RngRun=-1", "--RngRun=x", "--RngSeed=0",
                     "--RngRun=99999999999999999999",
                     "--ns3::dmimo::Mac::Turnaround=soon", "--ns3::dmimo::Mac::Turnaround=-1ms",
                     "--ns3::dmimo::Tcxo::Q1Squared=nan", "--ns3::dmimo::Tcxo::Nothing=1",
                     "--ns3::dmimo::BfskMode::Coding=turbo", "--ns3::dmimo::Phy::Mode=ns3::Node",
                     "--ns3::dmimo::CascadeMac::MaxHops=70000", "--SchedulerType=ns3::Node",
                     "--ns3::dmimo::CascadeMac::MaxHops=3",
                     "--SimulatorImplementationType=ns3::Node",
                     "--ns3::dmimo::Phy::Mode=ns3::dmimo::BfskMode",
                     "--ns3::dmimo::CoherentChannel::FadingModel=ns3::dmimo::DopplerFading"):
            with self.subTest(flag):
                self.assert_refused([flag], flag.split("=")[0])
        self.assert_refused(["--hops=200", "--relays=64"], "--relays")
        self.assert_refused(["--ns3::dmimo::PhasorPhy::TxPowerDbm=-100"], "--snrDb")
        self.assertEqual([path for path in self.folder.rglob("*") if path.is_file()], [])

    def test_a_models_refusal_is_no_signal(self):
        done = self.start("--ns3::ConstantSpeedPropagationDelayModel::Speed=0")
        self.assertEqual(done.returncode, 2)
        self.assertIn("Speed must be", done.stderr)

    def test_a_refused_run_leaves_the_last_results(self):
        self.summary("--packets=2")
        before = self.files("out")
        self.assert_refused(["--out=out", "--ns3::dmimo::DmimoNetDevice::Mtu=100",
                             "--packetSize=200"], "--packetSize")
        self.assertEqual(self.files("out"), before)


class Hello(ExampleTest):
    def test_all_echoes_return(self):
        self.assertEqual(self.start(name="hello").stdout.count("echo at"), 3)


class PingPong(ExampleTest):
    def test_the_spread_settles(self):
        result = self.summary(name="ping-pong")
        self.assertEqual((result["sent"], result["delivered"]), (500, 500))
        squares = [float(row["timeSpreadS"]) ** 2 / result["timeBranchVar"]
                   for row in self.table("spreads.csv") if row["exchange"] == "10"]
        self.assertAlmostEqual(statistics.mean(squares), 0.392,
                               delta=4 * statistics.stdev(squares) / math.sqrt(len(squares)))
        self.assertEqual(len(result["medianTimeSpreadS"]), 10)

    def test_nothing_measured_is_null(self):
        result = self.summary("--packets=2", "--snrDb=-20", name="ping-pong")
        self.assertEqual(result["medianTimeSpreadS"][1:], [None] * 9)

    def test_a_cluster_of_one_is_refused(self):
        self.assert_refused(["--relays=1"], "--relays", name="ping-pong")


if __name__ == "__main__":
    unittest.main()
