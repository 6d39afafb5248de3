"""What a column means once its neighbours, its cells and its system are seen."""

import math
import re

import numpy as np

from ..._base.errors import InputError
from ..formats.numbers import is_number, parse_number
from ..formats.sheet import cell_text
from ..systems import exports_with
from ..words import keywords, purchasing
from ..words.headers import (
    CURRENCY_WORDS,
    OF_A_SYSTEM,
    RARE,
    Meaning,
    key_of,
    meaning_of,
    meaning_of_option,
    period_in,
    side_meaning_of,
)
from ..words.measures import measure_of
from .mapping import apply_requests, requests_in
from .table import Column, Table

_PRICE_UNITS = ("priceunit", "pricingunit", "costunit", "priceper", "per")
_NESTED = re.compile(r"(?i)^order.?lines?/|\s*\((purchase order )?items?\)$")
_VAGUE_NAME, _VAGUE_MINIMUM = 2, 1  # the ranks of "No." or "Name", and of "Min quantity"


def has_vague_name(column: Column) -> bool:
    """Whether its header could as well be a document's or a customer's."""
    return not column.mapped and column.meaning == Meaning("name", rank=_VAGUE_NAME)


def _apply_systems(table: Table) -> None:
    keys = {column: key_of(column.header) for column in table.columns}
    for system, export in exports_with(column.header for column in table.columns):
        if export.only_for and not table.lists_purchases:
            raise InputError(
                f"{table.label} is {system.name}'s list of {export.title}, so it holds neither"
                f" items nor sales; give it as --{export.only_for}"
            )
        table.system = system
        by_key = {key_of(header): field for header, field in export.fields.items()}
        for column, key in keys.items():
            if key in by_key:
                column.meaning = meaning_of_option(by_key[key], "")._replace(rank=OF_A_SYSTEM)
        continued = set(map(key_of, export.continued))
        if columns := [column for column, key in keys.items() if key in continued]:
            table.fill_down(columns)
        needed = set(map(key_of, export.needed))
        filled = [table.labels(column).test(bool) for column, key in keys.items() if key in needed]
        if len(filled) == len(needed) and np.any(filled):
            table.keep(np.any(filled, axis=0))


def _guess(table: Table, column: Column) -> str | None:
    """What its header's key phrase and its cells suggest together."""
    header = column.header
    if table.lists_purchases:
        amount = keywords.open_amount_in(header)
    else:
        amount = keywords.amount_in(header) if table.role == "items" else None
    label = keywords.label_in(header)
    if (amount or label == "conversion") and table.holds_numbers(column):
        return amount or label
    if table.role in ("history", "forecast"):
        return label if label in ("unit", "stock_unit", "sold_out", "closing_stock") else None
    is_of_a_log = label in ("sold_out", "closing_stock") and not table.holding("date")
    return None if label == "conversion" or is_of_a_log else label


def _apply_keywords(table: Table) -> None:
    for column in table.columns:
        is_unknown = column.parts and not (column.meaning or column.moment)
        if is_unknown and (quantity := _guess(table, column)):
            column.meaning = Meaning(quantity, rank=RARE)


def _holds_dates(table: Table, column: Column) -> bool:
    return bool(table.moments(column, among_first=200))


def _by_its_cells(table: Table, column: Column, quantity: str) -> str | None:
    """Under "Received" there may be amounts, ticks or dates, and under "Closed" amounts."""
    texts = [text for text in table.labels(column).values[:200] if text]
    if quantity == "cancelled":
        are_amounts = any(is_number(text) and text.strip("0.,") not in ("", "1") for text in texts)
        return None if are_amounts else quantity
    if quantity == "due_date":  # "Requested" may be an amount
        return quantity if not texts or _holds_dates(table, column) else None
    if quantity != "received" or table.holds_numbers(column):
        return quantity
    if _holds_dates(table, column):
        return "received_date"
    return "order_status" if any(len(text) > len("false") for text in texts) else "cancelled"


def _apply_order_lines(table: Table) -> None:
    """Purchase orders have words of their own. A line's fields may be headed as a nested list's."""
    for column in table.columns:
        header = _NESTED.sub("", column.header)
        quantity = keywords.part_of_an_order_in(header)
        if quantity and (quantity := _by_its_cells(table, column, quantity)):
            column.meaning = Meaning(quantity, rank=RARE)
        elif header != column.header and not column.meaning:
            label = keywords.label_in(header)
            column.meaning = meaning_of(header) or side_meaning_of(header)
            if label and not column.meaning:
                column.meaning = Meaning(label, rank=RARE)
    headers = {key_of(column.header): column for column in table.columns}
    if {"arrival", "expectedarrival"} <= headers.keys():  # as Odoo has them
        headers["arrival"].meaning = Meaning("received_date")


def _apply_purchasing(table: Table) -> None:
    """Only a plan buys. In a file of suppliers, "Order cost" and "Minimum" are theirs."""
    is_of_suppliers = table.role == "suppliers"
    if not (is_of_suppliers or (table.role == "items" and table.options.today)):
        return
    for column in table.columns:
        if is_of_suppliers or not (column.meaning or column.moment):
            term = purchasing.term_in(
                column.header, CURRENCY_WORDS, is_of_suppliers=is_of_suppliers
            )
            column.meaning = Meaning(term) if term else column.meaning


