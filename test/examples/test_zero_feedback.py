# SPDX-License-Identifier: GPL-2.0-or-later
"""The zero-feedback example, as a user runs it."""

import unittest

from test_examples import HAS_WAVEFORM, ExampleTest


class ZeroFeedback(ExampleTest):
    def run_with(self, *flags, out="out"):
        return self.summary("--packets=0", *flags, name="zero-feedback", out=out)

    def test_the_table(self):
        for flags, ber in ((["--snrDb=-5"], 0.20759), (["--detector=energy"], 0.148),
                           (["--detector=tdma", "--snrDb=5"], 0.045),
                           (["--detector=correlated", "--ppm=20"], 0.107),
                           (["--detector=correlated", "--symbol=0.4ms", "--snrDb=-5"], 0.243)):
            result = self.run_with("--bits=30000", *flags)
            self.assertAlmostEqual(result["ber"], ber, delta=4 * result["berError"])
            self.assertAlmostEqual(result["theoryBer"] / ber, 1, delta=0.02)
            self.assertEqual((result["bits"], result["sendersShare"]), (30000, 1))

    def test_other_sizes_on_both_back_ends(self):
        for phy in ["phasor"] + ["waveform"] * HAS_WAVEFORM:
            for flags in (["--nodes=3", "--slots=5", "--detector=tdma"],
                          ["--nodes=5", "--slots=1"]):
                result = self.run_with("--bits=15000", f"--phy={phy}", *flags)
                self.assertAlmostEqual(result["ber"], result["theoryBer"],
                                       delta=4 * result["berError"])

    def test_eight_nodes_deliver_what_one_cannot(self):
        result = self.run_with("--nodes=8", "--snrDb=-12", "--packets=40", "--bits=200")
        self.assertGreaterEqual(result["delivered"], 32)
        self.assertLessEqual(result["aloneDelivered"], 8)
        # Eight radios, each at 3 V with 24.5 mA and about half of 40 mW over 0.25.
        seconds_per_bit = result["togetherEnergyPerBitJ"] / (8 * (3 * 0.0245 + 0.078))
        self.assertTrue(1e-4 < seconds_per_bit < 1.7e-4)

    def test_the_ends_of_the_ranges_run(self):
        for phy in ["phasor"] + ["waveform"] * HAS_WAVEFORM:
            result = self.run_with("--snrDb=40", "--bits=2000", "--packets=4", f"--phy={phy}")
            self.assertLess(result["ber"], 0.002)
            self.assertEqual(result["delivered"], 4)
        result = self.run_with("--nodes=64", "--slots=64", "--detector=correlated", "--snrDb=-20")
        self.assertLess(result["bits"], 10000)
        self.assertAlmostEqual(result["ber"], result["theoryBer"], delta=4 * result["berError"])

    def test_the_oscillators_own_offsets_count(self):
        # 100 ppm turns the phase by a quarter of a cycle in each slot, so four slots cancel.
        flags = ("--bits=3000", "--snrDb=5")
        plain = self.run_with(*flags)
        for attribute in ("OffsetPpm=104", "TolerancePpm=500"):
            shifted = self.run_with(*flags, f"--ns3::dmimo::Tcxo::{attribute}")
            self.assertGreater(shifted["ber"], plain["ber"] + 4 * plain["berError"])

    def test_a_slow_channel_moves_no_frame_out_of_sight(self):
        speed = "--ns3::ConstantSpeedPropagationDelayModel::Speed=1e6"
        result = self.run_with("--bits=2000", "--snrDb=10", "--nodes=1", speed)
        self.assertGreater(result["foundShare"], 0.8)

    def test_a_run_number_fixes_every_file(self):
        flags = ("--bits=500", "--sweepBits=200", "--packets=3", "--trials=2", "--pcap=true")
        first = self.run_with(*flags, out="a")
        self.run_with(*flags, out="b")
        self.assertEqual(self.files("a"), self.files("b"))
        self.assertNotEqual(self.run_with(*flags, "--RngRun=2")["ber"], first["ber"])

    def test_bad_values_are_refused_in_one_line(self):
        for flag in ("--nodes=0", "--slots=65", "--snrDb=nan", "--detector=best", "--ppm=-1",
                     "--symbol=0s", "--bits=-5", "--falseAlarm=0.1", "--record=true",
                     "--ns3::dmimo::OokMode::Slots=3"):
            with self.subTest(flag):
                self.assert_refused([flag], flag.split("=")[0], name="zero-feedback")


if __name__ == "__main__":
    unittest.main()
