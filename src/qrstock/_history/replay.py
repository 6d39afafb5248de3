"""What a periodic (r, nQ) or min-max policy would have done on past demand."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from .._base.fields import Floats, Records
from .._base.text import counted
from .._bindings.engine import CLOSING, replay_items, rules_by_position
from .._simulation.lead_times import draw_lead_times
from .._stored import opens, reduce_to
from .record import Record, record_of

_ROWS_AT_ONCE = 500


class Course(NamedTuple):
    """One item, period by period. Stock is that at the period's end, after its review."""

    demand: Floats
    on_hand: Floats
    position: Floats
    ordered: Floats
    short: Floats
    reorder_point: Floats


@dataclasses.dataclass(frozen=True, kw_only=True)
class PlanSeries:
    """A run of plans, and how each item is run under them. Times are in the history's periods."""

    dates: Floats  # how many periods have passed when each plan takes over
    reorder_point: Floats  # by item and plan
    order_quantity: Floats  # likewise
    lead_time: Floats  # by item; or by item and period, for an order at the end of that
    review: Floats
    warm_up: Floats  # the periods before an item is scored
    lost_sales: bool = False
    min_max: bool = False  # order up to r + Q, and not in multiples of Q
    skip_gaps: bool = False  # or stock would recover for free where demand was not observed
    projecting: Records | None = None  # by item and plan, the rules of `order_now` if those count
    decided: Floats | None = None  # by item and period, the orders to suppliers; else NaN

    def opening(self) -> Floats:
        """Each item's stock at the first plan: r and half of Q."""
        stock = self.reorder_point[:, 0] + np.ceil(self.order_quantity[:, 0] / 2)
        return stock.clip(0) if self.lost_sales else stock

    def run(
        self, demand: Floats, items: slice = slice(None), course: Records | None = None
    ) -> Records:
        """These items' scores. A `course` goes by period too."""
        point, quantity = self.reorder_point[items], self.order_quantity[items]
        if self.projecting is None:
            rules = rules_by_position(point, quantity, self.min_max)
        else:
            rules = self.projecting[items]
        return replay_items(
            demand=demand[items],
            dates=self.dates,
            rules=rules,
            opening=self.opening()[items],
            lead_time=self.lead_time[items],
            review=self.review[items],
            warm_up=self.warm_up[items],
            lost_sales=self.lost_sales,
            skip_gaps=self.skip_gaps,
            course=course,
            decided=None if self.decided is None else self.decided[items],
        )

    def courses(self, demand: Floats, items: slice) -> Records:
        """Each period's closing figures, by item; NaN where there is no plan or no data."""
        course = np.full(demand[items].shape, np.nan, CLOSING)
        self.run(demand, items, course)
        return course


def series_of(stored: dict[str, Any]) -> PlanSeries:
    """From a pickle. Format 3 had a rule's first six numbers, with no names."""
    rules = stored.get("projecting")
    if rules is not None and rules.dtype.names is None:
        named = rules_by_position(rules[..., 0], rules[..., 1], min_max=False)
        for place, name in enumerate(("highest_position", "mean", "variance", "is_whole"), 2):
            named[name] = rules[..., place]
        named["lead_time"] = (stored["lead_time"] / stored["review"])[:, None]
        stored = stored | {"projecting": named}
    return PlanSeries(**stored)


def lead_times_by_period(mean: Floats, sd: Floats, periods: int, seed: int | None) -> Floats:
    """For a PlanSeries. It is just the `mean` if no lead time varies."""
    varying = np.flatnonzero(sd > 0)
    if not varying.size:
        return mean
    table = np.repeat(mean[:, None], periods, axis=1)
    table[varying] = draw_lead_times(
        np.random.default_rng(seed), mean[varying, None], sd[varying, None], (len(varying), periods)
    )
    return table


def share_met(met: Floats, demand: Floats, weights: Floats | float = 1) -> float:
    """The fill rate of all the items together. Without demand nothing is short, so it is 1."""
    total = float(np.sum(weights * demand))
    if not total:
        return 1.0
    return min(float(np.sum(weights * met)) / total, 1)


