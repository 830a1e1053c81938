# SPDX-License-Identifier: GPL-2.0-or-later
"""./dmimo validate's verdicts and page, on short parts, and the manual's copy of that page."""

import contextlib
import io
import math
import re
import sys
import unittest
from unittest import mock

from test_examples import EXAMPLES
from test_tools import ROOT, ToolTest

sys.path.insert(0, str(ROOT / "utils"))
import validate  # noqa: E402
from montecarlo import Estimate  # noqa: E402
from validation import get_delivery, get_theory, plan_trials, Result, run_case  # noqa: E402
from validation_page import load_parts, make_page, make_table  # noqa: E402

BUILD = EXAMPLES.parent
RESULT = Result("It's 100% `a` result")


def deliver(low):
    def check(build):
        runs = run_case(build, "cascade", "--hops=1", "--packets=5", "--snrDb=30")
        yield RESULT.within("it's 5%", get_delivery(runs), low, low + 0.1, paper=0.95, theory=0.5)
    return check


class Verdicts(unittest.TestCase):
    def test_the_interval_is_students(self):
        row = RESULT.within("", [1, 2, 3, 4, 5, 6, 7, 8], 0, 9)
        self.assertEqual(row.mean, 4.5)
        self.assertAlmostEqual(row.error, 2.3646 * math.sqrt(6 / 8), 3)

    def test_only_an_interval_inside_its_range_passes(self):
        values = [1, 2, 3, 4, 5, 6, 7, 8]  # 4.5 +- 2.05
        for runs, low, high, verdict in (
                (values, 2.4, 6.6, "ok"), (values, 2.4, None, "ok"), (values, None, 6.6, "ok"),
                (values, 2.5, 9, "unsure"), (values, 4, 5, "unsure"), (values, 6.5, 9, "unsure"),
                (values, 4.6, 9, "MISS"), (values, 4.6, None, "MISS"), (values, 6.6, 9, "MISS"),
                (values, 0, 2.4, "MISS"), ([3], 3, 3, "ok"), ([3], 3.01, 4, "MISS"),
                ([], 6, 8, "ok"), ([], 0, 6, "MISS"), ([math.nan] + values[1:], 0, 9, "MISS")):
            with self.subTest(runs=runs, low=low, high=high):
                row = RESULT.within("", runs, low, high, theory=None if runs else 7)
                self.assertEqual(row.get_verdict(), verdict)

    def test_a_range_follows_from_its_reference_alone(self):
        for scale, reference, middle, half in (
                ("linear", {"check": Estimate(50)}, 50, 1),
                ("linear", {"check": Estimate(50, 0.3, 5), "trials": 25}, 50, 1 + 2 + 0.3),
                ("linear", {"check": Estimate(50, 0.3, 500)}, 50, 5 + 0.3),
                ("linear", {"paper": "30"}, 30, 0.6 + 0.5),
                ("linear", {"paper": "0.80"}, 0.8, 0.016 + 0.005),
                ("share", {"check": Estimate(0.97)}, 0.97, 0.003),
                ("dB", {"check": Estimate(0)}, 0, 0.086),
                ("dB", {"check": Estimate(7, 0, 9)}, 7, 0.414)):
            for values in ([1, 2, 3, 4], [50] * 4):
                with self.subTest(scale=scale, reference=reference, values=values):
                    row = Result("", scale).near("", values, **reference)
                    self.assertAlmostEqual(row.low, middle - half, 3)
                    self.assertAlmostEqual(row.high, middle + half, 3)

    def test_a_difference_needs_a_cause_and_must_be_what_that_predicts(self):
        for value, references, verdict in (
                (130, {"paper": "30", "cause": "ACKs"}, "differs"),
                (130, {"theory": 30, "cause": "ACKs"}, "differs"),
                (130, {"paper": "131", "cause": "ACKs"}, "ok"),
                (130, {"paper": "30"}, "MISS"), (120, {"paper": "30", "cause": "ACKs"}, "MISS"),
                (30, {"paper": "30", "cause": "ACKs"}, "MISS")):
            row = RESULT.near("", [value], Estimate(129), **references)
            self.assertEqual(row.get_verdict(), verdict)
        wide = RESULT.near("", [129], Estimate(129, 0, 99), paper="120", cause="ACKs")
        self.assertEqual((wide.low < 120, wide.get_verdict()), (True, "differs"))

    def test_runs_with_the_same_seeds_are_compared_in_pairs(self):
        references = [5, 10, 15, 20]
        for shift, verdict in ((1.2, "ok"), (1.3, "MISS")):
            row = RESULT.against("", [each + shift for each in references], references)
            self.assertEqual((row.check, row.get_verdict()), (12.5, verdict))
        self.assertEqual(RESULT.against("", [1, 1], [1, math.nan]).get_verdict(), "MISS")

    def test_trials_are_planned_for_an_interval_of_a_twentieth(self):
        trials = plan_trials(Estimate(2, 0, 6), 1, 10**6)
        self.assertAlmostEqual(2.365 * 6 / math.sqrt(8 * trials), 2 / 20, 3)
        self.assertEqual(plan_trials(Estimate(2, 0, 6), 1, 100), 100)

    def test_a_bound_is_not_called_simulated(self):
        table = make_table([Result("Bound on a rate").within("", [1], 0.5, None)])
        self.assertIn("| Bound | Accepted |", table)
        self.assertIn("| 1 | at least 0.5 | ok |", table)


