# SPDX-License-Identifier: GPL-2.0-or-later

"""The scripts to copy: each delivers most packets, and clearly fewer without cooperation."""

import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

SCHEMES = ("cascade", "corridor", "beamform", "relay", "dbs", "zero-feedback", "mesh")


class SimpleScripts(unittest.TestCase):
    def run_script(self, scheme: str, *flags: str) -> "subprocess.CompletedProcess[str]":
        """Run a script in an empty folder, which it must leave empty."""
        program = Path(os.environ["DMIMO_EXAMPLES"]).resolve() / f"dmimo-simple-{scheme}"
        with tempfile.TemporaryDirectory() as folder:
            result = subprocess.run(
                [str(program), *flags], cwd=folder, capture_output=True, text=True, timeout=300
            )
            self.assertEqual(os.listdir(folder), [])
        return result

    def delivered_share(self, scheme: str, *flags: str) -> float:
        result = self.run_script(scheme, *flags)
        self.assertEqual(result.returncode, 0, result.stderr)
        counts = re.search(r"^sent=(\d+) received=(\d+).*\n\Z", result.stdout, re.MULTILINE)
        if counts is None:
            self.fail(f"the last line has no counts: {result.stdout!r}")
        sent, received = map(int, counts.groups())
        self.assertGreaterEqual(sent, 50)
        self.assertLessEqual(received, sent)
        return received / sent

    def test_cooperation_pays(self) -> None:
        for scheme in SCHEMES:
            with self.subTest(scheme):
                self.assertGreater(self.delivered_share(scheme), 0.8)
                self.assertLess(self.delivered_share(scheme, "--radios=1"), 0.55)

    def test_radios_out_of_range_are_refused(self) -> None:
        for scheme in SCHEMES:
            for radios in (0, 33):
                with self.subTest(scheme, radios=radios):
                    result = self.run_script(scheme, f"--radios={radios}")
                    self.assertEqual(result.returncode, 2)
                    self.assertIn("--radios must be from 1 to 32", result.stderr)

    def test_a_badly_named_algorithm_is_refused_with_the_cause(self) -> None:
        for scheme, name in (("cascade", "CascadeMac::RelayPolicy=ns3::dmimo::FloodRelayPolicy"),
                             ("beamform",
                              "SteeredMac::SteeringAlgorithm=ns3::dmimo::DostSteering")):
            for tail, cause in (("s", "There is no"), ("[A=1", "must have the form"),
                                ("[A=1 ]", "must have the form"), ("[A=1]", "does not have")):
                with self.subTest(scheme, tail=tail):
                    result = self.run_script(scheme, f"--ns3::dmimo::{name}{tail}")
                    self.assertNotEqual(result.returncode, 0)
                    self.assertIn(cause, result.stderr)


if __name__ == "__main__":
    unittest.main()
