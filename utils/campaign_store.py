# SPDX-License-Identifier: GPL-2.0-or-later
"""A campaign's results, in one SQLite file."""

import json
import sqlite3
from dataclasses import astuple, dataclass
from pathlib import Path

FORMAT = 1
APPLICATION_ID = 0x646D696D  # "dmim"

SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE builds (build TEXT PRIMARY KEY, program TEXT NOT NULL,
                     added TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP);
CREATE TABLE runs (build TEXT NOT NULL REFERENCES builds, flags TEXT NOT NULL,
                   rngRun INTEGER NOT NULL, error TEXT, results TEXT NOT NULL,
                   seconds REAL NOT NULL, host TEXT NOT NULL, PRIMARY KEY (build, flags, rngRun));
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class Refusal(Exception):
    """Something that the user has to put right. The message is one line."""


@dataclass(frozen=True)
class Run:
    build: str
    flags: str  # a JSON object with sorted keys
    rng_run: int
    error: str | None
    results: str  # a JSON object
    seconds: float
    host: str

    def get_flags(self) -> dict[str, str]:
        flags: dict[str, str] = json.loads(self.flags)
        return flags

    def get_numbers(self) -> dict[str, float]:
        """The results that are numbers. An array's entries are named key[0], key[1] and so on,
        and the counts of drops drops.late and so on."""
        numbers = {}
        for key, value in json.loads(self.results).items():
            entries = ({f"{key}[{i}]": entry for i, entry in enumerate(value)}
                       if isinstance(value, list)
                       else {f"drops.{name}": count for name, count in value.items()}
                       if key == "drops" and isinstance(value, dict) else {key: value})
            numbers.update({name: entry for name, entry in entries.items()
                            if isinstance(entry, (int, float)) and name != "format"})
        return numbers


class Store:
    """Each run is a transaction of its own, so a kill loses none and leaves the file whole."""

    def __init__(self, path: Path, create: bool = False) -> None:
        if not create and not path.is_file():
            raise Refusal(f"there is no store {path}")
        self.database = sqlite3.connect(path, timeout=60, isolation_level=None)
        owner, version = (self.database.execute(f"PRAGMA {name}").fetchone()[0]
                          for name in ("application_id", "user_version"))
        empty = not self.database.execute("SELECT 1 FROM sqlite_master").fetchone()
        if create and empty:
            self.database.executescript(SCHEMA)
        elif owner != APPLICATION_ID:
            raise Refusal(f"{path} is not a campaign's store")
        elif version != FORMAT:
            raise Refusal(f"{path} has format {version}, and this dmimo reads format {FORMAT}")

    def get_builds(self) -> dict[str, str]:
        """The programs' names, by the builds that have runs, the oldest first."""
        return dict(self.database.execute(
            "SELECT build, program FROM builds WHERE build IN (SELECT build FROM runs) "
            "ORDER BY rowid"))

    def add_build(self, build: str, program: str) -> None:
        self.database.execute("INSERT OR IGNORE INTO builds (build, program) VALUES (?, ?)",
                              (build, program))

    def get_done(self, build: str, with_failed: bool) -> set[tuple[str, int]]:
        return set(self.database.execute(
            "SELECT flags, rngRun FROM runs WHERE build = ? AND (? OR error IS NULL)",
            (build, with_failed)))

    def add(self, run: Run) -> None:
        """Only a failed run is ever replaced."""
        self.database.execute(
            "INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET "
            "error = excluded.error, results = excluded.results, seconds = excluded.seconds, "
            "host = excluded.host WHERE error IS NOT NULL", astuple(run))

    def get_runs(self, build: str) -> list[Run]:
        return [Run(*row) for row in self.database.execute(
            "SELECT * FROM runs WHERE build = ? ORDER BY flags, rngRun", (build,))]

    def choose_build(self, wanted: str | None) -> str:
        builds = self.get_builds()
        chosen = [build for build in builds if build.startswith(wanted or "")]
        if len(chosen) != 1:
            raise Refusal("choose one of the store's builds with --build: " + ", ".join(builds)
                          if builds else "the store has no runs yet")
        return chosen[0]
