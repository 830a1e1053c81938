# SPDX-License-Identifier: GPL-2.0-or-later
"""Long runs against the papers, theory, the other back end and GNU Radio.

It writes a page of the results, and exits with 1 if one is missed.
"""

import argparse
import datetime
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from validate_cascade import check_cascade, check_waveform
from validate_channels import check_channels
from validate_dbs import check_dbs
from validate_dbs_users import check_dbs_users
from validate_field import check_field
from validate_mesh import check_mesh, check_mesh_field
from validate_steering import check_beamform, check_relay
from validate_sweep import check_sweep
from validate_two_senders import check_two_senders
from validate_zero_feedback import check_zero_feedback
from validation import Row, show_status
from validation_page import format_cells, load_parts, Part, save_part, write_page

Check = Callable[[Path], Iterator[Row]]


def check_bridge(build: Path) -> Iterator[Row]:
    command = [sys.executable, "-B", str(Path(__file__).with_name("validate_bridge.py")), build]
    show_status("running virtual USRPs in real time")
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as bridge:
        for line in bridge.stdout or []:
            yield Row(**json.loads(line))
    if bridge.returncode != 0:
        raise subprocess.CalledProcessError(bridge.returncode, ["validate_bridge.py"])


CHECKS: dict[str, Check] = {
    "cascade": check_cascade, "beamform": check_beamform, "relay": check_relay, "dbs": check_dbs,
    "dbs-users": check_dbs_users, "zero-feedback": check_zero_feedback, "waveform": check_waveform,
    "two-senders": check_two_senders, "channels": check_channels, "sweep": check_sweep,
    "field": check_field, "mesh": check_mesh, "mesh-field": check_mesh_field,
    "bridge": check_bridge}


def run_part(build: Path, check: Check, expected: Part | None) -> Part:
    """A program that fails ends its part, and the rows so far are kept."""
    start = time.monotonic()
    rows: list[Row] = []
    failure = None
    total = f" of {len(expected.rows)}" if expected else ""
    try:
        for row in check(build):
            rows.append(row)
            show_status("")
            _, _, theory, _, simulated, accepted, verdict, cause = format_cells(row)
            print(f"{len(rows):4}{total}  {verdict:7} {row.result}: {row.case}: "
                  f"{simulated or theory} (accepted: {accepted}) {cause}".rstrip(), flush=True)
    except subprocess.CalledProcessError as error:
        command = " ".join([Path(error.cmd[0]).name, *(each for each in error.cmd[1:]
                                                       if not each.startswith("--out="))])
        failure = f"{command} ended with status {error.returncode}"
        show_status("")
        print(f"MISS {failure}\n{(error.stderr or '')[-500:]}", flush=True)
    return Part(datetime.date.today().isoformat(), round(time.monotonic() - start),
                len(os.sched_getaffinity(0)), rows, failure)


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="dmimo validate", description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--out", type=Path, default=Path("results/validate"))
    options = parser.parse_intermixed_args(arguments)
    names = list(dict.fromkeys(options.parts or CHECKS))
    if unknown := set(names) - set(CHECKS):
        parser.error("no such part: " + ", ".join(sorted(unknown)))
    missed = []
    unsure = 0
    try:
        manual = load_parts(Path(__file__).resolve().parent.parent / "doc/evidence")
        page = write_page(options.out)  # a folder that will not do is refused before the wait
        for number, name in enumerate(names, 1):
            known = manual.get(name)
            print(f"Part {number} of {len(names)}: {name}"
                  + (f", which took {known.describe_time()} for the manual" if known else ""),
                  flush=True)
            part = run_part(options.build, CHECKS[name], known)
            missed += [name] if part.count_misses() else []
            unsure += part.count("unsure")
            save_part(options.out, name, part)
            write_page(options.out)
    except (OSError, ValueError) as error:
        print("dmimo validate:", error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\ndmimo validate: interrupted; the finished parts are kept", file=sys.stderr)
        return 130
    print(f"Missed in {', '.join(missed)}." if missed else "No miss.",
          *[f"Rows that are too uncertain to pass: {unsure}."] * bool(unsure), f"See {page}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
