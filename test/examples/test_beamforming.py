# SPDX-License-Identifier: GPL-2.0-or-later
"""The examples of the beamforming and the relay MAC, as a user runs them."""

import math
import re
import subprocess
import unittest

from test_examples import EXAMPLES, HAS_WAVEFORM, ExampleTest

PAPER = ("--stepDeg=15", "--memory=4")


class Beamform(ExampleTest):
    def run_with(self, *flags, out="out"):
        return self.summary(*flags, name="beamform", out=out)

    def test_three_nodes_deliver_what_one_cannot(self):
        result = self.run_with()
        self.assertGreater(result["amplitudeRatio"], 0.95)
        self.assertAlmostEqual(result["gainDb"], 20 * math.log10(3 * result["amplitudeRatio"]),
                               delta=0.01)
        self.assertEqual((result["sent"], result["delivered"]), (1800, 1800))
        self.assertEqual(len(self.table("cycles.csv")), 2000)
        self.assertEqual(self.run_with("--nodes=1")["delivered"], 0)

    def test_the_table_of_periods(self):
        for period, error, ratio in (("20ms", 2.6, 0.970), ("50ms", 7.3, 0.969),
                                     ("100ms", 18.6, 0.961)):
            result = self.run_with(f"--feedbackPeriod={period}", *PAPER)
            self.assertAlmostEqual(result["phaseErrorDeg"] / error, 1, delta=0.1)
            self.assertAlmostEqual(result["amplitudeRatio"], ratio, delta=0.01)
        self.assertAlmostEqual(self.run_with("--feedbackPeriod=200ms", *PAPER)["amplitudeRatio"],
                               0.91, delta=0.03)

    def test_without_a_lock_nothing_is_radiated(self):
        result = self.run_with("--feedbackPeriod=500ms", "--cycles=400")
        self.assertEqual([result[key] for key in ("amplitudeRatio", "gainDb", "cyclesTo75")],
                         [0, None, None])
        self.assertGreater(result["phaseErrorDeg"], 90)

    def test_lost_feedback(self):
        self.assertGreater(self.run_with("--feedbackLoss=0.2")["amplitudeRatio"], 0.9)

    def test_a_hundred_nodes_stall_only_with_fixed_settings(self):
        flags = ("--nodes=100", "--oscillator=stable", "--snrDb=30")
        fixed = self.run_with(*flags, "--stepDeg=10", "--memory=4")
        self.assertAlmostEqual(fixed["amplitudeRatio"], 0.78, delta=0.03)
        self.assertGreater(self.run_with(*flags)["amplitudeRatio"], 0.95)

    def test_a_run_number_fixes_every_file(self):
        flags = ("--cycles=50", "--trials=2", "--pcap=true")
        first = self.run_with(*flags, out="a")
        self.run_with(*flags, out="b")
        self.assertEqual(self.files("a"), self.files("b"))
        self.assertEqual(self.run_with(*flags, "--pcap=false")["gainDb"], first["gainDb"])
        self.assertNotEqual(self.run_with(*flags, "--RngRun=2")["gainDb"], first["gainDb"])

    def test_bad_values_are_refused_in_one_line(self):
        for flag in ("--nodes=0", "--nodes=5000", "--algorithm=best", "--snrDb=nan", "--cycles=1",
                     "--feedbackPeriod=soon", "--feedbackPeriod=-1ms", "--feedbackPeriod=5ms",
                     "--feedbackPeriod=1e30s", "--feedbackLength=0s", "--feedbackLoss=1.5",
                     "--stepDeg=-1", "--memory=2.5", "--trainingLength=8", "--duplex=full",
                     "--ns3::dmimo::SteeredMac::Cycle=1s", "--ns3::dmimo::RelayMac::Delay=1ms"):
            with self.subTest(flag):
                self.assert_refused([flag], flag.split("=")[0], name="beamform")
        for flags in (["--stepDeg=5", "--algorithm=m2bf"], ["--memory=5", "--algorithm=dost"],
                      ["--trainingLength=2", "--algorithm=dost"]):
            self.assert_refused(flags, flags[0].split("=")[0], name="beamform")


