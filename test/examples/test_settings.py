# SPDX-License-Identifier: GPL-2.0-or-later
"""What every study does with its settings and its drops, and the arguments that SEM passes."""

import json
import math
import os
import re
import unittest
from typing import Any

from test_examples import EXAMPLES, HAS_WAVEFORM, ExampleTest

NS = "ns3::dmimo::"
SMALL = {
    "allan": {},
    "beam-map": {"nodes": 2, "trials": 1, "points": 2},
    "beamform": {"cycles": 20},
    "beamform-algorithms": {"nodes": 2, "cycles": 4},
    "beamform-join": {"cyclesPerNode": 4},
    "beamform-lock": {"cycles": 2},
    "cascade": {"packets": 3},
    "cell-free": {"grid": 2, "users": 2, "drops": 2},
    "coexistence": {"packets": 3},
    "dbs": {"subcarriers": 72, "duration": "20ms"},
    "dbs-doppler": {"nodes": 1, "snrDb": 10, "duration": "1ms"},
    "dbs-limits": {"subcarriers": 36, "duration": "1ms"},
    "field": {"nodes": 16, "flows": 1},
    "mesh": {"hops": 1, "members": 2, "snrDb": 0, "warmUp": "100ms", "duration": "200ms"},
    "ping-pong": {"packets": 3},
    "relay": {"cycles": 20},
    "simple-beamform": {},
    "three-hops": {"packets": 1},
    "zero-feedback": {"bits": 200, "packets": 1},
}


def to_arguments(values: dict[str, object]) -> list[str]:
    return [f"--{name}={value}" for name, value in values.items()]


class StudyTest(ExampleTest):
    def run_study(self, name: str, *flags: str) -> tuple[dict[str, Any], str, list[str]]:
        """Returns the summary, the printed text and the warnings. No time goes to gnuplot."""
        done = self.start(*flags, name=name, env={**os.environ, "PATH": "/nonexistent"})
        self.assertEqual(done.returncode, 0, done.stderr)
        path = self.folder / "results" / name / "summary.json"
        summary = json.loads(path.read_text()) if path.exists() else {"printed": done.stdout}
        for key in ("runS", "peakBytes"):
            summary.pop(key, None)
        return summary, done.stdout, [line for line in done.stderr.splitlines()
                                      if "gnuplot" not in line]


class Sem(StudyTest):
    def read_defaults(self, name: str) -> dict[str, object]:
        """SEM takes a line's last flag and last brackets, and makes a bool or a float if it can."""
        defaults: dict[str, object] = {}
        text = self.start("--PrintHelp", name=name).stdout
        for line in text.split("Program Options:")[1].split("General Arguments")[0].splitlines():
            if flag := re.match(r".*--(.*?)[?:|=]", line):
                self.assertEqual(flag[1], line.split()[0][2:-1], "SEM misreads this help text")
                shown = re.match(r".*\[(.*?)]", line)
                try:
                    defaults[flag[1]] = shown and float(shown[1])
                except ValueError:
                    assert shown
                    defaults[flag[1]] = {"true": True, "false": False}.get(shown[1], shown[1])
        return defaults

    def test_the_defaults_passed_back_change_nothing(self) -> None:
        (self.folder / "places.csv").write_text("x,y\n0,0\n50,0\n100,0\n")
        cases: list[tuple[str, Any]] = [*SMALL.items(), ("field", {"layout": "places.csv"}),
                                        ("field", {"nodes": 16, "side": 100, "cooperate": False})]
        for name, chosen in cases:
            if (EXAMPLES / f"dmimo-{name}").exists():
                with self.subTest(name, **chosen):
                    every = to_arguments({**self.read_defaults(name), **chosen})
                    self.assertEqual(self.run_study(name, *every)[0],
                                     self.run_study(name, *to_arguments(chosen))[0])

    def test_every_help_text_reads_right(self) -> None:
        for program in EXAMPLES.glob("dmimo-*"):
            name = program.name.removeprefix("dmimo-")
            if name != "hello" and not program.suffix:
                with self.subTest(name):
                    self.assertTrue(self.read_defaults(name))

    def test_a_default_that_the_user_chose_is_kept(self) -> None:
        name = "beamform-algorithms"
        every = {**self.read_defaults(name), **SMALL[name]}
        summary, _, warnings = self.run_study(name, *to_arguments(every))
        self.assertEqual((summary["parameters"]["trials"], len(warnings)), (3, 1))
        self.assertIn("--trials", warnings[0])
        for values in ({**every, "trials": 1}, {**SMALL[name], "trials": 1.0}):
            summary, _, warnings = self.run_study(name, *to_arguments(values))
            self.assertEqual((summary["parameters"]["trials"], warnings), (1, []))