class Replay:
    """What `History.replay` returns. Its figures cover the periods after the warm-up.

    Attributes
    ----------
    demand : array
        Each item's units asked for.
    fill_rate : array
        The share of them that was met from stock at once; 1 without demand.
    average_stock : array
        Each item's mean units on hand.
    orders_per_year : array
        How often each item was ordered.
    overall_fill_rate : float
        The share of all units that was met from stock.
    """

    __module__ = "qrstock"

    demand: Floats
    fill_rate: Floats
    average_stock: Floats
    orders_per_year: Floats
    overall_fill_rate: float

    def __init__(self, record: Record, policy: PlanSeries) -> None:
        sums = policy.run(record.demand)
        if policy.skip_gaps:
            periods = record.observed_since(policy.warm_up)
        else:
            periods = record.periods - policy.warm_up
        periods = np.maximum(periods, 1)
        met = np.divide(
            sums["met"], sums["demand"], out=np.ones(len(periods)), where=sums["demand"] > 0
        )

        self._record = record
        self._policy = policy
        self._met = sums["met"].copy()
        self.demand = sums["demand"].copy()
        self.fill_rate = met.clip(0, 1)
        self.average_stock = sums["stock"] / periods
        self.orders_per_year = sums["orders"] * record.periods_a_year / periods
        self.overall_fill_rate = share_met(sums["met"], sums["demand"])

    @property
    def names(self) -> tuple[str, ...]:
        """The items' names, in order."""
        return self._record.names.all

    def course(self, name: str) -> Course:
        """One item, period by period.

        Parameters
        ----------
        name : str
            The item's name.

        Returns
        -------
        named tuple
            The arrays `demand`, `on_hand`, `position`, `ordered`, `short` and `reorder_point`.
            Stock is that at a period's end. A value is NaN where a backtest has no plan or no data.
        """
        record, policy = self._record, self._policy
        item = record.names.position(name)
        (closing,) = policy.courses(record.demand, slice(item, item + 1))
        plans_made = np.searchsorted(policy.dates, np.arange(record.periods) + 1, "right")
        return Course(
            demand=record.demand[item],
            on_hand=closing["on_hand"],
            position=closing["position"],
            ordered=closing["ordered"],
            short=closing["short"],
            reorder_point=np.append(np.nan, policy.reorder_point[item])[plans_made],
        )

    def __repr__(self) -> str:
        items = counted(len(self.demand), "item")
        return f"<qrstock replay: {items}, {self.overall_fill_rate:.2%} of units met from stock>"

    def _state(self) -> dict[str, Any]:
        return {"record": self._record.state(), "policy": vars(self._policy)}

    def __reduce__(self) -> tuple[Any, ...]:
        return reduce_to("Replay", self._state())


def record_behind(replay: Replay) -> Record:
    """The history that was replayed."""
    return replay._record


def by_period(replay: Replay, figure: str) -> Floats:
    """One of a `Course`, by item and period; NaN where the replay does not score."""
    demand, policy = replay._record.demand, replay._policy
    values = np.empty(demand.shape)
    for first in range(0, len(demand), _ROWS_AT_ONCE):
        items = slice(first, first + _ROWS_AT_ONCE)
        values[items] = policy.courses(demand, items)[figure]
    values[np.isnan(demand) | (np.arange(demand.shape[1]) < policy.warm_up[:, None])] = np.nan
    return values


def replay_instead(
    replay: Replay, reorder_point: Floats, order_quantity: Floats, *, min_max: bool
) -> Replay:
    """Other settings, by item and plan, over just the same periods."""
    policy = dataclasses.replace(
        replay._policy,
        reorder_point=reorder_point,
        order_quantity=order_quantity,
        min_max=min_max,
        projecting=None,
        decided=None,
    )
    return Replay(replay._record, policy)


@opens("Replay")
def _restore(record: dict[str, Any], policy: dict[str, Any]) -> Replay:
    return Replay(record_of(**record), series_of(policy))