class Relay(ExampleTest):
    def run_with(self, *flags):
        return self.summary(*flags, name="relay")

    def test_the_table_of_delays(self):
        for delay, cycle, ratio, tolerance in (("10ms", "50ms", 0.981, 0.03),
                                               ("20ms", "100ms", 0.946, 0.03),
                                               ("50ms", "250ms", 0.5, 0.08)):
            result = self.run_with(f"--relayDelay={delay}", f"--cycle={cycle}")
            self.assertAlmostEqual(result["amplitudeRatio"], ratio, delta=tolerance)
            self.assertGreater(result["delivered"], 0.99 * result["sent"])

    def test_a_delay_runs_or_is_refused_with_those_that_do(self):
        self.assertGreater(self.run_with("--relayDelay=40ms", "--cycles=100")["delivered"], 0)
        refusal = self.start("--relayDelay=49.9ms", name="relay").stderr
        for delay in re.findall(r"[\d.]+ms", refusal.split("accepts")[1])[:2] or ["none"]:
            self.run_with(f"--relayDelay={delay}", "--cycles=4")

    def test_the_snr_gain(self):
        for relays, loop_db, gain_db in ((4, 20, 6.01), (4, -10, 0.58), (16, 0, 11.78)):
            result = self.run_with(f"--relays={relays}", f"--loopGainDb={loop_db}", "--cycles=600")
            expected = gain_db + 20 * math.log10(result["amplitudeRatio"])
            self.assertAlmostEqual(result["snrGainDb"], expected, delta=0.05)
            self.assertAlmostEqual(result["frameSnrGainDb"], expected, delta=0.1)

    def test_a_link_that_never_starts_says_so(self):
        done = self.start("--snrDb=-30", "--cycles=50", name="relay")
        self.assertIn("had not heard", done.stdout)
        result = self.run_with("--snrDb=-9", "--cycles=300", "--trials=10")
        self.assertLess(result["activeShare"], 0.9)
        self.assertLess(result["steeringLossDb"], 2)

    def test_bad_values_are_refused_in_one_line(self):
        for flag in ("--relays=0", "--loopGainDb=inf", "--relayDelay=60ms", "--relayDelay=x",
                     "--cycle=0ms", "--ns3::dmimo::BeamformMac::AccelerationNoise=2"):
            with self.subTest(flag):
                self.assert_refused([flag], flag.split("=")[0], name="relay")


@unittest.skipUnless(HAS_WAVEFORM, "this build has no waveform back end")
class BackEnds(ExampleTest):
    def test_they_agree(self):
        for name in ("beamform", "relay"):
            results = [self.summary("--cycles=300", f"--phy={phy}", name=name)
                       for phy in ("phasor", "waveform")]
            self.assertAlmostEqual(*(result["amplitudeRatio"] for result in results), delta=0.03)
            self.assertEqual(results[1]["delivered"], results[1]["sent"])

    def test_a_recording_holds_the_beams_frames(self):
        result = self.summary("--cycles=40", "--phy=waveform", "--record=true", "--snrDb=10",
                              name="beamform")
        decoded = subprocess.run([EXAMPLES / "dmimo-decode", "--file=out/beamform"],
                                 cwd=self.folder, capture_output=True, text=True, check=True)
        self.assertAlmostEqual(decoded.stdout.count(",x81"), result["delivered"], delta=2)


class Studies(ExampleTest):
    def test_only_dost_shrugs_off_noise(self):
        result = self.summary("--nodes=40", "--cycles=100", name="beamform-algorithms")
        self.assertAlmostEqual(result["dostNoisyRatio"], result["dostNoiselessRatio"], delta=0.08)
        self.assertGreater(result["sddbNoiselessRatio"], result["dostNoiselessRatio"])
        for other in ("oneBit", "r2bf", "m2bf", "sddb"):
            self.assertLess(result[other + "NoisyRatio"], result["dostNoisyRatio"] - 0.1)

    def test_each_node_adds_its_amplitude(self):
        amplitudes = self.summary(name="beamform-join")["amplitudeOverOne"]
        for nodes, amplitude in enumerate(amplitudes, 1):
            self.assertAlmostEqual(amplitude / nodes, 0.98, delta=0.021)
        self.assertEqual(len(amplitudes), 5)

    def test_the_lock_ends_near_the_duty_cycle_rule(self):
        self.summary("--oscillator=stable", name="beamform-lock")
        for row in self.table("map.csv"):
            rule = math.sqrt(2 / 3 * 1002 * 10**0.8) * math.pi * float(row["feedbackLengthS"])
            if not 1 < float(row["feedbackPeriodS"]) / rule < 2:
                self.assertEqual(float(row["lockedShare"]) > 0.9,
                                 float(row["feedbackPeriodS"]) < rule, row)

    def test_tcp_crosses_three_kinds_of_hop(self):
        result = self.summary("--trials=2", name="three-hops")
        self.assertEqual((result["sent"], result["delivered"]), (200, 200))
        self.assertGreater(result["goodputBps"], 15e3)

    @unittest.skipUnless(HAS_WAVEFORM, "no waveform back end")
    def test_a_reply_does_not_meet_its_own_ack_where_carrier_sense_is_deaf(self):
        phasor, waveform = (self.summary("--packets=5", f"--phy={phy}", name="three-hops")
                            for phy in ("phasor", "waveform"))
        self.assertAlmostEqual(waveform["goodputBps"] / phasor["goodputBps"], 1, delta=0.15)


if __name__ == "__main__":
    unittest.main()
