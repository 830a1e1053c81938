# SPDX-License-Identifier: GPL-2.0-or-later
"""The allan program, as a user runs it. DMIMO_EXAMPLES names the folder that holds it."""

import cmath
import gzip
import json
import math
import random
import struct
import unittest

import test_examples

Q1, Q2, CARRIER = 2e-21, 1e-17, 2.4e9


def clock(count, step, offset_hz=0.0):
    """Pairs of time and time error from the two-state model."""
    gauss = random.Random(1).gauss
    x, y = 0.0, offset_hz / CARRIER
    for i in range(count):
        yield i * step, x
        change = gauss(0, math.sqrt(Q2 * step))
        x += (y + change / 2) * step + gauss(0, math.sqrt(Q1 * step + Q2 * step**3 / 12))
        y += change


class Allan(test_examples.ExampleTest):
    def fit(self, *flags):
        return self.summary(*flags, name="allan")

    def refused(self, named, *flags):
        self.assert_refused(flags, named, name="allan")

    def write(self, header, rows):
        lines = [header] + [f"{time:.6f},{value!r}" for time, value in rows]
        (self.folder / "p.csv").write_text("\n".join(lines))
        return "--file=p.csv"

    def record(self, samples, capture):
        (self.folder / "t.sigmf-meta").write_text(json.dumps({
            "global": {"core:datatype": "ci16_le", "core:sample_rate": 10000},
            "captures": [{"core:sample_start": 0, **capture}]}))
        (self.folder / "t.sigmf-data").write_bytes(
            b"".join(struct.pack("<hh", round(z.real), round(z.imag)) for z in samples))
        return "--file=t.sigmf-meta"

    def assert_found(self, result, q1=Q1, q2=Q2):
        for key, truth in (("q1Squared", q1), ("q2Squared", q2)):
            self.assertAlmostEqual(result[key], truth, delta=4 * result[key + "StandardError"])
        self.assertEqual(result["modelFits"], 1)

    def test_without_a_file_it_fits_a_tcxo_and_its_settings_can_be_pasted(self):
        self.assert_found(self.fit(), 8.47e-22, 5.51e-18)
        self.assertEqual(float(self.table("allan.csv")[0]["tauS"]), 0.001)
        printed = self.start(name="allan").stdout
        self.assertIn("simulated Tcxo", printed)
        self.assertIn("sum for the two oscillators", printed)
        settings = [word for word in printed.split() if word.startswith("--ns3::")]
        self.assertEqual(len(settings), 3)
        self.assertEqual(self.start(*settings, name="allan").returncode, 0)

    def test_a_beam_holds_with_flicker_noise_alone(self):
        # At the feedback period this floor is as large as a TCXO's noise, under which a beam holds.
        settings = [f"--ns3::dmimo::Tcxo::{each}"
                    for each in ("Q1Squared=0", "Q2Squared=0", "FlickerVar=1e-19")]
        result = self.summary("--nodes=4", "--cycles=200", *settings, name="beamform")
        self.assertGreater(result["amplitudeRatio"], 0.9)
        self.assertGreater(result["phaseErrorDeg"], 4)

    def test_units_wrapping_and_gaps_give_one_result(self):
        rows = [(1.7e9 + t, x) for t, x in clock(10000, 1e-3, 2490) if not 4 < t < 4.5]
        plain = self.fit(self.write("timeS,timeErrorS", rows))
        self.assert_found(plain)
        self.assertEqual(plain["stretches"], 2)
        for header, convert in (("timeS,phaseRad", lambda cycles: cycles * math.tau),
                                ("Time (s),Phase (deg)", lambda cycles: cycles % 1 * 360)):
            file = self.write(header, [(t, convert(x * CARRIER)) for t, x in rows])
            result = self.fit(file, f"--carrierHz={CARRIER}")
            for key in ("q1Squared", "q2Squared"):
                self.assertAlmostEqual(result[key] / plain[key], 1, places=4)
            self.refused("--carrierHz", file)

    def test_a_short_record_bounds_q2(self):
        file = self.write("timeS,timeErrorS", clock(500, 1e-4))
        result = self.fit(file)
        self.assertIsNone(result["q2Squared"])
        self.assertGreater(result["q2SquaredUpperBound"], Q2)
        printed = self.start(file, name="allan").stdout
        self.assertIn("too short", printed)
        self.assertRegex(printed, r"Q2Squared=\S+ +\(not resolved\)")
        self.assertGreaterEqual(result["q2SquaredSetting"], 5.51e-18)

    def column(self, values, *flags, head="# a counter\n#\n"):
        text = head + "".join(f"{value}\n" for value in values)
        (self.folder / "c.txt.gz").write_bytes(gzip.compress(text.encode()))
        return "--file=c.txt.gz", *flags

    def test_bare_columns_give_the_result_of_a_table(self):
        rows = list(clock(4000, 0.01, 240))
        plain = self.fit(self.write("timeS,timeErrorS", rows[:2000] + rows[2010:]))
        self.assert_found(plain)
        phases = [x for _, x in rows]
        fractions = [(b - a) / 0.01 for a, b in zip(phases, phases[1:])]
        hertz = [1e7 * (1 + y) for y in fractions]
        frequency = "--kind=frequency"
        head = 'My OCXO\n""\nvalue\n'
        for values, start, gap, *flags in (
                (phases, 2000, "nan", "--kind=phase"), (phases, 2000, 0, "--kind=phase"),
                (fractions, 1999, "NaN", frequency), (fractions, 1999, '""', frequency),
                ([str(y).replace(".", ",") for y in fractions], 1999, "#N/A", frequency),
                (hertz, 1999, "+9.91E+37", frequency, "--nominalHz=1e7")):
            values = ["nan"] + values[:start] + [gap] * (2010 - start) + values[2010:]
            if gap == 0:
                values[1] = 1e-99  # as Stable32 writes a true zero
            result = self.fit(*self.column(values, "--interval=10ms", *flags, head=head))
            for key in ("q1Squared", "q2Squared", "usedS", "stretches"):
                self.assertAlmostEqual(result[key] / plain[key], 1, places=4, msg=(key, gap))

    def test_a_setting_that_the_record_rules_out_is_replaced(self):
        gauss = random.Random(1).gauss
        result = self.fit(*self.column((gauss(0, 1e-12) for _ in range(5000)), "--kind=frequency",
                                       "--interval=1s"))
        self.assertIsNone(result["q2Squared"])
        self.assertLess(result["q2SquaredSetting"], 1e-29)
        for row in self.table("allan.csv")[:6]:
            self.assertAlmostEqual(float(row["settingsVar"]) * float(row["tauS"]) / 1e-24, 1,
                                   delta=0.2)

    def test_a_column_in_doubt_is_refused(self):
        phases = [x for _, x in clock(500, 1)]
        phase = ("--kind=phase", "--interval=1s")
        frequency = ("--kind=frequency", "--interval=1s")
        self.refused("kind", *self.column(phases))
        self.refused("--interval", *self.column(phases, "--kind=phase"))
        self.refused("--interval", *self.column(phases, "--interval=1s"))
        self.refused("--nominalHz", *self.column(phases, *phase, "--nominalHz=1e7"))
        self.refused("--carrierHz", *self.column(phases, *phase, "--carrierHz=1e7"))
        self.refused("--file", *phase)
        self.refused("give nominalHz", *self.column([1e7 + x for x in phases], *frequency))
        self.refused("within 1%", *self.column([10 + x for x in phases], *frequency,
                                               "--nominalHz=1e7"))
        self.refused("line 3:", *self.column([f"57000.1 {x}" for x in phases], *phase))
        self.refused("line 503:", *self.column([*phases, "Total 3"], *phase))
        self.refused("decimal mark", *self.column([*phases, "1,5"], *phase))
        self.refused("no numbers", *self.column(["nan"] * 200, *phase))
        self.assertIn("above line 2 was taken for a title",
                      self.start(*self.column(phases, *phase, head="1.5x\n"), name="allan").stdout)
        commented = self.column(phases, *phase, head="# Phase (ns)\n")
        self.assertIn("names the unit ns", self.start(*commented, name="allan").stdout)
        for heading in ("Phase (ns)\n", "timeErrorNs\n", "phase_ns\n"):
            self.refused("unit ns", *self.column(phases, *phase, head=heading))

    def test_a_tone(self):
        tone = [500 + cmath.rect(9000, math.tau * CARRIER * x) for _, x in clock(60000, 1e-4, 2100)]
        file = self.record(tone, {"core:frequency": CARRIER})
        result = self.fit(file)
        self.assert_found(result)
        self.assertAlmostEqual(result["toneOffsetHz"], 2100, delta=20)
        self.refused("--carrierHz", file, "--carrierHz=915e6")
        self.refused("--carrierHz", self.record(tone, {}))
        self.assertEqual(self.fit(file, f"--carrierHz={CARRIER}")["q1Squared"], result["q1Squared"])

    def test_bad_records_are_refused(self):
        rows = list(clock(500, 1e-3))
        self.refused("absent.csv", "--file=absent.csv")
        self.refused("--file", "--carrierHz=1e9")
        self.refused("phaseRad|phaseDeg", self.write("time,phase", rows))
        self.refused("line 12", self.write("timeS,timeErrorS", rows[:10] + rows[9:]))
        self.refused("evenly", self.write("timeS,timeErrorS", [(t + t * t, x) for t, x in rows]))
        uniform = random.Random(1).uniform
        self.refused("slips", self.write("timeS,phaseRad", [(t, uniform(-3, 3)) for t, _ in rows]),
                     "--carrierHz=1e9")
        self.refused("no tone", self.record([0j] * 9000, {"core:frequency": CARRIER}))

    def test_size_limits(self):
        for name, file, limit in (("t.sigmf-data", self.record([], {}), "2 hours"),
                                  ("p.csv", self.write("", []), "256 MiB")):
            with open(self.folder / name, "wb") as sparse:
                sparse.truncate(300 << 20)
            self.refused(limit, file, "--carrierHz=1e9")


if __name__ == "__main__":
    unittest.main()
