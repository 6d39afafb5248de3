"""Add up the lines of a history, by item and whole period."""

import dataclasses
import datetime
import itertools
from collections.abc import Sequence

import numpy as np

from ..._base.errors import InputError
from ..._base.fields import Floats, Mask
from ..._base.text import counted
from ..._model.units import PERIODS_A_YEAR
from ..formats import limits
from ..formats.sheet import Integers
from ..options import Report
from .lines import Lines, period_columns
from .order_lines import OrderLines
from .periods import Calendar, calendar_of, periods_since, start_of_period
from .units import Amounts, ItemUnits, in_stock_units

_FRESH_DAYS = 21  # since the end of its last whole period, after which a history is old


@dataclasses.dataclass
class Sales:
    """Demand in each whole period, a row for each name. NaN is "not observed"."""

    names: list[str]
    demand: Floats
    period: str
    start: datetime.date | None = None
    sold_out: Mask | None = None  # like `demand`, if the files say
    order_lines: OrderLines | None = None  # if every file has order numbers
    lines: Floats | None = None  # how many there were, like `demand`; if asked for, and known

    @property
    def end(self) -> datetime.date | None:
        """The first day after the history."""
        return self.start and start_of_period(self.start, self.demand.shape[1], self.period)

    def of_items(self, items: Integers) -> "Sales":
        """The rows of these items alone."""
        names = [self.names[item] for item in items.tolist()]
        sold_out = None if self.sold_out is None else self.sold_out[items]
        orders = self.order_lines and self.order_lines.of_items(items, len(self.names))
        lines = None if self.lines is None else self.lines[items]
        return Sales(names, self.demand[items], self.period, self.start, sold_out, orders, lines)


def _open_days_only(lines: Lines) -> Floats:
    """A day of the week that is never observed is one of closing, and must not void each week."""
    quantities, days = lines.quantities, lines.stamps.days
    if days is None or len(np.unique(days % 7)) < 7 or not np.isnan(quantities).any():
        return quantities
    weekdays = np.broadcast_to(days[lines.at] % 7, quantities.shape)
    return np.where(np.isin(weekdays, weekdays[~np.isnan(quantities)]), quantities, 0)


def _by_cell(
    lines: Lines, amounts: Floats, items: Integers, positions: Integers, shape: tuple[int, int]
) -> Floats:
    """The sums of an amount for each line. Series without an item go to a spare last row."""
    cells = items[lines.series].astype(np.int64) % (shape[0] + 1) * shape[1] + positions[lines.at]
    sums = np.bincount(cells.ravel(), amounts.ravel(), (shape[0] + 1) * shape[1])
    return sums.reshape(-1, shape[1])[:-1].astype(float, copy=False)


def _summed(lines: Lines, items: Integers, positions: Integers, shape: tuple[int, int]) -> Floats:
    demand = _by_cell(lines, _open_days_only(lines), items, positions, shape)
    if lines.lost:
        within = np.arange(positions.min(), positions.max())
        demand[np.ix_(items[items >= 0], np.setdiff1d(within, positions))] = np.nan
    return demand


def _check_grid(lines: Lines, positions: Integers) -> None:
    table = lines.table
    if lines.stamps.log:
        return
    if np.nansum(lines.quantities) < 0 and table.options.sales_sign != "positive":
        raise InputError(
            f"{table.label}: returns outweigh sales. If sales are the negative numbers, add"
            " --sales-sign negative"
        )
    if (columns := period_columns(table)) and np.ptp(positions) >= len(columns):
        for column in table.columns[columns[0].index : columns[-1].index]:
            if column.parts and not (column.moment or column.meaning):  # it would count as zero
                raise InputError(
                    f"{table.label}: {column.header!r} stands among the periods, but is not"
                    " understood as one; head it like the others"
                )


def _check_overlap(first: Lines, second: Lines, items: Sequence[Integers]) -> None:
    """Two files may be two shops, or two exports that both hold some days."""
    if first.stamps.days is None or second.stamps.days is None:
        return
    shared = np.intersect1d(first.stamps.days, second.stamps.days)
    totals = []
    for lines, rows, days in zip(
        (first, second), items, (first.stamps.days, second.stamps.days), strict=True
    ):
        item, day, sold = np.broadcast_arrays(rows[lines.series], days[lines.at], lines.quantities)
        kept = np.isin(day, shared) & (item >= 0) & (sold > 0)
        cells, at = np.unique(item[kept] + 1j * day[kept], return_inverse=True)
        totals.append(dict(zip(cells.tolist(), np.bincount(at, sold[kept]).tolist(), strict=True)))
    both, places = (
        totals[0].keys() & totals[1].keys(),
        [{p for _, p in f.keys} for f in (first, second)],
    )
    if not both or (all(map(any, places)) and not places[0] & places[1]):
        return
    overlap = f"{first.table.label} and {second.table.label} both have sales on"
    overlap += f" {counted(len(shared), 'date')}"
    if sum(totals[0][cell] == totals[1][cell] for cell in both) >= 0.8 * min(map(len, totals)):
        raise InputError(f"{overlap}, and the same ones; remove those from one of them")
    first.table.report.warnings.append(f"{overlap}; they are added up")