class Settings(StudyTest):
    def test_one_without_effect_is_reported_and_is_no_parameter(self) -> None:
        for name, setting, value, why in (
                ("beamform", NS + "Ocxo::Q2Squared", "1e-13", "uses no"),
                ("beamform", NS + "StableOscillator::OffsetPpm", "3", "sets it itself"),
                ("beamform", NS + "DbsMac::RetryLimit", "1", "uses no"),
                ("cascade", "ns3::FriisPropagationLossModel::Frequency", "1e9", "uses no"),
                ("cascade", "ns3::TcpSocket::SegmentSize", "100", "uses no"),
                ("zero-feedback", NS + "Ocxo::OffsetPpm", "9", "uses no"),
                ("three-hops", "ns3::BulkSendApplication::SendSize", "9", "sets it itself")):
            with self.subTest(name, setting=setting):
                flags = to_arguments(SMALL[name])
                summary, _, warnings = self.run_study(name, *flags, f"--{setting}={value}")
                self.assertEqual(summary.pop("ignored"), {setting: value})
                self.assertEqual(summary, self.run_study(name, *flags)[0])
                self.assertEqual(len(warnings), 1)
                self.assertRegex(warnings[0], f"--{setting}, .*{why}")

    def test_a_flag_that_another_makes_meaningless_is_reported(self) -> None:
        flags = (*to_arguments(SMALL["dbs"]), "--nodes=1", "--snrDb=10")
        summary, _, warnings = self.run_study("dbs", *flags, "--timingError=1us")
        self.assertEqual((summary["ignored"], len(warnings)), ({"timingError": "0.001ms"}, 1))
        self.assertNotIn("timingError", summary["parameters"])
        self.assertEqual(summary["goodputBps"], self.run_study("dbs", *flags)[0]["goodputBps"])

    def test_one_that_takes_effect_stays_a_parameter(self) -> None:
        for name, settings in (
                ("beamform", {NS + "Tcxo::Q2Squared": "1e-17", NS + "Tcxo::Q1Squared": "0"}),
                ("cascade", {NS + "CascadeMac::CorrectClock": "False"}),
                ("cascade", {NS + "Mac::Turnaround": "1ms"}),
                ("zero-feedback", {NS + "Tcxo::OffsetPpm": "90"}),
                ("three-hops", {"ns3::TcpSocket::SegmentSize": "100"})):  # made while it runs
            with self.subTest(name, **settings):
                flags = to_arguments(SMALL[name])
                summary, _, warnings = self.run_study(name, *flags, *to_arguments({**settings}))
                self.assertEqual((warnings, summary.get("ignored")), ([], None))
                self.assertLessEqual(settings.items(), summary.pop("parameters").items())
                plain = self.run_study(name, *flags)[0]
                self.assertNotEqual(summary, {key: plain[key] for key in summary})

    def test_an_object_gets_the_defaults_that_follow_it(self) -> None:
        flags = ("--nodes=4", "--packets=1", f"--{NS}PhasorPhy::Antenna=ns3::IsotropicAntennaModel")
        plain = self.run_study("field", *flags)[0]
        gain = self.run_study("field", *flags, "--ns3::IsotropicAntennaModel::Gain=5")[0]
        self.assertAlmostEqual(30 * math.log10(gain["rangeM"] / plain["rangeM"]), 10, places=3)

    def test_antennas_do_not_change_a_given_snr(self) -> None:
        for phy, radio in (("phasor", "PhasorPhy"), ("waveform", "SimulatedRadio")):
            for name, flags, key in (
                    ("relay", "--cycles=20", "snrGainDb"),
                    ("beamform", "--cycles=20 --snrDb=-5", "phaseErrorDeg"),
                    ("dbs", "--nodes=2 --subcarriers=72 --snrDb=5 --duration=30ms", "lossDb")):
                if phy == "phasor" or HAS_WAVEFORM:
                    with self.subTest(name, phy=phy):
                        plain, antennas = (
                            self.run_study(name, f"--phy={phy}", *flags.split(),
                                           f"--{NS}{radio}::Antenna=ns3::IsotropicAntennaModel"
                                           f"[Gain={gain}]")[0] for gain in (0, 5))
                        self.assertAlmostEqual(antennas[key], plain[key], places=2)

    def test_each_run_has_its_own_channel_phases(self) -> None:
        flags = ("--nodes=4", "--algorithm=dost", "--duplex=slots", "--oscillator=ocxo",
                 "--cycles=40")
        ratios = [self.run_study("beamform", *flags, f"--RngRun={run}")[0]["amplitudeRatio"]
                  for run in range(1, 11)]
        # Phases that are rounded to quadrants and differ from run to run spread the ratio widely.
        self.assertGreater(max(ratios) - min(ratios), 0.05)


