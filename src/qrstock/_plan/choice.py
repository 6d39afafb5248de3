"""Settle the fill rate to aim at, and the plan for it, from a target, a budget, both or neither."""

import dataclasses
import math
from typing import NamedTuple

from .._base.errors import InfeasibleError
from .._base.fields import Mask
from .._base.text import money, percent
from .._model.model import Model
from .._model.solution import Solution
from .constraints import aiming_at, plain_fill_rate

USUAL_FILL_RATE = 0.95
HIGHEST_FILL_RATE = 0.9999
_SPENT = 0.999  # the share of a budget at which the search may stop
_NARROWEST_BRACKET = 1e-4  # stock jumps with whole units, so it may never come that near
_MOST_TRIALS = 40


class ChosenPlan(NamedTuple):
    """Today's plan, and what the backtest's plans must be asked in order to be like it."""

    solution: Solution
    target: float | None
    budget: float | None = None  # only if the cheapest plan for the target would exceed it
    remark: str = ""


@dataclasses.dataclass
class _End:
    """One end of the bracket in the search for a target."""

    x: float  # -log(1 - target), in which stock is nearly linear
    excess: float  # of the stock value over the aim


def _cheapest(model: Model, target: float | None) -> Solution:
    return aiming_at(model, target).solve()


def within_the_limits(model: Model, target: float) -> Solution | None:
    """The cheapest plan for a plain fill rate; None if the limits leave no room for it."""
    try:
        return _cheapest(model, target)
    except InfeasibleError:
        return None


def _stock_value(plan: Solution | None) -> float:
    return math.inf if plan is None else plan.average_stock_value


def _search_target(model: Model, budget: float, fits: ChosenPlan, too_dear: float) -> ChosenPlan:
    """The highest target between these two that fits, by the Illinois method.

    That is false position, in which an end that is kept twice running has its value halved.
    """
    aim = budget * (1 + _SPENT) / 2
    low = _End(
        -math.log1p(-plain_fill_rate(fits.solution)), fits.solution.average_stock_value - aim
    )
    high = _End(-math.log1p(-HIGHEST_FILL_RATE), too_dear - aim)
    last_moved = None
    for _ in range(_MOST_TRIALS):
        is_spent = fits.solution.average_stock_value >= _SPENT * budget
        if is_spent or high.x - low.x < _NARROWEST_BRACKET:
            break
        x = low.x + (high.x - low.x) * low.excess / (low.excess - high.excess)
        if high.excess == math.inf:
            x = (low.x + high.x) / 2
        target = -math.expm1(-x)
        plan = within_the_limits(model, target)
        if plan is None or plan.average_stock_value > budget:
            high = _End(x, _stock_value(plan) - aim)
            if last_moved == "high":
                low.excess /= 2
            last_moved = "high"
        else:
            fits = ChosenPlan(plan, target)
            low = _End(x, plan.average_stock_value - aim)
            if last_moved == "low":
                high.excess /= 2
            last_moved = "low"
    return fits


def _highest_within(model: Model, budget: float) -> ChosenPlan | None:
    """The highest target whose cheapest plan fits; None if even that without a target does not."""
    lowest = ChosenPlan(_cheapest(model, None), target=None)
    if lowest.solution.average_stock_value > budget:
        return None
    if plain_fill_rate(lowest.solution) >= HIGHEST_FILL_RATE:
        return lowest
    highest = within_the_limits(model, HIGHEST_FILL_RATE)
    if highest is not None and highest.average_stock_value <= budget:
        return ChosenPlan(highest, HIGHEST_FILL_RATE)
    return _search_target(model, budget, fits=lowest, too_dear=_stock_value(highest))


def _what_it_buys(model: Model, budget: float) -> str:
    if within := _highest_within(model, budget):
        fill_rate = percent(plain_fill_rate(within.solution))
        return f"The budget of {money(budget)} buys {fill_rate} at the least cost"
    return f"The budget of {money(budget)} is below the cheapest plan at any fill rate"


def _with_smaller_orders(
    model: Model, target: float | None, budget: float, cheapest: Solution
) -> ChosenPlan:
    """The `cheapest` plan is over the budget, but more frequent orders may still meet both."""
    goal = "the items' packs, minimums and targets"
    if target:
        goal = f"a fill rate of {percent(target)}"
    holds = f"the cheapest plan for {goal} holds {money(cheapest.average_stock_value)}"
    try:
        plan = aiming_at(model, target).replace(budget=budget).solve()
    except InfeasibleError as error:
        if error.min_budget is None:
            raise
        error.args = (
            f"the budget is too small: {holds}, and with the smallest orders it still needs an"
            f" average stock value of {money(error.min_budget)}. {_what_it_buys(model, budget)}",
        )
        raise
    extra = money(plan.variable_cost - cheapest.variable_cost)
    advice = _what_it_buys(model, budget) if target else "Add --fill-rate to meet more demand"
    remark = (
        f"The budget is tight: {holds}. Smaller orders fit it, and cost {extra} a year more."
        f" {advice}."
    )
    return ChosenPlan(plan, target, budget, remark)


def choose(
    model: Model, target: float | None, budget: float | None, has_own_target: Mask
) -> ChosenPlan:
    """The plan for what was asked. `model` has neither a plain fill rate nor a budget.

    A budget alone buys the highest fill rate that it can. With neither, the target is the usual
    one, unless every item that sells has a target of its own.
    """
    if budget is None:
        if target is None and not has_own_target[model.annual_demand > 0].all():
            target = USUAL_FILL_RATE
        return ChosenPlan(_cheapest(model, target), target)

    if target is None and (within := _highest_within(model, budget)):
        fill_rate = percent(plain_fill_rate(within.solution))
        remark = f"The budget of {money(budget)} buys a fill rate of {fill_rate}"
        if within.target == HIGHEST_FILL_RATE:
            remark += ", and more is not sought"
        return within._replace(remark=f"{remark}.")

    cheapest = _cheapest(model, target)
    if cheapest.average_stock_value <= budget:
        return ChosenPlan(cheapest, target, remark=f"The plan fits the budget of {money(budget)}.")
    return _with_smaller_orders(model, target, budget, cheapest)
