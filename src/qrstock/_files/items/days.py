"""A column of dates in a table of items or orders, as days from today."""

import datetime
from collections.abc import Callable, Iterable

import numpy as np

from ..._base.fields import Floats
from ..._base.text import some
from ..columns.table import Column, Table
from ..formats.dates import choose_order
from ..formats.numbers import BLANKS
from ..formats.sheet import cell_text

_NO_DATE_BEFORE = datetime.date(1980, 1, 1)  # systems write 1900 or 1753 for "none"


def _order_of_the_other_dates(table: Table) -> str | None:
    """One system has written all the dates of a purchase, so any of them may settle the order."""
    columns = table.holding("date", "due_date", "received_date") if table.lists_purchases else []
    moments = [moment for column in columns for moment in table.moments(column).values()]
    likeliest, doubt = choose_order(moments)
    return likeliest if moments and doubt is None else None


def days_from_today(
    table: Table,
    column: Column,
    read_as: str,
    today: datetime.date,
    in_doubt: Callable[[Iterable[datetime.date]], datetime.date],
) -> Floats:
    """By row, and NaN without a date.

    A bad date is a fault only where an open order's delivery hangs on it, and else gets a warning.
    Where day and month could be either way round, `in_doubt` chooses the reading that changes the
    least.
    """
    column.read_as = read_as
    is_a_side_note = table.role == "open-orders" and column.quantity == "date"  # of the order
    cells, moments = table.cells(column, dates=True), table.moments(column)
    likeliest, doubt = choose_order(list(moments.values()))
    order = table.options.date_order or (likeliest if doubt is None else None)
    order = order or _order_of_the_other_dates(table)
    if order is None:
        example = cells.values[list(moments)[doubt or 0]]
        problem = f"{table.label}: the date {example!r} under {column.header!r} is ambiguous"
        if table.lists_purchases and not is_a_side_note:
            table.report.ask(f"{problem}. ORDER is dmy or mdy", "--date-order", "ORDER")
        else:
            table.report.warnings.append(f"{problem}; add --date-order dmy or --date-order mdy")

    days, problems = np.full(len(cells.values), np.nan), {}
    for place, cell in enumerate(cells.values):
        dates = moments[place].dates if place in moments else {}
        date = in_doubt(dates.values()) if dates and order is None else dates.get(order or "")
        if date and date >= _NO_DATE_BEFORE:
            days[place] = (date - today).days
        elif not date and cell_text(cell) not in BLANKS and cell_text(cell).strip("0-./"):
            problems[place] = f"{cell!r:.60} is not a date"
    if table.role == "open-orders" and not is_a_side_note:
        table.fault_values(cells, column, problems)
    elif problems:
        texts = [cell_text(cells.values[place]) for place in problems]
        table.report.warnings.append(
            f"{table.label}: under {column.header!r}, these are not read as dates: {some(texts, 3)}"
        )
    return days[cells.codes]
