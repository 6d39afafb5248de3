"""What a policy would have done on past demand."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from .._base.fields import Floats
from .._bindings.extension import replay_items
from .._stored import opens, reduce_to
from .record import Record, record_of


class Course(NamedTuple):
    """One item, period by period. Stock is that at the period's end, after its review."""

    demand: Floats
    on_hand: Floats
    position: Floats
    ordered: Floats
    short: Floats
    reorder_point: Floats


@dataclasses.dataclass(frozen=True)
class Policy:
    """Plans by item and date, and how each item is run. Times are in the history's periods."""

    dates: Floats  # how many periods have passed when each plan takes over
    reorder_point: Floats
    order_quantity: Floats
    lead_time: Floats
    review: Floats
    warm_up: Floats
    lost_sales: bool = False
    min_max: bool = False
    skip_gaps: bool = False  # or stock would recover for free where demand was not observed

    def run(self, demand: Floats, items: slice = slice(None), course: Floats | None = None) -> Any:
        """The items' sums over the scored periods: of demand, demand met, stock, and orders."""
        timing = np.column_stack([self.lead_time, self.review, self.warm_up])[items]
        points, quantities = (
            np.ascontiguousarray(p[items]) for p in (self.reorder_point, self.order_quantity)
        )
        rules = (self.lost_sales, self.min_max, self.skip_gaps, course)
        return (
            replay_items(demand[items], self.dates, points, quantities, timing, *rules)
            .reshape(-1, 4)
            .T
        )


def share_met(met: Floats, demand: Floats, weights: Floats | float = 1) -> float:
    """Of no demand, nothing is short."""
    total = float(np.sum(weights * demand))
    return min(float(np.sum(weights * met)) / total, 1) if total else 1.0


class Replay:
    """What `History.replay` returns. Its figures cover the periods after the warm-up.

    Attributes
    ----------
    names : tuple of str
    demand : array
        Each item's units asked for.
    fill_rate : array
        The share of them that was met from stock at once; 1 without demand.
    average_stock, orders_per_year : array
    overall_fill_rate : float
        By units.
    """

    __module__ = "qrstock"

    def __init__(self, record: Record, policy: Policy) -> None:
        self._record, self._policy = record, policy
        self.demand, self._met, stock, orders = policy.run(record.demand)
        first = policy.warm_up
        scored = record.observed_since(first) if policy.skip_gaps else record.periods - first
        scored = np.maximum(scored, 1)
        met = np.divide(self._met, self.demand, out=np.ones(len(scored)), where=self.demand > 0)
        self.fill_rate: Floats = met.clip(0, 1)
        self.average_stock: Floats = stock / scored
        self.orders_per_year: Floats = orders * record.periods_a_year / scored
        self.overall_fill_rate = share_met(self._met, self.demand)

    @property
    def names(self) -> tuple[str, ...]:
        return self._record.names.all

    def course(self, name: str) -> Course:
        """One item's `demand`, `on_hand`, `position`, `ordered`, `short` and `reorder_point`.

        Each has a value for every period, which is NaN where a backtest has no plan or no data.
        """
        record, policy = self._record, self._policy
        item = record.names.position(name)
        steps = np.full((record.periods, 4), np.nan)
        policy.run(record.demand, slice(item, item + 1), steps)
        plans = np.searchsorted(policy.dates, np.arange(record.periods) + 1, "right")
        points = np.append(np.nan, policy.reorder_point[item])[plans]
        on_hand, position, ordered, short = steps.T
        return Course(record.demand[item], on_hand, position, ordered, short, points)

    def __repr__(self) -> str:
        items = f"{len(self.demand):,} item{'s' * (len(self.demand) > 1)}"
        return f"<qrstock replay: {items}, {self.overall_fill_rate:.2%} of units met from stock>"

    def _state(self) -> dict[str, Any]:
        return {"record": self._record.state(), "policy": vars(self._policy)}

    def __reduce__(self) -> tuple[Any, ...]:
        return reduce_to("Replay", self._state())


@opens("Replay")
def _restore(record: dict[str, Any], policy: dict[str, Any]) -> Replay:
    return Replay(record_of(**record), Policy(**policy))