class Page(ToolTest):
    def validate(self, **checks):
        output = io.StringIO()
        with (mock.patch.dict(validate.CHECKS, checks), contextlib.redirect_stdout(output),
              contextlib.redirect_stderr(output)):
            status = validate.main([str(BUILD), f"--out={self.folder}", *checks])
        return status, output.getvalue()

    def read(self):
        return (self.folder / "validation.md").read_text()

    def test_parts_add_up_to_one_page_and_a_miss_sets_the_status(self):
        self.assertEqual(self.validate(cascade=deliver(0.9))[0], 0)
        self.assertIn("validate relay` has not been run", self.read())
        self.assertEqual(self.validate(relay=deliver(0))[0], 1)
        self.assertIn("| it's 5% | 0.95 | 0.5 | 1 | 0.9 to 1 | ok |", self.read())
        self.assertIn("| it's 5% | 0.95 | 0.5 | 1 | 0 to 0.1 | MISS |", self.read())
        pictures = re.findall(r"\]\((.*\.png)\)", self.read())
        self.assertEqual([(self.folder / name).read_bytes()[1:4] for name in pictures],
                         [b"PNG", b"PNG"])

    def test_a_program_that_fails_is_a_miss_and_the_rest_go_on(self):
        def fail(build):
            yield from deliver(0.9)(build)
            run_case(build, "cascade", "--relays=0")

        status, output = self.validate(cascade=fail, dbs=deliver(0.9))
        self.assertEqual(status, 1)
        self.assertIn("Missed in cascade.", output)
        self.assertIn("--relays=0 ended with status 2", self.read())
        self.assertEqual(self.read().count("| ok |"), 2)

    def test_a_part_that_cannot_be_read_is_refused_and_kept(self):
        for text in ("", "[]", '{"format": 2}', '{"format": 1, "rows": [{}]}'):
            path = self.write("validation/relay.json", text)
            status, output = self.validate(cascade=deliver(0.9))
            self.assertEqual((status, path.read_text()), (2, text))
            self.assertIn("relay.json", output)


class Manual(unittest.TestCase):
    # Where the back ends part by more than anything predicts, or an aim is not reached. The page
    # shows each as a miss.
    KNOWN_MISSES = {"5 of 10 nodes 15 µs late, waveform over phasor: `0.782 and 0.697 Mb/s`",
                    "the defaults", "an uplink on a tenth of it", "200 Hz", "eight users",
                    "three interferers, 12 dB each",
                    "beat, -3 dB, Rs/250", "256 nodes, 20 m", "4 dB, 1.25 µs", "2 dB, 0.25 µs",
                    "uma, BFSK", "copy, -10 dB, half a symbol late",
                    "copy, -6 dB, half a symbol late",
                    "-10 dB, TCP over UDP: `2.53 and 5.04 Mb/s`",
                    "-15 dB, TCP over UDP: `1.44 and 3.04 Mb/s`",
                    "side 1000 m, 1.5 m/s over static: `7.12 and 10.6 Mb/s`"}

    def test_its_page_is_made_from_whole_runs_without_a_new_miss(self):
        parts = load_parts(ROOT / "doc/evidence")
        self.assertEqual({name: part.failure for name, part in parts.items()},
                         dict.fromkeys(validate.CHECKS))
        self.assertEqual({row.case for part in parts.values() for row in part.rows
                          if row.get_verdict() == "MISS"}, self.KNOWN_MISSES)
        self.assertEqual(make_page(parts), (ROOT / "doc/evidence/validation.md").read_text())

    def test_its_closed_forms_are_the_librarys(self):
        shown = {row.case: row.theory for row in load_parts(ROOT / "doc/evidence")["dbs"].rows}
        self.assertAlmostEqual(shown["800 MHz"], get_theory(BUILD)["range 800"] / 1e3, 3)


if __name__ == "__main__":
    unittest.main()
