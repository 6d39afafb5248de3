"""Bring quantities that are in several units to each item's stock unit."""

import collections
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.errors import InputError
from ..._base.fields import Floats
from ..._base.text import some
from ..columns.table import Column, Table
from ..formats.sheet import Cells, Integers
from ..words.measures import PIECE, Measure, measure_of
from ..words.spelling import phrase_of, plain_words

_BASE_QUANTITY = re.compile(
    r"base (qty|quantity)|(qty|quantity) (in |as per )?(base|stock \w+|sku)"
)


class ItemUnits(NamedTuple):
    """What the table of items says of one item's units. Any may be empty."""

    stock: str = ""
    purchase: str = ""
    conversion: float = 0  # stock units in a purchase unit


class Amounts(NamedTuple):
    """Rows of one table. An item is a position among the items, or -1."""

    table: Table
    items: Integers
    units: Cells | None
    quantities: Floats


def is_in_base_units(table: Table, column: Column) -> bool:
    """Whether its header says so, as "Quantity (Base)" does."""
    phrase = phrase_of(column.header)
    if phrase in ("stock qty", "stock quantity"):  # which may also be what was left in stock
        return column.mapped or bool(table.holding("stock_unit"))
    return bool(_BASE_QUANTITY.search(phrase))


def base_quantity_column(table: Table) -> Column | None:
    """Beside a quantity in each line's own unit, some systems give the same in the stock unit."""
    if not table.holding("unit", "conversion"):
        return None
    for column in table.columns:
        if column.quantity in (None, "quantity", "on_hand") and is_in_base_units(table, column):
            return column
    return None


def _unit_column(table: Table) -> Column | None:
    """A bare "Unit" may be a business unit, so some cell must name a unit of measure."""
    for column in table.candidates("unit"):
        is_sure = column.mapped or phrase_of(column.header) != "unit"
        if is_sure or any(measure_of(text).is_known for text in table.labels(column).values[:99]):
            return column
        column.meaning = None
    return None


def _without_placeholder(unit: str) -> str:
    return "" if phrase_of(unit) in ("", "n a", "na", "none", "null") else unit


def with_units(table: Table, column: Column, quantities: Floats) -> tuple[Floats, Cells | None]:
    """The `column`'s quantities times their own conversion factors, and the unit of each.

    That is "" for the stock unit, and None if all are in it.
    """
    if is_in_base_units(table, column):
        return quantities, None
    unit = _unit_column(table)
    units = table.labels(unit, "unit").map(_without_placeholder) if unit else None
    if conversion := table.find("conversion"):
        factors = table.numbers(conversion, "stock units in the line's unit")
        quantities = np.where(factors > 0, quantities * factors, quantities)
        if units:
            units = Cells(
                [*units.values, ""], np.where(factors > 0, len(units.values), units.codes)
            )
    return quantities, units


def _is_purchase_unit(unit: str, known: ItemUnits) -> bool:
    """Also if it is the purchase unit's container alone, as "Box" for "Box of 12"."""
    measure, names = measure_of(unit), [known.purchase, *plain_words(known.purchase)]
    if not known.conversion:
        return False
    return measure in map(measure_of, names if measure.is_container else names[:1])


def _stock_measure(volumes: dict[str, float], known: ItemUnits, *, are_orders: bool) -> Measure:
    """The one that the items name; else the piece; else that in which most is counted.

    Goods are often bought by the dozen and kept by the piece, but seldom sold so.
    """
    if known.stock:
        return measure_of(known.stock)
    used = {
        measure_of(unit): volume
        for unit, volume in volumes.items()
        if unit and not _is_purchase_unit(unit, known)
    }
    if not used or any(each.base == PIECE and (are_orders or each.size == 1) for each in used):
        return Measure(PIECE)
    return max(used, key=lambda measure: used[measure] * measure.size)


def _factor(unit: str, stock: Measure, known: ItemUnits) -> float | None:
    """How many stock units there are in this one, if that is known."""
    measure = measure_of(unit)
    if not unit or measure == stock:
        return 1
    if _is_purchase_unit(unit, known):
        return known.conversion
    return measure.size / stock.size if measure.base == stock.base else None


