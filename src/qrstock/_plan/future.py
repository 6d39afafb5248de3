"""Each item's demand in the coming year."""

import datetime
from typing import NamedTuple

import numpy as np

from .._base.fields import Floats

ROWS_AT_ONCE = 1000  # so that a table by item and day stays small


class Future(NamedTuple):
    """Mean demand, in periods from the history's end. Most items keep one level throughout."""

    level: Floats  # by item
    row: np.ndarray  # by item: its row of the `table`, or -1 if it keeps its level
    table: Floats  # by row and step, up to a year after today
    age: float  # how many periods after the history's end today is
    days_a_period: float
    steps_a_period: int

    def means(self, items: np.ndarray) -> Floats:
        """By item and step, each for a whole period."""
        means = np.repeat(self.level[items, None], self.table.shape[1], axis=1)
        rows = self.row[items]
        means[rows >= 0] = self.table[rows[rows >= 0]]
        return means

    def sold_by(self, items: np.ndarray) -> tuple[Floats, Floats]:
        """Days from today, from 0 on, and each item's demand until each of them."""
        ends = (np.arange(self.table.shape[1] + 1) / self.steps_a_period).clip(self.age) - self.age
        sold = np.zeros((len(items), len(ends)))
        np.cumsum(self.means(items) * np.diff(ends), axis=1, out=sold[:, 1:])
        return ends * self.days_a_period, sold

    def sold_until(self, items: np.ndarray, days: Floats) -> Floats:
        """The demand of each of these items until its own day. The table's last pace goes on."""
        totals = np.empty(len(items))
        for first in range(0, len(items), ROWS_AT_ONCE):
            part = slice(first, first + ROWS_AT_ONCE)
            times, sold = self.sold_by(items[part])
            rows = np.arange(len(sold))
            end = np.searchsorted(times, days[part], "right").clip(1, len(times) - 1)
            pace = (sold[rows, end] - sold[rows, end - 1]) / (times[end] - times[end - 1])
            totals[part] = sold[rows, end - 1] + pace * (days[part] - times[end - 1])
        return totals


def as_dates(today: datetime.date, days: Floats) -> list[str]:
    """As in 2026-12-23; empty for what is unknown, or over a year away."""
    is_near = days <= 365
    dates = np.datetime64(today) + np.floor(np.where(is_near, days, 0) + 1e-9).astype("m8[D]")
    texts: list[str] = np.where(is_near, dates.astype(str), "").tolist()
    return texts
