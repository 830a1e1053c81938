# SPDX-License-Identifier: GPL-2.0-or-later
"""The part of validate.py for a base station with several users, far users and failures.

The ranges are the project's aims. Runs that are compared have the same seeds.
"""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from bench_clusters import cost_of_cell
from validation import compare, Result, Row, run_case, take

SHARING = ("--nodes=16", "--users=4", "--snrDb=5", "--duration=1s")
GOODPUTS = Result("Goodput, in Mb/s")


def get_mbps(build: Path, *flags: str) -> list[float]:
    """A link that never starts has carried nothing."""
    return [(run["goodputBps"] or 0) / 1e6 for run in run_case(build, "dbs", *flags)]


def check_reach(build: Path) -> Iterator[Row]:
    far = ("--snrDb=-22", "--dopplerHz=0.5")
    yield GOODPUTS.within("16 nodes at −22 dB", get_mbps(build, "--nodes=16", *far), 2, None)
    yield GOODPUTS.within("the gateway alone at −22 dB", get_mbps(build, "--nodes=1", *far), 0, 0)
    yield GOODPUTS.within("a TCP upload", get_mbps(build, "--transport=tcp", "--direction=up"), 5,
                          None)
    runs = run_case(build, "dbs", "--users=2", "--snrDb=5", "--weakerDb=20")
    for user, case in enumerate(("+5 dB, beside a user at −15 dB", "−15 dB, beside one at +5 dB")):
        yield GOODPUTS.within(case, [run["userGoodputBps"][user] / 1e6 for run in runs], 1, None)
    pauses = take(run_case(build, "dbs", "--gatewayOff=500ms"), "longestPauseS")
    yield Result("Longest pause in the traffic, in s").within("the gateway's radio fails", pauses,
                                                              None, 1)


def check_sharing(build: Path) -> Iterator[Row]:
    yield compare("4 users at once over turns", get_mbps(build, *SHARING),
                  get_mbps(build, *SHARING, "--streams=1"), 2, 3.8)
    alone = get_mbps(build)
    yield compare("one busy user of 8 over one alone",
                  get_mbps(build, "--users=8", "--activeUsers=1"), alone, 0.85)
    yield compare("a TCP download over UDP", get_mbps(build, "--transport=tcp"), alone, 0.8)
    for scheduler in ("proportional-fair", "round-robin"):
        runs = run_case(build, "dbs", "--users=8", f"--scheduler={scheduler}")
        yield Result("Jain's index of 8 saturated users").within(scheduler, take(runs, "fairness"),
                                                                 0.95, None)
    for nodes, snr_db, doppler_hz in ((10, -5, 1), (10, -5, 5), (16, 5, 1), (16, 5, 5)):
        runs = run_case(build, "dbs", "--protected=1", f"--nodes={nodes}", f"--snrDb={snr_db}",
                        f"--dopplerHz={doppler_hz}", "--duration=1s")
        yield Result("A null under the pooled power, with TCXOs, in dB").within(
            f"{nodes} nodes at {snr_db} dB and {doppler_hz} Hz", take(runs, "nullDb"), 15, None)


def check_cell_free(build: Path) -> Iterator[Row]:
    runs = run_case(build, "cell-free")
    for words, key, book_db in (("Median", "MedianDb", 26.9),
                                ("5th percentile", "FifthPercentileDb", 22.7)):
        sinrs = Result(f"{words} of the cell-free uplink's SINR, in dB")
        yield sinrs.within("perfect channels", take(runs, "ideal" + key), book_db - 0.5,
                           book_db + 0.5, paper=book_db)
        # With as many pilots as users, each estimate's error adds at most the noise's own power.
        yield sinrs.within("estimated channels", take(runs, "estimated" + key), book_db - 3.5,
                           book_db)
        yield sinrs.within("estimated, with TCXOs", take(runs, "real" + key), book_db - 3.5,
                           book_db)


def check_back_ends(build: Path) -> Iterator[Row]:
    for case, flags in (("2 users at once", ("--users=2", "--nodes=6", "--snrDb=10")),
                        ("one of 3 nodes 15 µs late", ("--nodes=3", "--snrDb=5",
                                                       "--timingError=15us")),
                        ("5 of 10 nodes 15 µs late", ("--timingError=15us",))):
        phasor, waveform = (get_mbps(build, *flags, "--subcarriers=300", "--duration=1s",
                                     "--trials=3", f"--phy={phy}")
                            for phy in ("phasor", "waveform"))
        yield compare(f"{case}, waveform over phasor", waveform, phasor, 0.9, 1.1)


def get_peak_kb(build: Path, nodes: int) -> int:
    with tempfile.TemporaryDirectory() as out:
        with subprocess.Popen([build / "examples/dmimo-dbs", f"--nodes={nodes}", f"--out={out}",
                               "--duration=500ms"], stdout=subprocess.DEVNULL) as program:
            _, status, usage = os.wait4(program.pid, 0)
    if status != 0:
        raise subprocess.CalledProcessError(status, ["dmimo-dbs", f"--nodes={nodes}"])
    return int(usage.ru_maxrss)


def check_cost(build: Path) -> Iterator[Row]:
    for users, case in ((1, "one user"), (8, "eight users")):
        ours, lte = (cost_of_cell(build, baseline, users)[0] for baseline in (False, True))
        yield Result("Processor time per delivered bit, over that of ns-3's LTE").within(
            case, [ours / lte], None, 1)
    few, many = (get_peak_kb(build, nodes) for nodes in (40, 256))
    yield Result("Peak memory of 256 nodes over that of 40").within(
        f"`{many // 1024} and {few // 1024} MB`", [many / few], None, 256 / 40)


def check_dbs_users(build: Path) -> Iterator[Row]:
    for check in (check_reach, check_sharing, check_cell_free, check_back_ends, check_cost):
        yield from check(build)
