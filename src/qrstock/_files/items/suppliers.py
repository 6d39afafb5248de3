"""The suppliers' terms: from a file of their own, or from the same columns beside the items."""

import dataclasses
import itertools
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import InputError, suggest
from ..._base.fields import Floats
from ..._base.limits import LARGEST
from ..._base.text import quoted, some
from ..._model import units
from ..columns.table import Column, Table
from ..formats.calendars import Calendar, Closure, OrderDays, parse_closures, parse_order_days
from ..formats.numbers import split_unit
from ..formats.sheet import Cells, Integers
from ..sales.matching import folded
from ..words import keywords
from ..words.spelling import plain_words
from .capacities import Capacity, CapacityReader
from .rows import UNITS, FileItems

_AMOUNTS = ("shared_cost", "freight", "free_above", "min_order_value", "exchange_rate")
_IN_WORDS = {
    "shared_cost": "what an order from the supplier costs you",
    "freight": "freight for an order",
    "free_above": "the value from which freight is free",
    "min_order_value": "the least value of an order",
    "exchange_rate": "what one unit of the currency costs in yours",
}


@dataclasses.dataclass
class SupplierTerms:
    """Money is as typed: the `shared_cost` in the user's currency, and the rest in its own."""

    shared_cost: float = 0
    freight: float = 0
    free_above: float = 0  # 0 if freight is never free
    min_order_value: float = 0
    currency: str = ""
    exchange_rate: float = 0  # 0 if it is not given
    lead_time: float = np.nan  # in years, for its items that have none
    capacity: Capacity | None = None
    order_days: OrderDays = dataclasses.field(default_factory=OrderDays)
    closures: tuple[Closure, ...] = ()

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.order_days, self.closures)


class _Values(NamedTuple):
    """One term, by row; None where it is not given."""

    term: str
    column: Column
    values: list[Any]


def _amounts(table: Table, column: Column, term: str) -> list[Any]:
    values = table.numbers(column, _IN_WORDS[term])
    is_bad = (values < 0) | (values > LARGEST) | ((values == 0) & (term == "exchange_rate"))
    for row in np.flatnonzero(is_bad).tolist():
        table.fault(row, column, f"{values[row]:g} is out of range")
    return np.where(values >= 0, values, np.array(None)).tolist()


def _parsed(table: Table, column: Column, read_as: str, parse: Callable[[str], Any]) -> list[Any]:
    cells = table.labels(column, read_as)
    if column.quantity == "closures":  # a single day may be a workbook's date
        cells = table.cells(column, dates=True).map(
            lambda cell: str(cell).removesuffix(" 00:00:00")
        )
    values, problems = [], {}
    for place, text in enumerate(cells.values):
        try:
            values.append(parse(text) if text.strip("- ") else None)
        except ValueError as error:
            values.append(None)
            problems[place] = str(error)
    table.fault_values(cells, column, problems)
    return Cells(values, cells.codes).tolist()


def _lead_times(table: Table, column: Column) -> list[Any]:
    cells, period = table.cells(column), column.meaning and column.meaning.period
    numerals, written = zip(*map(split_unit, cells.values), strict=True)
    counts = table.numbers(
        column, "lead_time, for items without one", Cells(list(numerals), cells.codes)
    )
    named = [written[code] or period for code in cells.codes.tolist()]
    if any(count > 0 and unit is None for count, unit in zip(counts, named, strict=True)):
        problem = f"{table.label}: {column.header!r} does not say its unit of time. {UNITS}"
        table.report.ask(problem, "--column", f"suppliers:lead time (UNIT)={column.header}")
    table.fault_all(counts < 0, column, "it is negative")
    return [
        units.in_years(count, unit or "day") if count >= 0 else None
        for count, unit in zip(counts.tolist(), named, strict=True)
    ]


def _terms_in(table: Table, capacities: CapacityReader) -> list[_Values]:
    """An item's own currency and rate are not its supplier's."""
    order, found = table.options.date_order, []
    is_own_file = table.role == "suppliers"
    for term in _AMOUNTS if is_own_file else _AMOUNTS[:-1]:
        if column := table.find(term):
            found.append(_Values(term, column, _amounts(table, column, term)))
    parsers: dict[str, Callable[[str], Any]] = {
        "order_days": lambda text: parse_order_days(text, order),
        "closures": lambda text: parse_closures(text, order),
    }
    if is_own_file:
        parsers["currency"] = str.upper
        if column := table.find("lead_time"):
            found.append(_Values("lead_time", column, _lead_times(table, column)))
    for term, parse in parsers.items():
        if column := table.find(term):
            found.append(
                _Values(term, column, _parsed(table, column, term.replace("_", " "), parse))
            )
    if column := table.find("capacity"):
        found.append(_Values("capacity", column, capacities.read(table, column)))
    return found


