"""A plan as a workbook: a summary, today's orders, and each item's settings."""

from pathlib import Path
from typing import Any

import numpy as np

from ..._files import Arrays, new_workbook, within_a_cell
from ..figures import Details, Items, Totals
from .chart import Chart
from .order_sheet import write_orders
from .sheets import (
    MOST_COLUMNS,
    TENTHS,
    Column,
    new_sheet,
    number_column,
    rows_in,
    unit_column,
    write_rows,
)
from .summary import MONEY, SHARE, write_summary


def _write_settings(workbook: Any, items: Items, totals: Totals, own: Arrays) -> None:
    """Every item's new settings, and then the user's own columns."""
    columns = [
        Column("Item", items.name),
        unit_column("New reorder point", items.reorder_point),
        unit_column("New order quantity", items.order_quantity),
        unit_column("New min", items.min),
        unit_column("New max", items.max),
        number_column("Expected fill rate", items.fill_rate, SHARE),
        number_column("Sales a year, at today's pace", items.annual_demand, TENTHS),
        number_column("Orders a year", items.orders_per_year, TENTHS),
        number_column("Average stock value", items.average_stock_value, MONEY),
    ]
    if totals.stock_value_today is not None:
        columns.append(number_column("Value in excess today", items.excess_value, MONEY))
    if not np.isnan(items.worth_of_change).all():
        columns.append(
            number_column("Changing the rule is worth, a year", items.worth_of_change, MONEY)
        )
        columns.append(Column("Present rule", items.setting, is_text=True))
    columns.append(Column("Notes", items.notes, is_text=True))
    for heading, cells in own.items():
        shown = list(map(within_a_cell, cells))
        columns.append(Column(heading, shown, is_users=True, is_text=heading == "Notes"))
    sheet = new_sheet(workbook, "Item settings", columns, frozen_columns=1)
    write_rows(sheet, 1, rows_in(columns))
    sheet.autofilter(0, 0, len(items), min(len(columns), MOST_COLUMNS) - 1)


def write_workbook(
    path: Path, items: Items, totals: Totals, *, details: Details, own: Arrays, chart: Chart
) -> None:
    """`own` are the user's columns, which are carried over beside the settings."""
    longest_sheet = len(items) + len(totals.suppliers) + 2
    with new_workbook(path, longest_sheet) as workbook:
        write_summary(workbook, totals, details, chart, items)
        write_orders(workbook, items, totals, details)
        _write_settings(workbook, items, totals, own)