def _cancel_earlier_sales(demand: Floats) -> None:
    """What a period's returns exceed its sales by comes off the latest sales before it."""
    items = np.flatnonzero((demand < 0).any(axis=1))
    if not items.size:
        return
    rows, owed = demand[items].T.copy(), np.zeros(len(items))
    for period in rows[::-1]:
        net = period - owed
        owed = np.where(np.isnan(net), 0, -np.minimum(net, 0))
        period[:] = np.maximum(net, 0)
    demand[items] = rows.T


def _ended(demand: Floats, calendar: Calendar, today: datetime.date, report: Report) -> Floats:
    """Without the periods that are still to come, under way, or not yet observed."""
    length = int(np.flatnonzero(~np.isnan(demand).all(axis=0)).max(initial=0)) + 1
    if length < 2:
        length = demand.shape[1]
    if calendar.ended is not None and calendar.ended < length:
        if calendar.ended < 2:
            raise InputError(
                f"the history starts on {calendar.start}, so it has no two whole {calendar.period}s"
                f" before today, {today}; see --today"
            )
        length = calendar.ended
        if np.nansum(demand[:, length:]):
            report.warnings.append(
                f"this {calendar.period} has not ended, so its sales and any later ones are"
                " left out"
            )
    if length == demand.shape[1]:
        return demand
    rest = counted(demand.shape[1] - length, calendar.period)
    report.notes.append(f"left out at the end, as not over or not observed: {rest}")
    return np.ascontiguousarray(demand[:, :length])


def _warn_if_stale(sales: Sales, today: datetime.date, report: Report) -> None:
    if (after := sales.end) is None:
        return
    age = (today - after).days
    if age > max(_FRESH_DAYS, 1.5 * 365 / PERIODS_A_YEAR[sales.period]):
        report.warnings.append(
            f"the history is old: it ends on {after - datetime.timedelta(1)}, {age + 1:,} days"
            f" before today, {today}. Export newer sales, or plan for an earlier date with --today"
        )


def _end_early(
    demand: Floats, files: Sequence[Lines], items: Sequence[Integers], calendar: Calendar
) -> None:
    """An item that only the shorter file has was not observed after it. Any other lacks a part."""
    for place, end in enumerate(calendar.early_ends):
        if end is None:
            continue
        others = np.concatenate([*items[:place], *items[place + 1 :]])
        demand[np.setdiff1d(items[place], [-1, *others]), end:] = np.nan
        table, missing = files[place].table, counted(calendar.length - end, calendar.period)
        table.report.warnings.append(
            f"{table.label} ends {missing} before the other history. For items that only it has,"
            " those are taken as not observed; the others lack its share of their sales"
        )


def _in_stock_units(
    files: Sequence[Lines],
    names: list[str],
    items: Sequence[Integers],
    units: list[ItemUnits] | None,
) -> None:
    logs = [(lines, rows) for lines, rows in zip(files, items, strict=True) if lines.units]
    amounts = [
        Amounts(log.table, rows[log.series], log.units, log.quantities) for log, rows in logs
    ]
    for (lines, _), quantities in zip(logs, in_stock_units(amounts, names, units), strict=True):
        lines.quantities = quantities


def _describe(files: Sequence[Lines], calendar: Calendar, demand: Floats) -> None:
    report, period, length = files[0].table.report, calendar.period, demand.shape[1]
    dates = f", {calendar.start} to {calendar.end}" if calendar.start else ""
    notes = [f"history: {counted(length, period)}{dates}; a {period} without a sale is zero"]
    if partial := calendar.length - (calendar.whole.stop - calendar.whole.start):
        notes.append(f"{counted(partial, f'partial {period}')} left out at the ends")
    if returns := sum(np.count_nonzero(lines.quantities < 0) for lines in files):
        notes.append(f"{counted(returns, 'return')} taken off the latest sales")
    if unobserved := np.count_nonzero(np.isnan(demand)):
        notes.append(f"{counted(unobserved, period)} of an item not observed")
    report.notes.append("; ".join(notes))
    if between := sum(gap.stop - gap.start for gap in calendar.gaps):
        report.warnings.append(f"no file covers {counted(between, period)}, taken as not observed")
    if (idle := np.count_nonzero(~demand.any(axis=0))) > 0.4 * length and len(demand) > 2:
        report.warnings.append(
            f"{files[0].table.label}: {idle:,} of {length:,} {period}s have no sale of any item;"
            " check for a mistyped date, or for periods still to come"
        )


