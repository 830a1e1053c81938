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
from validation import get_delivery, get_theory, Result, run_case  # noqa: E402
from validation_page import load_parts, make_page  # noqa: E402

BUILD = EXAMPLES.parent
RESULT = Result("It's 100% `a` result")


def deliver(low):
    def check(build):
        runs = run_case(build, "cascade", "--hops=1", "--packets=5", "--snrDb=30")
        yield RESULT.within("it's 5%", get_delivery(runs), low, low + 0.1, paper=0.95, theory=0.5)
    return check


class Verdicts(unittest.TestCase):
    def test_the_interval_is_students(self):
        row = RESULT.near("", [1, 2, 3, 4, 5, 6, 7, 8], 1, paper=9, theory=7, check=4)
        self.assertEqual((row.mean, row.low, row.high), (4.5, 3, 5))
        self.assertAlmostEqual(row.error, 2.3646 * math.sqrt(6 / 8), 3)

    def test_each_verdict(self):
        values = [1, 2, 3, 4, 5, 6, 7, 8]  # 4.5 +- 2.05
        for runs, low, high, verdict in (
                (values, 4, 5, "ok"), (values, 6.5, 9, "unsure"), (values, 6.6, 9, "MISS"),
                (values, 0, 2.4, "MISS"), ([3], 3, 3, "ok"), ([3], 3.01, 4, "MISS"),
                ([], 6, 8, "ok"), ([], 0, 6, "MISS"), ([math.nan] + values[1:], 0, 9, "MISS")):
            with self.subTest(runs=runs, low=low, high=high):
                row = RESULT.within("", runs, low, high, theory=None if runs else 7)
                self.assertEqual(row.get_verdict(), verdict)

    def test_an_accepted_figure_that_is_far_from_a_reference_says_so(self):
        for references, verdict in (
                ({"paper": 9.2}, "ok"), ({"paper": 9, "check": 10}, "differs"),
                ({"theory": 12}, "differs"), ({"theory": 5, "check": 10}, "ok")):
            self.assertEqual(RESULT.within("", [10], 0, 20, **references).get_verdict(), verdict)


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
    def test_its_page_is_made_from_whole_runs_without_a_miss(self):
        parts = load_parts(ROOT / "doc/evidence")
        self.assertEqual({name: part.count_misses() for name, part in parts.items()},
                         dict.fromkeys(validate.CHECKS, 0))
        self.assertEqual(make_page(parts), (ROOT / "doc/evidence/validation.md").read_text())

    def test_its_closed_forms_are_the_librarys(self):
        shown = {row.case: row.theory for row in load_parts(ROOT / "doc/evidence")["dbs"].rows}
        self.assertAlmostEqual(shown["800 MHz"], get_theory(BUILD)["range 800"] / 1e3, 3)


if __name__ == "__main__":
    unittest.main()
