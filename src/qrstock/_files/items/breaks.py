"""Prices that fall with the quantity of an order, for all of its units."""

import re
from typing import NamedTuple

import numpy as np

from ..._base.errors import InputError
from ..._base.fields import Floats, Mask
from ..._base.text import some
from ..columns.table import Column
from ..formats.sheet import Cells, Integers
from .rows import FileItems

_A_BREAK = re.compile(r"(?:from )?([^:=@+]+?)\s*(?:\+\s*[:=@]?|[:=@]|\bat\b)\s*(.+)")
_READ_AS = "price breaks"


class Breaks(NamedTuple):
    """A row for each, by item and rising quantity."""

    item: Integers
    quantity: Floats
    share: Floats  # of the item's usual price

    def of_items(self, chosen: Mask) -> "Breaks":
        """Those of some of the items, which are then numbered anew."""
        kept = chosen[self.item]
        return Breaks((chosen.cumsum() - 1)[self.item[kept]], self.quantity[kept], self.share[kept])

    def shares_at(self, units: Floats) -> Floats:
        """The share of its usual price that an order of so many pays. Items are the last axis."""
        shares = np.ones(units.shape)
        is_reached = self.quantity <= units[..., self.item] * (1 + 1e-12)
        np.minimum.at(shares.T, self.item, np.where(is_reached, self.share, 1).T)
        return shares


Found = list[tuple[Floats, Floats, Column]]  # quantities and prices, by row


def _in_one_cell(items: FileItems, column: Column) -> Found:
    """As in "100: 4.50; 500: 4"."""
    table = items.table
    cells = table.labels(column, _READ_AS)
    listed = [
        [
            _A_BREAK.fullmatch(part.strip())
            for part in re.split(r"[;|\n]|, ", text[:1000])
            if part.strip()
        ]
        for text in cells.values
    ]
    problem = 'write it like "100: 4.50; 500: 4"'
    table.fault_values(
        cells, column, {at: problem for at, each in enumerate(listed) if not all(each)}
    )
    found = []
    for place in range(max(map(len, listed))):
        parts = [each[place] if place < len(each) else None for each in listed]
        quantities, prices = (
            table.numbers(
                column, _READ_AS, Cells([at[side] if at else "" for at in parts], cells.codes)
            )
            for side in (1, 2)
        )
        found.append((quantities, prices, column))
    return found


def _in_pairs_of_columns(items: FileItems) -> Found:
    table = items.table
    quantities, prices = table.holding("break_quantity"), table.holding("break_price")
    if len(quantities) != len(prices):
        lone = max(quantities, prices, key=len)[-1].header
        raise InputError(
            f'{table.label}: {lone!r} is half of a price break, which needs both a "Break quantity"'
            ' and a "Break price"'
        )
    return [
        (table.numbers(first, _READ_AS), table.numbers(second, _READ_AS), second)
        for first, second in zip(quantities, prices, strict=True)
    ]


def read_breaks(items: FileItems, price_column: Column | None) -> Breaks:
    """From cells, pairs of columns, or a row for each. They are priced as that column is."""
    table, groups = items.table, items.groups
    if items.row_of_item is None:
        return Breaks(np.zeros(0, int), np.zeros(0), np.zeros(0))
    found = _in_pairs_of_columns(items)
    if column := table.find("price_breaks"):
        found += _in_one_cell(items, column)
    has_rows = groups is not None and groups.break_rows.size > 0
    prices = np.full(len(table), np.nan)
    if price_column and (found or has_rows):
        prices = table.numbers(price_column, price_column.read_as)
    places: list[tuple[Integers, Integers]] = [
        (np.arange(len(items.names)), items.row_of_item)
    ] * len(found)
    if groups is not None and has_rows and price_column:
        found.append((groups.from_quantity, prices, price_column))
        places.append((groups.item_of_row[groups.break_rows], groups.break_rows))

    parts = [(np.zeros(0, int), np.zeros(0), np.zeros(0))]
    is_unpriced = np.zeros(len(items.names), bool)
    for (item, rows), (quantities, offered, column) in zip(places, found, strict=True):
        quantity, price = quantities[rows], offered[rows]
        usual = prices[items.row_of_item[item]]
        is_given = (np.nan_to_num(quantity) != 0) | (np.nan_to_num(price) != 0)
        is_valid = (quantity > 0) & (price > 0) & (price <= usual)
        for row in rows[is_given & ~is_valid & (usual > 0)].tolist():
            table.fault(row, column, "a break needs a quantity, and a price up to the usual one")
        is_unpriced[item[is_given & ~(usual > 0)]] = True
        parts.append((item[is_valid], quantity[is_valid], price[is_valid] / usual[is_valid]))
    if unpriced := [items.names[at] for at in np.flatnonzero(is_unpriced)]:
        table.report.warnings.append(
            f"{table.label}: the price breaks of {some(unpriced, 3)} are not used, since the file"
            " has no usual price beside them"
        )
    item, quantity, share = map(np.concatenate, zip(*parts, strict=True))
    in_order = np.lexsort((quantity, item))
    return Breaks(item[in_order], quantity[in_order], share[in_order])
