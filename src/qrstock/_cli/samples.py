"""The made-up tables that `qrstock template` writes."""

import datetime
import math
import random
from typing import Any

import numpy as np

from .._files import Columns

FOR_SOLVE: Columns = {
    "SKU": ["example 1", "example 2"],
    "monthly demand": np.array([400, 90]),
    "monthly demand sd": np.array([60, 25]),
    "lead time (days)": np.array([14, 30]),
    "lead time sd (days)": np.array([2, np.nan]),
    "unit cost": np.array([12.5, 48]),
    "order cost": np.array([60, 60]),
    "holding rate": np.array([0.2, 0.2]),
    "shortage cost": np.array([5, np.nan]),
    "service level": np.array([0.95, np.nan]),
    "fill rate": np.array([np.nan, 0.98]),
    "MOQ": np.array([100, np.nan]),
    "max order quantity": np.full(2, np.nan),
    "pack size": np.array([20, np.nan]),
    "parent": ["", ""],
    "correlation": np.full(2, np.nan),
}

SUPPLIERS: Columns = {
    "Supplier": ["Parts", "Tyres"],
    "Order cost": np.array([20, 20]),
    "Minimum order value": np.array([1000, 500]),
    "Freight": np.array([35, np.nan]),
    "Free freight above": np.array([2500, np.nan]),
    "Order days": ["", "every 2 weeks from 2026-01-05"],
}

_HEADERS = (
    "Item", "Supplier", "Status", "On hand", "On order", "Backorders", "Unit cost",
    "Lead time (days)", "Pack size", "Min", "Max",
)  # fmt: skip
# A bicycle shop. Each row ends with its mean sales a week, and the weeks in which it sells.
_SHOP: list[tuple[Any, ...]] = [
    ("inner tube", "Tyres", "Active", 61, 0, 0, 2.4, 7, 50, 60, 160, 40, range(78)),
    ("tyre", "Tyres", "Active", 48, 0, 0, 14, 7, 10, 30, 80, 9, range(78)),
    ("chain", "Parts", "Active", 4, 10, 0, 11, 14, 5, 15, 40, 6, range(78)),
    ("brake pads", "Parts", "Active", 0, 0, 3, 4.5, 14, 20, 30, 90, 14, range(78)),
    ("helmet", "Parts", "Active", 95, 0, 0, 22, 21, 6, 40, 100, 5, range(78)),
    ("battery", "Parts", "Active", 6, 0, 0, 240, 28, 1, 5, 9, 0.5, range(78)),
    ("USB light", "Parts", "Active", 12, 0, 0, 9.5, 14, 12, 12, 36, 8, range(62, 78)),
    ("dynamo", "Parts", "Discontinued", 7, 0, 0, 16, 14, 1, 0, 0, 2, range(50)),
]
_WEEKS = 78


def _by_column(headers: tuple[str, ...], rows: list[tuple[Any, ...]]) -> dict[str, Any]:
    columns = zip(headers, zip(*rows, strict=True), strict=False)
    return {h: list(c) if isinstance(c[0], str) else np.array(c, object) for h, c in columns}


def for_plan(today: datetime.date) -> tuple[Columns, Columns]:
    """Items, and a year and a half of their sales, up to the last Sunday before today."""
    draw, lines = random.Random(1).random, []  # `random()` is the same in every Python
    first_monday = today - datetime.timedelta(today.weekday() + 7 * _WEEKS)
    for name, *_, mean, weeks in _SHOP:
        for week in weeks:
            units = round(mean * -math.log((1 - draw()) * (1 - draw())) / 2 + draw() - 0.5)
            day = first_monday + datetime.timedelta(7 * week + 6)
            if units > 0:
                lines.append((day.isoformat(), name, units))
    costs = {"Order cost": np.full(len(_SHOP), 8), "Holding rate": np.full(len(_SHOP), 0.2)}
    sales = _by_column(("Date", "Item", "Quantity"), sorted(lines))
    return _by_column(_HEADERS, _SHOP) | costs, sales
