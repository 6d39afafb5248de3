"""The user's forecast by period: from columns of the items, or a file laid out as a history."""

import calendar
import datetime
import re
from typing import NamedTuple

import numpy as np

from ..._base.errors import InputError
from ..._base.fields import Floats
from ..._base.text import counted, some
from ..._history.forecast import Forecast
from ..._model.units import PERIODS_A_YEAR
from ..columns.table import Column, Table
from ..formats.dates import Moment, parse_date_cell, parse_moment
from ..formats.sheet import Cells
from ..sales.lines import Lines, from_period_columns, read_lines
from ..sales.periods import Spans, spans_ahead, spans_of, start_of_period
from ..sales.totals import Sales
from ..sales.units import Amounts, in_stock_units
from ..words.headers import Meaning
from .rows import FileItems

_WORDS = re.compile(
    r"(?i)(?<![a-z])(forecast(s|ed)?|fcst|fcast|fc|yhat|prognose|pr[eé]visi[oó]n|pron[oó]stico)"
    r"(?![a-z])"
)
_FILLERS = re.compile(r"(?i)(?<![a-z])(final|approved|consensus|total|for|in|p50|mean)(?![a-z0-9])")
_LIKE_A_PERIOD = re.compile(r"(?i)20\d\d|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\b")
_FURTHEST_DAYS = 730


class _Table(NamedTuple):
    units: Floats  # by item and span; NaN where there is no forecast
    spans: Spans


def _dated(moment: Moment, today: datetime.date) -> Moment:
    """ "Jan" is the next January, and "week 1" is this week."""
    if moment.named_month is not None:
        ahead = (moment.named_month + 1 - today.month) % 12
    elif moment.period and moment.number is not None:
        ahead = moment.number - 1
    else:
        return moment
    first = start_of_period(today, ahead, str(moment.period))
    return Moment({"dmy": first, "mdy": first}, moment.period)


def _warn_of_guessed_dates(table: Table, column: Column, moment: Moment) -> None:
    first = moment.dates["dmy"]
    when = f"the {moment.period} from {first}"
    if moment.period == "month":
        when = f"{calendar.month_name[first.month]} {first.year}"
    table.report.warnings.append(
        f"{table.label}: the forecast's headers have no dates, so {column.header!r} is taken to be"
        f" {when}. If it is not, put a date with its year in each header"
    )


def _moment_in(table: Table, column: Column) -> Moment | None:
    """The period that a header with a word for a forecast names."""
    label = _FILLERS.sub(" ", _WORDS.sub(" ", column.header)).strip(" _-:()")
    moment = parse_moment(label) or (parse_date_cell(label) if len(label) == 6 else None)
    if moment is None and _LIKE_A_PERIOD.search(label):
        column.meaning = Meaning("unused")
        table.report.warnings.append(
            f"{table.label}: {column.header!r} is not used. To plan from it, head it as"
            " 'Forecast Jan 2027' or 'Forecast 2027-01-04'"
        )
    return moment


def find_forecast_columns(table: Table, today: datetime.date) -> dict[Column, Moment]:
    """Those headed as "Forecast Jan 2027". In a file without any such, a period alone will do."""
    worded = [c for c in table.columns if _WORDS.search(c.header) and not c.mapped]
    found = {column: moment for column in worded if (moment := _moment_in(table, column))}
    if table.role == "forecast":
        found = found or {column: column.moment for column in table.columns if column.moment}
        for column in table.columns:
            column.moment = None
    for column in found:
        column.meaning, column.moment, column.read_as = None, None, "forecast"
    numbers = [moment.number for moment in found.values() if moment.number is not None]
    is_counted = numbers == list(range(1, len(numbers) + 1))
    for column, moment in found.items():
        if not is_counted or not (moment.dates or moment.period):
            raise InputError(
                f"{table.label}: {column.header!r} does not say which period it forecasts; put a"
                " date with its year in each header"
            )
    dated = {column: _dated(moment, today) for column, moment in found.items()}
    first_with: dict[datetime.date, Column] = {}
    for column, moment in dated.items():
        if (twin := first_with.setdefault(next(iter(moment.dates.values())), column)) is not column:
            raise InputError(
                f"{table.label}: {twin.header!r} and {column.header!r} forecast the same period;"
                ' set one aside with --column "unused=HEADER"'
            )
    for column in [column for column in found if not found[column].dates][:1]:
        _warn_of_guessed_dates(table, column, dated[column])
    return dated


def _from_columns(table: Table, columns: dict[Column, Moment]) -> Lines:
    """A series for each row."""
    return from_period_columns(table, Cells([("", "")], np.arange(len(table))), columns)


def _refuse_negatives(lines: Lines, names: list[str], items: np.ndarray) -> None:
    item, units = np.broadcast_arrays(items[lines.series], lines.quantities)
    for at in np.argwhere((units < 0) & (item >= 0))[:1]:
        raise InputError(
            f"{lines.table.label}: item {names[item[*at]]!r:.60} has a forecast of {units[*at]:g};"
            " it must not be negative"
        )


