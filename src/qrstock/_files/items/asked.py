"""The items' own columns that a limit or a target names, such as a volume or a class."""

from typing import NamedTuple

import numpy as np

from ..._base.errors import InputError, suggest
from ..._base.fields import Floats, Mask
from ..._base.text import counted, some
from ..columns.mapping import named
from ..columns.selection import rows_with, tally
from ..columns.table import Column
from .rows import FileItems


class Group(NamedTuple):
    """The items that have any of these values, with commas between, under a header."""

    header: str
    values: str


class Asked(NamedTuple):
    """What to read. Each is given with the flag and text that asked for it."""

    groups: dict[Group, str]
    amounts: dict[str, str]  # by header


class Answers(NamedTuple):
    """By item."""

    groups: dict[Group, Mask]
    amounts: dict[str, Floats]  # for one stock unit


def _column(items: FileItems, header: str, asker: str, advice: str = "") -> Column:
    table = items.table
    columns = named(table, header)
    if len(columns) > 1:
        raise InputError(f"{asker}: {table.label} has several columns headed {header!r}")
    if not columns or (items.row_of_item is None and items.item_of_row is None):
        headers = [column.header for column in table.columns if column.parts]
        hint = suggest(header, headers) or f". It has {some(headers, 20)}{advice}"
        raise InputError(f"{asker}: {table.label} has no column {header!r}{hint}")
    return columns[0]


def _members(items: FileItems, group: Group, asker: str) -> Mask:
    table, column = items.table, _column(items, group.header, asker)
    cells = table.labels(column, column.read_as or "a group of items")
    rows, absent = rows_with(cells, group.values)
    if absent:
        raise InputError(
            f"{asker}: no item has {some(absent)} under {column.header!r}, only {tally(cells)}"
        )
    texts = np.where(rows, "in", np.where(cells.test(bool), "out", "")).tolist()
    return np.array(items.texts_by_item(texts)) == "in"


def amount_of(items: FileItems, header: str, asker: str, unit_cost: Floats) -> Floats:
    """NaN where a cell is empty. "value" and "units" need no column, and overrule a total's."""
    if header.casefold() == "value":
        return unit_cost
    if header.casefold() == "units":
        return np.ones(len(items.names))
    table = items.table
    column = _column(items, header, asker, '; "value" and "units" need none')
    values = table.numbers(column, column.read_as or "an amount for each unit")
    for position in np.flatnonzero(values < 0).tolist():
        table.fault(position, column, f"{values[position]:g} is negative")
    return items.by_item(values)


def read_asked(items: FileItems, asked: Asked, unit_cost: Floats) -> Answers:
    """Faults are left with the table."""
    return Answers(
        groups={group: _members(items, group, asker) for group, asker in asked.groups.items()},
        amounts={
            header: amount_of(items, header, asker, unit_cost)
            for header, asker in asked.amounts.items()
        },
    )


def without_gaps(amounts: Floats, counts: Mask, names: list[str], asker: str) -> Floats:
    """0 for the items that do not count. An empty cell of any other might hide what it takes."""
    if lacking := [names[item] for item in np.flatnonzero(counts & np.isnan(amounts))]:
        raise InputError(
            f"{asker}: the amount is empty for {counted(len(lacking), 'item')}: {some(lacking)}."
            " Fill it in, with 0 for an item that takes none"
        )
    return np.where(counts, amounts, 0)
