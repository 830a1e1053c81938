# SPDX-License-Identifier: GPL-2.0-or-later
"""The examples on the waveform back end, and the decoder on recordings that others made."""

import cmath
import csv
import itertools
import json
import math
import statistics
import struct
import sys
import tarfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT / "test/examples"), str(ROOT / "utils")]

from frame_format import encode_frame  # noqa: E402
from test_examples import ExampleTest  # noqa: E402


class Waveform(ExampleTest):
    def decode(self, *flags):
        done = self.start(*flags, name="decode")
        self.assertEqual(done.returncode, 0, done.stderr)
        return list(csv.DictReader(done.stdout.splitlines()))

    def test_the_cascade_settles_as_on_the_phasor_back_end(self):
        waveform = self.summary("--phy=waveform", "--hops=6", "--packets=150")
        phasor = self.summary("--hops=6")
        self.assertGreaterEqual(waveform["delivered"], 147)
        for key in ("frequencySpreadVar", "timeSpreadVar"):
            self.assertAlmostEqual(statistics.mean(waveform[key][2:])
                                   / statistics.mean(phasor[key][2:]), 1, delta=0.2)

    def test_a_recording_decodes_and_changes_nothing(self):
        flags = ("--phy=waveform", "--hops=2", "--packets=4", "--snrDb=20")
        recorded = self.summary(*flags, "--record")
        self.summary(*flags, "--record", out="again")
        self.assertEqual(self.files("out"), self.files("again"))
        self.assertEqual(recorded["timeSpreadVar"], self.summary(*flags, out="b")["timeSpreadVar"])
        frames = self.decode("--file=out/cascade.sigmf-meta")
        last_hop = [frame for frame in frames if frame["hex"][5:9] == "0002"]
        self.assertEqual(len(last_hop), recorded["delivered"])
        self.assertEqual({frame["bytes"] for frame in last_hop}, {"90"})
        json.loads((self.folder / "out/cascade.sigmf-meta").read_text())

    def test_frames_made_from_the_manual_decode(self):
        """BFSK at 8 samples a symbol, 3 kHz off, as 16-bit integers, with a lie in between."""
        for coded in (False, True):
            symbols = []
            for payload, claimed in ((b"first", None), (b"lie", 5000), (b"\0\xff" * 40, None)):
                symbols += encode_frame(payload, 32, coded, claimed)
            phase = 0.0
            data = bytearray()
            for symbol in symbols:
                for _ in range(8):
                    sample = 8000 * cmath.exp(1j * phase)
                    data += struct.pack("<hh", round(sample.real), round(sample.imag))
                    phase += math.pi * (2 * symbol - 1) / 8 + 2 * math.pi * 3e3 / 2e6
            (self.folder / "x.sigmf-data").write_bytes(data)
            (self.folder / "x.sigmf-meta").write_text(json.dumps(
                {"global": {"core:datatype": "ci16_le", "core:sample_rate": 2e6}}))
            frames = self.decode("--file=x.sigmf-data", "--mode=bfsk",
                                 "--ns3::dmimo::BfskMode::DiversityChannels=1",
                                 "--ns3::dmimo::BfskMode::Coding="
                                 + ("convolutional" if coded else "none"))
            self.assertEqual([frame["hex"] for frame in frames],
                             ["x" + b"first".hex(), "x" + "00ff" * 40])
            self.assertAlmostEqual(float(frames[1]["offsetHz"]), 3000, delta=30)

        self.assert_refused(["--file=x"], "--mode", name="decode")
        self.assert_refused(["--file=x", "--mode=bfsk", "--ns3::dmimo::BfskMode::SymbolRateHz=1e6"],
                            "core:sample_rate", name="decode")
        self.assert_refused(["--file=x", "--datatype=cu8"], "--sampleRateHz", name="decode")
        self.assert_refused(["--file=x", "--sampleRateHz=2e6"], "--datatype", name="decode")
        self.assert_refused(["--file=missing"], "missing.sigmf-meta", name="decode")
        self.assert_refused([], "--file", name="decode")

    def test_any_rate_that_holds_the_signal_gives_the_same_frame(self) -> None:
        """BFSK at 250 kBd, 3 kHz off, sampled from its formula. The frame starts at 1.0013 ms."""
        symbols = encode_frame(b"any rate", 32, True, None)
        turns = [0.0, *itertools.accumulate(symbol - 0.5 for symbol in symbols)]

        def signal(time: float) -> complex:
            k, part = divmod((time - 1.0013e-3) * 250e3, 1)
            if not 0 <= k < len(symbols):
                return 0
            cycles = turns[int(k)] + part * (symbols[int(k)] - 0.5) + 3e3 * time
            return 100 * cmath.exp(2j * math.pi * cycles)

        mode = ("--mode=bfsk", "--ns3::dmimo::BfskMode::DiversityChannels=1")
        for rate in (500e3, 1.024e6, 1.25e6, 2.4e6, 70e6):
            samples = (signal(i / rate) for i in range(round(3e-3 * rate)))
            data = bytes(round(127.5 + part) for x in samples for part in (x.real, x.imag))
            (self.folder / "x.cu8").write_bytes(data)
            # A gap before the frame must not move it.
            (self.folder / "x.sigmf-data").write_bytes(data[:200] + data[602:])
            (self.folder / "x.sigmf-meta").write_text(json.dumps(
                {"global": {"core:datatype": "cu8", "core:sample_rate": rate},
                 "captures": [{"core:sample_start": 100, "core:global_index": 301}]}))
            with tarfile.open(self.folder / "x.sigmf.gz", "w:gz") as archive:
                for name in ("x.sigmf-data", "x.sigmf-meta"):
                    archive.add(self.folder / name, f"x/{name}")
            [raw] = self.decode("--file=x.cu8", "--datatype=cu8", f"--sampleRateHz={rate}", *mode)
            [packed] = self.decode("--file=x.sigmf.gz", *mode)
            for frame in (raw, packed):
                self.assertEqual(frame["hex"], "x" + b"any rate".hex())
                self.assertAlmostEqual(float(frame["offsetHz"]), 3000, delta=30)
                # A twentieth of a sample, of the recording or of the receiver.
                self.assertAlmostEqual(float(frame["timeS"]), 1.0013e-3,
                                       delta=0.05 / min(rate, 2e6))

    def test_a_turnaround_under_the_receivers_latency_is_refused(self):
        done = self.start("--phy=waveform", "--ns3::dmimo::BfskMode::SymbolRateHz=20000")
        self.assertEqual(done.returncode, 2)
        self.assertIn("Turnaround must be at least", done.stderr)

    def test_settings_of_the_other_back_end_are_refused(self):
        self.assert_refused(["--record"], "--phy=waveform")
        self.assert_refused(["--phy=waveform", "--ns3::dmimo::PhasorPhy::TxPowerDbm=3"], "TxPower")
        self.assert_refused(["--ns3::dmimo::SimulatedRadio::Clip=true"], "Clip")


if __name__ == "__main__":
    unittest.main()