def _by_item(lines: Lines, items: FileItems, item_of_series: np.ndarray) -> _Table:
    """An item's rows add up, as those of its locations do."""
    _refuse_negatives(lines, items.names, item_of_series)
    if lines.units:
        amounts = Amounts(lines.table, item_of_series[lines.series], lines.units, lines.quantities)
        (lines.quantities,) = in_stock_units([amounts], items.names, items.units)
    spans, span_of_stamp = spans_of(lines.stamps)
    item, span, units = np.broadcast_arrays(
        item_of_series[lines.series], span_of_stamp[lines.at], lines.quantities
    )
    given = (item >= 0) & ~np.isnan(units)
    shape = len(items.names), len(spans.first)
    cells = item[given].astype(np.int64) * shape[1] + span[given]
    sums = np.bincount(cells, units[given], shape[0] * shape[1]).astype(float)
    places = np.broadcast_to(lines.series, given.shape)[given].astype(np.int64)
    if lines.table.role == "forecast" and len(np.unique(places * shape[1] + span[given])) < len(
        places
    ):
        lines.table.report.warnings.append(
            f"{lines.table.label} has several rows for one item and period, which are added up. If"
            " they are versions of one forecast, keep one with --where"
        )
    sums[np.bincount(cells, minlength=len(sums)) == 0] = np.nan
    return _Table(sums.reshape(shape), spans)


def _in_the_items(items: FileItems, columns: dict[Column, Moment]) -> _Table:
    item_of_row = np.full(len(items.table), -1)
    item_of_row[items.row_of_item] = np.arange(len(items.names))
    lines = _from_columns(items.table, columns)
    for column, units in zip(columns, lines.quantities, strict=True):
        items.table.fault_all(units < 0, column, "a forecast must not be negative")
        units[units < 0] = np.nan
    return _by_item(lines, items, item_of_row)


def _choose_columns_of_a_list(table: Table) -> None:
    """Beside a column with a word for a forecast, any other quantity is what was sold."""
    unread = [c for c in table.columns if not (c.read_as or c.mapped or c.quantity == "unused")]
    worded = [c for c in unread if _WORDS.search(c.header) or c.header == "ds"]  # as Prophet's
    for column in list(worded):
        if re.search(r"(?i)^ds$|date|period|(week|month)$", column.header) and not table.holding(
            "date"
        ):
            column.meaning = Meaning("date")
            worded.remove(column)
    worded = [column for column in worded if table.holds_numbers(column)]
    if worded and not any(column.mapped for column in table.holding("quantity", "demand")):
        for column in table.holding("quantity", "demand"):
            column.meaning = Meaning("unused")
        for column in worded:
            column.meaning = Meaning("quantity")


def _in_a_file(table: Table, items: FileItems, today: datetime.date) -> _Table:
    for column, moment in find_forecast_columns(table, today).items():
        column.moment = moment
    _choose_columns_of_a_list(table)
    lines = read_lines(table)
    table.describe()
    roster, is_by_location = items.roster(), any(place for _, place in items.keys)
    found = np.array([roster.find(name, place * is_by_location) for name, place in lines.keys])
    unknown = sorted({name for (name, _), at in zip(lines.keys, found, strict=True) if at < 0})
    if (found < 0).all():
        raise InputError(
            f"no item is in {table.label}: it has {some(unknown, 3)}, and the items are"
            f" {some(items.names, 3)}"
        )
    if unknown:
        table.report.warnings.append(f"in {table.label}, but not among the items: {some(unknown)}")
    return _by_item(lines, items, found)


def _pace_within(given: _Table, steps: Spans) -> Floats:
    """Units a day, by item and step. Each span's are spread evenly over its days."""
    middles = (steps.first + steps.end) / 2
    span = np.minimum(np.searchsorted(given.spans.end, middles), len(given.spans.end) - 1)
    is_covered = (given.spans.first[span] <= middles) & (middles <= given.spans.end[span])
    return np.where(is_covered, (given.units / given.spans.lengths)[:, span], np.nan)


def read_forecast(
    items: FileItems, columns: dict[Column, Moment], file: Table | None, today: datetime.date
) -> Forecast:
    """From the history's end. A file overrules a column."""
    sales: Sales | None = items.history
    tables = [_in_the_items(items, columns)] if columns and items.row_of_item is not None else []
    if file is not None:
        tables.append(_in_a_file(file, items, today))
    if not (tables and sales):
        return Forecast(np.zeros((len(items.names), 0)))

    last = max(table.spans.last_date for table in tables)
    if last < today:
        raise InputError(f"the forecast ends on {last}, which is before today, {today}")
    last = min(last, today + datetime.timedelta(_FURTHEST_DAYS))
    steps = spans_ahead(sales.end or today, last, sales.period)
    days, steps_a_period = steps.lengths.astype(float), 1
    edges = np.concatenate([edge for table in tables for edge in table.spans])
    inner = edges[(steps.first[0] < edges) & (edges < steps.end[-1])]
    if not np.isin(inner, steps.first).all():  # so the history's periods are cut into days
        usual = PERIODS_A_YEAR["day"] / PERIODS_A_YEAR[sales.period]
        steps_a_period, days = round(usual), np.array(usual)
        cuts = (
            steps.first[0]
            + np.arange(len(steps.first) * steps_a_period + 1) * usual / steps_a_period
        )
        steps = Spans(cuts[:-1], cuts[1:])

    means = np.full((len(items.names), len(steps.first)), np.nan)
    for table in tables:
        own = days * _pace_within(table, steps)
        means = np.where(np.isnan(own), means, own)
    forecast = Forecast(means, steps_a_period)
    count = np.count_nonzero(forecast.is_given)
    items.table.report.notes.append(f"forecast: {counted(count, 'item')}, until {last}")
    return forecast