class Drops(StudyTest):
    def test_a_slow_mac_does_not_overflow_the_cascades_source(self) -> None:
        for name, flags in (
                ("cascade", ["--hops=3", f"--{NS}CascadeMac::BroadcastWindow=100"]),
                ("ping-pong", ["--exchanges=3", f"--{NS}CascadeMac::BroadcastWindow=100"])):
            with self.subTest(name):
                summary, printed, _ = self.run_study(name, "--packets=300", *flags)
                self.assertGreaterEqual(summary["delivered"], 297)
                self.assertEqual(summary["sent"], 300)
                self.assertNotIn("Queues", printed)

    def test_the_source_waits_for_repeats(self) -> None:
        summary = self.run_study("cascade", "--hops=1", "--packets=300", "--firstHopSnrDb=-20",
                                 f"--{NS}CascadeMac::Acknowledge=true")[0]
        self.assertEqual({reason: count for reason, count in summary["drops"].items() if count},
                         {"retry-limit": 300})

    def test_each_packet_that_a_queue_drops_is_counted_once(self) -> None:
        # Without a lock nothing leaves, so all but the packets that the queues hold are dropped.
        summary, printed, _ = self.run_study(
            "beamform", "--cycles=100", "--trials=2", "--feedbackLoss=1",
            "--ns3::DropTailQueue<Packet>::MaxSize=5p", "--ns3::FqCoDelQueueDisc::MaxSize=1p",
            "--ns3::FqCoDelQueueDisc::DropBatchSize=1")
        self.assertEqual(summary["drops"]["traffic-control"], summary["sent"] - 2 * (5 + 1))
        self.assertIn(f"Queues dropped {summary['drops']['traffic-control']} packets", printed)

    def test_a_lost_frame_is_counted_by_its_reason(self) -> None:
        summary, printed, _ = self.run_study("cascade", "--hops=1", "--relays=1", "--packets=200",
                                             "--firstHopSnrDb=80", "--snrDb=8")
        self.assertGreater(summary["drops"]["bit-errors"], 0)
        self.assertIn(f"bit-errors {summary['drops']['bit-errors']}", printed)


if __name__ == "__main__":
    unittest.main()
