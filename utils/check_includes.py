# SPDX-License-Identifier: GPL-2.0-or-later
"""Checks that the includes follow the design, and that no MAC or algorithm can reach the truth.

usage: check_includes.py ROOT
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

# A folder may include only itself and those before it.
LAYERS = ["model/dsp", "model/theory", "model/channel", "model/phy", "model/algorithm",
          "model/mac/common", "model/mac", "helper", "hw-bridge", "examples"]
PROTOCOLS = {"model/algorithm", "model/mac/common", "model/mac"}
SIMULATION = {"model/channel", "model/phy"} | PROTOCOLS
# A MAC knows its Phy and nothing else.
MAC_MAY_INCLUDE = {"dmimo-phy.h", "dmimo-mode.h", "dmimo-instant.h", "dmimo-random.h",
                   "dmimo-drop-reason.h", "dmimo-ofdm.h", "dmimo-ofdm-mode.h", "dmimo-ook-mode.h",
                   "dmimo-packet-bytes.h"}
# These join a MAC to its node, or copy tags without reading them.
NO_MAC = {"dmimo-net-device", "dmimo-local-link", "dmimo-join-blocks", "dmimo-subnet-view"}
TRUTH = re.compile(r"\b(Simulator::|NodeList|ChannelList|GetNode|GetChannel|GetObject"
                   r"|\w*(Packet|Byte)Tag)")


def get_layer(path: Path) -> str:
    return next(layer for layer in LAYERS if path.is_relative_to(layer))


def is_private(path: Path) -> bool:
    return "internal" in path.parts


def objection(source: Path, header: str, home: Path | None) -> str | None:
    """Why `source` may not include `header`, which lies at `home` if it is ours."""
    layer = get_layer(source)
    if ".." in header:
        return 'write includes across folders as "ns3/NAME"'
    if home is None:
        if header.startswith("ns3/") and layer == "model/dsp":
            return "model/dsp does not use the simulator"
        if header.endswith("dmimo-module.h") and layer != "examples":
            return "only examples include the whole module"
        return None
    other = get_layer(home)
    if LAYERS.index(other) > LAYERS.index(layer):
        return f"{other} comes after {layer}"
    if layer == other == "model/mac" and source.parts[2] != home.parts[2]:
        return "one MAC never includes another; share the part in model/mac/common"
    if other == "model/theory" and layer in SIMULATION:
        return "the simulation never reads the theory"
    if layer in PROTOCOLS and other in {"model/channel", "model/phy"}:
        return None if home.name in MAC_MAY_INCLUDE else "a MAC sees only the Phy interface"
    return None


def violations(root: Path) -> Iterator[str]:
    sources = sorted(path.relative_to(root) for folder in ("model", "helper", "hw-bridge",
                                                           "examples")
                     for path in (root / folder).rglob("*") if path.suffix in {".h", ".cc"})
    homes = {path.name: path for path in sources}
    for source in sources:
        layer = get_layer(source)
        installed = source.suffix == ".h" and not is_private(source) and (
            layer != "hw-bridge" or len(source.parts) == 2)
        for number, line in enumerate((root / source).read_text().splitlines(), 1):
            reason = None
            if include := re.match(r'\s*#\s*include\s*["<]([^">]+)', line):
                home = homes.get(Path(include[1]).name)
                reason = objection(source, include[1], home)
                if home and is_private(home) and (installed or layer == "examples"):
                    reason = "public headers and examples include public headers only"
            elif layer in PROTOCOLS and source.stem not in NO_MAC and TRUTH.search(line):
                reason = "a MAC knows only what its Phy reports"
            if reason:
                yield f"{source}:{number}: {reason}"


if __name__ == "__main__":
    sys.exit("\n".join(violations(Path(sys.argv[1]))) or None)