class _Converter:
    """Settles each item's factors, and remembers what the user must be told."""

    def __init__(self, *, are_orders: bool) -> None:
        self.are_orders = are_orders
        self.mixed: list[str] = []  # in units that cannot be added
        self.foreign: list[str] = []  # in one unit, which is not that of the stock
        self.assumed: list[str] = []  # converted to a unit that the items do not confirm

    def _is_in_doubt(self, stock: Measure, measures: set[Measure], known: ItemUnits) -> bool:
        """For an item that names no stock unit."""
        if stock == Measure(PIECE):
            return self.are_orders and bool(measures - {stock}) and not known.conversion
        is_a_pack = stock.base == PIECE or (stock.is_container and self.are_orders)
        return is_a_pack or len(measures) > 1

    def factors(self, name: str, volumes: dict[str, float], known: ItemUnits) -> dict[str, float]:
        stock = _stock_measure(volumes, known, are_orders=self.are_orders)
        factors = {unit: _factor(unit, stock, known) for unit in volumes}
        measures = {measure_of(unit) for unit in volumes if unit}
        listed = " and ".join(unit or "no unit" for unit in volumes)
        if "" in volumes and stock.is_container and not known.stock:
            self.mixed.append(f"{name} ({listed})")
        elif None in factors.values():
            if len(measures) + ("" in volumes) > 1:
                self.mixed.append(f"{name} ({listed})")
            else:
                self.foreign.append(f"{name} ({listed}, not {known.stock})")
        elif not known.stock and self._is_in_doubt(stock, measures, known):
            chosen = next((unit for unit in volumes if measure_of(unit) == stock), "pieces")
            self.assumed.append(f"{name} ({chosen})")
        return {unit: factor or 1 for unit, factor in factors.items()}

    def report(self, table: Table) -> None:
        if self.mixed:
            raise InputError(
                f"{table.label} counts an item in several units, and does not say how they convert:"
                f' {some(self.mixed, 4)}. Add a column "Conversion factor" with the stock units in'
                " each line's unit. If they are all alike, add --column unit="
            )
        if self.foreign:
            table.report.warnings.append(
                f"{table.label} does not count in the stock's unit, and is not converted:"
                f' {some(self.foreign, 4)}. Add a column "Conversion factor" with the size of'
                " each line's unit in stock units"
            )
        if self.assumed:
            table.report.warnings.append(
                f"{table.label} names units, and the items do not. So their stock and cost are"
                f" taken to be in these, to which any others are converted: {some(self.assumed, 4)}"
            )


def _pairs(amounts: Amounts, item_count: int) -> Cells:
    """Each row's item and unit. A row without an item has one past the last."""
    items = np.where(amounts.items < 0, item_count, amounts.items)
    units = amounts.units or Cells([""], np.zeros(len(items), np.int32))
    return Cells(list(range(item_count + 1)), items).paired(units)


def in_stock_units(
    tables: Sequence[Amounts], names: Sequence[str], known: Sequence[ItemUnits] | None
) -> list[Floats]:
    """The quantities of each table, converted."""
    with_a_unit = [amounts for amounts in tables if amounts.units]
    if not with_a_unit:
        return [amounts.quantities for amounts in tables]
    pairs = [_pairs(amounts, len(names)) for amounts in tables]
    volumes: dict[int, dict[str, float]] = collections.defaultdict(dict)
    for amounts, cells in zip(tables, pairs, strict=True):
        sums = np.bincount(cells.codes, abs(np.nan_to_num(amounts.quantities)))
        for (item, unit), volume in zip(cells.values, sums.tolist(), strict=True):
            if volume and item < len(names):
                volumes[item][unit] = volumes[item].get(unit, 0) + volume

    converter = _Converter(are_orders=tables[0].table.lists_purchases)
    factors = {
        item: converter.factors(names[item], by_unit, known[item] if known else ItemUnits())
        for item, by_unit in volumes.items()
    }
    converter.report(with_a_unit[0].table)
    converted = []
    for amounts, cells in zip(tables, pairs, strict=True):
        by_pair = np.array([factors.get(item, {}).get(unit, 1) for item, unit in cells.values])
        if (by_pair != 1).any():
            amounts.table.notes.append("quantities are converted to each item's stock unit")
        converted.append(amounts.quantities * by_pair[cells.codes])
    return converted
