"""The items of a file: their names and history, and each quantity that it or --set gives."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._base.errors import InputError
from ..._base.fields import Floats, Mask, as_number
from ..._base.text import some
from ..._model import units
from ..columns.table import Column, Table
from ..formats import limits
from ..formats.numbers import parse_number, split_unit
from ..formats.sheet import Cells, Integers
from ..sales import lines as layouts
from ..sales.lines import Key, Lines
from ..sales.matching import Roster, folded, own_sales, sales_of, title
from ..sales.totals import Sales, add_up
from ..sales.units import ItemUnits
from ..words.headers import DURATIONS, SHARES, TIMED, Meaning, meaning_of_option
from .groups import RowGroups
from .purchase_units import read_units

DEMAND_SOURCES = ("demand", "demand_sd", "demand_cv")
UNITS = "UNIT is days, working days, weeks, months or years"
_SIGNED = ("correlation", "present_min")


class Given(NamedTuple):
    """A quantity for every item, NaN where it is missing. Anything timed is put in years."""

    meaning: Meaning
    values: Floats
    column: Column | None


def _in_years(values: Any, meaning: Meaning) -> Any:
    if meaning.period is None or meaning.quantity == "correlation":
        return values / meaning.per
    if meaning.quantity in DURATIONS:
        return units.in_years(values, meaning.period)
    convert = units.yearly_sd if meaning.quantity == "demand_sd" else units.yearly
    return convert(values, meaning.period)


def _default_value(field: str, meaning: Meaning, value: Any) -> float:
    percent = False
    if isinstance(value, str):
        typed = parse_number(value.strip())
        if not typed.values or ("," in value and len(set(typed.values.values())) > 1):
            raise InputError(f"--set {field}: {value!r} is not a plain number, such as 1250.5")
        value, percent = next(iter(typed.values.values())), typed.percent
    number = as_number(value, field)
    if not 0 <= number < 1e100 and not (meaning.quantity == "correlation" and abs(number) < 1e100):
        raise InputError(f"--set {field}: {number:g} is out of range")
    if percent and meaning.quantity not in SHARES:
        raise InputError(f"--set {field}: it cannot be a percentage")
    if meaning.quantity in SHARES[:3] and number > 1 and not (percent or meaning.percent):
        raise InputError(f"--set {field}: write {number:g}% or {number / 100:g}")
    return number / 100 if meaning.percent and not percent else number


def _is_in_years(meaning: Meaning, spelling: str, values: Any) -> bool:
    """`Item`'s own name for the review period needs no unit, unless it could count days."""
    return spelling == meaning.quantity == "review_period" and not np.any(values >= 1)


def _with_unit(meaning: Meaning) -> str:
    words = meaning.quantity.replace("_", " ")
    return f"{words} (UNIT)" if meaning.quantity in DURATIONS else f"{words} per UNIT"


