"""Plan at past dates from what was known then, and replay what came next."""

import contextlib
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.fields import Floats
from .._base.limits import available_cores
from .._model.solution import Solution
from .._stored import opens, reduce_to
from .record import Record, record_of
from .replay import Policy, Replay, share_met

_FEWEST_TO_FIT, _FEWEST_SCORED = 4, 4  # periods
_MOST_YEARS_SCORED = 2
_LEAST_CELLS_FOR_THREADS, _MOST_THREADS = 50_000, 4  # each thread holds a fit's arrays


class TooShortError(InputError):
    """The history cannot judge a way of planning."""


class Backtest(Replay):
    """What `History.backtest` returns: a replay of the plans, beside what they promised.

    Attributes
    ----------
    fill_rate_by_units, fill_rate_by_value, average_stock_value : float
        What was delivered, and the stock that it took.
    promised_by_units, promised_by_value, promised_stock_value : float
        The means of what the plans said.
    overall_fill_rate, promised_fill_rate : float
        Those of the above that go by the models' `fill_rate_weight`.
    dates : array
        After how many periods each plan was made.
    order_quantity, reorder_point : array
        The plans, by item and date.
    periods_scored : int
    unscored_share : float
        The share of those periods' units that is left out, since no order could have arrived:
        an item counts from one lead time after the first plan that knew of its sales.
    """

    def __init__(
        self, record: Record, policy: Policy, unit_cost: Floats, weight: str, promises: Floats
    ) -> None:
        super().__init__(record, policy)
        self._terms = {"unit_cost": unit_cost, "weight": weight, "promises": promises}
        self.dates = policy.dates.astype(int)
        self.order_quantity, self.reorder_point = policy.order_quantity, policy.reorder_point
        self.fill_rate_by_units = self.overall_fill_rate
        self.fill_rate_by_value = share_met(self._met, self.demand, unit_cost)
        self.average_stock_value = float(unit_cost @ self.average_stock)
        self.promised_by_units, self.promised_by_value, self.promised_stock_value = (
            promises.tolist()
        )
        self.promised_fill_rate = self.promised_by_units
        if weight == "value":
            self.overall_fill_rate = self.fill_rate_by_value
            self.promised_fill_rate = self.promised_by_value
        first = int(policy.warm_up.min())
        self.periods_scored = record.periods - first
        self.unscored_share = 1 - share_met(self.demand, np.nansum(record.demand[:, first:], 1))

    def __repr__(self) -> str:
        period = self._record.period
        lines = [
            f"{len(self.dates)} plans, each from the past alone, scored on the last"
            f" {self.periods_scored} {period}s",
            f"by units: promised {self.promised_by_units:.1%},"
            f" delivered {self.fill_rate_by_units:.1%}",
            f"by value: promised {self.promised_by_value:.1%},"
            f" delivered {self.fill_rate_by_value:.1%}",
            f"average stock value: promised {self.promised_stock_value:,.0f},"
            f" held {self.average_stock_value:,.0f}",
        ]
        if self.unscored_share >= 0.0005:
            lines.append(f"{self.unscored_share:.1%} of units came too early in an item's life")
        return "\n".join(lines)

    def __reduce__(self) -> tuple[Any, ...]:
        return reduce_to("Backtest", self._state() | self._terms)


@opens("Backtest")
def _restore(record: dict[str, Any], policy: dict[str, Any], **terms: Any) -> Backtest:
    return Backtest(record_of(**record), Policy(**policy), **terms)


def _schedule(record: Record, cover: Floats, every: int) -> tuple[Floats, Floats]:
    """The dates of the plans, and each item's first scored period.

    The last third is scored, after a warm-up of a sixth.
    """
    periods = record.periods
    scored = min(-(-periods // 3), round(_MOST_YEARS_SCORED * record.periods_a_year))
    start = max(periods - scored - scored // 2, _FEWEST_TO_FIT)
    dates = np.arange(start, periods, every, dtype=float)
    sold = record.demand > 0
    first_sale = np.where(sold.any(axis=1), sold.argmax(axis=1), periods)
    first_plan = np.append(dates, periods)[np.searchsorted(dates, first_sale + 1)]
    warm_up = np.clip(np.ceil(first_plan + cover - 1), periods - scored, periods)

    units = np.nansum(record.demand[:, start:], axis=1)
    judged = periods - warm_up >= np.maximum(cover, _FEWEST_SCORED)
    if not units.any() and sold.any() and len(dates):
        raise TooShortError(f"nothing sold in the last {periods - start} {record.period}s")
    if 2 * units[judged].sum() <= units.sum():
        usual = np.average(cover, weights=units) if units.any() else cover.mean()
        raise TooShortError(
            f"the history is too short to judge: it has {periods} {record.period}s. With these"
            f" lead times, most of the sales must be of items that have sold for about"
            f" {max(4 * usual, 3 * _FEWEST_SCORED):.0f} {record.period}s"
        )
    return dates, warm_up


def _promises(plan: Solution, unit_cost: Floats) -> list[float]:
    demand = plan._catalogue.column("annual_demand")
    met = plan.fill_rate * demand
    return [share_met(met, demand), share_met(met, demand, unit_cost), plan.average_stock_value]


def _plans(
    record: Record, planner: Callable[[Record], Solution], dates: Floats
) -> Generator[Solution, None, None]:
    """In order. Each date stands alone, so those of a large history share the cores."""

    def plan_at(date: float) -> Solution:
        return planner(record.until(int(date)))

    if record.demand.size < _LEAST_CELLS_FOR_THREADS:
        yield from map(plan_at, dates)
        return
    with ThreadPoolExecutor(min(available_cores(), _MOST_THREADS)) as pool:
        yield from pool.map(plan_at, dates)


def backtest(
    record: Record,
    planner: Callable[[Record], Solution],
    lead_time: Floats,
    review: Floats,
    every: int,
    lost_sales: bool = False,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Backtest:
    """`planner` is given nothing but the past."""
    observed = np.flatnonzero(~np.isnan(record.demand).all(axis=0))
    record = record.until(observed.max(initial=0) + 1)
    dates, warm_up = _schedule(record, lead_time + review, every)
    points, quantities = np.empty((2, len(lead_time), len(dates)))
    promises = []
    with contextlib.closing(_plans(record, planner, dates)) as plans:
        for place, plan in enumerate(plans):
            points[:, place], quantities[:, place] = plan.reorder_point, plan.order_quantity
            unit_cost = np.array(plan._catalogue.column("unit_cost"))
            promises.append(_promises(plan, unit_cost))
            on_progress(len(promises) / len(dates))
    timing = lead_time, review, warm_up
    policy = Policy(dates, points, quantities, *timing, lost_sales, skip_gaps=True)
    weight = plan._model._terms()["fill_rate_weight"]
    return Backtest(record, policy, unit_cost, weight, np.mean(promises, axis=0))
