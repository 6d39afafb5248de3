"""Which items are bought, which rows of stock and orders count, and each item's present rule."""

import datetime
import functools
from typing import NamedTuple

import numpy as np

from ..._base.fields import Floats, Mask
from ..._base.text import counted, some
from ..columns.selection import answer_in, rows_by_status, says
from ..columns.table import Table
from ..formats.numbers import is_number
from ..sales.lines import locations_of, name_column
from ..words import vocabulary
from ..words.headers import POSITION, Meaning
from ..words.spelling import phrase_of, plain_words
from .days import days_from_today
from .rows import FileItems

Marks = dict[str, Mask]  # the items that have each note


def _listed(phrases: str) -> list[str]:
    return phrases.split(", ")


def leave_out_unstocked_rows(table: Table) -> None:
    """A shop lists every item at every location, and says where it does not keep one."""
    rows = np.zeros(len(table), bool)
    for column in table.holding(*POSITION):
        if not column.terms:
            rows |= table.labels(column).test(lambda text: phrase_of(text) == "not stocked")
    if rows.any() and not rows.all():
        table.notes.append(f"{counted(rows.sum(), 'row')} of what is not stocked left out")
        table.keep(~rows)


def _names_real_lots(table: Table) -> bool:
    """A bin tells an item's rows apart as a lot does, but a single one is only its place."""
    return any("bin" not in phrase_of(column.header) for column in table.holding("lot"))


def settle_statuses(table: Table) -> None:
    """A status is a lot's or an order's if its words say so, or it varies among an item's rows."""
    named = name_column(table)
    columns = table.holding("status", "active", "discontinued")
    if named is None or not columns:
        return
    items = table.labels(named).paired(locations_of(table))
    has_repeats = len(items.values) < len(table)
    has_lots = _names_real_lots(table) or (has_repeats and table.holding("lot", "expiry_date"))
    has_orders = table.holding("purchase_order", "document", "due_date")
    for column in columns:
        cells = table.labels(column)
        varies = (items.variety(cells, cells.test(bool)) > 1).any()
        of_lots = any(says(text, _listed(vocabulary.OF_LOTS)) for text in cells.values)
        of_orders = any(says(text, _listed(vocabulary.OF_ORDERS)) for text in cells.values)
        if column.mapped:
            continue
        if has_orders and column.quantity == "status" and (of_orders or (varies and not has_lots)):
            column.own_quantity, column.meaning = column.quantity, Meaning("order_status")
        elif has_lots and (of_lots or varies):
            column.own_quantity, column.meaning = column.quantity, Meaning("lot_status")


def _is_over(quantity: str, text: str) -> bool | None:
    """Whether a cell says that its item is no longer bought; None if it is not understood."""
    if says(text, _listed(vocabulary.NOT_BOUGHT)):
        return True
    if not text or " ".join(plain_words(text)) in _listed(vocabulary.BOUGHT):
        return False
    answer = None if quantity == "status" else answer_in(text)
    if quantity == "active" and text.casefold() in ("null", "none", "nan", "na", "n/a"):
        return False
    return None if answer is None else answer == (quantity == "discontinued")


def _discontinued_rows(table: Table) -> Mask:
    marked = np.zeros(len(table), bool)
    for kind in ("status", "active", "discontinued"):
        for column in table.candidates(kind):
            cells = table.labels(column, "whether it is still bought")
            meanings = {text: _is_over(kind, text) for text in cells.values}
            marked |= cells.test(meanings.get)
            if unknown := [text for text, over in meanings.items() if over is None]:
                table.report.warnings.append(
                    f"items with {some(unknown)} under {column.header!r} are taken as still bought;"
                    " --where can leave them out"
                )
    # A status of lots or orders may still have words that only an item can have.
    of_rows = {*_listed(vocabulary.HELD), *_listed(vocabulary.CLOSED)}
    of_items = set(_listed(vocabulary.NOT_BOUGHT)) - of_rows
    for column in table.holding("lot_status", "order_status"):
        if column.own_quantity == "status" and not column.mapped:
            marked |= table.labels(column).test(lambda text: says(text, of_items))
    return marked


def _rows_that_say_no(table: Table, quantity: str, read_as: str) -> Mask:
    """A column that says no to every item is one that the business does not keep up."""
    marked = np.zeros(len(table), bool)
    for column in table.candidates(quantity):
        cells = table.labels(column)
        rows = cells.test(lambda text: text and answer_in(text) is False)
        counts_units = any(answer_in(text) is None and is_number(text) for text in cells.values)
        if column.mapped or not (rows.all() or counts_units):
            column.read_as = read_as
            marked |= rows
    return marked


