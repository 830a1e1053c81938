# SPDX-License-Identifier: GPL-2.0-or-later
"""Times the waveform back end beside GNU Radio, on the same samples and one core, then clusters.

usage: bench.py BUILD_FOLDER

Each figure is the best of five runs, with the samples already in memory.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy
from gnuradio import blocks, channels, digital, gr

from bench_clusters import time_base_station, time_clusters
from bench_field import time_field, time_mesh
from gnu_radio import SAMPLES_PER_SYMBOL, run_dmimo_bench


def speed(samples: Any, build: Callable[[Any, Any], None]) -> float:
    """The samples per second of a flow graph that `build` hangs on a source."""
    best = float("inf")
    for _ in range(5):
        graph = gr.top_block()
        source = blocks.vector_source_c(samples)
        build(graph, source)
        start = time.perf_counter()
        graph.run()
        best = min(best, time.perf_counter() - start)
    return len(samples) / best


def ten_channels(graph: Any, source: Any) -> None:
    total = blocks.add_cc()
    for sender in range(10):
        model = channels.channel_model(noise_voltage=0.03, frequency_offset=0.001 * (sender - 4.5),
                                       epsilon=1 + 2e-7 * sender, taps=[1, 0.27 + 0.42j, -0.1],
                                       noise_seed=sender)
        graph.connect(source, model, (total, sender))
    graph.connect(total, blocks.null_sink(gr.sizeof_gr_complex))


def demodulator(graph: Any, source: Any) -> None:
    graph.connect(source, digital.gmsk_demod(SAMPLES_PER_SYMBOL), blocks.null_sink(1))


def main(build: Path) -> None:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    with tempfile.TemporaryDirectory() as folder:
        ours = run_dmimo_bench(build, Path(folder))
        channel = speed(numpy.fromfile(f"{folder}/clean.cf32", numpy.complex64), ten_channels)
        receiver = speed(numpy.fromfile(f"{folder}/noisy.cf32", numpy.complex64), demodulator)
    print(f"{'Million samples a second':42} {'dmimo':>7} {'GNU Radio':>10} {'ratio':>6}  aim")
    for name, own, theirs, aim in (
            ("10 senders: offsets, 3 paths each, noise", ours["channel"], channel, "3"),
            ("GMSK receiver", ours["receiver"], receiver, "1"),
            ("GMSK receiver with Viterbi decoding", ours["codedReceiver"], receiver, "-")):
        print(f"{name:42} {own / 1e6:7.1f} {theirs / 1e6:10.1f} {own / theirs:6.1f}  {aim}")
    print(f"GNU Radio {gr.version()}. Its demodulator gives symbols; dmimo's receiver also finds "
          "frames,\nchecks them and estimates time, frequency and phase.\n")
    time_clusters(build)
    time_base_station(build)
    time_field(build)
    time_mesh(build)
    os.sched_setaffinity(0, cores)
    subprocess.run([sys.executable, "-B", Path(__file__).with_name("bench_bridge.py"), build],
                   check=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
