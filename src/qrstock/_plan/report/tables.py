"""A plan's tables, as columns that the terminal, the workbook and the notebook all show."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from ..._base.text import money, percent
from ..figures import Ahead, Items, Totals, WeeksAhead
from .wording import units

Kind = Literal["text", "date", "units", "tenths", "share", "money", "rounded money"]
ALL_SUPPLIERS, NO_SUPPLIER, ALL_WEEKS = "All suppliers", "(none)", "All weeks"
AMOUNTS_AHEAD = {"spending": "Spending", "receipts": "Receipts", "stock_value": "Stock value"}
_AS_TEXT: dict[Kind, Callable[[float], str]] = {
    "units": units,
    "tenths": "{:,.1f}".format,
    "share": percent,
    "money": money,
    "rounded money": money,
}


class Column(NamedTuple):
    """Numbers are an array, with NaN for an empty cell. Anything else is a list."""

    heading: str
    kind: Kind
    values: Any
    brief: str = ""  # a heading for where room is scarce

    def of_rows(self, rows: list[int]) -> "Column":
        """With only these."""
        if isinstance(self.values, np.ndarray):
            return self._replace(values=self.values[rows])
        return self._replace(values=[self.values[row] for row in rows])

    def texts(self) -> list[str]:
        """Its cells, for a screen."""
        if self.kind not in _AS_TEXT:
            return [str(value or "") for value in self.values]
        return ["" if np.isnan(at) else _AS_TEXT[self.kind](at) for at in self.values.tolist()]


def item_columns(items: Items, period: str) -> dict[str, Column]:
    """By the field of `Items` that each shows. The `period` is the history's."""
    shown: dict[str, tuple[str, Kind, str]] = {
        "name": ("Item", "text", ""),
        "supplier": ("Supplier", "text", ""),
        "description": ("Description", "text", ""),
        "order_now": ("Order now", "units", ""),
        "order_in_purchase_units": ("In purchase units", "units", ""),
        "purchase_unit": ("Purchase unit", "text", ""),
        "price": ("Unit cost", "money", ""),
        "order_value": ("Order value", "money", "Value"),
        "saving": ("Saved by a price break", "money", ""),
        "runs_out": ("Runs out", "text", ""),
        "recent_sales": (f"Recent sales a {period}", "tenths", f"Recent, a {period}"),
        "planned_rate": (f"Planned sales a {period}", "tenths", f"Planned, a {period}"),
        "lead_time_days": ("Lead time, days", "units", ""),
        "on_hand": ("On hand", "units", ""),
        "on_order": ("On order", "units", ""),
        "backorders": ("Backorders", "units", ""),
        "due_later": ("Due too late", "units", ""),
        "position": ("Position", "units", ""),
        "reorder_point": ("New reorder point", "units", "Reorder at"),
        "order_quantity": ("New order quantity", "units", "Order qty"),
        "min": ("New min", "units", "Min"),
        "max": ("New max", "units", "Max"),
        "fill_rate": ("Expected fill rate", "share", "Fill rate"),
        "annual_demand": ("Sales a year, at today's pace", "tenths", ""),
        "orders_per_year": ("Orders a year", "tenths", ""),
        "average_stock_value": ("Average stock value", "money", "Stock value"),
        "excess_value": ("Value in excess today", "money", ""),
        "worth_of_change": ("Changing the rule is worth, a year", "money", ""),
        "setting": ("Present rule", "text", ""),
        "notes": ("Notes", "text", ""),
    }
    values = vars(items) | {"lead_time_days": items.lead_time_days.round()}
    return {
        field: Column(heading, kind, values[field], brief or heading)
        for field, (heading, kind, brief) in shown.items()
    }


def _columns(
    rows: Sequence[Mapping[str, Any]], fields: dict[str, tuple[str, Kind]]
) -> list[Column]:
    """`fields` has the heading and the kind for each key of the rows."""
    columns = []
    for key, (heading, kind) in fields.items():
        values: Any = [row[key] for row in rows]
        if kind == "date":
            values = [datetime.date.fromisoformat(each) if each else None for each in values]
        elif kind != "text":
            values = np.array(values, float)
        columns.append(Column(heading, kind, values))
    return columns


def actions(totals: Totals) -> list[Column]:
    """The most money first."""
    return _columns(
        totals.actions,
        {
            "action": ("Action", "text"),
            "item": ("Item", "text"),
            "supplier": ("Supplier", "text"),
            "order_number": ("Order number", "text"),
            "quantity": ("Quantity", "units"),
            "value": ("Money at stake", "money"),
            "due": ("Promised for", "date"),
            "date": ("Date", "date"),
            "reason": ("Reason", "text"),
        },
    )


def lead_times(totals: Totals) -> list[Column]:
    """The latest supplier first."""
    return _columns(
        [each | {"name": each["name"] or NO_SUPPLIER} for each in map(dict, totals.lead_times)],
        {
            "name": ("Supplier", "text"),
            "items": ("Items", "units"),
            "stated_days": ("Stated lead time, days", "tenths"),
            "measured_days": ("Measured lead time, days", "tenths"),
            "deviation_days": ("Its standard deviation", "tenths"),
            "on_time": ("On time", "share"),
            "deliveries": ("Deliveries", "units"),
            "open_lines": ("Open lines", "units"),
        },
    )


def weeks_ahead(ahead: WeeksAhead) -> list[Column]:
    """Each supplier's weeks and then their total, which has no date. All together come first."""

    def rows_of(name: str, weeks: list[Ahead], total: Ahead) -> list[dict[str, Any]]:
        listed = [dict(week) | {"week": f"Week {at}"} for at, week in enumerate(weeks, 1)]
        listed.append(dict(total) | {"week": ALL_WEEKS, "start": None})
        return [row | {"supplier": name} for row in listed]

    rows = rows_of(ALL_SUPPLIERS, ahead["weeks"], ahead["total"])
    if set(ahead["suppliers"]) != {""}:
        for name, own in ahead["suppliers"].items():
            rows += rows_of(name or NO_SUPPLIER, own["weeks"], own["total"])
    fields: dict[str, tuple[str, Kind]] = {
        "supplier": ("Supplier", "text"),
        "week": ("Week", "text"),
        "start": ("From", "date"),
        "order_lines": ("Order lines", "tenths"),
    }
    for key, heading in AMOUNTS_AHEAD.items():
        fields[key] = heading, "rounded money"
        fields[f"{key}_low"] = f"{heading}, low", "rounded money"
        fields[f"{key}_high"] = f"{heading}, high", "rounded money"
    return _columns(rows, fields)
