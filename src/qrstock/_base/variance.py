"""How the variance of an item's demand grows with time, from the two that a model gives."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from .fields import IS_COUNTED, USES_DEVIATIONS, Floats


class Columns(Protocol):
    """Has an array for each field of the items, as a model does."""

    def __getattr__(self, field: str) -> Floats: ...


class Growth(NamedTuple):
    """Over t years the variance is linear t + square t^2. The latter is that of the rate itself."""

    linear: Floats
    square: Floats


def ratio(top: Any, bottom: Floats) -> Floats:
    """0 where the bottom is."""
    return np.divide(top, bottom, out=np.zeros(len(bottom)), where=bottom != 0)


def lead_times(model: Columns, items: np.ndarray) -> Floats:
    """In years."""
    given = model.lead_time[items]
    implied = ratio(model.lead_time_demand[items], model.annual_demand[items])
    return np.where(np.isnan(given), implied, given)


def growth_of(model: Columns, distributions: np.ndarray, items: np.ndarray) -> Growth:
    """It gives both the lead time's variance and a review's.

    If the review's is too small for that, there is no square, and only their sum is matched. Demand
    keeps the pace of `annual_demand`, and is as lumpy at that pace as it is in the lead time.
    """
    law, rate = distributions[items], model.annual_demand[items]
    lead_time = lead_times(model, items)
    # At that pace, the lead time's demand would take this long.
    span, review = ratio(model.lead_time_demand[items], rate), model.review_period[items]
    # Lead times that vary add their own part.
    of_delays = (rate * model.lead_time_sd[items] * (lead_time > 0)) ** 2
    variance = (model.lead_time_demand_sd[items] ** 2 - of_delays).clip(0)
    added = model.review_demand_sd[items] ** 2
    is_given = (review > 0) & ~np.isnan(added)

    steady = ratio(variance, span)
    square = ratio(ratio(added, review) - steady, span + review)
    linear = steady - square * lead_time
    is_curved = is_given & (span > 0) & (square > 1e-9 * rate)
    is_curved &= (linear >= rate * IS_COUNTED[law]) & USES_DEVIATIONS[law]
    straight = np.where(is_given, ratio(variance + added, span + review), steady)
    linear = np.where(USES_DEVIATIONS[law], np.where(is_curved, linear, straight), rate)
    return Growth(linear, np.where(is_curved, square, 0))
