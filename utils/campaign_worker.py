# SPDX-License-Identifier: GPL-2.0-or-later
"""One run of a campaign. This module is sent to the workers, which need only the program."""

import hashlib
import json
import math
import os
import re
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, IO

MAX_OUTPUT_BYTES = 1 << 16
MAX_SUMMARY_BYTES = 1 << 24

# They would change results unseen, and differ from worker to worker.
HIDDEN_SETTINGS = ("NS_ATTRIBUTE_DEFAULT", "NS_GLOBAL_VALUE")

# Kills the process group $0 when its input ends, as it does even if the worker is killed.
GUARD = 'read -r _; kill -s KILL -- "-$0"'

Stamps = list[tuple[str, int, int]]


def find_stamps(program: str) -> Stamps:
    """The path, size and time of a program, and of the ns-3 and dmimo libraries that it loads."""
    linked = subprocess.run(["ldd", program], capture_output=True, text=True).stdout
    libraries = re.findall(r"^\s*lib(?:ns3|dmimo)\S* => (.*) \(0x", linked, re.MULTILINE)
    return [(path, os.stat(path).st_size, os.stat(path).st_mtime_ns)
            for path in [program, *sorted(libraries, key=os.path.basename)]]


def hash_build(stamps: Stamps) -> str:
    digest = hashlib.sha256()
    for path, _, _ in stamps:
        with open(path, "rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()[:16]


def check_build(program: str, build: str, known: Stamps) -> None:
    stamps = find_stamps(program)
    if stamps != known and hash_build(stamps) != build:
        raise ValueError(f"this worker's program is not the campaign's build {build}")


def read_tail(file: IO[bytes]) -> str:
    """The last whole lines."""
    start = file.seek(max(file.seek(0, os.SEEK_END) - MAX_OUTPUT_BYTES, 0))
    text = file.read().decode(errors="replace")
    return text.partition("\n")[2] if start > 0 else text


def to_finite(text: str) -> float | None:
    return float(text) if math.isfinite(float(text)) else None


def read_results(folder: Path, output: str, is_whole: bool) -> dict[str, Any]:
    summaries = list(folder.rglob("summary.json"))
    if len(summaries) > 1 or any(each.stat().st_size > MAX_SUMMARY_BYTES for each in summaries):
        raise ValueError("it wrote several summary.json, or one of over 16 MB")
    if summaries:
        try:
            results = json.loads(summaries[0].read_bytes(), parse_float=to_finite,
                                 parse_constant=to_finite)
        except ValueError as error:
            raise ValueError(f"its summary.json is no JSON: {error}") from error
    else:
        number = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf)"
        printed: dict[str, list[float | None]] = {}
        for key, value in re.findall(rf"^[ \t]*(\w+)[ \t]*[=:][ \t]*({number})[ \t\r]*$", output,
                                     re.M | re.I | re.A):
            printed.setdefault(key, []).append(to_finite(value))
        # An array whose start was cut off would have its entries in the wrong places.
        results = {key: values[0] if len(values) == 1 else values
                   for key, values in printed.items() if is_whole or len(values) == 1}
    if not isinstance(results, dict) or not results:
        raise ValueError("it wrote no object in a summary.json, and printed no lines key=number")
    return results


def execute(command: list[str], timeout_s: float) -> dict[str, Any]:
    env = {name: value for name, value in os.environ.items() if name not in HIDDEN_SETTINGS}
    with (tempfile.TemporaryDirectory(prefix="dmimo-run-") as folder,
          tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors):
        try:
            with (subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, env=env,
                                   stdout=output, stderr=errors, start_new_session=True) as process,
                  subprocess.Popen(["/bin/sh", "-c", GUARD, str(process.pid)],
                                   stdin=subprocess.PIPE, stderr=subprocess.DEVNULL,
                                   start_new_session=True)):
                status = process.wait(timeout_s)
        except subprocess.TimeoutExpired:
            raise ValueError(f"it did not end within {timeout_s:g} s") from None
        if status != 0:
            cause = f"status {status}" if status > 0 else signal.strsignal(-status)
            raise ValueError(f"{cause}: {read_tail(errors).strip()[-2000:]}")
        return read_results(Path(folder), read_tail(output), output.tell() <= MAX_OUTPUT_BYTES)


def run(command: list[str], build: str, stamps: Stamps,
        timeout_s: float) -> tuple[str | None, str, float, str]:
    """Returns the error, the results as JSON, the seconds and the host."""
    start = time.monotonic()
    error, results = None, {}
    try:
        check_build(command[0], build, stamps)
        results = execute(command, timeout_s)
    except (OSError, ValueError) as cause:
        error = str(cause)
    return error, json.dumps(results), time.monotonic() - start, socket.gethostname()
