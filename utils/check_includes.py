# SPDX-License-Identifier: GPL-2.0-or-later
"""Checks that a folder includes only the folders before it, and that no MAC can reach the truth.

usage: check_includes.py ROOT
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

LAYERS = ["model/dsp", "model/theory", "model/channel", "model/phy", "model/mac", "helper",
          "hw-bridge", "examples"]
SIMULATION = {"model/channel", "model/phy", "model/mac"}
# A MAC knows its Phy and nothing else; only the net device knows its node and channel.
MAC_MAY_INCLUDE = {"dmimo-phy.h", "dmimo-mode.h", "dmimo-instant.h", "dmimo-random.h",
                   "dmimo-drop-reason.h", "dmimo-ofdm-port.h", "dmimo-ofdm-mode.h",
                   "dmimo-ook-mode.h", "dmimo-packet-bytes.h"}
NO_MAC = {"dmimo-net-device", "dmimo-join-blocks"}
TRUTH = re.compile(r"\b(Simulator::|NodeList|ChannelList|GetNode|GetChannel|GetObject"
                   r"|\w*(Packet|Byte)Tag)")


def objection(layer: str, header: str, home: str | None, private: set[str]) -> str | None:
    """Why `layer` may not include `header`, which lives in `home` if it is ours."""
    name = Path(header).name
    if ".." in header:
        return 'write includes across folders as "ns3/NAME"'
    if home is None:
        if header.startswith("ns3/") and layer == "model/dsp":
            return "model/dsp does not use the simulator"
        if name == "dmimo-module.h" and layer != "examples":
            return "only examples include the whole module"
        return None
    if LAYERS.index(home) > LAYERS.index(layer):
        return f"{home} comes after {layer}"
    if home == "model/theory" and layer in SIMULATION:
        return "the simulation never reads the theory"
    if layer == "model/mac" and home in {"model/channel", "model/phy"}:
        return None if name in MAC_MAY_INCLUDE else "a MAC sees only the Phy interface"
    if layer == "examples" and name in private:
        return "examples use public headers only"
    return None


def violations(root: Path) -> Iterator[str]:
    sources = [(layer, path) for layer in LAYERS for path in sorted((root / layer).rglob("*"))
               if path.suffix in {".h", ".cc"}]
    homes = {path.name: layer for layer, path in sources}
    # The only headers that CMakeLists.txt names are the private ones.
    private = set(re.findall(r"/(dmimo-[\w-]+\.h)", (root / "CMakeLists.txt").read_text()))
    for layer, path in sources:
        for number, line in enumerate(path.read_text().splitlines(), 1):
            reason = None
            if include := re.match(r'\s*#\s*include\s*["<]([^">]+)', line):
                reason = objection(layer, include[1], homes.get(Path(include[1]).name), private)
            elif layer == "model/mac" and path.stem not in NO_MAC and TRUTH.search(line):
                reason = "a MAC knows only what its Phy reports"
            if reason:
                yield f"{path.relative_to(root)}:{number}: {reason}"


if __name__ == "__main__":
    sys.exit("\n".join(violations(Path(sys.argv[1]))) or None)
