# SPDX-License-Identifier: GPL-2.0-or-later
"""What the bridge's tests share. They check content and counts, and wait long for each."""

import os
import sys
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "utils"))

from bridge_lab import isolate, Lab, wait_for  # noqa: E402, F401

BUILD = Path(os.environ["DMIMO_EXAMPLES"]).parent
SKIPPED = 77


class LabTest(unittest.TestCase):
    def setUp(self):
        self.lab = self.enterContext(Lab(BUILD))


def main():
    if reason := isolate():
        print("skipped:", reason)
        sys.exit(1 if os.environ.get("DMIMO_NO_SKIPS") else SKIPPED)
    unittest.main(verbosity=2)
