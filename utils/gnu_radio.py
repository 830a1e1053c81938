# SPDX-License-Identifier: GPL-2.0-or-later
"""Exchanges GMSK with GNU Radio, in both directions."""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy
from gnuradio import blocks, digital, gr

from frame_format import encode_frame

SAMPLES_PER_SYMBOL = 4
SAMPLE_RATE_HZ = 200e3


def run_dmimo_bench(build: Path, folder: Path) -> dict[str, float]:
    """Has dmimo-bench write its samples into a folder, and returns its figures."""
    done = subprocess.run([build / "dmimo-bench", folder], check=True, capture_output=True)
    figures: dict[str, float] = json.loads(done.stdout)
    return figures


def through(source: Any, block: Any, sink: Any) -> Any:
    graph = gr.top_block()
    graph.connect(source, block, sink)
    graph.run()
    return numpy.array(sink.data())


def share_that_gnu_radio_demodulates(build: Path) -> float:
    """The share of dmimo's frames whose every symbol after the preamble GNU Radio gets right."""
    with tempfile.TemporaryDirectory() as folder:
        frames = int(run_dmimo_bench(build, Path(folder))["frames"])
        samples = numpy.fromfile(f"{folder}/clean.cf32", numpy.complex64)
        sent = numpy.fromfile(f"{folder}/symbols.u8", numpy.uint8).reshape(frames, -1)
    heard = through(blocks.vector_source_c(samples), digital.gmsk_demod(SAMPLES_PER_SYMBOL),
                    blocks.vector_sink_b()).astype(numpy.uint8).tobytes()
    return sum(frame[64:-2].tobytes() in heard for frame in sent) / frames


def share_that_dmimo_decodes(build: Path, coded: bool) -> float:
    """The share of frames from GNU Radio's modulator that dmimo decodes, 7 kHz off and in noise."""
    random = numpy.random.default_rng(1)
    payloads = [random.bytes(size) for size in range(0, 400, 4)]
    symbols = [bit for payload in payloads
               for bit in random.integers(0, 2, 40).tolist() + encode_frame(payload, 64, coded)]
    signal = through(blocks.vector_source_b(symbols + [0] * 16),
                     digital.gmsk_mod(SAMPLES_PER_SYMBOL, 0.35, do_unpack=False),
                     blocks.vector_sink_c())
    signal = signal * numpy.exp(2j * numpy.pi * 7e3 / SAMPLE_RATE_HZ * numpy.arange(len(signal)))
    signal += 0.2 * (random.normal(size=len(signal)) + 1j * random.normal(size=len(signal)))
    with tempfile.TemporaryDirectory() as folder:
        signal.astype("<c8").tofile(f"{folder}/x.sigmf-data")
        Path(folder, "x.sigmf-meta").write_text(json.dumps(
            {"global": {"core:datatype": "cf32_le", "core:sample_rate": SAMPLE_RATE_HZ}}))
        done = subprocess.run(
            [build / "examples/dmimo-decode", f"--file={folder}/x", "--mode=gmsk",
             "--ns3::dmimo::GmskMode::Coding=" + ("convolutional" if coded else "none")],
            check=True, capture_output=True, text=True)
    return sum(f",x{payload.hex()}\n" in done.stdout for payload in payloads) / len(payloads)
