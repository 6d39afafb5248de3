"""A plan as a workbook: a summary, today's orders, each item's settings, and what is to come."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import numpy as np

from ..._files import Arrays, new_workbook, within_a_cell
from ..figures import Details, Items, Totals
from .chart import Chart
from .further_sheets import longest_further_sheet, write_further_sheets
from .order_sheet import write_orders
from .sheets import MOST_COLUMNS, Column, as_in_a_sheet, new_sheet, rows_in, write_rows
from .summary import Page, write_summary
from .tables import item_columns


def _write_settings(workbook: Any, items: Items, totals: Totals, own: Arrays) -> None:
    """Every item's new settings, and then the user's own columns."""
    fields = ["name", "reorder_point", "order_quantity", "min", "max", "fill_rate", "annual_demand"]
    fields += ["orders_per_year", "average_stock_value"]
    if totals.stock_value_today is not None:
        fields.append("excess_value")
    if not np.isnan(items.worth_of_change).all():
        fields += ["worth_of_change", "setting"]
    every = item_columns(items, totals.settings["period"])
    columns = [as_in_a_sheet(every[field]) for field in (*fields, "notes")]
    for heading, cells in own.items():
        shown = list(map(within_a_cell, cells))
        columns.append(Column(heading, shown, is_users=True, is_text=heading == "Notes"))
    sheet = new_sheet(workbook, "Item settings", columns, frozen_columns=1)
    write_rows(sheet, 1, rows_in(columns))
    sheet.autofilter(0, 0, len(items), min(len(columns), MOST_COLUMNS) - 1)


def _meanwhile(work: Callable[[], Chart]) -> Callable[[], Chart]:
    """Start work that is mostly compiled, and return what waits for its result.

    Its thread is a daemon, so that Ctrl-C need not wait for it.
    """
    outcome: Future[Chart] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome.result


def write_workbook(
    path: Path,
    items: Items,
    totals: Totals,
    *,
    details: Details,
    own: Arrays,
    chart: Callable[[], Chart],
) -> None:
    """`own` are the user's columns, which are carried over beside the settings."""
    chart = _meanwhile(chart)
    longest_sheet = max(len(items) + len(totals.suppliers) + 2, longest_further_sheet(totals))
    with new_workbook(path, longest_sheet) as workbook:
        first_page = Page(workbook)  # it is filled last, when the chart has had time
        write_orders(workbook, items, totals, details)
        _write_settings(workbook, items, totals, own)
        write_further_sheets(workbook, totals)
        write_summary(workbook, first_page, totals, details, chart(), items)
