# SPDX-License-Identifier: GPL-2.0-or-later
"""The mesh's parts of validate.py: a chain of teams, and radios at random.

The ranges are the project's aims for the mesh. Runs that are compared have the same seeds, and so
the same positions and flows.
"""

from collections.abc import Iterator
from pathlib import Path

from validation import compare, Result, Row, run_case, Summary, take

SEEDS = 5

# Shannon's rate less 2 dB, with the best radios, no overheads and a perfect schedule. Single
# radios have none at -15 dB, where the figure stands for next to nothing.
CEILINGS_MBPS = {(-10, "none"): 1.8, (-10, "pool"): 3.4, (-10, "beam"): 11, (-15, "none"): 0.05,
                 (-15, "beam"): 7.6, (10, "none"): 12, (10, "beam"): 18}

SIDES_M = (500, 1000, 2000, 3400)
FLOOD_NODES = (50, 100, 150, 200, 300, 500, 1000, 2000)  # as in the study of density


def run(build: Path, *flags: str) -> list[Summary]:
    return run_case(build, "mesh", *flags, runs=SEEDS)


def get_mbps(runs: list[Summary]) -> list[float]:
    return take(runs, "goodputBps", 1e-6)


def check_chain(build: Path) -> Iterator[Row]:
    udp = {}
    for snr_db, mode, least in ((-10, "none", None), (-10, "pool", None), (-10, "beam", 5),
                                (-15, "none", None), (-15, "beam", 2), (10, "none", 4.8),
                                (10, "beam", None)):
        # The slower a chain is, the longer its first packets take.
        times = ("8s", "12s") if mode == "none" and snr_db < 0 else ("3s", "3s")
        udp[snr_db, mode] = get_mbps(run(build, f"--snrDb={snr_db}", f"--cooperate={mode}",
                                         f"--warmUp={times[0]}", f"--duration={times[1]}"))
        yield Result("Goodput of 8 hops in Mb/s, which cannot pass its ceiling").within(
            f"{snr_db} dB, {mode}", udp[snr_db, mode], least, CEILINGS_MBPS[snr_db, mode])
    for snr_db, mode, least in ((-10, "pool", 1.5), (-10, "beam", 4), (10, "beam", 0.9)):
        yield compare(f"{snr_db} dB, {mode} over none",
                      udp[snr_db, mode], udp[snr_db, "none"], least)
    for snr_db in (-10, -15):
        # CUBIC leaves slow start early, and then takes this long to fill the chain.
        tcp = run(build, f"--snrDb={snr_db}", "--transport=tcp", "--warmUp=14s", "--duration=10s")
        yield compare(f"{snr_db} dB, TCP over UDP", get_mbps(tcp), udp[snr_db, "beam"], 0.7)


def check_motion(build: Path, name: str, still: list[float], *flags: str) -> Iterator[Row]:
    slow, fast, pooled = (get_mbps(run(build, *flags, f"--speed={speed}", f"--cooperate={mode}"))
                          for speed, mode in ((1.5, "beam"), (15, "beam"), (15, "pool")))
    yield compare(f"{name}, 1.5 m/s over static", slow, still, 0.7)
    yield compare(f"{name}, 15 m/s, beam over pool", fast, pooled, 0.9)


def check_mesh(build: Path) -> Iterator[Row]:
    yield from check_chain(build)
    short = ("--hops=3", "--warmUp=3s")
    yield from check_motion(build, "3 hops", get_mbps(run(build, *short)), *short)
    narrow = ("--hops=3", "--members=3", "--subcarriers=72", "--snrDb=-2", "--warmUp=3s",
              "--duration=15s")
    waveform, phasor = (get_mbps(run(build, *narrow, f"--phy={phy}"))
                        for phy in ("waveform", "phasor"))
    yield compare("3 hops, 72 subcarriers, waveform over phasor", waveform, phasor, 0.85, 1.15)


def check_densities(build: Path, times: tuple[str, ...]) -> Iterator[Row]:
    for side_m in SIDES_M:
        # Routes of 25 hops hold their first packets for seconds.
        sparse = side_m == SIDES_M[-1]
        flags = (f"--side={side_m}", *(("--warmUp=8s", "--duration=6s") if sparse else times))
        runs = {name: run(build, *flags, choice) for name, choice in (
            ("beam", "--cooperate=beam"), ("none", "--cooperate=none"), ("Wi-Fi", "--mac=wifi"))}
        mbps = {name: get_mbps(each) for name, each in runs.items()}
        for name in ("none", "Wi-Fi"):
            if any(mbps[name]):
                yield compare(f"side {side_m} m, beam over {name}", mbps["beam"], mbps[name], 0.9)
        if side_m == 1000:
            yield from check_motion(build, "side 1000 m", mbps["beam"], *flags)
    for mode, low, high in (("none", 0.3, 0.7), ("beam", 0.8, None)):
        yield Result("Share of the flows that deliver").within(
            f"side {side_m} m, {mode}", take(runs[mode], "connected"), low, high)


def check_floods(build: Path) -> Iterator[Row]:
    def get_reach(*flags: str) -> dict[str, list[float]]:
        return {mode: take(run(build, "--flows=0", "--fading=true", "--packets=1", *flags,
                               f"--cooperate={mode}"), "reached") for mode in ("none", "beam")}

    for nodes in FLOOD_NODES:
        reach = get_reach(f"--nodes={nodes}", "--side=2000", f"--trials={max(300 // nodes, 1)}")
        yield Result("Share of the nodes that a flood reaches, less that of single relays").within(
            f"{nodes / 4:g} radios per km²", [a - b for a, b in zip(reach["beam"], reach["none"])],
            0, None)
    reach = get_reach("--nodes=200", "--side=3500", "--trials=3")
    for mode, low, high in (("none", 0.03, 0.2), ("beam", 0.5, None)):
        yield Result("Share of the nodes that a flood reaches").within(
            f"16 radios per km², {mode}", reach[mode], low, high)


def check_mesh_field(build: Path) -> Iterator[Row]:
    yield from check_densities(build, ("--warmUp=3s", "--duration=2s"))
    field = ("--side=1000", "--warmUp=2s")
    runs = run(build, *field, "--flows=1", "--transport=tcp", "--lightFlows=2")
    yield Result("Mean delay of light flows in ms").within(
        "beside a TCP flow", take(runs, "lightDelayS", 1e3), None, 100)
    runs = run(build, *field, "--flows=0", "--lightFlows=4", "--speed=15", "--duration=5s")
    yield Result("Share of light flows' packets that arrive").within(
        "15 m/s", take(runs, "lightDelivered"), 0.99, None)
    runs = run(build, *field, "--flows=0", "--lightFlows=4", "--failing=0.2", "--duration=5s")
    yield Result("Longest pause of any flow in s").within(
        "after a fifth of the relays die", take(runs, "longestGapS"), None, 2)
    yield from check_floods(build)
