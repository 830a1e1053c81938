# SPDX-License-Identifier: GPL-2.0-or-later
"""Prints the Monte Carlo's figures, each with its 95% interval."""

import argparse
import sys

from . import PARTS, run


def main() -> int:
    parser = argparse.ArgumentParser(prog="dmimo check", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help="any of " + ", ".join(PARTS))
    parts = parser.parse_args().parts or PARTS
    if unknown := [part for part in parts if part not in PARTS]:
        parser.exit(2, f"dmimo: check accepts {' '.join(PARTS)}, not {unknown[0]!r}\n")
    try:
        for part in dict.fromkeys(parts):
            print(part, flush=True)
            for name, figure in run(part).items():
                error = f" ± {figure.error:.2g}" if figure.error > 1e-9 else ""
                print(f"  {name:62} {round(figure.value, 9) + 0:.5g}{error}")
    except ModuleNotFoundError as missing:
        parser.exit(2, f"dmimo: check needs Python's package {missing.name}\n")
    except KeyboardInterrupt:
        return 130
    return 0


sys.exit(main())
