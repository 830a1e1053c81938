# SPDX-License-Identifier: GPL-2.0-or-later
"""Keeps each part's rows, and makes the page from them and validation-notes.md."""

import dataclasses
import json
import math
import re
from dataclasses import dataclass
from pathlib import Path

from validation import Row, Summary
from validation_plot import draw

FORMAT = 1
FOLDER = "validation"
NOTES = Path(__file__).with_name("validation-notes.md")
COLUMNS = ("Case", "Paper", "Theory", "Check", "Simulated", "Accepted", "Verdict", "Cause")


@dataclass(frozen=True)
class Part:
    date: str
    seconds: int
    cores: int
    rows: list[Row]
    failure: str | None

    def count(self, verdict: str) -> int:
        return sum(row.get_verdict() == verdict for row in self.rows)

    def count_misses(self) -> int:
        return self.count("MISS") + bool(self.failure)

    def describe_time(self) -> str:
        return f"{max(1, round(self.seconds / 60))} min on {self.cores} cores"

    def get_results(self) -> list[list[Row]]:
        titles = dict.fromkeys(row.result for row in self.rows)
        return [[row for row in self.rows if row.result == title] for title in titles]


def save_part(out: Path, name: str, part: Part) -> None:
    record: Summary = {"format": FORMAT, **dataclasses.asdict(part)}
    rows = ",\n".join(json.dumps(row, ensure_ascii=False) for row in record.pop("rows"))
    path = out / FOLDER / f"{name}.json"
    unfinished = path.with_suffix(".part")
    unfinished.write_text(f'{json.dumps(record)[:-1]}, "rows": [\n{rows}\n]}}\n', encoding="utf-8")
    unfinished.replace(path)
    for old in path.parent.glob(f"{name}-[0-9]*.png"):
        old.unlink()


def load_parts(out: Path) -> dict[str, Part]:
    parts = {}
    for name in re.findall(r"(?m)^\{([a-z-]+)\}$", NOTES.read_text(encoding="utf-8")):
        path = out / FOLDER / f"{name}.json"
        if not path.exists():
            continue
        try:
            record = json.loads(path.read_text(encoding="utf-8"))
            if record.pop("format") != FORMAT:
                raise ValueError("a later release wrote it")
            record["rows"] = [Row(**row) for row in record["rows"]]
            parts[name] = Part(**record)
            parts[name].count_misses()
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise ValueError(f"cannot read {path} ({error}); move it away") from error
    return parts


def format_number(value: float | None) -> str:
    return "" if value is None else f"{round(value, 7) + 0:.4g}".replace("-", "−")


def format_cells(row: Row) -> list[str]:
    simulated = format_number(row.mean)
    if row.mean is not None and row.error:
        decimals = min(max(1 - math.floor(math.log10(row.error)), 0), 6)
        simulated = f"{row.mean:.{decimals}f} ± {row.error:.{decimals}f}".replace("-", "−")
    low, high = format_number(row.low), format_number(row.high)
    accepted = (low if low == high else f"{low} to {high}" if low and high
                else f"at least {low}" if low else f"at most {high}")
    return [row.case, *map(format_number, (row.paper, row.theory, row.check)), simulated, accepted,
            row.get_verdict(), row.cause]


def make_table(rows: list[Row]) -> str:
    cells = [format_cells(row) for row in rows]
    used = [index for index in range(len(COLUMNS)) if any(line[index] for line in cells)]
    # A title says so if its figures are worked out from true SINRs, and not counted in frames.
    head = [name.replace("Simulated", "Bound") if rows[0].result.startswith("Bound") else name
            for name in COLUMNS]
    return "\n".join("| " + " | ".join(line[index] for index in used) + " |"
                     for line in (head, ["---"] * len(COLUMNS), *cells))


def make_section(name: str, part: Part | None) -> str:
    if part is None:
        return f"`./dmimo validate {name}` has not been run for this page."
    blocks = [f"`./dmimo validate {name}`, run on {part.date}, took {part.describe_time()}."]
    blocks += [f"**It did not finish:** `{part.failure}`."] if part.failure else []
    for number, rows in enumerate(part.get_results(), 1):
        blocks += [f"**{rows[0].result}**", make_table(rows),
                   f"![The table above]({FOLDER}/{name}-{number}.png)"]
    return "\n\n".join(blocks)


def make_page(parts: dict[str, Part]) -> str:
    overview = ["| Part | Rows | Ok | Differ | Unsure | Missed |", "|---|---|---|---|---|---|"]
    for name, part in parts.items():
        counts = (len(part.rows), *map(part.count, ("ok", "differs", "unsure")),
                  part.count_misses())
        overview.append(f"| `{name}` | {' | '.join(map(str, counts))} |")
    return re.sub(r"(?m)^\{([a-zA-Z-]+)\}$",
                  lambda match: "\n".join(overview) if match[1] == "OVERVIEW"
                  else make_section(match[1], parts.get(match[1])),
                  NOTES.read_text(encoding="utf-8"))


def write_page(out: Path) -> Path:
    (out / FOLDER).mkdir(parents=True, exist_ok=True)
    parts = load_parts(out)
    for name, part in parts.items():
        for number, rows in enumerate(part.get_results(), 1):
            picture = out / FOLDER / f"{name}-{number}.png"
            if not picture.exists():
                draw(rows, picture)
    page = out / "validation.md"
    page.write_text(make_page(parts), encoding="utf-8")
    return page
