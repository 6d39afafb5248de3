"""What lies behind each item's row, kept so that a plan can explain itself."""

import datetime
from typing import NamedTuple

import numpy as np

from .._base.fields import Floats, Mask
from .._files import Deliveries, PlanInput
from .._history.fit import Estimate
from .._model import units
from .future import Future, Spread
from .planner import Planner

_YEARS_KEPT = 2.25  # of sales, for a figure
_RECENT_PERIODS = {"day": 56, "week": 8, "month": 3, "quarter": 2, "year": 1}


class Reasons(NamedTuple):
    """Arrays go by item. Times are in the history's periods."""

    sales: Floats  # by item and period, for the latest years
    future: Future
    deliveries: Deliveries
    lead_time: Floats
    review: Floats
    lead_time_demand: Floats
    review_demand: Floats
    deviation: Floats  # of those two together
    has_forecast: Mask  # the user's
    since: Floats  # how long ago its step or its trend began; 0 without one
    before: Floats  # its level before the step, or at the start of the trend
    in_sources: Floats  # the part of its position that lies in kits and predecessors
    sources: Floats  # a row for each flow of demand: its source, its item and its factor
    own_recent_sales: Floats  # before any were passed on
    # Under lost sales, the stock that is projected for an arrival, and the level to order at.
    projected: Floats | None = None
    level: Floats | None = None
    cycle_days: Floats | None = None  # between its supplier's orders; 0 if it is ordered alone


def recent_periods(period: str, count: int) -> int:
    """How many of so many periods count as recent."""
    return min(_RECENT_PERIODS[period], count)


def recent_sales(demand: Floats, period: str) -> Floats:
    """The mean of each item's recent periods; NaN if none of them was observed."""
    recent = demand[:, -recent_periods(period, demand.shape[1]) :]
    seen = np.count_nonzero(~np.isnan(recent), axis=1)
    return np.divide(
        np.nansum(recent, axis=1), seen, out=np.full(len(seen), np.nan), where=seen > 0
    )


def _future(estimate: Estimate, planner: Planner) -> Future:
    record, steps_a_period = planner.record, planner.forecast.steps_a_period
    varying = np.flatnonzero((estimate.items["has_profile"] > 0) | planner.has_forecast)
    steps = (int(planner.age + record.periods_a_year) + 2) * steps_a_period
    row = np.full(len(planner.bought), -1)
    row[np.flatnonzero(planner.bought)[varying]] = np.arange(len(varying))
    return Future(
        level=planner.for_all_items(estimate.items["level"]),
        row=row,
        table=estimate.outlook.means(varying, steps),
        age=planner.age,
        days_a_period=units.PERIODS_A_YEAR["day"] / record.periods_a_year,
        steps_a_period=steps_a_period,
    )


def spread_of(estimate: Estimate, planner: Planner) -> Spread:
    """For all items. One that is not bought has no fit, and so no spread."""
    found, for_all = estimate.items, planner.for_all_items
    return Spread(
        for_all(found["dispersion"]), for_all(found["uncertainty"]), for_all(found["is_whole"] > 0)
    )


def reasons_of(
    given: PlanInput, planner: Planner, estimate: Estimate, deliveries: Deliveries
) -> Reasons:
    """For all items, those that are not bought too."""
    fit, found, for_all = estimate.fit, estimate.findings, planner.for_all_items
    kept = round(_YEARS_KEPT * planner.record.periods_a_year)
    has_changed = found.step | found.trend
    return Reasons(
        sales=given.sales.demand[:, -kept:],
        future=_future(estimate, planner),
        deliveries=deliveries,
        lead_time=for_all(planner.timing.lead_time),
        review=for_all(planner.timing.review),
        lead_time_demand=for_all(fit["lead_time_demand"]),
        review_demand=for_all(fit["annual_demand"] * fit["review_period"]),
        deviation=for_all(np.hypot(fit["lead_time_demand_sd"], fit["review_demand_sd"])),
        has_forecast=for_all(planner.has_forecast),
        since=for_all(np.where(has_changed, estimate.items["since"], 0)),
        before=for_all(estimate.items["before"]),
        in_sources=given.facts.in_sources,
        sources=np.column_stack(given.flows[:3]),
        own_recent_sales=recent_sales(given.flows.own_sales, given.sales.period),
    )


def date_at(reasons: Reasons, today: datetime.date, periods: float) -> datetime.date:
    """So many periods after the history's end."""
    days = (periods - reasons.future.age) * reasons.future.days_a_period
    return today + datetime.timedelta(round(days))


def as_stored(reasons: Reasons) -> dict[str, object]:
    """Plain data, for a pickle."""
    nested = {"future": reasons.future._asdict(), "deliveries": reasons.deliveries._asdict()}
    return reasons._asdict() | nested
