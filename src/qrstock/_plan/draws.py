"""Demand for the weeks ahead: drawn from the forecast, with all that the forecast may get wrong."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from .._base.fields import Floats, Mask
from .._history.total import total_of
from .future import Future, Spread
from .planner import Planner
from .reasons import Reasons

_DAYS_COVERED = 28  # by the usual reorder point, for which a later plan looks ahead
# Later plans fit each item, so they follow the season of the total only in part. How far is not
# known, so a share of its departure from the items' forecasts counts as an error.
_SEASON_FOLLOWED, _DOUBT_OF_A_SEASON = 0.6, 0.22
# Later plans also move their reorder points for other reasons, so orders vary more than sales.
# `python -m benchmarks.deliveries weeks-ahead` shows how often the range holds with these.
_FOR_REPLANNING = 1.15


class DemandAhead(NamedTuple):
    """Arrays go by item, but for the `season`."""

    future: Future
    spread: Spread
    pace: Floats  # the forecast a period
    season: Floats  # by day: the forecast of the total, over the sum of the items' forecasts
    follows_season: Mask  # the user's own forecast does not
    variation: float  # of an error that all items share

    def season_in(self, start: float, end: float) -> Floats:
        """By item, for these days."""
        return np.where(self.follows_season, self.season[int(start) : int(end)].mean(), 1)

    def shared_errors(self, runs: int) -> Floats:
        """Evenly spaced quantiles of a lognormal factor with a mean of 1, so few runs suffice."""
        normal = np.array([NormalDist().inv_cdf((run + 1) / (runs + 1)) for run in range(runs)])
        factors = np.exp(np.sqrt(np.log1p(self.variation**2)) * normal)
        return factors / factors.mean()


def _sold_between(future: Future, days: Floats) -> Floats:
    """By item, from each of these days to the next."""
    every = np.arange(len(future.level))
    return np.diff(future.sold_until(every, np.tile(days, (len(every), 1)))).clip(0)


def demand_ahead(planner: Planner, reasons: Reasons, spread: Spread, horizon: int) -> DemandAhead:
    """The total's own past says how much it varies. What the items do not explain, they share."""
    future, days = reasons.future, np.arange(horizon) + 0.5
    prices = planner.facts.price * ~planner.has_forecast
    total = total_of(planner.record, prices, future.age * future.days_a_period + days)
    prices, periods = planner.for_all_items(prices), horizon / future.days_a_period

    ends = np.append(np.arange(0, horizon, 7.0), horizon)
    by_week, season = _sold_between(future, ends), np.ones(horizon)
    daily = np.interp(days, (ends[1:] + ends[:-1]) / 2, prices @ by_week / np.diff(ends))
    if total.daily is not None and (daily > 0).all():
        season = (total.daily / daily).clip(1 / 3, 3)

    demand = by_week.sum(axis=1)
    own = float(np.linalg.norm(prices * spread.deviation(demand, periods)))
    own /= max(float(prices @ demand), 1e-9)
    in_all = own if total.variation is None else min(_FOR_REPLANNING * total.variation, 1)
    if in_all < own:
        spread = spread._replace(dispersion=spread.dispersion * (in_all / own) ** 2)
    variance = max(in_all**2 - own**2, 0) + _DOUBT_OF_A_SEASON**2 * np.mean(np.log(season) ** 2)
    pace = np.maximum(demand / periods, future.level)
    return DemandAhead(future, spread, pace, season, ~reasons.has_forecast, np.sqrt(variance))


class Draws:
    """Demand by run and item, and what a plan would learn from it.

    An item's true level is the forecast's, times an error of its own and the run's `shared` one.
    """

    def __init__(self, demand: DemandAhead, shared: Floats, rng: np.random.Generator) -> None:
        self.demand, self.rng, self.day = demand, rng, 0.0
        self.dispersion, size = demand.spread.dispersion.clip(1e-6), len(demand.pace)
        # The forecast rests on as much as so many units sold.
        self.evidence = demand.pace.clip(1e-9) / demand.spread.uncertainty.clip(1e-9)
        shape = (self.evidence / self.dispersion).clip(0.1)
        self.level = shared[:, None] * rng.standard_gamma(shape, (len(shared), size)) / shape
        self.expected, self.sold = np.zeros(size), np.zeros(self.level.shape)
        self.fraction = rng.random(self.level.shape)  # of a unit, which the next sale completes

    def until(self, day: float) -> Floats:
        """From the day of the last call."""
        mean = _sold_between(self.demand.future, np.array([self.day, day]))[:, 0]
        mean *= self.demand.season_in(self.day, day)
        drawn = self.rng.standard_gamma(self.level * (mean / self.dispersion)) * self.dispersion
        self.fraction += drawn
        drawn = np.where(self.demand.spread.is_whole, np.floor(self.fraction), drawn)
        self.fraction -= drawn
        self.day, self.expected, self.sold = day, self.expected + mean, self.sold + drawn
        return drawn

    def learnt(self) -> Floats:
        """The forecast that a plan would make by now, over today's for the same days."""
        season = self.demand.season_in(self.day, self.day + _DAYS_COVERED)
        season = (season / self.demand.season_in(0, _DAYS_COVERED)) ** _SEASON_FOLLOWED
        return (self.evidence + self.sold) * (season / (self.evidence + self.expected))
