"""A file of open orders: what suppliers have yet to deliver, and when."""

import datetime
import re
from typing import NamedTuple

import numpy as np

from ..._base.errors import InputError
from ..._base.fields import Floats, Mask
from ..._base.text import counted, some
from ..columns.table import Table
from ..columns.unread import warn_of_unread_endings, warn_of_unread_stock
from ..formats.sheet import Integers
from ..sales.lines import locations_of, name_column
from ..words.headers import Meaning
from ..words.spelling import phrase_of
from .days import days_from_today
from .line_parts import order_numbers
from .open_lines import (
    as_stock_units,
    open_quantities,
    open_rows,
    shipped_shares,
    warn_of_unapproved,
)
from .purchase_dates import find_order_date
from .purchase_lines import NO_LINES, PurchaseLines, open_lines
from .rows import FileItems

_ASKED_FOR = re.compile("request|requir|original|wanted|need")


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


def items_of_orders(table: Table, items: FileItems) -> Integers:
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


class Outstanding(NamedTuple):
    """By row."""

    as_ordered: Floats  # in the line's own unit
    in_stock_units: Floats
    shipped: Floats  # the share of those that is on its way


def outstanding(table: Table, items: FileItems, item: Integers, is_open: Mask) -> Outstanding:
    """It is 0 for a row that is not open."""
    column, units = open_quantities(table, item)
    is_empty = table.labels(column).test(lambda text: not text)
    table.fault_all(is_empty & is_open & (item >= 0), column, "it is empty")
    units = np.where(is_open, units, 0)
    if (units < 0).any():
        table.notes.append(f"{counted((units < 0).sum(), 'over-delivery line')} taken as 0")
    warn_of_unapproved(table, items, np.where(is_open, item, -1))
    units = units.clip(0)
    shipped = shipped_shares(table, units)
    if not units.any():  # so nothing hangs on the units, and they need no warning
        return Outstanding(units, units, shipped)
    return Outstanding(units, as_stock_units(table, column, units, items, item), shipped)


def warn_of_unread(table: Table) -> None:
    """Beside a column of what is outstanding, no other number matters."""
    is_net = any(column.read_as for column in table.holding("on_order"))
    if not is_net:
        warn_of_unread_endings(table)
    warn_of_unread_stock(table, has_net_figure=is_net)


def spoil_items_with_faults(table: Table, items: FileItems, item: Integers) -> None:
    """An item with a bad order is left out whole, or it would be ordered again."""
    is_sound = table.valid_rows(by_cell=True)
    items.is_spoilt[item[~is_sound & (item >= 0)]] = True


def read_open_orders(
    table: Table, items: FileItems, today: datetime.date, *, has_receipts: bool
) -> PurchaseLines:
    """An item that the file does not list has nothing on order."""
    is_open = open_rows(table, today)
    if not is_open.any():
        table.describe()
        return NO_LINES
    table.keep(is_open)
    item = items_of_orders(table, items)
    left = outstanding(table, items, item, np.ones(len(table), bool))
    lines = open_lines(item, left.in_stock_units, due_days(table, today))._replace(
        shipped=left.shipped, number=np.array(order_numbers(table).tolist(), object)
    )
    # A bare "Date" could be the due date. That risk is worth taking only to measure lead times.
    if column := find_order_date(table, may_be_plain=has_receipts):
        ordered = days_from_today(table, column, "when it was ordered", today, in_doubt=max)
        lines = lines._replace(ordered=np.where(ordered > 0, np.nan, ordered))

    warn_of_unread(table)
    table.describe()
    spoil_items_with_faults(table, items, item)
    return lines.only((item >= 0) & (lines.units > 0))
