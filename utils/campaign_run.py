# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs what a campaign still lacks, on Dask distributed."""

import argparse
import contextlib
import datetime
import fcntl
import itertools
import json
import logging
import math
import os
import pickle
import re
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import campaign_worker
from campaign_store import Refusal, Run, Store

MAX_RUNS = 1_000_000
IN_FLIGHT = 4000  # tasks that the scheduler holds at a time

Job = tuple[str, int]  # the flags as JSON, and the RngRun


def parse_grid(varied: list[str], fixed: list[str]) -> dict[str, list[str]]:
    grid: dict[str, list[str]] = {}
    for text, splits in [(each, True) for each in varied] + [(each, False) for each in fixed]:
        name, equals, values = text.removeprefix("--").partition("=")
        if not equals or not re.fullmatch(r"[A-Za-z_][\w:<>.-]*", name, re.ASCII):
            raise Refusal(f"--vary and --set accept FLAG=VALUE, not '{text}'")
        if name in grid or name in ("RngRun", "out"):
            raise Refusal(f"{name} is given twice, or is the campaign's own to set")
        grid[name] = list(dict.fromkeys(map(str.strip, values.split(",")))) if splits else [values]
        if splits and "" in grid[name]:
            raise Refusal(f"--vary {name} has an empty value")
    return grid


def parse_runs(text: str) -> range:
    match = re.fullmatch(r"(?:(\d{1,9})-)?(\d{1,9})", text, re.ASCII)
    runs = range(int(match[1] or 1), int(match[2]) + 1) if match else range(0)
    if not runs:
        raise Refusal(f"--runs accepts a count such as 20, or RngRuns such as 21-40, not '{text}'")
    return runs


def list_jobs(grid: dict[str, list[str]], runs: range) -> list[Job]:
    """Every point's first run comes first, so an unfinished campaign covers the grid evenly."""
    if len(runs) * math.prod(map(len, grid.values())) > MAX_RUNS:
        raise Refusal(f"a campaign has at most {MAX_RUNS:,} runs")
    points = [json.dumps(dict(zip(grid, values)), sort_keys=True)
              for values in itertools.product(*grid.values())]
    return [(point, run) for run in runs for point in points]


def check_versions(versions: dict[str, Any]) -> None:
    """Tasks travel as bytecode, and Dask's protocol changes from month to month."""
    def describe(host: dict[str, Any]) -> str:
        return "Python {} and Dask {}".format(*(".".join(host["packages"][name].split(".")[:2])
                                                for name in ("python", "distributed")))
    ours = describe(versions["client"])
    for host in (versions["scheduler"], *versions["workers"].values()):
        if describe(host) != ours:
            raise Refusal(f"the cluster has {describe(host)}, but {sys.executable} is {ours}; "
                          "activate the cluster's environment here too")


@contextlib.contextmanager
def connect(options: argparse.Namespace) -> Iterator[Any]:
    import dask
    import distributed
    for name in ("distributed", "tornado", "asyncio"):  # they log their own shutdown as errors
        logging.getLogger(name).setLevel(logging.CRITICAL)
    warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
    with contextlib.ExitStack() as stack:
        if not options.scheduler:
            # Threads are enough, since each run is a process.
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="dmimo-dask-"))
            stack.enter_context(dask.config.set(temporary_directory=scratch))
            address = stack.enter_context(distributed.LocalCluster(
                n_workers=1, threads_per_worker=options.workers or len(os.sched_getaffinity(0)),
                processes=False, protocol="tcp://", host="127.0.0.1", memory_limit=None,
                dashboard_address="127.0.0.1:0", worker_dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False}, silence_logs=logging.CRITICAL))
        else:
            address = options.scheduler
        security = distributed.Security(
            tls_ca_file=options.tls_ca, tls_client_cert=options.tls_cert,
            tls_client_key=options.tls_key, require_encryption=True) if options.tls_ca else None
        try:
            client = distributed.Client(address, security=security, timeout=20)
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            raise Refusal(f"cannot reach the scheduler {options.scheduler}: {error}") from error
        with client:
            if options.scheduler:
                check_versions(client.get_versions())
            if not client.scheduler_info()["workers"]:
                print("The scheduler has no workers yet; waiting for some.", file=sys.stderr)
            yield client


