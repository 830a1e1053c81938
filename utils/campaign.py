# SPDX-License-Identifier: GPL-2.0-or-later
"""Sweeps an example, or your own ns-3 program, over a grid of flags and RngRun values."""

import argparse
import os
import sqlite3
import sys
from pathlib import Path
from typing import NoReturn

from campaign_report import print_status, to_line, write_csv, write_plot
from campaign_run import run_campaign
from campaign_store import Refusal


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise Refusal(message)


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = Parser(prog="./dmimo campaign", description=__doc__, allow_abbrev=False)
    commands = parser.add_subparsers(required=True, metavar="run|status|csv|plot")
    parsers = {}
    for name, action, purpose in (("run", run_campaign, "do the runs that the store lacks"),
                                  ("status", print_status, "count the runs, and show errors"),
                                  ("csv", write_csv, "write the runs to standard output"),
                                  ("plot", write_plot, "draw means with 95%% intervals")):
        parsers[name] = commands.add_parser(name, help=purpose, allow_abbrev=False)
        parsers[name].set_defaults(action=action)
        parsers[name].add_argument("store", type=Path, help="an SQLite file")

    run = parsers["run"]
    run.set_defaults(examples=os.environ.get("DMIMO_EXAMPLES", ""))
    run.add_argument("program", help="an example's name, or a program's path")
    run.add_argument("--vary", action="append", default=[], metavar="FLAG=A,B,...")
    run.add_argument("--set", action="append", default=[], metavar="FLAG=VALUE")
    run.add_argument("--runs", default="10", help="at each point: a count, or RngRuns FIRST-LAST")
    run.add_argument("--timeout", type=float, default=3600, help="for one run, in seconds")
    run.add_argument("--retry", action="store_true", help="also repeat the runs that failed")
    run.add_argument("--new-build", action="store_true",
                     help="start anew beside the runs of another build")
    run.add_argument("--workers", type=int, help="local runs at a time; by default one per core")
    run.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    for name in ("ca", "cert", "key"):
        run.add_argument(f"--tls-{name}", metavar="FILE")

    for name in ("csv", "plot"):
        parsers[name].add_argument("--build", help="which of several; its first letters do")
    parsers["csv"].add_argument("--means", action="store_true",
                                help="one row for each point and key, with a 95%% interval")
    plot = parsers["plot"]
    plot.add_argument("--x", required=True, metavar="FLAG")
    plot.add_argument("--y", required=True, metavar="KEY")
    plot.add_argument("--where", action="append", default=[], metavar="FLAG=VALUE")
    plot.add_argument("--log-x", action="store_true")
    plot.add_argument("--log-y", action="store_true")
    plot.add_argument("--out", type=Path, metavar="FILE.png")

    options = parser.parse_args(arguments)
    if options.action is run_campaign:
        tls = [options.tls_ca, options.tls_cert, options.tls_key]
        if not 0 < options.timeout <= 1e7:
            raise Refusal("--timeout accepts seconds, up to 1e7")
        if options.workers is not None and (options.scheduler or not 1 <= options.workers <= 1024):
            raise Refusal("--workers accepts 1 to 1024, and only without --scheduler")
        if (any(tls) or (options.scheduler or "").startswith("tls://")) and not (
                options.scheduler and all(file and os.path.isfile(file) for file in tls)):
            raise Refusal("TLS needs --scheduler, and files for --tls-ca, --tls-cert and --tls-key")
    return options


def main() -> int:
    try:
        options = parse(sys.argv[1:])
        status: int = options.action(options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        os._exit(1)
    except sqlite3.Error as error:
        print(f"error: the store: {error}", file=sys.stderr)
    except (Refusal, OSError, ImportError, UnicodeError) as error:
        print("error:", to_line(str(error)), file=sys.stderr)
    except KeyboardInterrupt:
        print("\nInterrupted. The finished runs are stored; run again to go on.", file=sys.stderr)
        sys.stderr.flush()
        os._exit(130)  # without waiting for the runs under way, which end with this process
    return 2


if __name__ == "__main__":
    sys.exit(main())
