"""An item that has several rows: one for each lot, open order, supplier or price."""

from typing import Any

import numpy as np

from ..._base.fields import Floats, Mask
from ..._base.text import counted, some
from ..columns.selection import answer_in
from ..columns.table import Column, Table
from ..formats.sheet import Cells, Integers
from ..sales.lines import Key
from ..sales.matching import title
from ..words.headers import POSITION
from .days import days_from_today

_OF_A_LOT = ("lot", "expiry_date", "lot_status")
_OF_AN_ORDER = ("purchase_order", "document", "due_date")
_FEWEST_TO_SHOW_A_REPEAT = 5  # items
_IN_STORE = ("on_hand", "available", "unavailable")


def _first_rows(cells: Cells) -> Integers:
    """Where each value first appears."""
    return np.unique(cells.codes, return_index=True)[1]


def _blame_repeats(table: Table, keys: Cells, firsts: Integers, named: Column | None) -> None:
    for row in np.flatnonzero(firsts != np.arange(len(firsts))).tolist():
        if keys[row][0]:
            problem = (
                f"{title(keys[row])!r:.60} is repeated from row {table.row_number(firsts[row])}"
            )
            table.fault(row, named, problem)


class RowGroups:
    """`keys` and `main_rows` go by item, and `item_of_row` by row.

    An item's costs and rules come from its main row, and its stock from all of them.
    """

    def __init__(self, table: Table, keys: Cells, named: Column | None) -> None:
        self.table, self._items = table, keys
        self.keys: list[Key] = keys.values
        self.item_of_row = keys.codes
        self.main_rows = _first_rows(keys)
        self.has_other_suppliers = np.zeros(len(self.keys), bool)
        self._lots = self._orders = None
        self._has_locations = False
        self._is_copy = np.zeros(len(table), bool)
        self.from_quantity = np.zeros(len(table))  # from which a row's price holds
        self.break_rows: Integers = np.zeros(0, int)  # the other prices of the main rows' offers
        if column := self._column_of_quantities():
            self.from_quantity = np.nan_to_num(table.numbers(column, "from which its price holds"))
            table.fault_all(self.from_quantity < 0, column, "it is negative")
        if len(self.keys) == len(table):
            return

        if table.options.locations == "sum":
            self._has_locations = self._told_apart_by("location, summed", "location") is not None
        summed = ("location",) if self._has_locations else ()
        self._lots = self._told_apart_by("which lot it is", *_OF_A_LOT, *summed)
        self._orders = self._told_apart_by("which order it is", *_OF_AN_ORDER)
        suppliers = self._told_apart_by("", "supplier")
        offers = self._told_apart_by("when its price holds", "valid_from", "valid_until")
        prices = keys.paired(table.labels(column)) if column else None
        self._check_repeats([self._lots, self._orders, suppliers, offers, prices], named)
        if (suppliers or offers or prices) and not (self._lots or self._orders):
            self._choose_offers(suppliers or keys)
        table.notes.append(f"the rows are those of {counted(len(self), 'item')}")

    @classmethod
    def of_single_rows(cls, table: Table, keys: Cells, named: Column | None) -> "RowGroups":
        """Where each row has its own demand, so that any repeat is a fault."""
        _blame_repeats(table, keys, _first_rows(keys)[keys.codes], named)
        return cls(table, Cells(keys.tolist(), np.arange(len(table))), named)

    def __len__(self) -> int:
        return len(self.keys)

    def _told_apart_by(self, read_as: str, *quantities: str) -> Cells | None:
        """Each row's item with its cells of those columns that vary among an item's rows."""
        found = None
        for column in self.table.holding(*quantities):
            labels = self.table.labels(column)
            if (self._items.variety(labels) > 1).any():
                column.read_as = column.read_as or read_as
                found = (found or self._items).paired(labels)
        return found

    def _check_repeats(self, parts: list[Cells | None], named: Column | None) -> None:
        """Rows that nothing tells apart may be copies, or may add up."""
        rows = self._items
        for part in filter(None, parts):
            rows = rows.paired(part)
        firsts = _first_rows(rows)[rows.codes]
        _blame_repeats(self.table, self._items, firsts, named)
        self._is_copy = firsts != np.arange(len(firsts))
        for column in self.table.holding(*POSITION):
            codes = self.table.labels(column).codes
            self._is_copy &= codes == codes[firsts]

    def with_a_fault(self) -> Mask:
        """Skipping one of its rows would lose an item's stock, unless that row is a copy."""
        return self.any(~self.table.sound_rows() & ~self._is_copy)

    def _column_of_quantities(self) -> Column | None:
        """Where a supplier's rows differ in their least order, that is what each price is from."""
        table = self.table
        if column := table.find("from_quantity"):
            return column
        if len(self.keys) == len(table) or not table.options.today:
            return None
        for column in table.candidates("min_order_quantity"):
            if (self._items.variety(table.labels(column)) > 1).any():
                return column
        return None

    def _days_valid(self, quantity: str, in_doubt: Any) -> Floats:
        table, today = self.table, self.table.options.today
        if today is None or (column := table.find(quantity)) is None:
            return np.full(len(table), np.nan)
        return days_from_today(table, column, "when its price holds", today, in_doubt)

    def _choose_offers(self, suppliers: Cells) -> None:
        """One that is valid today; of those, the one marked as preferred, or else the first."""
        table = self.table
        starts, ends = self._days_valid("valid_from", min), self._days_valid("valid_until", max)
        is_void, is_preferred = (starts > 0) | (ends < 0), np.zeros(len(table), bool)
        for column in table.candidates("preferred"):
            is_preferred |= table.labels(column, "which supplier counts").test(answer_in)
        first_of_supplier = _first_rows(suppliers)[suppliers.codes]
        latest = -np.nan_to_num(starts, nan=-np.inf)
        ranked = np.lexsort((latest, first_of_supplier, ~is_preferred, is_void, self.item_of_row))
        chosen = ranked[np.searchsorted(self.item_of_row[ranked], np.arange(len(self)))]
        of_chosen = chosen[self.item_of_row]
        is_supplier = suppliers.codes == suppliers.codes[of_chosen]
        self.has_other_suppliers = self.any(~is_supplier & ~is_void)
        if (lapsed := np.flatnonzero(is_void[chosen])).size:
            names = some([title(self.keys[item]) for item in lapsed], 3)
            table.report.warnings.append(f"{table.label}: no price is valid today for {names}")

        # Of the supplier's prices, each quantity has that of its best-ranked row.
        rows = ranked[(is_supplier & (is_void == is_void[of_chosen]))[ranked]]
        pairs = np.column_stack([self.item_of_row[rows], self.from_quantity[rows]])
        rows = rows[np.unique(pairs, axis=0, return_index=True)[1]]
        is_least = np.diff(self.item_of_row[rows], prepend=-1) > 0
        self.main_rows, self.break_rows = rows[is_least], rows[~is_least]

    @property
    def has_lots(self) -> bool:
        return self._lots is not None

    def _varies(self, values: Floats) -> bool:
        """Whether the filled cells differ among the rows of any item."""
        distinct, codes = np.unique(values, return_inverse=True)
        return bool(
            (self._items.variety(Cells(list(distinct), codes), ~np.isnan(values)) > 1).any()
        )

    def any(self, rows: Mask) -> Mask:
        """By item, whether one of its rows is among these."""
        return np.bincount(self.item_of_row[rows], minlength=len(self)) > 0

    def total(self, values: Floats) -> Floats:
        """By item; NaN where all its rows are."""
        sums = np.bincount(self.item_of_row, np.nan_to_num(values), len(self))
        return np.where(self.any(~np.isnan(values)), sums, np.nan)

    def _warn_of_equal_rows(self, column: Column, filled: Integers, *, adds_up: bool) -> None:
        """An item's rows may repeat its total; but among few items they may be equal by chance."""
        repeated = np.flatnonzero(np.bincount(self.item_of_row[filled]) > 1)
        is_the_items_own = column.quantity in _IN_STORE and not adds_up
        if is_the_items_own or not repeated.size:
            return
        if adds_up or len(repeated) < _FEWEST_TO_SHOW_A_REPEAT:
            names = some([title(self.keys[item]) for item in repeated], 3)
            self.table.report.warnings.append(
                f"{self.table.label}: {column.header!r} is the same in each row of {names}, and"
                f" {'is added up' if adds_up else 'counts once'}"
            )

    def shares(self, column: Column, values: Floats) -> Floats:
        """What each row adds to its item's amount, so that none is counted twice.

        Stock adds up over lots, what is on order over orders, and everything over locations. Any
        other amount is the item's own if its rows all agree on it, and else adds up over them.
        """
        if len(self) == len(self.table):
            return values
        values = np.where(self._is_copy, np.nan, values)
        if column.quantity == "on_order" and self._orders:
            parts = self._orders
        elif column.quantity in _IN_STORE or self._has_locations:
            parts = self._lots or self._items
        elif column.quantity != "position" and self._varies(values):
            return values
        else:
            parts = self._items

        rows = np.flatnonzero(np.nan_to_num(values))
        counting = rows[np.unique(parts.codes[rows], return_index=True)[1]]
        if column.quantity != "position" and parts is not self._orders and not self._varies(values):
            self._warn_of_equal_rows(column, rows, adds_up=parts is not self._items)
        agreed = np.zeros(len(parts.values))
        agreed[parts.codes[counting]] = values[counting]
        for row in rows[values[rows] != agreed[parts.codes[rows]]].tolist():
            problem = f"{values[row]:g} differs from {agreed[parts.codes[row]]:g} in the item's"
            self.table.fault(row, column, f"{problem} earlier row, and no column names their lots")
        shares = np.where(np.isnan(values), np.nan, 0)
        shares[counting] = values[counting]
        return shares
