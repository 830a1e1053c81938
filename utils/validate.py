# SPDX-License-Identifier: GPL-2.0-or-later
"""Long runs against theory, against the other back end and against GNU Radio.

usage: validate.py BUILD_FOLDER [PART ...]

Each case is several independent runs, whose scatter gives the confidence interval. The paper's
equations 17 and 19 are written out again here, so that they do not depend on the code under test.
"""

import math
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from validate_dbs import check_dbs
from validate_field import check_field
from validate_steering import check_beamform, check_relay
from validate_zero_feedback import check_zero_feedback
from validation import STUDENT_T_95, Summary, interval, report, run_case

SETTLED = 3  # the index of the fourth cluster
TOLERANCE = 0.1


def spread(quantity: str) -> Callable[[Summary], float]:
    return lambda s: float(statistics.mean(s[quantity + "SpreadVar"][SETTLED:])
                           / s[quantity + "BranchVar"])


def growth(quantity: str) -> Callable[[Summary], float]:
    def slope(summary: Summary) -> float:
        values = summary[quantity + "AbsoluteVar"][SETTLED - 1:]
        return float((values[-1] - values[0]) / (len(values) - 1) / summary[quantity + "BranchVar"])
    return slope


def delivery(summary: Summary) -> float:
    return float(summary["delivered"] / summary["sent"])


def check_cascade(build: Path) -> Iterator[bool]:
    for relays, snr_db, packets in [(4, 10, 2000), (4, 20, 2000), (8, 10, 1000), (8, 20, 1000),
                                    (16, 10, 500), (16, 20, 500)]:
        runs = run_case(build, f"--relays={relays}", f"--snrDb={snr_db}",
                        f"--firstHopSnrDb={snr_db + 15}", f"--packets={packets}")
        settled = relays * (relays + 1) / ((relays - 1) * (relays**2 + 1))
        for quantity in ("frequency", "time"):
            for name, measure, theory in (("spread", spread, settled),
                                          ("growth", growth, settled / relays)):
                yield report(f"{relays} relays, {snr_db} dB", f"{quantity} {name}",
                             theory * (1 - TOLERANCE), theory * (1 + TOLERANCE),
                             *interval([measure(quantity)(run) for run in runs]))
    for flag, name, result, low, high in [
            ("--cooperate=true", "delivered", delivery, 0.99, 1),
            ("--cooperate=false", "delivered", delivery, 0, 0.5),
            ("--combining=equal", "frequency spread", spread("frequency"), 2 * 20 / 51, math.inf)]:
        yield report(flag, name, low, high, *interval(list(map(result, run_case(build, flag)))))


def check_waveform(build: Path) -> Iterator[bool]:
    phasor = run_case(build, "--packets=1000")
    waveform = run_case(build, "--phy=waveform", "--packets=150")
    for quantity in ("frequency", "time"):
        expected = statistics.mean(map(spread(quantity), phasor))
        yield report("cascade --phy=waveform", f"{quantity} spread", 0.8 * expected, 1.2 * expected,
                     *interval(list(map(spread(quantity), waveform))))
    yield report("cascade --phy=waveform", "delivered", 0.99, 1,
                 *interval(list(map(delivery, waveform))))

    with subprocess.Popen([build / "dmimo-compare"], stdout=subprocess.PIPE, text=True) as compare:
        for line in compare.stdout or []:
            case, name, *numbers = line.split(";")
            low, high, mean, error = map(float, numbers)
            yield report(case, name, low, high, mean, STUDENT_T_95[5] * error)
    yield compare.returncode == 0

    import gnu_radio  # only this part needs it
    yield report("GNU Radio demodulates dmimo's GMSK", "frames without error", 0.99, 1,
                 gnu_radio.share_that_gnu_radio_demodulates(build), 0)
    for coded in (False, True):
        yield report("dmimo decodes GNU Radio's" + (", coded" if coded else ""), "frames", 1, 1,
                     gnu_radio.share_that_dmimo_decodes(build, coded), 0)


def check_bridge(build: Path) -> Iterator[bool]:
    """In a process of its own, which moves to another network namespace."""
    script = Path(__file__).with_name("validate_bridge.py")
    yield subprocess.run([sys.executable, "-B", script, build]).returncode == 0


def main(build: Path, parts: list[str]) -> int:
    checks = {"cascade": check_cascade, "waveform": check_waveform, "beamform": check_beamform,
              "relay": check_relay, "dbs": check_dbs, "zero-feedback": check_zero_feedback,
              "field": check_field, "bridge": check_bridge}
    print(f"{'case':44} {'result':24} {'accepted':20} simulated (95%)      verdict", flush=True)
    passed = [row for part in parts or checks for row in checks[part](build)]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
