"""Settle the fill rate to aim at, and the plan for it, from a target, a budget, both or neither."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InfeasibleError
from .._base.text import money, percent
from .._model.model import Model
from .._model.solution import Solution

USUAL_FILL_RATE, HIGHEST_FILL_RATE = 0.95, 0.9999
_SPENT = 0.999  # the share of a budget at which the search may stop
_MOST_TRIALS = 40


class Choice(NamedTuple):
    """The model has `budget` only if the cheapest plan for the `target` would exceed it."""

    solution: Solution
    target: float | None
    budget: float | None = None
    remark: str = ""


def _cheapest(model: Model, target: float | None) -> Solution:
    return model.replace(overall_fill_rate=target).solve()


def _highest_within(model: Model, budget: float) -> Choice | None:
    """The highest target whose cheapest plan fits; None if even that without one does not.

    Stock is nearly linear in x = -log(1 - target), so this is the Illinois method on x.
    """
    best = Choice(_cheapest(model, None), None)
    if best.solution.average_stock_value > budget:
        return None
    if best.solution.overall_fill_rate >= HIGHEST_FILL_RATE:
        return best
    top = _cheapest(model, HIGHEST_FILL_RATE)
    if top.average_stock_value <= budget:
        return Choice(top, HIGHEST_FILL_RATE)
    aim = budget * (1 + _SPENT) / 2
    ends = [-math.log1p(-best.solution.overall_fill_rate), -math.log1p(-HIGHEST_FILL_RATE)]
    excess, last = [best.solution.average_stock_value - aim, top.average_stock_value - aim], None
    for _ in range(_MOST_TRIALS):
        if best.solution.average_stock_value >= _SPENT * budget or ends[1] - ends[0] < 1e-4:
            break
        x = ends[0] + (ends[1] - ends[0]) * excess[0] / (excess[0] - excess[1])
        plan = _cheapest(model, target := -math.expm1(-x))
        side = plan.average_stock_value > budget
        best = best if side else Choice(plan, target)
        excess[not side] /= 2 if side == last else 1
        ends[side], excess[side], last = x, plan.average_stock_value - aim, side
    return best


def _buys(model: Model, budget: float) -> str:
    if within := _highest_within(model, budget):
        fill_rate = percent(within.solution.overall_fill_rate)
        return f"The budget of {money(budget)} buys {fill_rate} at the least cost"
    return f"The budget of {money(budget)} is below the cheapest plan at any fill rate"


def _squeezed(model: Model, target: float | None, budget: float, cheapest: Solution) -> Choice:
    """Smaller and more frequent orders may still meet both."""
    goal = (
        f"a fill rate of {percent(target)}" if target else "the items' packs, minimums and targets"
    )
    holds = f"the cheapest plan for {goal} holds {money(cheapest.average_stock_value)}"
    try:
        plan = model.replace(overall_fill_rate=target, budget=budget).solve()
    except InfeasibleError as error:
        error.args = (
            f"the budget is too small: {holds}, and with the smallest orders it still needs an"
            f" average stock value of {money(error.min_budget)}. {_buys(model, budget)}",
        )
        raise
    extra = money(plan.variable_cost - cheapest.variable_cost)
    remark = (
        f"The budget is tight: {holds}. Smaller orders fit it, and cost {extra} a year more."
        + (f" {_buys(model, budget)}." if target else " Add --fill-rate to meet more demand.")
    )
    return Choice(plan, target, budget, remark)


def choose(
    model: Model, target: float | None, budget: float | None, own_targets: NDArray[np.bool]
) -> Choice:
    """`model` has neither a target nor a budget. The items with `own_targets` need none."""
    if budget is not None and target is None and (within := _highest_within(model, budget)):
        fill_rate = percent(within.solution.overall_fill_rate)
        spare = ", and more is not sought" * (within.target == HIGHEST_FILL_RATE)
        remark = f"The budget of {money(budget)} buys a fill rate of {fill_rate}{spare}."
        return within._replace(remark=remark)
    if budget is None and target is None and not own_targets[model.annual_demand > 0].all():
        target = USUAL_FILL_RATE
    cheapest = _cheapest(model, target)
    if budget is None:
        return Choice(cheapest, target)
    if cheapest.average_stock_value <= budget:
        return Choice(cheapest, target, None, f"The plan fits the budget of {money(budget)}.")
    return _squeezed(model, target, budget, cheapest)
