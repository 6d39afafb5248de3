"""A file of past order lines, with the dates on which they were ordered, promised and received."""

import datetime
import re

import numpy as np

from ..._base.fields import Floats, Mask
from ..._base.grouping import distinct_keys
from ..._base.text import counted
from ..columns.table import Column, Table
from ..formats.sheet import Integers
from .days import days_from_today
from .deliveries import (
    Outstanding,
    due_days,
    items_of_orders,
    outstanding,
    spoil_items_with_faults,
    warn_of_unread,
)
from .line_parts import order_numbers
from .open_lines import (
    continue_orders,
    rows_without_goods,
    settle_amounts,
    tells_what_is_left,
    ticked_off,
)
from .purchase_dates import find_dates_of_receipts
from .purchase_lines import NO_LINES, PurchaseLines
from .rows import FileItems
from .standing import closed_orders

_WRONG_YEAR = 300  # days from an order to a receipt that lies ahead
_NO_DATE = re.compile(r"\D*|[0\W]*|.*\b(0001|1753|1899|1900|1970)\b.*")  # as systems write "none"


def _says_it_has_come(table: Table, column: Column, received: Floats, ordered: Floats) -> Mask:
    """A date that was typed wrong still says so. One that is a little ahead is only expected."""
    is_filled = table.labels(column).test(lambda text: not _NO_DATE.fullmatch(text))
    return is_filled & ~((received > 0) & ~(received - ordered > _WRONG_YEAR))


def _delivered(table: Table) -> tuple[Floats, Mask]:
    """By row, what came in the line's own unit, and whether the file says that nothing did."""
    amounts = np.ones(len(table))
    for column in table.candidates("quantity")[:1]:
        amounts = table.numbers(column, "ordered")
    for column in table.candidates("received")[:1]:
        received = table.numbers(column, "received")
        amounts = np.where(np.isnan(received), amounts, received)
    return np.nan_to_num(amounts, nan=1), amounts <= 0  # a return, or its order's other lines came


def _shares(keys: list[Integers | Floats], units: Floats) -> Floats:
    """Of each row's units, among the rows with the same keys."""
    line = distinct_keys(np.nan_to_num(np.array(keys)))[1]
    return units / np.bincount(line, units)[line]


def _left(
    table: Table, items: FileItems, item: Integers, has_come: Mask, is_open: Mask
) -> Outstanding:
    """A file without quantities says only that a line is open, so no stock counts as on order."""
    if not table.holding("quantity", "on_order"):
        nothing = np.zeros(len(table))
        return Outstanding((is_open & ~has_come).astype(float), nothing, nothing)
    if not tells_what_is_left(table):
        is_open = is_open & ~has_come
    elif not table.holding("on_order"):  # an empty amount beside a date means that all of it came
        for column in table.candidates("quantity") + table.candidates("received"):
            is_open = is_open & ~(has_come & ~table.labels(column).test(bool))
    return outstanding(table, items, item, is_open)


def read_receipts(
    table: Table, items: FileItems, today: datetime.date, *, for_position: bool
) -> PurchaseLines:
    """Its deliveries, and then its open lines, which may count as on order `for_position`."""
    order_date, receipt_date = find_dates_of_receipts(table, today)
    continue_orders(table)
    settle_amounts(table)
    if (is_dropped := rows_without_goods(table)).all():
        table.describe()
        return NO_LINES
    if is_dropped.any():
        table.notes.append(f"{counted(is_dropped.sum(), 'row')} that bring no stock left out")
    table.keep(~is_dropped)

    item, numbers = items_of_orders(table, items), order_numbers(table)
    ordered = np.full(len(table), np.nan)
    if order_date:
        ordered = days_from_today(table, order_date, "when it was ordered", today, in_doubt=max)
    received = days_from_today(table, receipt_date, "when it came", today, in_doubt=max)
    suppliers = [""] * len(table)
    for column in table.candidates("supplier")[:1]:
        suppliers = table.texts(column, "supplier")
    rows = PurchaseLines(
        item=item,
        units=np.zeros(len(table)),
        ordered=ordered,
        due=due_days(table, today),
        received=received,
        share=np.ones(len(table)),
        shipped=np.zeros(len(table)),
        number=np.array(numbers.tolist(), object),
        supplier=np.array(suppliers, object),
    )

    amounts, brought_nothing = _delivered(table)
    has_come = _says_it_has_come(table, receipt_date, received, ordered) & ~brought_nothing
    is_open = ~(closed_orders(table) | ticked_off(table))
    left = _left(table, items, item, has_come, is_open)
    is_delivery = (item >= 0) & has_come & ~np.isnan(received)
    is_awaited = (item >= 0) & (left.as_ordered > 0)
    awaited = rows._replace(
        units=left.in_stock_units, shipped=left.shipped, received=np.full(len(table), np.nan)
    )
    lines = rows.only(is_delivery).joined(awaited.only(is_awaited))

    at = np.append(np.flatnonzero(is_delivery), np.flatnonzero(is_awaited))
    sizes = np.append(amounts[is_delivery], left.as_ordered[is_awaited])
    dates = np.where(np.isnan(lines.ordered), lines.due, lines.ordered)
    share = _shares([lines.item, numbers.codes[at], dates], sizes)

    if for_position and is_awaited.any():
        warn_of_unread(table)
    table.describe()
    spoil_items_with_faults(table, items, np.where(for_position & ~has_come, item, -1))
    return lines._replace(share=share)
