"""A plan's tables, as columns that the terminal, the workbook and the notebook all show."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from ..._base.text import money, percent
from ..figures import Items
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