class Progress:
    """One line that is redrawn on a terminal, and otherwise a line every ten seconds."""

    def __init__(self, total: int) -> None:
        self.total = total
        self.done = self.failed = 0
        self.start = self.shown = time.monotonic()

    def count(self, failed: bool) -> None:
        self.done += 1
        self.failed += failed
        now = time.monotonic()
        terminal = sys.stderr.isatty()
        if now - self.shown > (0.2 if terminal else 10) or self.done == self.total:
            self.shown = now
            left_s = round((now - self.start) / self.done * (self.total - self.done))
            print(f"{self.done} of {self.total} runs, {self.failed} failed, "
                  f"{datetime.timedelta(seconds=left_s)} left  ", file=sys.stderr, flush=True,
                  end="\r" if terminal and self.done < self.total else "\n")


def make_task(build: str, stamps: campaign_worker.Stamps,
              timeout_s: float) -> Callable[[list[str]], Any]:
    """A function that does one run on a worker that cannot import our modules.

    From 2023.4.0 on, Dask pickles a whole graph at once, and so sends a module's function by name
    in spite of register_pickle_by_value. A nested function has no name to be sent by.
    """
    import cloudpickle
    cloudpickle.register_pickle_by_value(campaign_worker)
    code = cloudpickle.dumps(campaign_worker.run)

    def run(command: list[str]) -> Any:
        return pickle.loads(code)(command, build, stamps, timeout_s)
    return run


def run_jobs(client: Any, jobs: list[Job], program: str, build: str,
             stamps: campaign_worker.Stamps, timeout_s: float) -> Iterator[Run]:
    import distributed
    task = make_task(build, stamps, timeout_s)
    waiting = iter(enumerate(jobs))
    flying: dict[str, Job] = {}
    finished = distributed.as_completed()

    def submit(count: int) -> None:
        for place, (flags, rng_run) in itertools.islice(waiting, count):
            command = [program, *(f"--{name}={value}" for name, value in json.loads(flags).items()),
                       f"--RngRun={rng_run}"]
            future = client.submit(task, command, pure=False, priority=-place)
            flying[future.key] = flags, rng_run
            finished.add(future)

    submit(IN_FLIGHT)
    for future in finished:
        try:
            outcome = future.result()
        except distributed.KilledWorker:
            outcome = "it was under way on several workers when they died", "{}", 0, ""
        except Exception as error:  # whatever Dask raises is about the cluster, not the run
            raise Refusal(f"the cluster failed ({error!r}); run again to go on") from error
        yield Run(build, *flying.pop(future.key), *outcome)
        future.release()
        submit(1)


def run_campaign(options: argparse.Namespace) -> int:
    jobs = list_jobs(parse_grid(options.vary, options.set), parse_runs(options.runs))
    for name in campaign_worker.HIDDEN_SETTINGS:
        if os.environ.get(name):
            raise Refusal(f"{name} would not be stored with the runs; unset it, and use --set")
    program = Path(options.program)
    example = Path(options.examples, "dmimo-" + options.program)
    program = (example if "/" not in options.program and example.is_file() else program).absolute()
    if not program.is_file() or not os.access(program, os.X_OK):
        raise Refusal(f"'{options.program}' is neither an example nor the path of a program")
    stamps = campaign_worker.find_stamps(str(program))
    build = campaign_worker.hash_build(stamps)

    with open(options.store, "ab") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Refusal(f"another campaign is writing {options.store}") from None
        store = Store(options.store, create=True)
        builds = store.get_builds()
        if builds and build not in builds and not options.new_build:
            raise Refusal(f"the store has runs of the build {', '.join(builds)}, and the program "
                          f"is now {build}; use another store, or --new-build to keep both apart")
        store.add_build(build, program.name)
        done = store.get_done(build, with_failed=not options.retry)
        missing = [job for job in jobs if job not in done]
        print(f"Build {build}: {len(missing)} of {len(jobs)} runs to do.", file=sys.stderr)
        if missing:
            progress = Progress(len(missing))
            with connect(options) as client:
                for run in run_jobs(client, missing, str(program), build, stamps, options.timeout):
                    store.add(run)
                    progress.count(run.error is not None)
        failed = len(set(jobs) - store.get_done(build, with_failed=False))
    if failed:
        print(f"{failed} runs have failed: 'campaign status' shows why, and --retry repeats them.",
              file=sys.stderr)
    return 1 if failed else 0
