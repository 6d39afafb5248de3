"""Each item's demand in the coming year."""

import datetime
from typing import NamedTuple

import numpy as np

from .._base.fields import Floats, Mask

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
        """The demand of each of these items until its own day, or until each of its row of days.

        The table's last pace goes on.
        """
        table = days.reshape(len(items), -1) if len(items) else np.zeros((0, 1))
        totals = table * (self.level[items] / self.days_a_period)[:, None]
        varying = np.flatnonzero(self.row[items] >= 0)
        for first in range(0, len(varying), ROWS_AT_ONCE):
            part = varying[first : first + ROWS_AT_ONCE]
            times, sold = self.sold_by(items[part])
            rows = np.arange(len(sold))[:, None]
            end = np.searchsorted(times, table[part], "right").clip(1, len(times) - 1)
            pace = (sold[rows, end] - sold[rows, end - 1]) / (times[end] - times[end - 1])
            totals[part] = sold[rows, end - 1] + pace * (table[part] - times[end - 1])
        return totals.reshape(days.shape)

    def of_items(self, items: np.ndarray) -> "Future":
        """An item may be named more than once."""
        return self._replace(level=self.level[items], row=self.row[items])


class Spread(NamedTuple):
    """By item: how far its demand may stray from the mean."""

    dispersion: Floats  # a period's variance over its mean
    uncertainty: Floats  # the variance of its level, over that of a period
    is_whole: Mask

    def deviation(self, demand: Floats, periods: float) -> Floats:
        """Of what has this mean over so many periods."""
        return np.sqrt(self.dispersion * demand * (1 + periods * self.uncertainty))


def as_dates(today: datetime.date, days: Floats) -> list[str]:
    """As in 2026-12-23; empty for what is unknown, or over a year away."""
    is_near = days <= 365
    dates = np.datetime64(today) + np.floor(np.where(is_near, days, 0) + 1e-9).astype("m8[D]")
    texts: list[str] = np.where(is_near, dates.astype(str), "").tolist()
    return texts
