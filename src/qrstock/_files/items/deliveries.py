"""What suppliers have yet to deliver, and when: from a file of open orders, or beside the items."""

import datetime
import re
from typing import NamedTuple

import numpy as np

from ..._base.errors import InputError
from ..._base.fields import Floats, Mask
from ..._base.text import counted, some
from ..columns.table import Column, Table
from ..columns.unread import warn_of_unread_stock
from ..formats.numbers import parse_number
from ..formats.sheet import Integers
from ..sales.lines import locations_of, name_column
from ..sales.units import Amounts, in_stock_units, with_units
from ..words.headers import Meaning
from ..words.spelling import phrase_of
from .days import days_from_today
from .rows import FileItems
from .standing import closed_orders

_ASKED_FOR = re.compile("request|requir|original|wanted|need")


class Deliveries(NamedTuple):
    """A row for each one."""

    item: Integers
    units: Floats
    days: Floats  # from today until it is due; NaN if that is not known

    def by_item(self, item_count: int, chosen: Mask | slice = slice(None)) -> Floats:
        """The units of all of them, or of those chosen."""
        return np.bincount(self.item[chosen], self.units[chosen], item_count).astype(float)

    def only(self, chosen: Mask) -> "Deliveries":
        """Some of the rows."""
        return Deliveries(self.item[chosen], self.units[chosen], self.days[chosen])

    def joined(self, other: "Deliveries") -> "Deliveries":
        """These rows, and then the other's."""
        return Deliveries(
            item=np.append(self.item, other.item),
            units=np.append(self.units, other.units),
            days=np.append(self.days, other.days),
        )

    def of_items(self, chosen: Mask) -> "Deliveries":
        """Those of some of the items, which are then numbered anew."""
        kept = chosen[self.item]
        return Deliveries(
            (np.cumsum(chosen) - 1)[self.item[kept]], self.units[kept], self.days[kept]
        )


NO_DELIVERIES = Deliveries(np.zeros(0, int), np.zeros(0), np.zeros(0))


def due_days(table: Table, today: datetime.date) -> Floats:
    """By row. A date that was only asked for yields to any other, and else the last one counts."""
    for column in table.holding("date"):
        if not (column.mapped or column.read_as) and "delivery" in phrase_of(column.header):
            column.meaning = Meaning("due_date")
    columns = table.holding("due_date")
    columns = [column for column in columns if column.mapped] or columns
    asked_for = [column for column in columns if _ASKED_FOR.search(phrase_of(column.header))]
    days, previous = np.full(len(table), np.nan), None
    for column in asked_for + [column for column in columns if column not in asked_for]:
        own = days_from_today(table, column, "when it is due", today, in_doubt=min)
        if previous and previous not in asked_for and (abs(own - days) > 0).any():
            table.report.warnings.append(
                f"{table.label}: {column.header!r} counts where it differs from"
                f' {previous.header!r}; --column "due_date=HEADER" chooses one'
            )
        days, previous = np.where(np.isnan(own), days, own), column
    return days


def _forget_balances_in_money(table: Table) -> None:
    """An "Open balance" that is more than was ordered cannot be in units."""
    for ordered in table.candidates("quantity")[:1]:
        for column in table.holding("on_order"):
            if (
                not column.mapped
                and "quantity" not in _spelt(column)
                and "balance" in _spelt(column)
            ):
                balances = [parse_number(text) for text in table.labels(column).tolist()]
                amounts = np.array([min(b.values.values(), default=0) for b in balances])
                is_too_large = amounts > table.numbers(ordered, "")
                if is_too_large.any() or (amounts % 1).any():
                    column.meaning = Meaning("unused")


