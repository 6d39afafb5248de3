"""The settings file: what `plan` was told, as TOML, so that it need not be told again.

Users keep these files, so every version must go on being read.
"""

import dataclasses
import json
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .._base.errors import InputError, check_known
from .._base.text import printable
from .formats.write import check_output, replacing
from .words.headers import key_of, meaning_of_option

VERSION = 1
_LARGEST_BYTES = 1_000_000
# The keys of two sections, each with its comment.
_GOALS = {
    "review": 'How often you order: "day", "week", "month", or a time such as "2 weeks".',
    "fill_rate": 'The share of demand to meet from stock, such as "97%", or a list of targets.',
    "limit": 'Limits on the stock, such as "Volume <= 400".',
    "budget": 'A limit on the average stock value: money, or a share of today\'s such as "80%".',
    "fill_rate_weight": 'Whether demand is counted by "units", "value" or "lines".',
    "min_fill_rate": "A floor for every item.",
    "reorder_when": 'Whether your system orders "at" its minimum, or only "below" it.',
    "lost_sales": "Whether demand that finds no stock is lost.",
    "horizon": 'How far ahead orders and stock are shown, such as "26 weeks".',
}
_READING = {
    "period": "The period over which the history is summed.",
    "sheet": "The workbook's sheet with the items.",
    "encoding": "The encoding of the text files.",
    "decimal": "The decimal mark.",
    "date_order": "Whether the day or the month comes first.",
    "sales_sign": "The sign of sales in a ledger.",
    "locations": 'Whether to plan "each" location, or their "sum".',
    "blanks": "What an empty cell of the history is.",
    "skip_invalid": "Whether bad rows are left out, and listed.",
}
_FILES = {
    "items": "Paths start from this file's folder.",
    "history": "These are used only with the items above.",
    "open_orders": "",
    "receipts": "",
    "forecast": "",
    "components": "",
    "suppliers": "",
}
_SECTIONS = ("version", "files", "goals", "reading", "defaults", "where", "columns")
# A default for one of these takes the place of a saved one for the other.
_ALTERNATIVES = {"holding_rate": "holding_cost", "demand_cv": "demand_sd"}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Saved:
    """The arguments of `qrstock.plan` that hold from week to week."""

    items: Path | None = None
    history: list[Path] = dataclasses.field(default_factory=list)
    beside: dict[str, Path] = dataclasses.field(default_factory=dict)  # the further files
    goals: dict[str, Any] = dataclasses.field(default_factory=dict)
    reading: dict[str, Any] = dataclasses.field(default_factory=dict)  # with defaults and where
    columns: dict[str, str] = dataclasses.field(default_factory=dict)  # each aimed at its file

    def reading_under(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The `given` arguments, and those saved ones that they do not overrule."""
        merged = self.reading | dict(given)
        for name, subject_of in (("defaults", _subject_of_default), ("where", key_of)):
            if isinstance(new := given.get(name), Mapping):
                subjects = {subject_of(str(key)) for key in new}
                old = self.reading.get(name, {})
                merged[name] = {k: v for k, v in old.items() if subject_of(k) not in subjects}
                merged[name] |= new
        return merged


def _subject_of_default(field: str) -> str:
    quantity = meaning_of_option(field, "--set").quantity
    return _ALTERNATIVES.get(quantity, quantity)


def _section(document: Mapping[str, Any], name: str, kinds: Any, what: str) -> dict[str, Any]:
    section = document.get(name, {})
    if not isinstance(section, dict):
        raise InputError(f"{name} is {section!r:.60}; it must be a section, as in [{name}]")
    for key, value in section.items():
        if not isinstance(value, kinds):
            raise InputError(f"{key} in [{name}] is {value!r:.60}; it must be {what}")
    return dict(section)


def _path(folder: Path, key: str, name: Any) -> Path:
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputError(f"{key} in [files] is {name!r:.60}; it must be a file's name")
    return folder / name


def _columns(document: Mapping[str, Any]) -> dict[str, str]:
    """Those right under [columns] are for every file that has the header."""
    columns = {}
    section = _section(document, "columns", str | dict, "a header, or a file's section")
    for key, value in section.items():
        if isinstance(value, str):
            columns[key] = value
        else:
            headers = _section(section, key, str, "a header in quotes")
            columns |= {f"{key}:{field}": header for field, header in headers.items()}
    for key in columns:
        meaning_of_option(key.rpartition(":")[2].strip(), "[columns]")
    return columns


def _saved_in(document: dict[str, Any], folder: Path) -> Saved:
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"version is {version!r:.60}; a settings file starts with version = 1")
    if version > VERSION:
        raise InputError(f"it was saved by a newer qrstock (version {version}); upgrade")
    check_known(document, _SECTIONS)
    files = _section(document, "files", str | list, "a file's name, or a list of them")
    goals = _section(document, "goals", str | int | float | list, "a number, a text or a list")
    reading = _section(document, "reading", str | bool, "a text, true or false")
    for name, section, known in (
        ("files", files, _FILES),
        ("goals", goals, _GOALS),
        ("reading", reading, _READING),
    ):
        check_known(section, known, f"[{name}]: ")
    for key, value in reading.items():
        if isinstance(value, bool) != (key == "skip_invalid"):
            rule = "true or false, without quotes" if key == "skip_invalid" else "a text"
            raise InputError(f"{key} in [reading] is {value!r:.60}; it must be {rule}")
    reading["defaults"] = _section(document, "defaults", str | int | float, "a number or a text")
    reading["where"] = _section(document, "where", str | int | float | list, "a value or a list")

    history = files.pop("history", [])
    paths = {key: _path(folder, key, name) for key, name in files.items()}
    listed = history if isinstance(history, list) else [history]
    return Saved(
        items=paths.pop("items", None),
        beside=paths,
        history=[_path(folder, "history", name) for name in listed],
        goals=goals,
        reading=reading,
        columns=_columns(document),
    )


def read_settings(path: Path) -> Saved:
    """Any fault is named with the file."""
    with path.open("rb") as stream:
        content = stream.read(_LARGEST_BYTES + 1)
    try:
        if len(content) > _LARGEST_BYTES:
            raise InputError("it is too large to be a settings file")
        return _saved_in(tomllib.loads(content.decode("utf-8-sig")), path.parent)
    except (ValueError, RecursionError) as error:  # with TOML's own, and those of the encoding
        raise InputError(f"the settings in {path.name}: {error}") from None


def check_settings_output(path: Path) -> None:
    """Only a settings file is overwritten."""
    check_output(path, (".toml",), [])
    if path.exists() and path.stat().st_size:
        try:
            read_settings(path)
        except InputError:
            raise InputError(f"{path} holds something else; choose another name") from None


def _as_toml(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return str(value)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return f"[{', '.join(map(_as_toml, value))}]"
    if hasattr(value, "__float__"):
        return repr(float(value))
    # JSON's escapes are TOML's too, but it leaves out the one for DEL.
    return json.dumps(str(value), ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: Any) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name := str(name)) else _as_toml(name)


def _lines(
    heading: str, remark: str, values: Mapping[str, Any], comments: Mapping[str, str] | None = None
) -> list[str]:
    lines = ["", f"# {remark}", f"[{heading}]"]
    for key, value in values.items():
        if comments and comments[key]:
            lines.append(f"# {comments[key]}")
        lines.append(f"{_key(key)} = {_as_toml(value)}")
    return lines


def _from_folder(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # it is on another drive
        return file.resolve().as_posix()


def write_settings(path: Path, saved: Saved, read_as: list[str]) -> None:
    """`read_as` says how the files were read, and goes in as a comment."""
    files: dict[str, Any] = {}
    if saved.items:
        files["items"] = _from_folder(saved.items, path.parent)
        if saved.history:
            files["history"] = [_from_folder(each, path.parent) for each in saved.history]
        files |= {key: _from_folder(file, path.parent) for key, file in saved.beside.items()}
    reading = {key: saved.reading[key] for key in _READING if key in saved.reading}
    by_file: dict[str, dict[str, str]] = {}
    for key, header in saved.columns.items():
        target, _, field = key.rpartition(":")
        by_file.setdefault(target, {})[field] = header

    lines = [
        f"# Run this with: qrstock plan --settings {printable(path.name)}",
        "# A flag on the command line overrides what is here.",
        f"version = {VERSION}",
        *_lines("files", "What to read.", files, _FILES),
        *_lines("goals", "What to plan for.", saved.goals, _GOALS),
        *_lines("reading", "How to read the files.", reading, _READING),
        *_lines("defaults", "For missing columns, as --set.", saved.reading.get("defaults", {})),
        *_lines("where", "The rows to keep, as --where.", saved.reading.get("where", {})),
    ]
    for target, columns in by_file.items():
        remark = f"Each field's header in the {printable(target)} file, as --column."
        lines += _lines(f"columns.{_key(target)}", remark, columns)
    lines += ["", "# Other columns are known by their headers. When this was saved, they read:"]
    lines += [f"#   {printable(note)}" for note in read_as]
    with replacing(path) as stream:
        stream.write("\n".join([*lines, ""]).encode(errors="replace"))