def _is_price_unit(table: Table, column: Column) -> bool:
    """SAP's "Price unit" says how many units the price is for; Odoo's price_unit is the price."""
    if key_of(column.header) not in _PRICE_UNITS or "/" in column.header:
        return False
    if not any(other is not column for other in table.holding("unit_cost")):
        return False
    texts = table.labels(column).values
    numbers = [value for text in texts for value in parse_number(text).values.values() if value > 0]
    if "_" in column.header:
        return all(math.log10(number).is_integer() for number in numbers)
    return all(number.is_integer() for number in numbers)


def _prefer_codes(table: Table) -> None:
    """Beside an item's code, a "Name" or "ID" that does not go with it is something else's."""
    vague = list(filter(has_vague_name, table.candidates("name")))
    codes = [c for c in table.holding("name") if c.meaning and c.meaning.rank == RARE]
    codes += [column for column in table.holding("name") if key_of(column.header) == "asin"]
    if not codes:
        return
    for column in vague:
        names, keys = table.labels(column), table.labels(codes[0])
        pairs = len(names.paired(keys).values)
        differs = pairs > min(len(names.values), len(keys.values)) or not any(names.values)
        if differs and keys.test(bool).mean() >= 0.9:
            column.meaning = Meaning("description") if pairs == len(keys.values) else None


def _prefer_dates(table: Table) -> None:
    """A period's number yields to a date, unless it says its unit and cannot start again."""
    dated = table.holding("date")
    if len(dated) <= 1:
        return
    for column in table.candidates("date"):
        others = [other for other in dated if other.meaning and not other.meaning.period]
        others = [other for other in others if other is not column]
        if others and all(re.fullmatch(r"\d?\d?", text) for text in table.labels(column).values):
            moments = table.moments(others[0]).values()
            years = {date.year for moment in moments for date in moment.dates.values()}
            has_years = any(other.meaning and other.meaning.period == "year" for other in dated)
            if years and (not period_in(column.header) or (len(years) > 1 and not has_years)):
                column.meaning = None


def _holds_units(table: Table, column: Column) -> bool:
    """Whether its cells name units of measure. Short words, as "No" or "M", may mean much else."""
    rows = [row for at, row in table.sheet.head.items() if at >= table.body[0]]
    first = {cell_text(row[column.index]) for row in rows if column.index < len(row)} - {""}
    if not first or not all(measure_of(text).is_known for text in first):
        return False
    measures = {text: measure_of(text) for text in table.labels(column).values if text}
    counts = any(len(text) > 2 and not each.is_physical for text, each in measures.items())
    return counts and all(each.is_known for each in measures.values())


def _settle_units(table: Table) -> None:
    for column in table.holding("on_hand"):  # "Stock unit"
        if keywords.label_in(column.header) == "stock_unit" and not table.holds_numbers(column):
            column.meaning = Meaning("stock_unit")
    if table.role != "items" and not table.holding("unit") and len(table.body):
        best_names = table.candidates("name")
        for column in table.columns:
            is_free = (
                column.quantity in (None, "name", "document", "purchase_unit")
                and column not in best_names
            )
            if is_free and column.parts and _holds_units(table, column):
                column.meaning = Meaning("unit", rank=RARE)
    if not table.holding("unit", "stock_unit", "purchase_unit"):
        for column in table.holding("conversion"):  # it may be a web shop's, or a currency's
            if key_of(column.header) in ("conversion", "factor"):
                column.meaning = None


def _settle_by_neighbours(table: Table) -> None:
    _settle_units(table)
    if table.holding("present_max") or len(table.holding("min_order_quantity")) > 1:
        for column in table.holding("min_order_quantity"):
            if column.meaning and column.meaning.rank >= _VAGUE_MINIMUM:
                column.meaning = Meaning("present_min", rank=1)
    for column in table.columns:
        if column.quantity in (None, "unit_cost") and _is_price_unit(table, column):
            column.meaning = Meaning("price_unit")
    costed = any("cost" in key_of(column.header) for column in table.holding("pack_cost"))
    if costed and table.holding("order_multiple"):
        for column in table.holding("unit_cost"):
            if column.meaning and column.meaning.rank >= 2 * RARE:  # a bare price
                column.meaning = None
    _prefer_codes(table)
    _prefer_dates(table)


def _unmask_documents(table: Table) -> None:
    """A document has one date, and an item has many."""
    dated, sold = table.candidates("date"), table.candidates("quantity", "demand")
    if not (dated and sold) or table.holding("demand_sd", "demand_cv", "lead_time"):
        return
    for column in filter(has_vague_name, table.candidates("name")):
        names, dates = table.labels(column), table.cells(dated[0], dates=True)
        once = names.variety(dates) == 1
        numbered = all(re.search(r"\d|^$", name) for name in names.values[:100])
        if numbered and min(len(once), len(dates.values)) >= 4 and once.mean() >= 0.9:
            column.meaning = Meaning("document")


def assign_roles(table: Table) -> None:
    """From the least certain source of a meaning to the most certain, which is the user."""
    # With no other known header beside the dates, the rest may be the names of items.
    is_known = {column.quantity for column in table.columns} - {None, "date"}
    if table.lists_purchases:
        _apply_order_lines(table)
    if is_known or requests_in(table.options) or table.lists_purchases or table.role == "suppliers":
        for column in table.columns:
            if not (column.meaning or column.moment) and column.parts:
                column.meaning = side_meaning_of(column.header) or side_meaning_of(column.parts[-1])
        _apply_purchasing(table)
        _apply_keywords(table)
    _apply_systems(table)
    _settle_by_neighbours(table)
    apply_requests(table)
    _unmask_documents(table)