class FileItems:
    """Usually a row of `table` is an item. A sales log has many rows to an item, a history with
    items as columns has none, and a row may serve an item at each of its locations."""

    def __init__(self, table: Table, histories: Sequence[Lines] | None) -> None:
        """`histories` is None if none is given, and empty if it cannot be read yet."""
        self.table = table
        self.keys: list[Key]
        self.history: Sales | None = None
        self.item_of_row: Integers | None = None
        self.row_of_item: Integers | None = None
        self.groups: RowGroups | None = None  # if each item has rows of its own
        self.units: list[ItemUnits] | None = None
        self._absent: Integers = np.zeros(0, int)  # from the files of sales
        self.exchange_rates: Floats | float = 1  # of their prices
        self.of_suppliers: dict[str, Given] = {}  # for the items that lack their own
        self.defaults = {
            meaning.quantity: (field, meaning, value)
            for field, value in table.options.defaults.items()
            for meaning in [meaning_of_option(field, "--set")]
        }
        self._each = table.options.locations == "each"
        self._aliases: list[list[str]] = []
        if layouts.has_item_columns(table):
            self.history, self.keys, _ = own_sales([layouts.from_item_columns(table)])
        elif layouts.is_sales_log(table, histories is not None):
            lines = layouts.from_sales_log(table)
            self.history, self.keys, items = own_sales([lines])
            self.item_of_row = items[lines.series]
        else:
            self._read_rows(histories)
        self.names = list(map(title, self.keys))
        self.is_spoilt = np.zeros(len(self.names), bool)  # by a fault in another file
        if self.row_of_item is not None:
            self.units = read_units(table, self.row_of_item)
        if histories:
            self.history, self._absent = sales_of(
                histories, self.keys, self.roster(), self._each, self.units
            )
        elif histories is not None:
            self.history = Sales(self.names, np.ones((len(self.names), 2)), "week")
        elif self.row_of_item is not None:
            self._read_period_columns()

    def warn_of_absent(self, with_other_demand: ArrayLike = ()) -> None:
        """Name the items that the history lacks, but for those that sell through others."""
        absent = [self.names[at] for at in np.setdiff1d(self._absent, with_other_demand)]
        if absent:
            lack = "sales" if self.table.options.for_fit else "demand"  # a fit may have a forecast
            warning = f"not in the history, so without {lack}: {some(absent)}"
            self.table.report.warnings.append(warning)

    def roster(self) -> Roster:
        return Roster(self.keys, self._aliases)

    def _read_rows(self, histories: Sequence[Lines] | None) -> None:
        table = self.table
        limits.ITEM_ROWS.check(table.label, len(table))
        if named := layouts.name_column(table):
            names = table.labels(named, "name")
        else:
            names = Cells.of(f"row {row + 1}" for row in table.body.tolist())
            self._say_that_names_are_missing(histories)
        table.fault_all(~names.test(bool), named, "the name is empty")
        if len(table.faults) == len(table):  # so no name could be matched with the sales
            table.valid_rows()
        if table.holding("lot", "purchase_order"):  # an item's rows may be typed differently
            spellings: dict[str, str] = {}
            names = names.map(lambda name: spellings.setdefault(folded(name), name))
        keys = self._keys_of_rows(names)
        has_own_history = histories is None and layouts.period_columns(table)
        if table.options.for_fit and not has_own_history:
            self.groups = RowGroups(table, keys, named)
        else:
            self.groups = RowGroups.of_single_rows(table, keys, named)
        self.keys, self.row_of_item = self.groups.keys, self.groups.main_rows
        if histories:
            others = [c for c in table.holding("name", "description") if c is not named]
            self._aliases = [
                table.labels(column).take(self.row_of_item).tolist() for column in others
            ]
        if self._each and not any(place for _, place in self.keys):
            self._spread_over_locations(histories or ())

    def _say_that_names_are_missing(self, histories: Sequence[Lines] | None) -> None:
        table = self.table
        if histories is not None and all(lines.table.sheet.has_names for lines in histories):
            headers = some([column.header for column in table.columns], 12)
            table.report.ask(
                f"{table.label}: no column is known to name the items. It has {headers}",
                *table.flag_for("name"),
            )
        else:
            table.report.warnings.append("no column names the items; add --column name=HEADER")

    def _keys_of_rows(self, names: Cells) -> Cells:
        """A location is part of the name only where it tells rows apart, or is asked for."""
        table, keys = self.table, names.map(lambda name: (name, ""))
        if not table.candidates("location") or (len(names.values) == len(table) and not self._each):
            return keys
        pairs = names.paired(layouts.locations_of(table))
        if len(pairs.values) == len(names.values) and not self._each:
            return keys
        if table.options.locations == "sum":
            if table.options.for_fit:  # their stock adds up, as that of lots does
                return keys
            raise InputError(
                f"{table.label} has a row for each location, with its own costs and lead time, so"
                " they cannot be summed; leave out --locations, or keep one with --where"
            )
        self._each = True
        for column in table.candidates("location"):
            table.labels(column, "location")
        return pairs

    def _spread_over_locations(self, histories: Sequence[Lines]) -> None:
        """Each row serves every location at which its item has a history."""
        roster = self.roster()
        places: list[dict[str, None]] = [{} for _ in self.keys]
        for name, place in itertools.chain.from_iterable(lines.keys for lines in histories):
            if (row := roster.find(name)) >= 0:
                places[row][place] = None
        pairs = [(row, place) for row, listed in enumerate(places) for place in listed or [""]]
        assert self.row_of_item is not None
        self.row_of_item = self.row_of_item[[row for row, _ in pairs]]
        if len(pairs) > len(self.keys):
            self.groups = None
        self.keys = [(self.keys[row][0], place) for row, place in pairs]
        self._aliases = [[names[row] for row, _ in pairs] for names in self._aliases]

    def _read_period_columns(self) -> None:
        table = self.table
        periods = layouts.period_columns(table)
        rivals = [column for column in table.candidates(*DEMAND_SOURCES) if not column.mapped]
        if not periods or (rivals and len(periods) < 3):
            return
        for rival in rivals:
            table.report.ask(
                f"{table.label}: both {rival.header!r} and the history from {periods[0].header!r}"
                f" on give {rival.quantity}. HEADER is that column, or nothing for the history",
                *("--column", f"{rival.quantity}=HEADER"),
            )
        items = np.arange(len(table))
        lines = layouts.from_period_columns(table, Cells(self.keys, items))
        self.history = add_up([lines], self.names, [items])

    def _medians(self, values: Floats, item_of_row: Integers) -> Floats:
        """For a log: each item's median over its rows. Zeros, such as free samples, come last."""
        medians = np.full(len(self.names), np.nan)
        medians[item_of_row[values == 0]] = 0
        rows = np.flatnonzero(abs(values) > 0)
        rows = rows[np.lexsort((values[rows], item_of_row[rows]))]
        items, starts, counts = np.unique(item_of_row[rows], return_index=True, return_counts=True)
        middles = values[rows[starts + (counts - 1) // 2]], values[rows[starts + counts // 2]]
        medians[items] = np.mean(middles, axis=0)
        return medians

    def _column_for(self, quantities: tuple[str, ...]) -> Column | None:
        found = [column for column in self.table.candidates(*quantities) if not column.read_as]
        if self.history and quantities[0] in DEMAND_SOURCES:  # it yields only to --column
            found = [column for column in found if column.mapped]
        return self.table.find(*quantities) if found else None

    def has(self, *quantities: str) -> bool:
        """Whether a column or --set gives any of these."""
        return bool(self._column_for(quantities) or self.defaults.keys() & quantities)

    def default(self, quantity: str) -> Given | None:
        """What --set gives."""
        if quantity not in self.defaults:
            return None
        field, meaning, value = self.defaults.pop(quantity)
        typed, unit = split_unit(value) if quantity in DURATIONS else (value, None)
        meaning = meaning._replace(period=unit or meaning.period)
        number = _default_value(field, meaning, typed)
        if quantity in TIMED and not (meaning.period or _is_in_years(meaning, field, number)):
            problem = f"--set {field} does not say its unit of time. {UNITS}"
            self.table.report.ask(problem, "--set", f"{_with_unit(meaning)}={value}")
        self.table.report.notes.append(f"{meaning} = {typed}, where the file gives none")
        return Given(meaning, np.full(len(self.names), _in_years(number, meaning)), None)

    def column(self, *quantities: str) -> Given | None:
        """What the one column that holds any of these gives."""
        table, column = self.table, self._column_for(quantities)
        if column is None or (meaning := column.meaning) is None:
            return None
        cells, own_units = table.cells(column), np.zeros(len(table))
        if meaning.quantity in DURATIONS:
            numerals, written = zip(*map(split_unit, cells.values), strict=True)
            own_units = np.array([units.in_years(1, u) if u else 0 for u in written])[cells.codes]
            cells = Cells(list(numerals), cells.codes)
        values = table.numbers(column, str(meaning), cells)
        if own_units.any():
            column.read_as += ", in the unit that a cell names"
        bare = values[own_units == 0]
        if (
            meaning.quantity in TIMED
            and not (meaning.period or _is_in_years(meaning, column.header, bare))
            and (np.nan_to_num(bare).any() or not own_units.any())
        ):
            problem = f"{table.label}: {column.header!r} does not say its unit of time. {UNITS}"
            table.report.ask(problem, "--column", f"{_with_unit(meaning)}={column.header}")
        if meaning.quantity not in _SIGNED:
            for position in np.flatnonzero(values < 0).tolist():
                table.fault(position, column, f"{values[position]:g} is negative")
                values[position] = np.nan
        if self.item_of_row is not None:
            column.read_as += ", the median of each item's rows"
        values = np.where(own_units > 0, values * own_units, _in_years(values, meaning))
        return Given(meaning, self.by_item(values), column)

    def amount(self, quantity: str) -> Floats:
        """What the items' own rows give, or else --set; NaN where neither does."""
        values = np.full(len(self.names), np.nan)
        for given in (self.column(quantity) if self.groups else None, self.default(quantity)):
            if given:
                values = np.where(np.isnan(values), given.values, values)
        return values

    def with_a_fault(self) -> Mask:
        """The items that have one in any of their rows."""
        if self.groups:
            return self.is_spoilt | self.groups.with_a_fault()
        if self.row_of_item is None:
            return self.is_spoilt
        return self.is_spoilt | ~self.table.sound_rows()[self.row_of_item]

    def by_item(self, values: Floats) -> Floats:
        """From a number for each row."""
        if self.item_of_row is not None:
            return self._medians(values, self.item_of_row)
        return values[self.row_of_item]

    def texts_by_item(self, texts: list[Any]) -> list[Any]:
        """From a text for each row, or from none. Of a log, each item's last."""
        if texts and self.item_of_row is not None:
            pairs = zip(self.item_of_row.tolist(), texts, strict=True)
            stated = dict(itertools.compress(pairs, texts))
            return [stated.get(item, "") for item in range(len(self.names))]
        if texts and self.row_of_item is not None:
            return [texts[row] for row in self.row_of_item.tolist()]
        return [""] * len(self.names)

    def parents(self) -> tuple[list[str], Column | None]:
        """Each item's parent by name, or "", and the column that says so."""
        column = self.table.find("parent")
        parents = self.texts_by_item(self.table.texts(column, "parent") if column else [])
        if "parent" in self.defaults:
            box = str(self.defaults.pop("parent")[2])
            named = zip(self.keys, parents, strict=True)
            parents = [parent or ("" if name == box else box) for (name, _), parent in named]
        return parents, column

    def first_row(self, item: int) -> int:
        """The position of the row to blame for an item's fault."""
        if self.item_of_row is not None:
            return int(np.argmax(self.item_of_row == item))
        return 0 if self.row_of_item is None else int(self.row_of_item[item])
