"""Today's orders as a sheet: each with its reasons, and with totals that follow a buyer's edits."""

import datetime
import itertools
from typing import Any

import numpy as np

from ..._base.extras import require
from ..._base.fields import Floats
from ..._drawing import COLOURS
from ..._files import within_a_cell, write_cell
from ..._model.units import PERIODS_A_YEAR
from ..figures import Details, Items, Totals, runs_out_first, to_check
from ..reasons import recent_periods
from .sheets import Column, as_in_a_sheet, new_sheet, rows_in, write_rows
from .summary import MONEY, ORDER_TOTAL
from .tables import item_columns
from .wording import NO_STOCK, basis

_TITLE = "Orders today"
_TOTAL = {"bold": True, "bg_color": "#F2F2F2"}
_DATE = {"num_format": "yyyy-mm-dd"}
_URGENT = _DATE | {"bold": True, "font_color": "#C00000"}
_MOST_BINS = 13  # in a sparkline
_LONGEST_COMMENT = 1000
_RUNS_OUT = (
    "At the planned pace, without today's order. An open order counts from its due date, or from"
    " today if it has none. A red date is before today's order can arrive."
)


def in_order_of_urgency(items: Items) -> list[int]:
    """The ordered items: those to check, those that run out before a delivery, and the largest."""
    is_urgent, value, first = runs_out_first(items), items.order_value.round(4), to_check(items)

    def rank(item: int) -> tuple[bool, str, float]:
        return not is_urgent[item], items.runs_out[item] if is_urgent[item] else "", -value[item]

    ordered = np.flatnonzero(items.order_now > 0).tolist()
    return first + sorted((item for item in ordered if not items.check[item]), key=rank)


