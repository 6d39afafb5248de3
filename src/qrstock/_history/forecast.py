"""The user's own forecast of each item's demand, which overrules the fit."""

from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InputError, bad_value
from .._base.fields import Floats, Mask
from .._bindings.columns import as_array
from .record import LARGEST, Record, as_floats


class Forecast(NamedTuple):
    """The user's mean demand a period, by item and step after the history."""

    means: Floats  # NaN keeps the fit. The last column holds for all later steps
    steps_a_period: int = 1

    @property
    def is_given(self) -> Mask:
        """By item."""
        return np.logical_not(np.isnan(self.means).all(axis=1))


def forecast_of(record: Record, given: Any) -> Forecast:
    """Check what a user gives."""
    if (table := as_array(given, "forecast")).ndim < 2:
        return Forecast(record.column(given, "forecast", 0, LARGEST, optional=True)[:, None])
    if table.ndim != 2 or len(table) != len(record.demand):
        raise InputError(
            f"forecast has shape {table.shape}; it needs a row for each of the"
            f" {len(record.demand):,} items, and a column for each {record.period} ahead"
        )
    means = as_floats(table, record.names, "forecast")
    for item, period in np.argwhere((means < 0) | (means > LARGEST))[:1].tolist():
        rule = f"it must be between 0 and {LARGEST:g}, or NaN to keep the fit"
        raise bad_value(
            record.names[item], f"forecast in period {period}", means[item, period], rule
        )
    return Forecast(np.column_stack([means, np.full(len(means), np.nan)]))