def _sold_out(files: list[tuple[Lines, Integers]], sales: Sales, calendar: Calendar) -> Mask | None:
    """A period has sold out if any of its lines says so."""
    marked = None
    for lines, items in files:
        if lines.sold_out is None:
            continue
        if sales.start and lines.stamps.days is not None:
            periods = periods_since(sales.start, lines.stamps.days, sales.period)
        elif lines.has_sales:
            periods = calendar.positions[0] - calendar.whole.start
        else:
            raise InputError(f"{lines.table.label} and the sales both need dates with their years")
        item, period = items[lines.series[lines.sold_out]], periods[lines.at[lines.sold_out]]
        is_within = (item >= 0) & (period >= 0) & (period < sales.demand.shape[1])
        marked = np.zeros(sales.demand.shape, bool) if marked is None else marked
        marked[item[is_within], period[is_within]] = True
    if marked is not None:
        count = counted(np.count_nonzero(marked), sales.period)
        files[0][0].table.report.notes.append(f"sold out: {count} of an item")
    return marked


def _order_lines(
    files: Sequence[Lines], items: Sequence[Integers], calendar: Calendar, length: int
) -> OrderLines | None:
    """The orders of two files are different ones, even if their numbers are the same."""
    found, times, first_order = [], [], 0
    for lines, rows, positions in zip(files, items, calendar.positions, strict=True):
        if lines.orders is None:
            return None
        periods = positions[lines.at] - calendar.whole.start
        found.append((first_order + lines.orders, rows[lines.series], periods, lines.quantities))
        times.append(periods if lines.stamps.days is None else lines.stamps.days[lines.at])
        first_order += int(lines.orders.max()) + 1
    every = OrderLines(*map(np.concatenate, zip(*found, strict=True)))
    every = every.where(np.concatenate(times).argsort(kind="stable"))
    return every.where(
        (every.item >= 0) & (every.units > 0) & (every.period >= 0) & (every.period < length)
    )


def add_up(
    files: Sequence[Lines],
    names: list[str],
    items: Sequence[Integers],
    units: list[ItemUnits] | None = None,
) -> Sales:
    """`items` has, for each file's keys, their positions in `names`, or -1."""
    marking = list(zip(files, items, strict=True))
    if not any(lines.has_sales for lines in files):
        raise InputError(
            f"{files[0].table.label} has stock by date, but no column of sales. Give the sales too,"
            " or add --column quantity=HEADER"
        )
    files, items = zip(*(pair for pair in marking if pair[0].has_sales), strict=True)
    table = files[0].table
    calendar = calendar_of([lines.stamps for lines in files], table.options, table.report)
    period, whole = calendar.period, calendar.whole
    if whole.stop - whole.start < 2:
        covered = counted(whole.stop - whole.start, f"whole {period}")
        raise InputError(
            f"{table.label}: the history covers {covered},"
            " and a deviation needs two; give a longer one, or a shorter --period"
        )
    shape = len(names), calendar.length
    if table.report.questions:
        return Sales(names, np.ones((len(names), 2)), period)
    limits.PERIODS.check(table.label, shape[0] * shape[1])
    _in_stock_units(files, names, items, units)
    for a, b in itertools.combinations(range(len(files)), 2):
        _check_overlap(files[a], files[b], (items[a], items[b]))
    demand = np.zeros(shape)
    for lines, rows, positions in zip(files, items, calendar.positions, strict=True):
        _check_grid(lines, positions)
        demand += _summed(lines, rows, positions, shape)
    for gap in calendar.gaps:
        demand[:, gap] = np.nan
    _end_early(demand, files, items, calendar)
    _cancel_earlier_sales(demand)
    demand = np.ascontiguousarray(demand[:, whole])
    _describe(files, calendar, demand)
    sales = Sales(names, demand, period, calendar.start)
    if today := table.options.today:
        sales.demand = _ended(demand, calendar, today, table.report)
        _warn_if_stale(sales, today, table.report)
    sales.sold_out = _sold_out(marking, sales, calendar)
    sales.order_lines = _order_lines(files, items, calendar, sales.demand.shape[1])
    if table.options.counts_lines and all(lines.stamps.log for lines in files):
        counts = np.zeros(shape)
        for lines, rows, positions in zip(files, items, calendar.positions, strict=True):
            counts += _by_cell(lines, 1.0 * (lines.quantities > 0), rows, positions, shape)
        sales.lines = counts[:, whole][:, : sales.demand.shape[1]]
    return sales
