"""Pass the forecasts of kits, and of replaced items, down to what is bought."""

import numpy as np

from .._files import PlanInput
from .._history.fit import estimate
from .._history.forecast import Forecast
from .._history.record import Timing, record_of


def with_forecasts_passed_on(given: PlanInput, forecast: Forecast) -> Forecast:
    """Where any of an item's sources has a forecast, the others count with their own fit.

    An item's own forecast is for its own sales, beside its kits'; but a successor's is for all.
    """
    flows = given.flows
    involved = np.union1d(flows.source, flows.item)
    if not forecast.is_given[involved].any():
        return forecast
    own = forecast._replace(means=forecast.means[involved])
    record = record_of(flows.own_sales[involved], given.sales.period, None)
    zeros = np.zeros(len(involved))
    timing = Timing(lead_time=zeros, review=zeros + 1, lead_time_sd=zeros)
    outlook = estimate(record, timing, own).outlook
    steps = forecast.means.shape[1]
    means = np.zeros(forecast.means.shape)
    means[involved] = outlook.means(range(len(involved)), steps)

    is_given = ~np.isnan(forecast.means)
    passed = flows.passed_on(means)
    inherited = flows.passed_on(means * given.is_replaced[:, None])
    total = means + passed - np.where(is_given, inherited, 0)
    has_forecast = is_given | (flows.passed_on(is_given.astype(float)) > 0)
    return forecast._replace(means=np.where(has_forecast, total, np.nan))
