# SPDX-License-Identifier: GPL-2.0-or-later
"""The examples of the distributed base station, as a user runs them."""

import unittest

from test_examples import HAS_WAVEFORM, ExampleTest

STATIC = ("--oscillator=stable", "--dopplerHz=0", "--duration=1ms", "--trials=40",
          "--precoder=phase")


class Dbs(ExampleTest):
    def run_with(self, *flags, out="out"):
        return self.summary(*flags, name="dbs", out=out)

    def test_the_defaults_carry_over_40_megabits(self):
        result = self.run_with()
        self.assertTrue(40e6 < result["goodputBps"] < 14e6 * 5.2)
        self.assertTrue(0.2 < result["lossDb"] < 1)
        frames = self.table("frames.csv")
        self.assertAlmostEqual(sum(float(row["goodputBps"]) for row in frames) * result["frameS"],
                               8 * 1472 * result["delivered"], delta=0.01 * 8e7)

    def test_the_losses_of_the_wideband_table(self):
        for flags, loss_db in ((["--training=ideal"], 0), (["--interpolation=lowpass"], 2.6),
                               (["--training=sddb", "--interpolation=lowpass"], 5.8)):
            self.assertAlmostEqual(self.run_with(*STATIC, *flags)["lossDb"], loss_db, delta=0.4)
        # Keeping the first microsecond of delays loses 0.74 dB, which denoising must match.
        self.assertLess(self.run_with(*STATIC)["lossDb"], 0.74)
        # Without a beam the amplitude scatters by a third from trial to trial.
        self.assertAlmostEqual(self.run_with(*STATIC, "--training=none")["lossDb"], 10.1, delta=1.5)

    def test_a_weak_uplink_makes_the_weights_old(self):
        result = self.summary("--duration=300ms", "--ns3::dmimo::OfdmMode::UplinkSpacing=10",
                              name="dbs-doppler")
        self.assertTrue(result["combinedFrameS"] < result["bestFrameS"] < result["singleFrameS"])
        at_5_hz = result["dopplerHz"].index(5)
        self.assertGreater(result["combinedGoodputBps"][at_5_hz],
                           2 * result["singleGoodputBps"][at_5_hz])

    def test_idle_users_cost_little_and_busy_ones_share_fairly(self):
        alone, among, busy = (self.run_with("--duration=1s", "--subcarriers=300", *flags) for flags
                              in ([], ["--users=4", "--activeUsers=1"], ["--users=4"]))
        self.assertGreater(among["goodputBps"], 0.85 * alone["goodputBps"])
        self.assertEqual(among["userGoodputBps"], [among["goodputBps"], 0, 0, 0])
        self.assertAlmostEqual(sum(busy["userGoodputBps"]), busy["goodputBps"], delta=1)
        self.assertGreater(busy["fairness"], 0.95)

    def test_a_precoder_without_nulls_shows_none(self):
        flags = ("--nodes=8", "--snrDb=15", "--users=3", "--protected=1", "--subcarriers=300",
                 "--dopplerHz=2", "--duration=300ms", "--trials=3")
        self.assertAlmostEqual(self.run_with(*flags, "--precoder=conjugate")["nullDb"], 0, delta=2)
        self.assertGreater(self.run_with(*flags)["nullDb"], 12)

    def test_tcp_runs_in_each_direction(self):
        down, up = (self.run_with("--transport=tcp", f"--direction={way}")["goodputBps"]
                    for way in ("down", "up"))
        self.assertGreater(down, 35e6)
        self.assertTrue(5e6 < up < 1.3 * 16.8e6)

    def test_a_user_out_of_reach_is_reported(self):
        flags = ("--users=2", "--snrDb=0", "--weakerDb=30", "--nodes=4", "--duration=300ms")
        result = self.run_with(*flags)
        self.assertEqual((result["unservedUsers"], result["userGoodputBps"][1]), (1, 0))
        self.assertIn("1 of 2 users", self.start(*flags, name="dbs").stdout)

    def test_the_cell_free_uplink_matches_the_book(self):
        # Some of this run's oscillators differ by more than one search covers.
        result = self.summary("--drops=20", "--trials=2", "--RngRun=2", name="cell-free")
        self.assertEqual(result["missedReferences"], 0)
        # The median of 320 SINRs, whose standard deviation is 5 dB, is good to 0.35 dB.
        self.assertAlmostEqual(result["idealMedianDb"], 26.9, delta=4 * 0.35)
        self.assertTrue(result["realMedianDb"] - 0.2 < result["estimatedMedianDb"]
                        < result["idealMedianDb"] - 1)

    @unittest.skipUnless(HAS_WAVEFORM, "no waveform back end")
    def test_the_back_ends_agree(self):
        phasor, waveform = (self.run_with(f"--phy={phy}", "--subcarriers=300", "--duration=150ms",
                                          "--trials=4") for phy in ("phasor", "waveform"))
        self.assertAlmostEqual(waveform["lossDb"], phasor["lossDb"], delta=0.5)
        # One trial's ratio has a standard deviation of 0.12.
        self.assertAlmostEqual(waveform["goodputBps"] / phasor["goodputBps"], 1, delta=4 * 0.12 / 2)

    @unittest.skipUnless(HAS_WAVEFORM, "no waveform back end")
    def test_the_back_ends_agree_when_fading_outruns_the_reference_symbols(self):
        phasor, waveform = (self.run_with(f"--phy={phy}", "--nodes=4", "--subcarriers=72",
                                          "--snrDb=20", "--dopplerHz=100", "--duration=2s",
                                          "--trials=3")
                            for phy in ("phasor", "waveform"))
        self.assertAlmostEqual(waveform["goodputBps"] / phasor["goodputBps"], 1, delta=0.15)

    def test_the_mac_is_told_neither_the_snr_nor_the_doppler(self):
        usual, other = (self.run_with("--duration=1ms", *flags)
                        for flags in ([], ["--snrDb=10", "--dopplerHz=50"]))
        self.assertEqual(*([each for each in result["parameters"].items() if "DbsMac" in each[0]]
                           for result in (usual, other)))
        self.assertEqual([name for name in other["parameters"] if "DbsMac::Doppler" in name], [])

    def test_a_search_covers_the_offsets_of_a_high_carrier(self):
        for phy in ["phasor"] + ["waveform"] * HAS_WAVEFORM:
            result = self.run_with(f"--phy={phy}", "--ns3::dmimo::Phy::CarrierHz=3.5e9",
                                   "--nodes=6", "--subcarriers=72", "--snrDb=15",
                                   "--duration=400ms")
            self.assertGreater(result["sendersShare"], 0.9)

    def test_the_longest_frames_start(self):
        result = self.run_with("--oscillator=stable", "--dopplerHz=0", "--snrDb=10", "--nodes=4",
                               "--subcarriers=72", "--feedbackBits=8",
                               "--ns3::dmimo::Mac::Turnaround=140ms")
        self.assertGreater(result["frameS"], 0.42)
        self.assertEqual(result["begunShare"], 1)

    def test_a_link_that_never_comes_up_gives_no_figures(self):
        result = self.run_with("--ns3::dmimo::DbsMac::Guard=1us", "--snrDb=-20", "--nodes=1",
                               "--ns3::dmimo::DbsMac::UplinkBitsPerElement=1.3")
        self.assertEqual([result[key] for key in ("begunShare", "lossDb", "goodputBps")],
                         [0, None, None])

    def test_a_run_number_fixes_every_file(self):
        flags = ("--duration=50ms", "--trials=2", "--pcap=true")
        first = self.run_with(*flags, out="a")
        self.run_with(*flags, out="b")
        self.assertEqual(self.files("a"), self.files("b"))
        self.assertNotEqual(self.run_with(*flags, "--RngRun=2")["lossDb"], first["lossDb"])

    def test_bad_values_are_refused_in_one_line(self):
        for flag in ("--nodes=0", "--snrDb=nan", "--training=best", "--trainingLength=9",
                     "--feedbackBits=3", "--interpolation=cubic", "--uplink=all", "--dopplerHz=-1",
                     "--duration=-1s", "--subcarriers=100", "--pilots=none", "--record=true",
                     "--ns3::dmimo::DbsMac::Role=user", "--ns3::dmimo::DbsMac::Uplink=single",
                     "--ns3::dmimo::DbsMac::LocalRate=0bps", "--users=0", "--activeUsers=2",
                     "--streams=13", "--transport=sctp", "--direction=both", "--protected=5",
                     "--gatewayOff=2s"):
            with self.subTest(flag):
                self.assert_refused([flag], flag.split("=")[0], name="dbs")
        self.assert_refused(["--uplinkBitsPerElement=0.0001"], "--uplinkBitsPerElement", name="dbs")


if __name__ == "__main__":
    unittest.main()
