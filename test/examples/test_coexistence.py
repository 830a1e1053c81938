# SPDX-License-Identifier: GPL-2.0-or-later
"""The coexistence example, with ns-3's own Wi-Fi and 802.15.4."""

import unittest

from test_examples import EXAMPLES, ExampleTest

NETWORKS = ("dmimo", "wifi", "wpan")


@unittest.skipUnless((EXAMPLES / "dmimo-coexistence").exists(), "no wifi or lr-wpan module")
class Coexistence(ExampleTest):
    def losses(self, *flags):
        result = self.summary(*flags, name="coexistence")
        return [result[name + "Apart"] - result[name + "Shared"] for name in NETWORKS]

    def test_each_network_loses_packets_to_the_other_kind(self):
        for loss in self.losses("--packets=1000"):
            self.assertGreater(loss, 0.01)

    def test_nothing_is_lost_on_another_carrier_or_far_away(self):
        for flag in ("--carrierHz=2.48e9", "--gap=10000"):
            for loss in self.losses(flag):
                self.assertAlmostEqual(loss, 0, delta=0.005)

    def test_radios_that_are_not_exact_are_refused(self):
        self.assert_refused(["--ns3::dmimo::PhasorPhy::Exact=false"], "Exact", name="coexistence")


if __name__ == "__main__":
    unittest.main()
