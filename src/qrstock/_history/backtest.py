"""Plan at past dates from what was known then, and replay what came next."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.fields import Floats
from .._bindings.estimates import RollingEstimates
from .._model.access import model_of, rules_of
from .._model.solution import Solution
from .._model.solver import Solver
from .._model.together.solve import joint_of
from .._stored import opens, reduce_to
from .record import Record, Timing, record_of
from .replay import PlanSeries, Replay, lead_times_by_period, series_of, share_met
from .rolling import MakeModel, rolling_plan
from .suppliers import with_joint_orders

_FEWEST_TO_FIT = 4  # periods
_FEWEST_SCORED = 4
_MOST_YEARS_SCORED = 2


class Method(NamedTuple):
    """A way of planning."""

    make_model: MakeModel  # at the first date; the later ones change its demand
    keeps_distribution: bool = False
    solve: Callable[[Solver, RollingEstimates], Solution] = lambda solver, estimates: solver.solve()


class TooShortError(InputError):
    """The history cannot judge a way of planning. `need` says what would do, if that is known."""

    def __init__(self, problem: str, need: str = "") -> None:
        super().__init__(f"{problem}. {need[0].upper()}{need[1:]}" if need else problem)
        self.problem = problem
        self.need = need


class Promise(NamedTuple):
    """What a plan expects."""

    fill_rate_by_units: float
    fill_rate_by_value: float
    stock_value: float


class Backtest(Replay):
    """What `History.backtest` returns: a `Replay` of the plans, beside what they promised.

    Attributes
    ----------
    fill_rate_by_units, fill_rate_by_value : float
        What was delivered.
    average_stock_value : float
        The stock that this took.
    promised_by_units, promised_by_value, promised_stock_value : float
        The means of what the plans said of those three.
    overall_fill_rate, promised_fill_rate : float
        Those of the above that go by the models' `fill_rate_weight`.
    dates : array
        After how many periods each plan was made.
    order_quantity, reorder_point : array
        The plans, by item and date.
    periods_scored : int
        How many of the last periods the figures cover.
    unscored_share : float
        The share of those periods' units that is left out, since no order could have arrived:
        an item counts only once the first plan that knew of its sales has had a review and a lead
        time to deliver.
    """

    __module__ = "qrstock"

    fill_rate_by_units: float
    fill_rate_by_value: float
    average_stock_value: float
    promised_by_units: float
    promised_by_value: float
    promised_stock_value: float
    promised_fill_rate: float
    dates: NDArray[np.int_]
    order_quantity: Floats
    reorder_point: Floats
    periods_scored: int
    unscored_share: float

    def __init__(
        self, record: Record, policy: PlanSeries, unit_cost: Floats, weight: str, promises: Floats
    ) -> None:
        super().__init__(record, policy)
        self._terms = {"unit_cost": unit_cost, "weight": weight, "promises": promises}
        self.dates = policy.dates.astype(int)
        self.order_quantity = policy.order_quantity
        self.reorder_point = policy.reorder_point
        self.fill_rate_by_units = share_met(self._met, self.demand)
        self.fill_rate_by_value = share_met(self._met, self.demand, unit_cost)
        self.average_stock_value = float(unit_cost @ self.average_stock)

        promise = Promise(*promises.tolist())
        self.promised_by_units = promise.fill_rate_by_units
        self.promised_by_value = promise.fill_rate_by_value
        self.promised_stock_value = promise.stock_value
        if weight == "value":
            self.overall_fill_rate = self.fill_rate_by_value
            self.promised_fill_rate = self.promised_by_value
        else:
            self.promised_fill_rate = self.promised_by_units

        first_scored = int(policy.warm_up.min())
        all_demand = np.nansum(record.demand[:, first_scored:], axis=1)
        self.periods_scored = record.periods - first_scored
        self.unscored_share = 1 - share_met(self.demand, all_demand)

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
    return Backtest(record_of(**record), series_of(policy), **terms)


class _Schedule(NamedTuple):
    dates: Floats  # of the plans: how many periods have passed
    warm_up: Floats  # each item's first scored period


def _schedule(record: Record, protection: Floats, replan_every: int) -> _Schedule:
    """The last third is scored, and plans start a sixth before that."""
    periods, period = record.periods, record.period
    scored = min(-(-periods // 3), round(_MOST_YEARS_SCORED * record.periods_a_year))
    start = max(periods - scored - scored // 2, _FEWEST_TO_FIT)
    dates = np.arange(start, periods, replan_every, dtype=float)

    # An item is scored once an order could have arrived from the first plan that knew of it.
    sold = record.demand > 0
    first_sale = np.where(sold.any(axis=1), sold.argmax(axis=1), periods)
    first_plan = np.append(dates, periods)[np.searchsorted(dates, first_sale + 1)]
    warm_up = np.clip(np.ceil(first_plan + protection - 1), periods - scored, periods)

    units = np.nansum(record.demand[:, start:], axis=1)
    if not units.any() and sold.any() and len(dates):
        raise TooShortError(f"nothing sold in the last {periods - start} {period}s")
    can_be_judged = periods - warm_up >= np.maximum(protection, _FEWEST_SCORED)
    if 2 * units[can_be_judged].sum() <= units.sum():
        usual = np.average(protection, weights=units) if units.any() else protection.mean()
        raise TooShortError(
            f"the history is too short to judge: it has {periods} {period}s",
            need="with these lead times, most of the sales must be of items that have sold for"
            f" about {max(4 * usual, 3 * _FEWEST_SCORED):.0f} {period}s",
        )
    return _Schedule(dates, warm_up)


def _promise_of(plan: Solution) -> Promise:
    model = model_of(plan)
    met = plan.fill_rate * model.annual_demand
    return Promise(
        fill_rate_by_units=share_met(met, model.annual_demand),
        fill_rate_by_value=share_met(met, model.annual_demand, model.unit_cost),
        stock_value=plan.average_stock_value,
    )


def _plans(record: Record, method: Method, timing: Timing, dates: Floats) -> Iterator[Solution]:
    """The plan of each date, in order."""
    first = int(dates[0])
    rolling = rolling_plan(
        record.until(first),
        timing,
        method.make_model,
        keeps_distribution=method.keeps_distribution,
        more=record.periods - first,
    )
    for date in dates:
        for period in range(rolling.estimates.now, int(date)):
            sold_out = None if record.sold_out is None else record.sold_out[:, period].copy()
            rolling.observe(record.demand[:, period].copy(), sold_out)
        rolling.estimates.hand_over()
        yield method.solve(rolling.solver, rolling.estimates)


def backtest(
    record: Record,
    method: Method,
    timing: Timing,
    *,
    replan_every: int,
    lost_sales: bool = False,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Backtest:
    """Replay the plans of a method, which is given nothing but the past."""
    observed = np.flatnonzero(~np.isnan(record.demand).all(axis=0))
    record = record.until(observed.max(initial=0) + 1)
    dates, warm_up = _schedule(record, timing.protection, replan_every)
    points, quantities = np.empty((2, len(record.demand), len(dates)))
    promises, rules, joint_rules = [], [], []
    for place, plan in enumerate(_plans(record, method, timing, dates)):
        points[:, place] = plan.reorder_point
        quantities[:, place] = plan.order_quantity
        promises.append(_promise_of(plan))
        if lost_sales:
            rules.append(rules_of(plan))
        if joint := joint_of(plan):
            joint_rules.append(joint.rule)
        on_progress(len(promises) / len(dates))
    policy = PlanSeries(
        dates=dates,
        reorder_point=points,
        order_quantity=quantities,
        lead_time=lead_times_by_period(timing.lead_time, timing.lead_time_sd, record.periods, 0),
        review=timing.review,
        warm_up=warm_up,
        lost_sales=lost_sales,
        skip_gaps=True,
        projecting=np.stack(rules, axis=1) if rules else None,
    )
    last_model, record = model_of(plan), record.uncensored()
    if joint_rules:
        policy = with_joint_orders(policy, record.demand, joint_rules)
    return Backtest(
        record,
        policy,
        unit_cost=np.array(last_model.unit_cost),
        weight=last_model.fill_rate_weight,
        promises=np.mean(promises, axis=0),
    )