def _service_rows(table: Table) -> Mask:
    marked = _rows_that_say_no(table, "stocked", "whether it is kept in stock")
    kinds = set(_listed(vocabulary.NOT_GOODS))
    for column in table.holding("item_type", "movement"):  # a bare "Type" may be either
        rows = table.labels(column).test(lambda text: phrase_of(text) in kinds)
        if rows.any():
            column.read_as = "whether it is kept in stock"
            marked |= rows
    return marked


def not_bought(items: FileItems) -> Marks:
    """The items that get no order, by the reason."""
    table, rows = items.table, items.row_of_item
    if rows is None:  # in a list of sales, a status is an order's
        return {}
    services = _service_rows(table)
    return {
        "discontinued": _discontinued_rows(table)[rows],
        "not a stock item": services[rows],
        "not purchased": (
            _rows_that_say_no(table, "purchased", "whether it is bought") & ~services
        )[rows],
    }


def _is_closed(text: str) -> bool | None:
    """Whether nothing more will come of an order; None if its status is not understood."""
    if says(text, _listed(vocabulary.CLOSED)) or phrase_of(text) in _listed(vocabulary.TO_BILL):
        return True
    if {*plain_words(text)} & {*vocabulary.STILL_OPEN.split()}:
        return False
    if says(text, _listed(vocabulary.DELIVERED)):
        return True
    is_known = phrase_of(text) in ("order", "purchase", "purchase order")
    return False if is_known or _is_over("status", text) is not None else None


def _is_held(own_quantity: str | None, text: str) -> bool | None:
    """Whether a lot cannot be sold; None if its status is not understood."""
    if own_quantity in ("active", "discontinued"):
        return _is_over(own_quantity, text)
    if says(text, _listed(vocabulary.HELD)):
        return True
    is_known = says(text, _listed(vocabulary.FOR_SALE)) or _is_over("status", text) is not None
    return False if is_known else None


def closed_orders(table: Table) -> Mask:
    """The rows of orders from which nothing more will come."""
    statuses = ["order_status", "status"] if table.lists_purchases else ["order_status"]
    rows = np.zeros(len(table), bool)
    for column in table.holding(*statuses):
        rows |= rows_by_status(table, column, _is_closed, "whether it is open", "open orders")
    if rows.any() and table.role != "receipts":  # where most are
        table.notes.append(f"{counted(rows.sum(), 'row')} of orders that are not open left out")
    return rows


class Lots(NamedTuple):
    """By row."""

    unusable: Mask
    is_past_its_date: Mask  # though it is counted, as the date may be that of one lot among several


def read_lots(table: Table, has_lot_rows: bool, today: datetime.date) -> Lots:
    """Stock that has expired or is held cannot be sold."""
    held = np.zeros(len(table), bool)
    for column in table.holding("lot_status"):
        is_held = functools.partial(_is_held, column.own_quantity)
        held |= rows_by_status(table, column, is_held, "whether it can be sold", "stock for sale")
    expired = np.zeros(len(table), bool)
    for column in table.candidates("expiry_date"):
        expired |= days_from_today(table, column, "when it expires", today, in_doubt=max) < 0
    if has_lot_rows or _names_real_lots(table):
        return Lots(held | expired, np.zeros(len(table), bool))
    return Lots(held, expired)


class PresentRule(NamedTuple):
    """By item; NaN where a number is not given, or plays no part in the item's rule."""

    present_min: Floats
    present_max: Floats
    present_quantity: Floats


def read_present_rule(items: FileItems) -> PresentRule:
    """A system keeps the numbers of a policy that is no longer chosen, so the choice counts."""
    least, most, quantity = (items.amount(field) for field in PresentRule._fields)
    column = items.table.find("present_policy") if items.groups else None
    if column:
        policies = items.texts_by_item(items.table.texts(column, "the present rule"))
        words = [set(plain_words(policy)) for policy in policies]
        up_to_max = np.array([bool(each & {"max", "maximum"}) for each in words])
        in_multiples = np.array(["fixed" in each for each in words]) & ~up_to_max
        if up_to_max.any() or in_multiples.any():
            least[~(up_to_max | in_multiples)] = np.nan
            most[~up_to_max] = np.nan
            quantity[~in_multiples] = np.nan
    return PresentRule(least, most, quantity)