class _Collector:
    """Each supplier's terms, from any number of rows that must agree."""

    def __init__(self) -> None:
        self.terms: dict[str, SupplierTerms] = {}
        self._sources: dict[tuple[str, str], str] = {}

    def add(self, table: Table, found: _Values, suppliers: list[str], rows: Integers) -> None:
        for supplier, row in zip(suppliers, rows.tolist(), strict=True):
            if not supplier or (value := found.values[row]) is None:
                continue
            terms = self.terms.setdefault(supplier, SupplierTerms())
            source = self._sources.get((supplier, found.term))
            if source is None:
                setattr(terms, found.term, value)
                self._sources[supplier, found.term] = f"{table.label}, row {table.row_number(row)}"
            elif getattr(terms, found.term) != value:
                raise InputError(
                    f"supplier {supplier!r}: {found.column.header!r} in {table.label}, row"
                    f" {table.row_number(row)}, differs from that in {source}"
                )


def _varies(found: _Values, suppliers: list[str], rows: Integers) -> bool:
    pairs = {(name, found.values[row]) for name, row in zip(suppliers, rows, strict=True)}
    given = [name for name, value in pairs if name and value is not None]
    return len(given) > len(set(given))


def _beside_the_items(
    items: FileItems, suppliers: list[str], capacities: CapacityReader, collector: _Collector
) -> None:
    table, rows = items.table, items.row_of_item
    if rows is None:
        return
    for found in _terms_in(table, capacities):
        header = found.column.header
        if not any(suppliers):
            if found.term != "freight" and any(found.values):
                problem = f"{table.label}: {header!r} is a supplier's term, but no item has one"
                table.report.ask(problem, *table.flag_for("supplier"))
            found.column.read_as = ""
        elif found.term == "freight" and _varies(found, suppliers, rows):
            found.column.read_as = ""
            table.report.warnings.append(
                f"{table.label}: {header!r} differs among one supplier's items, so it is not taken"
                " as freight for an order. If it is for a unit, add it to the unit cost"
            )
        else:
            collector.add(table, found, suppliers, rows)


def _names_in(table: Table, suppliers: list[str]) -> list[str]:
    """As the items spell them; empty for one that no item has. Of a code and a name, either."""
    known = {folded(name): name for name in reversed(suppliers) if name}
    columns = table.holding("supplier", "name", "description") or table.columns[:1]
    columns = [column for column in columns if column.mapped] or columns
    column = max(columns, key=lambda at: len(known.keys() & map(folded, table.labels(at).values)))
    typed = table.texts(column, "supplier")
    table.fault_all(np.array([not name for name in typed]), column, "it is empty")
    names = [known.get(folded(name), "") for name in typed]
    unlisted = sorted(set(known.values()) - set(names))
    unused = [name for name, found in zip(typed, names, strict=True) if name and not found]
    if not any(names):
        raise InputError(
            f"no item has a supplier of {table.label}: it has {some(typed, 3)}, and the items have"
            f" {some(unlisted, 3) if unlisted else 'none; add --column items:supplier=HEADER'}"
        )
    if unlisted:
        hint = suggest(unlisted[0], unused)
        table.report.warnings.append(
            f"not in {table.label}, so without terms: {some(unlisted)}{hint}"
        )
    return names


def _warn_of_unread_terms(table: Table) -> None:
    """Any number, date or weekday in a supplier's row may bear on its orders."""
    unread = [
        column.header
        for column in table.columns
        if column.parts
        and not column.read_as
        and column.quantity not in ("unused", "supplier", "name", "description")
        and not keywords.is_about_contact(column.header)
        and any(
            re.search(r"\d", text) or len(plain_words(text)) == 1
            for text in table.labels(column).values
        )
    ]
    if unread:
        table.report.warnings.append(
            f"{table.label}: not used, though they may be terms: {some(unread, 12)}. Name one as in"
            f" --column {quoted(f'suppliers:min_order_value={unread[0]}')}, or as unused"
        )


def read_suppliers(
    items: FileItems, suppliers: list[str], file: Table | None
) -> dict[str, SupplierTerms]:
    """`suppliers` go by item. Only those with any term are returned."""
    collector, capacities = _Collector(), CapacityReader(items)
    if file is not None:
        names = _names_in(file, suppliers)
        is_needed = np.array([bool(name) for name in names]) | ~file.sound_rows()
        file.keep(is_needed)
        names = list(itertools.compress(names, is_needed))
        terms = _terms_in(file, capacities)
        _warn_of_unread_terms(file)
        file.currencies.clear()
        file.describe()
        is_sound = file.valid_rows(by_cell=True)
        spoilt = {name for name, sound in zip(names, is_sound, strict=True) if not sound}
        items.is_spoilt |= np.isin(suppliers, list(spoilt - {""}))
        for found in terms:
            collector.add(file, found, names, np.arange(len(file)))
    _beside_the_items(items, suppliers, capacities, collector)
    for name, each in collector.terms.items():
        if each.free_above and not each.freight:
            raise InputError(
                f"supplier {name!r}: freight is free from {each.free_above:,.10g}, but what it"
                ' costs below that is not given; add a column "Freight"'
            )
    return collector.terms


def lead_times_of(terms: dict[str, SupplierTerms], suppliers: list[str]) -> Floats:
    """By item, in years; NaN where its supplier gives none."""
    return np.array([terms[name].lead_time if name in terms else np.nan for name in suppliers])