def _open_units(table: Table) -> tuple[Column, Floats]:
    """What is outstanding: as the file says it, or else what was ordered less what was received."""
    _forget_balances_in_money(table)
    mapped = [column for column in table.holding("on_order", "quantity") if column.mapped]
    named_open = [c for c in table.holding("on_order") if "po quantity" not in _spelt(c)]
    column = mapped[0] if mapped else None
    if column is None:
        column = table.find("on_order") if len(named_open) != 1 else named_open[0]
    column = column or table.find("quantity")
    if column is None:
        problem = f"{table.label} has no column for the quantity that is still to come"
        table.report.ask(problem, *table.flag_for("on order"))
        raise InputError(problem)
    units = table.numbers(column, "on order")
    is_outstanding = column.quantity == "on_order" and (column.mapped or column in named_open)
    received = next(iter(table.candidates("received")), None) if is_outstanding else None
    if not is_outstanding or (received and received.mapped):
        if received := table.find("received"):
            units -= np.nan_to_num(table.numbers(received, "received, and so no longer on order"))
    elif received and "on order" in _spelt(column) and not table.holding("quantity"):
        table.report.warnings.append(
            f"{table.label}: {column.header!r} is taken to be net of {received.header!r}. If it is"
            f' not, add --column "received={received.header}"'
        )
    for other in table.holding("quantity", "on_order", "reserved"):
        if not other.read_as:
            other.meaning = Meaning("unused")
    return column, units


def _spelt(column: Column) -> str:
    """For telling "PO Qty", which is all that was ordered, from what is outstanding."""
    return phrase_of(column.header).replace("qty", "quantity")


def _items_of_orders(table: Table, items: FileItems) -> Integers:
    """By row; -1 for an order of something else, or for somewhere else."""
    named = name_column(table)
    if named is None:
        problem = f"{table.label} has no column that names the items"
        table.report.ask(problem, *table.flag_for("name"))
        raise InputError(problem)
    names, places = table.labels(named, "name"), locations_of(table)
    is_by_location = any(place for _, place in items.keys)
    if is_by_location and not any(places.values):
        raise InputError(
            f"items are planned for each location, but {table.label} names none; add --column"
            f" {table.flag_for('location')[1]}, or keep one location with --where"
        )
    roster, keys = items.roster(), names.paired(places)
    found = np.array([roster.find(name, place * is_by_location) for name, place in keys.values])
    if unknown := sorted(
        {name for (name, _), at in zip(keys.values, found, strict=True) if at < 0}
    ):
        if (found < 0).all():
            raise InputError(
                f"no item is in {table.label}: it has {some(unknown, 3)}, and the items are"
                f" {some(items.names, 3)}"
            )
        table.report.warnings.append(f"in {table.label}, but not among the items: {some(unknown)}")
    for column in table.candidates("location"):
        column.read_as = column.read_as or "location"
    if not is_by_location and len(places.values) > 1:
        table.report.warnings.append(
            f"{table.label}: the orders for {counted(len(places.values), 'location')} all count:"
            f" {some(places.values, 4)}. --where can keep one"
        )
    return found[keys.codes]


def read_open_orders(table: Table, items: FileItems, today: datetime.date) -> Deliveries:
    """An item that the file does not list has nothing on order."""
    is_open = ~closed_orders(table)
    if not is_open.any():
        table.describe()
        return NO_DELIVERIES
    table.keep(is_open)
    item = _items_of_orders(table, items)
    column, units = _open_units(table)
    table.fault_all(
        table.labels(column).test(lambda text: not text) & (item >= 0), column, "it is empty"
    )
    if (units < 0).any():
        table.notes.append(f"{counted((units < 0).sum(), 'over-delivery line')} taken as 0")
    units, names_of_units = with_units(table, column, units.clip(0))
    if names_of_units is None and not table.holding("conversion"):
        _warn_of_purchase_units(table, items, item[item >= 0])
    (units,) = in_stock_units(
        [Amounts(table, item, names_of_units, units)], items.names, items.units
    )
    days = due_days(table, today)

    warn_of_unread_stock(table, has_net_figure=column.quantity == "on_order")
    table.describe()
    # An item with a bad order is left out whole, or it would be ordered again.
    is_sound = table.valid_rows(by_cell=True)
    items.is_spoilt[item[~is_sound & (item >= 0)]] = True
    kept = (item >= 0) & (units > 0)
    return Deliveries(item[kept], units[kept], days[kept])


def _warn_of_purchase_units(table: Table, items: FileItems, ordered: Integers) -> None:
    known = items.units
    names = [items.names[at] for at in np.unique(ordered) if known and known[at].conversion > 1]
    if names:
        table.report.warnings.append(
            f"{table.label} names no unit, so it is taken to count stock units, though these are"
            f" bought in larger ones: {some(names, 3)}"
        )
