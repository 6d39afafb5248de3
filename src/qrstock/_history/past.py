"""What was known of each item at past dates, a month apart, and what came next."""

import enum

import numpy as np

from .._base.fields import Floats
from .._bindings.extension import scan_items, summarise_items
from .record import Record

# The share of its weight that each memory gives to the latest period. A blend of these can stand
# in for any rate between them, and the last is the plain mean.
RATES = np.array([0.6, 0.24, 0.1, 0.04, 0.016, 0.006, 0])
_MOST_TRIALS = 36  # dates at which the fit is tried
_YEARS_BEFORE = 2  # kept before those, for the seasons
_LARGEST_COUNT = 1e9  # beyond it single units do not matter, and the solver's counts end


class Stage(enum.IntEnum):
    """As in summary.pxd."""

    UNSOLD, SELLING, NEW, STOPPED = range(4)


class Past:
    """Arrays by item and date. The last date is now, and `trials` are those to learn from."""

    def __init__(self, record: Record, cover: Floats) -> None:
        """An order must last for `cover` periods: the lead time and a review."""
        self.record, month = record, record.month
        whole, outliers, ceilings = scan_items(record.demand).reshape(-1, 3).T
        self.outliers = np.flatnonzero(outliers >= 0)
        self.demand = record.demand.copy() if self.outliers.size else record.demand
        if self.outliers.size:
            self.demand[self.outliers, outliers[self.outliers].astype(int)] = ceilings[
                self.outliers
            ]
        self.counts = (whole > 0) & ~(np.fmax.reduce(self.demand, axis=1) > _LARGEST_COUNT)

        self.dates_a_year = round(record.periods_a_year / month)
        dates = np.arange(record.periods, min(1, record.periods - 1), -month, dtype=float)[::-1]
        # Plans from the first quarter of a history know far less than today's.
        trials = min(len(dates) - 1 - len(dates) // 4, _MOST_TRIALS + int(cover.max() // month))
        self.dates = dates[-(trials + 1 + _YEARS_BEFORE * self.dates_a_year) :].copy()
        self.trials = slice(len(self.dates) - 1 - trials, len(self.dates) - 1)

        # On average, a plan is half a month old when it is used.
        self.horizon = np.maximum(np.ceil(cover), 1) + (month - 1) // 2
        least_silence = max(record.periods_a_year / 9, 3)  # longer than a holiday
        figures = summarise_items(self.demand, self.dates, 1 - RATES, least_silence, self.horizon)
        figures = figures.reshape(-1, len(cover), len(self.dates))
        self.levels = figures[: len(RATES)]
        dispersion, self.life, self.sales, self.stage, self.ahead = figures[len(RATES) :]
        # The variance of a period over its mean. Whole units vary at least as Poisson's do.
        self.dispersion = np.maximum(dispersion, self.counts[:, None])
        self.selling = (self.stage == Stage.SELLING) | (self.stage == Stage.NEW)
