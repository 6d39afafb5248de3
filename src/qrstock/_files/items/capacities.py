"""What one order may hold, and the items' column that says how much of that a unit takes."""

import dataclasses
import re

import numpy as np

from ..._base.errors import InputError
from ..._base.fields import Floats
from ..._base.text import some
from ..columns.mapping import named
from ..columns.table import Column, Table
from ..formats.sheet import Cells
from ..words.purchasing import MEASURES
from ..words.spelling import plain_words
from .asked import amount_of
from .rows import FileItems

_NUMBER_AND_WORDS = re.compile(r"([-+]?[\d.,' ]*\d)\s*(.*)", re.DOTALL)
_OF_THE_HEADER = re.compile(
    r"(?i)\b(capacity|truck|lorry|container|load|order|shipment|supplier|vendor|max(imum)?|per|in)\b"
)
_KINDS = {word: kind for kind, words in MEASURES.items() for word in words.split()}
_SAME_UNIT = {"cbm": "m3", "liters": "l", "litres": "l", "kgs": "kg", "lbs": "lb", "grams": "g"}
_SAME_UNIT |= {"tonnes": "t", "tons": "t"}
_UNITS = {*_SAME_UNIT.values(), "ft3"}


@dataclasses.dataclass(frozen=True)
class Capacity:
    """Of one order."""

    most: float
    header: str  # of the items' column, or "units"
    per_unit: Floats = dataclasses.field(compare=False)  # by item; NaN where it is empty


def _units_in(text: str) -> set[str]:
    return {_SAME_UNIT.get(word, word) for word in plain_words(text)} & _UNITS


class CapacityReader:
    """A capacity's cell or header names the items' column: "33 Pallets", "Capacity (m3)"."""

    def __init__(self, items: FileItems) -> None:
        self.items = items
        self._amounts: dict[str, Floats] = {}

    def _header_for(self, words: str, asker: str) -> str:
        table, plain = self.items.table, plain_words(words)
        if plain in (["units"], ["pieces"], ["pcs"]):
            return "units"
        if plain and (columns := named(table, words)):
            return columns[0].header
        kinds = {_KINDS.get(word) for word in plain} - {None} if plain else set(MEASURES)
        headers = [
            column.header
            for column in table.columns
            if column.quantity != "capacity"
            and kinds & {*map(_KINDS.get, plain_words(column.header))}
        ]
        if len(headers) != 1:
            could_be = f"It could be {some(headers)}" if headers else "No column fits"
            raise InputError(
                f"{asker} must name the column of {table.label} that says what one unit takes, as"
                f' in "33 Pallets", or be in "units". {could_be}'
            )
        ours, theirs = _units_in(words), _units_in(headers[0])
        if ours and theirs and ours != theirs:
            raise InputError(f"{asker} is in {words}, but {headers[0]!r} in another unit")
        return headers[0]

    def read(self, table: Table, column: Column) -> list[Capacity | None]:
        """By row."""
        cells = table.labels(column, "what one order may hold")
        parts = [_NUMBER_AND_WORDS.fullmatch(text[:200]) for text in cells.values]
        numerals = [
            each[1] if each else text for each, text in zip(parts, cells.values, strict=True)
        ]
        counts = table.numbers(column, column.read_as, Cells(numerals, cells.codes))
        table.fault_all(counts <= 0, column, "it must be above 0, or empty")
        in_header = " ".join(plain_words(_OF_THE_HEADER.sub(" ", column.header.replace("_", " "))))
        asker = f"{table.label}: {column.header!r}"
        capacities: list[Capacity | None] = [None] * len(table)
        headers: dict[str, str] = {}
        for row in np.flatnonzero(counts > 0).tolist():
            typed = parts[cells.codes[row]]
            words = (typed and typed[2]) or in_header
            if words not in headers:
                headers[words] = self._header_for(words, asker)
            header = headers[words]
            if header not in self._amounts:
                self._amounts[header] = amount_of(self.items, header, asker, np.zeros(0))
            capacities[row] = Capacity(float(counts[row]), header, self._amounts[header])
        return capacities
