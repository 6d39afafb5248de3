"""A table of past demand, checked once, and the arguments that go with its items."""

import dataclasses
import datetime
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InputError, bad_value
from .._base.fields import Floats, Mask
from .._base.limits import check_item_count
from .._bindings.columns import as_array, in_item_order, item_column, with_numbers_kept
from .._bindings.estimates import fill_in_demand
from .._bindings.names import Names, names_of
from .._model.units import PERIODS_A_YEAR

LARGEST = 1e15  # of a period's demand; whole numbers are still exact
_LONGEST = 1e6  # periods, of a lead time or a review


class Timing(NamedTuple):
    """Each item's times, in the history's periods."""

    lead_time: Floats
    review: Floats
    lead_time_sd: Floats

    @property
    def protection(self) -> Floats:
        """The protection interval: an order must last until the next review's order arrives."""
        return self.lead_time + self.review

    def table(self) -> Floats:
        """A row for each item, as the kernels take them."""
        return np.column_stack(self)


@dataclasses.dataclass(frozen=True)
class Record:
    """A checked history. `demand` goes by item and period, and is NaN where it was not observed."""

    demand: Floats
    period: str
    names: Names
    start: datetime.date | None = None
    sold_out: Mask | None = None  # like `demand`, which is then only a lower bound

    @property
    def periods(self) -> int:
        return self.demand.shape[1]

    @property
    def periods_a_year(self) -> float:
        return PERIODS_A_YEAR[self.period]

    @property
    def month(self) -> int:
        """How many periods a plan is taken to stand: four weeks, or at least one period."""
        return max(round(self.periods_a_year / 13), 1)

    def state(self) -> dict[str, Any]:
        """The arguments from which `record_of` makes it again."""
        return vars(self) | {"names": self.names.given}

    def until(self, date: int) -> "Record":
        """What was known after so many periods."""
        demand = np.ascontiguousarray(self.demand[:, :date])
        sold_out = None if self.sold_out is None else np.ascontiguousarray(self.sold_out[:, :date])
        return dataclasses.replace(self, demand=demand, sold_out=sold_out)

    def uncensored(self) -> "Record":
        """With an estimate of the whole demand, in place of the sales that sold out."""
        if self.sold_out is None:
            return self
        demand = self.demand.copy()
        fill_in_demand(demand, self.sold_out)
        return dataclasses.replace(self, demand=demand, sold_out=None)

    def observed_since(self, first: Floats) -> Any:
        """How many periods of each item were observed, from its `first` on."""
        later = np.arange(self.periods) >= first[:, None]
        return np.count_nonzero(later & ~np.isnan(self.demand), axis=1)

    def column(
        self, values: Any, field: str, least: float, most: float, *, optional: bool = False
    ) -> Floats:
        """A number within these limits for each item; if `optional`, or NaN."""
        column = item_column(values, field, self.names).astype(np.float64)
        valid = (column >= least) & (column <= most)
        if optional:
            valid |= np.isnan(column)
        self.refuse(~valid, field, column, f"it must be between {least:g} and {most:g}")
        return column

    def marks(self, values: Any, field: str) -> Mask:
        """True or False for each item."""
        cells = in_item_order(values, field, self.names)
        if cells.shape not in ((), (self.names.size,)):
            raise InputError(f"{field} has shape {cells.shape}; there are {self.names.size} items")
        cells = np.broadcast_to(cells, self.names.size)
        self.refuse(~_are_marks(cells), field, cells, "it must be True or False")
        return cells.astype(bool, order="C")

    def duration(self, values: Any, field: str, least: float = 0, *, whole: bool = False) -> Floats:
        """A number of periods for each item. One that is whole but for rounding is made whole."""
        if type(values) is int and least <= values <= _LONGEST:  # the usual case, in a loop of fits
            return np.full(len(self.demand), float(values))
        column = self.column(values, field, least - 1e-9 * least, _LONGEST)
        column = np.where(abs(column - column.round()) < 1e-9, column.round(), column)
        if whole:
            rule = f"it must be a whole number of {self.period}s"
            self.refuse(column != column.round(), field, column, rule)
        return column

    def durations_by_period(self, values: Any, field: str) -> Floats:
        """A number of periods for each item and period."""
        table = as_array(values, field)
        if table.shape != self.demand.shape:
            raise InputError(
                f"{field} has shape {table.shape}; a table must have that of the demand,"
                f" {self.demand.shape}"
            )
        floats = as_floats(table, self.names, field)
        for item, period in np.argwhere(~((floats >= 0) & (floats <= _LONGEST)))[:1].tolist():
            rule = f"it must be between 0 and {_LONGEST:g}"
            cell = f"{field} in period {period}"
            raise bad_value(self.names[item], cell, floats[item, period], rule)
        return floats

    def refuse(self, bad: Any, field: str, column: Floats, rule: str) -> None:
        """Raise the error for the first bad item, if there is one."""
        if bad.any():
            item = int(np.argmax(bad))
            raise bad_value(self.names[item], field, column[item], rule)