def sales_in_bins(details: Details, period: str, items: list[int]) -> Floats:
    """The past year's sales of these items, in a few equal parts."""
    if details.reasons is None:
        return np.zeros((len(items), 0))
    periods = min(details.reasons.sales.shape[1], max(round(PERIODS_A_YEAR[period]), 8))
    size = max(periods // _MOST_BINS, 1)
    count = min(periods // size, _MOST_BINS)
    sales = details.reasons.sales[items, -size * count :]
    return np.nansum(sales.reshape(len(items), count, size), axis=2)


def _by_supplier(items: Items, totals: Totals) -> dict[str, list[int]]:
    """Those with an urgent order, or one to check, come first. The others go by value."""
    ordered, is_urgent = in_order_of_urgency(items), runs_out_first(items)
    names = [items.supplier[item] for item in ordered if is_urgent[item] or items.check[item]]
    names += [order["name"] for order in totals.suppliers]
    groups: dict[str, list[int]] = {name: [] for name in names}
    for item in ordered:
        groups[items.supplier[item]].append(item)
    return groups


def _columns(items: Items, period: str, ordered: list[int]) -> list[Column]:
    every = item_columns(items, period)
    every["description"] = every["description"]._replace(
        values=list(map(within_a_cell, items.description))
    )

    def shown(*fields: str, only_if: Any = True) -> list[Column]:
        return [as_in_a_sheet(every[each].of_rows(ordered)) for each in fields if only_if]

    return [
        *shown("supplier", only_if=any(items.supplier)),
        *shown("name"),
        *shown("description", only_if=any(items.description)),
        *shown("order_now"),
        *shown("order_in_purchase_units", "purchase_unit", only_if=any(items.purchase_unit)),
        *shown("price", "order_value"),
        Column("Runs out", [None] * len(ordered)),  # these two are written with their styles
        Column("Sales in the past year", [None] * len(ordered), is_text=True),
        *shown("recent_sales", "planned_rate", "lead_time_days"),
        *shown("on_hand", "on_order", "backorders"),
        *shown("saving", only_if=items.saving.any()),
        *shown("due_later", only_if=items.due_later.any()),
        *shown("position", "reorder_point", "notes"),
    ]


class _OrderSheet:
    """The numbers of the sparklines stand in hidden columns, after the others."""

    def __init__(self, workbook: Any, items: Items, columns: list[Column]) -> None:
        self.items, self.is_urgent = items, runs_out_first(items)
        self.place = {column.heading: place for place, column in enumerate(columns)}
        self.sheet = new_sheet(workbook, _TITLE, columns, self.place["Item"] + 1)
        self.letters = require("xlsxwriter.utility", "excel").xl_col_to_name
        self.amount_style = workbook.add_format(_TOTAL | {"num_format": MONEY})
        self.label_style = workbook.add_format(_TOTAL | {"indent": 1})
        self.date_styles = workbook.add_format(_DATE), workbook.add_format(_URGENT)
        self.sparklines: dict[str, str] = {}  # from each one's cell to the range of its numbers

    def cell(self, row: int, heading: str) -> str:
        return f"{self.letters(self.place[heading])}{row + 1}"

    def complete_row(self, row: int, item: int, sales: list[float]) -> None:
        """Add the formulas, the date and the sparkline."""
        items, sheet, place = self.items, self.sheet, self.place
        units = self.cell(row, "Order now")
        value = f"={units}*{self.cell(row, 'Unit cost')}"
        sheet.write_formula(
            row, place["Order value"], value, None, items.order_value[item].round(4)
        )
        if items.purchase_unit[item] and (packs := items.order_in_purchase_units[item]):
            formula = f"={units}/{items.order_now[item] / packs:.9g}"
            sheet.write_formula(row, place["In purchase units"], formula, None, packs)
        if items.runs_out[item]:
            date = datetime.date.fromisoformat(items.runs_out[item])
            sheet.write_datetime(
                row, place["Runs out"], date, self.date_styles[int(self.is_urgent[item])]
            )
        if sales:
            for offset, sold in enumerate(sales, len(place)):
                sheet.write_number(row, offset, sold)
            first, last = self.letters(len(place)), self.letters(len(place) + len(sales) - 1)
            location = self.cell(row, "Sales in the past year")
            self.sparklines[location] = f"{first}{row + 1}:{last}{row + 1}"

    def draw_sparklines(self) -> None:
        """As one group, since each call costs XlsxWriter a millisecond. Each has its own scale."""
        if self.sparklines:
            group = {"location": list(self.sparklines), "range": list(self.sparklines.values())}
            style = {"min": 0, "show_hidden": True, "series_color": COLOURS[0]}
            self.sheet.add_sparkline(1, self.place["Sales in the past year"], group | style)

    def write_total(self, row: int, first: int, supplier: str, label: str, amount: float) -> None:
        """Of the rows from `first` on. SUBTOTAL passes over other totals, and filtered rows."""
        sheet, place = self.sheet, self.place
        sheet.write_row(row, 0, [None] * len(place), self.amount_style)
        if "Supplier" in place:
            write_cell(sheet, row, place["Supplier"], supplier, self.label_style)
        write_cell(sheet, row, place["Item"], label, self.label_style)
        cells = f"{self.cell(first, 'Order value')}:{self.cell(row - 1, 'Order value')}"
        formula = f"=SUBTOTAL(9,{cells})"
        sheet.write_formula(row, place["Order value"], formula, self.amount_style, round(amount, 2))


def write_orders(workbook: Any, items: Items, totals: Totals, details: Details) -> None:
    """By supplier, each with a row for its total."""
    groups, period = _by_supplier(items, totals), totals.settings["period"]
    ordered = list(itertools.chain.from_iterable(groups.values()))
    columns = _columns(items, period, ordered)
    page = _OrderSheet(workbook, items, columns)
    sheet, bins = page.sheet, sales_in_bins(details, period, ordered)

    row, rows, sales = 1, rows_in(columns), iter(bins.tolist())
    for supplier, members in groups.items():
        first, row = row, write_rows(sheet, row, itertools.islice(rows, len(members)))
        for at, item in enumerate(members, first):
            page.complete_row(at, item, next(sales))
        if "Supplier" in page.place:
            page.write_total(row, first, supplier, "Total", items.order_value[members].sum())
            row += 1
    page.draw_sparklines()
    sheet.autofilter(0, 0, max(row - 1, 1), len(columns) - 1)
    if ordered and totals.order_value is not None:
        page.write_total(row + 1, 1, "", "Grand total", totals.order_value)
        total = f"${page.letters(page.place['Order value'])}${row + 2}"
        workbook.define_name(ORDER_TOTAL, f"='{_TITLE}'!{total}")
    else:
        write_cell(sheet, row + 1, 0, NO_STOCK if totals.order_value is None else "No orders.")

    comments = {"Position": basis(totals)[:_LONGEST_COMMENT], "Runs out": _RUNS_OUT}
    if details.reasons:
        recent = recent_periods(period, details.reasons.sales.shape[1])
        comments[f"Recent sales a {period}"] = f"The mean of the last {recent} {period}s."
        sheet.set_column(len(columns), len(columns) + bins.shape[1] - 1, options={"hidden": True})
    for heading, comment in comments.items():
        sheet.write_comment(0, page.place[heading], comment, {"x_scale": 2})
    sheet.set_header(f"&LOrders of {totals.settings['today'] or 'today'}")
