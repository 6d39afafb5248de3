"""The recorded run, and the tables that the docs take from it.

A table under HEADING names its rows in its first column. The other two are written from the record.
"""

import dataclasses
import json
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
RECORD = ROOT / "benchmarks" / "recorded.json"
PAGES = (ROOT / "README.md", ROOT / "docs" / "reference" / "benchmarks.md")
HEADING = "| What | Time | Ratio |\n|---|--:|---|"


@dataclasses.dataclass
class Entry:
    """A row of a table."""

    table: str
    label: str
    seconds: float
    ratio: float
    against: str
    items: int | None
    remark: str


def duration(seconds: float) -> str:
    """Three digits and a unit."""
    unit, size = next(
        pair for pair in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 0)) if seconds >= pair[1]
    )
    return f"{seconds / (size or 1e-9):.3g} {unit}"


def comparison(entry: Entry) -> str:
    """The ratio to the task that this one is measured against."""
    factor = f"{float(f'{max(entry.ratio, 1 / entry.ratio):.3g}'):,g}x"
    relation = "as fast as" if entry.ratio < 1 else "the time of"
    return "; ".join(filter(None, [f"{factor} {relation} {entry.against}", entry.remark]))


def as_row(entry: Entry) -> str:
    """In Markdown."""
    return f"| {entry.label} | {duration(entry.seconds)} | {comparison(entry)} |"


def recorded() -> dict[str, Entry]:
    """By label."""
    rows = json.loads(RECORD.read_text("utf-8"))["rows"] if RECORD.exists() else []
    return {row["label"]: Entry(**row) for row in rows}


def with_recorded_figures(page: str) -> str:
    """A row that the record lacks is a KeyError."""
    entries = recorded()

    def table(found: re.Match[str]) -> str:
        labels = [row.split("|")[1].strip() for row in found[1].splitlines()]
        return "\n".join([HEADING, *(as_row(entries[label]) for label in labels), ""])

    return re.sub(rf"{re.escape(HEADING)}\n((?:\|.*\n)+)", table, page)


def keep(machine: str, entries: list[Entry]) -> None:
    """These take the place of the recorded rows of the same labels."""
    every = recorded() | {entry.label: entry for entry in entries}
    rows = ",\n".join(json.dumps(dataclasses.asdict(entry)) for entry in every.values())
    RECORD.write_text(f'{{"machine": {json.dumps(machine)}, "rows": [\n{rows}\n]}}\n', "utf-8")
    for page in PAGES:
        page.write_text(with_recorded_figures(page.read_text("utf-8")), "utf-8")