def as_floats(table: Any, names: Names, field: str) -> Floats:
    """A copy of the table, with NaN for None and for pandas' NA."""
    if table.dtype.kind in "iuf":
        return np.array(table, np.float64, order="C")
    demand = np.empty(table.shape)
    for (item, period), cell in np.ndenumerate(table):
        if cell is None or type(cell).__name__ == "NAType":
            demand[item, period] = np.nan
        elif hasattr(cell, "__float__") and not isinstance(cell, str | bool | np.bool | complex):
            demand[item, period] = cell
        else:
            raise bad_value(names[item], f"{field} in period {period}", cell, "it must be a number")
    return demand


def _are_marks(cells: Any) -> Any:
    if cells.dtype.kind in "biuf":
        return (cells == 0) | (cells == 1)
    return np.vectorize(lambda cell: type(cell).__name__ != "NAType" and cell in (0, 1))(cells)


def _marks_of(sold_out: Any, shape: tuple[int, ...], names: Names) -> Mask:
    table = np.atleast_2d(as_array(sold_out, "sold_out"))
    if table.shape != shape:
        raise InputError(
            f"sold_out has shape {table.shape}; it must be that of the demand, {shape}"
        )
    for item, period in np.argwhere(~_are_marks(table))[:1].tolist():
        field = f"sold_out in period {period}"
        raise bad_value(names[item], field, table[item, period], "it must be True or False")
    marks = np.array(table, bool, order="C")
    marks.flags.writeable = False
    return marks


def record_of(
    demand: Any, period: Any, names: Any, start: Any = None, sold_out: Any = None
) -> Record:
    """Check what a user gives, and keep a copy."""
    if not isinstance(period, str) or period not in PERIODS_A_YEAR:
        rule = f"it must be one of {', '.join(map(repr, PERIODS_A_YEAR))}"
        raise bad_value(None, "period", period, rule)
    if start is not None and not isinstance(start, datetime.date):
        raise bad_value(None, "start", start, "it must be a datetime.date")
    table = with_numbers_kept(as_array(demand, "demand"), demand)
    if table.ndim not in (1, 2) or not table.size:
        raise InputError(f"demand has shape {table.shape}; it must go by items and periods")
    table = np.atleast_2d(table)
    check_item_count(len(table))
    if isinstance(names, str):
        names = [names]
    listed = None if names is None else list(names)
    if listed is not None and len(listed) != len(table):
        raise InputError(
            f"there are {len(listed):,} names, and demand has {len(table):,} rows; it must have a"
            " row for each item and a column for each period"
        )
    known = names_of(len(table), listed)
    floats = as_floats(table, known, "demand")
    if np.fmin.reduce(floats, None) < 0 or np.fmax.reduce(floats, None) > LARGEST:
        item, at = np.argwhere((floats < 0) | (floats > LARGEST))[0].tolist()
        rule = f"it must be between 0 and {LARGEST:g}, or NaN if it was not observed"
        if floats[item, at] < 0:
            rule += ". read_history nets returns against sales"
        raise bad_value(known[item], f"demand in period {at}", floats[item, at], rule)
    floats.flags.writeable = False
    marks = None if sold_out is None else _marks_of(sold_out, floats.shape, known)
    return Record(floats, period, known, start, marks)
