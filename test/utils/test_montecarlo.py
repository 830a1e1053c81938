# SPDX-License-Identifier: GPL-2.0-or-later
"""The Monte Carlo behind ./dmimo check, in small runs against closed forms."""

import importlib.util
import math
import os
import subprocess
import sys
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SYSTEM_PYTHON = "/usr/bin/python3"

if not importlib.util.find_spec("numpy"):
    # Debian's NumPy is for Debian's Python, which need not be the one that CMake found.
    if sys.executable != SYSTEM_PYTHON and os.path.exists(SYSTEM_PYTHON):
        os.execv(SYSTEM_PYTHON, [SYSTEM_PYTHON, "-B", *sys.argv])
    print("skipped: there is no NumPy")
    sys.exit(77)

sys.path.insert(0, str(ROOT / "utils"))
import numpy as np  # noqa: E402
from montecarlo import beamform, cascade, common, dbs, Estimate, relay, zero_feedback  # noqa: E402


class ClosedForms(unittest.TestCase):
    def assert_near(self, figure, expected):
        """Four standard errors, which must be few enough to mean something."""
        self.assertAlmostEqual(figure.value, expected, delta=4 / 1.96 * figure.error)
        self.assertLess(figure.error, 0.05 * expected)

    def test_the_cascade_settles_as_equations_17_and_19_say(self):
        figures = cascade.measure(cascade.Chain(4), 20000)
        self.assert_near(figures["time spread"], 20 / 51)
        self.assert_near(figures["frequency growth"], 5 / 51)

    def test_an_oscillator_has_its_allan_variance(self):
        phases = common.drift(common.seed(), 2, 9, np.array([0.3, 0.5, 0.5, 1]), 20000)
        self.assert_near(Estimate.of((phases[3] - 2 * phases[2] + phases[0]) ** 2 / 2), 2 + 9 / 3)

    def test_the_lock_has_the_error_of_a_linear_filter_even_if_it_is_mismatched(self):
        t, (white, walk) = 0.02, common.TCXO.at(964e6)
        step = np.array([[1, t], [0, 1]])
        process = np.array([[white * t + walk * t**3 / 3, walk * t**2 / 2],
                            [walk * t**2 / 2, walk * t]])
        noise = np.diag([2, 6 / 5.1e-3**2]) / 10**4.5
        for assumed in (1, 0.01):
            believed = true = process
            for _ in range(200):
                gain = believed @ np.linalg.inv(believed + noise)
                rest = np.eye(2) - gain
                believed = step @ rest @ believed @ step.T + assumed * process
                true = step @ (rest @ true @ rest.T + gain @ noise @ gain.T) @ step.T + process
            figures = beamform.measure(beamform.Lock(t, assumed=assumed, paper=True), 30, 200)
            self.assert_near(figures["lock error in degrees"], math.degrees(true[0, 0] ** 0.5))

    def test_steering_starts_from_random_phases_and_ends_within_its_step(self):
        ratios = beamform.steer_cleanly(2, 10, 1000, 4000, 100)
        self.assert_near(Estimate.of(ratios[0]), 2 / math.pi)
        self.assertGreater(ratios[-1].min(), math.cos(math.radians(20)))

    def test_relays_follow_equations_1_and_14(self):
        self.assert_near(relay.measure_gain_db(4, 0, 20000), 10 * math.log10(16 / 5))
        # Between two cycles, the delay's own drift counts twice, less what the two have in common.
        white, walk = common.TCXO.at(908e6)
        first, second = relay.hold(common.seed(), common.TCXO, 0.02, 2, 20000)
        self.assert_near(Estimate.of((second - first) ** 2),
                         2 * white * 0.02 + walk * 0.02**3 * (5 - 1 / 3))

    def test_two_bits_leave_each_node_within_45_degrees(self):
        self.assert_near(dbs.measure_narrowband(False, math.inf, True, 500),
                         -20 * math.log10(math.sin(math.pi / 4) / (math.pi / 4)))

    def test_pooled_power_on_a_flat_channel_is_one_rayleigh_fade(self):
        rate, _ = dbs.measure_static(dbs.FLAT, "none", 500)
        self.assert_near(rate, math.log2(1 - 10 * 10**-0.5 * math.log(0.99)))

    def test_the_interpolators_restore_a_clean_channel(self):
        taps = common.gaussian(common.seed(), 20, len(dbs.EPA))
        pilots, wanted = (taps @ dbs.get_responses(dbs.EPA, each)
                          for each in (dbs.PILOTS, dbs.MEASURED))
        for interpolate in (dbs.low_pass, dbs.keep_microsecond):
            self.assertLess(np.mean(abs(interpolate(pilots) - wanted) ** 2), 0.01)

    def test_zero_feedback_without_offsets_is_one_rayleigh_fade(self):
        for snr_db in (0, 20):
            gain = 2 * 4 * 2 * 10 ** (snr_db / 10)
            threshold = math.log(1 + gain) * (1 + gain) / gain
            self.assert_near(zero_feedback.measure(zero_feedback.Link("ml", snr_db, ppm=0), 30000),
                             (math.exp(-threshold) + 1 - math.exp(-threshold / (1 + gain))) / 2)


class CommandLine(unittest.TestCase):
    def check(self, *parts):
        return subprocess.run([sys.executable, "-B", "-m", "montecarlo", *parts],
                              cwd=ROOT / "utils", capture_output=True, text=True)

    def test_it_prints_a_part(self):
        self.assertRegex(self.check("relay").stdout,
                         r"cycle 50 ms, phase error in degrees +2\.011")

    def test_an_unknown_part_is_refused_in_one_line(self):
        done = self.check("relay", "field")
        self.assertEqual((done.returncode, done.stdout, done.stderr.count("\n")), (2, "", 1))
        self.assertIn("'field'", done.stderr)


if __name__ == "__main__":
    unittest.main()
