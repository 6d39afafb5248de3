"""The usual time between two orders from each supplier, and the model that has it as the review."""

from typing import NamedTuple

import numpy as np

from ..._base.errors import InfeasibleError
from ..._base.fields import Floats
from ..._base.limits import SMALLEST
from ..._base.variance import ratio
from ..access import model_of, prices_of
from ..model import Model
from ..solution import Solution
from .lines import Lines

LONGEST_WAIT = 0.25  # years of an item's sales that may go unmet in a cycle
_HIGHEST_FLOOR = 0.9
_SHORTEST, _LONGEST = 1e-4, 100  # years
_STEP = 1.4  # between the cycles at which the cost is tried
USUAL_LOAD = 0.85  # of a capacity, on average, since orders vary
_ROUGH = 1e-3  # a tolerance
_GUESSES = 5  # of which items join every order
# Of the cycles, where a budget or a limit has no room for them, and where it has little.
_LONG_STEP, _SHORT_STEP, _MOST_SHORTENINGS = 0.8, 0.9, 25


class Cycles(NamedTuple):
    """By supplier."""

    years: Floats
    free: Floats  # what those would be without minimums, capacities, budget and limits


def _within_terms(lines: Lines, years: Floats) -> Floats:
    """Long enough for the minimum, short enough for the capacity, and at least a review."""
    supply = lines.supply
    years = np.minimum(years, USUAL_LOAD * supply.capacity / lines.volume.clip(SMALLEST))
    years = np.maximum(years, ratio(supply.minimum, lines.spending))
    return np.maximum(years.clip(_SHORTEST, _LONGEST), lines.review[supply.first])


def steady_cycles(lines: Lines) -> Floats:
    """The best for steady demand, where an item with a longer cycle of its own skips orders."""
    model, supply = lines.model, lines.supply
    holding = model.holding_cost[lines.item] * lines.rate
    own_cost = model.order_cost[lines.item]
    own_cycle = np.maximum(np.sqrt(ratio(2 * own_cost, holding)), ratio(lines.least, lines.rate))
    own_cycle[holding == 0] = np.inf
    soonest, joins = np.minimum.reduceat(own_cycle, supply.first), holding > 0
    for _ in range(_GUESSES):
        an_order = supply.order_cost + supply.total(own_cost * joins)
        years = np.sqrt(ratio(2 * an_order, supply.total(holding * joins)))
        joins = (holding > 0) & (own_cycle <= np.maximum(years, soonest)[supply.supplier])
    return _within_terms(lines, years)


def with_cycles(model: Model, lines: Lines, years: Floats) -> Model:
    """The `model` has no suppliers."""
    cycle, item = years[lines.supply.supplier], lines.item
    review, sd = model.review_period.copy(), model.review_demand_sd.copy()
    review[item], sd[item] = cycle, np.sqrt(lines.variance_over(cycle))
    sd[sd < SMALLEST] = 0
    most = model.max_order_quantity.copy()  # an order is of any number of quantities
    most[item] = np.maximum(most[item], lines.in_packs(lines.rate * cycle / 50))
    floor = model.min_fill_rate.copy()
    floor[item] = np.maximum(
        floor[item], (1 - LONGEST_WAIT / cycle).clip(0, _HIGHEST_FLOOR).round(9)
    )
    return model.replace(
        review_period=review, review_demand_sd=sd, max_order_quantity=most, min_fill_rate=floor
    )


def _costs(plan: Solution, lines: Lines) -> Floats:
    each = plan.annual_ordering_cost + plan.annual_holding_cost + plan.annual_shortage_cost
    return lines.supply.total(each[lines.item])


def _best_factors(priced: Model, lines: Lines, years: Floats, plan: Solution) -> Floats:
    """On the cycles, for items that bear the prices of the `plan` among their costs."""
    at_present = with_cycles(priced, lines, years).evaluate(plan.order_quantity, plan.reorder_point)
    middle = _costs(at_present, lines)
    short = _costs(with_cycles(priced, lines, years / _STEP).solve(), lines)
    long = _costs(with_cycles(priced, lines, years * _STEP).solve(), lines)
    # Through these three runs falling / x + rising x + a constant, where x is the factor.
    slope = (long - short) / (_STEP - 1 / _STEP)
    bend = (long + short - 2 * middle) / (_STEP + 1 / _STEP - 2)
    shared = lines.supply.order_cost / years
    falling, rising = (bend - slope) / 2 + shared, (bend + slope) / 2
    has_minimum = (falling > 0) & (rising > 0)
    best = np.sqrt(ratio(falling, rising).clip(0))
    return np.where(has_minimum, best, np.where(slope >= shared, 0, np.inf))


def _stock_is_priced(plan: Solution) -> bool:
    return plan.shadow_price > 0 or any(each.price > 0 for each in plan.limits.values())


def _exposures(model: Model, lines: Lines, free: Solution) -> Floats:
    """The share of each supplier's spending that is in a row which the `free` plan overruns."""
    tried = model_of(free).replace(budget=model.budget, limits=dict(model.limits))
    overrun = tried.evaluate(free.order_quantity, free.reorder_point)
    is_inside = np.full(len(model), model.budget is not None and overrun.budget_used > model.budget)
    for name, limit in model.limits.items():
        if overrun.limits[name].achieved > limit.most:
            is_inside |= np.asarray(limit.per_unit) > 0
    inside = lines.supply.total(lines.rate * lines.price * is_inside[lines.item])
    return ratio(inside, lines.spending)


def _shortened(model: Model, lines: Lines, years: Floats, exposures: Floats) -> Floats:
    """Step by step, until the plan fits the budget and the limits, and gets no cheaper."""
    best, least_cost, trial = None, np.inf, years
    for _ in range(_MOST_SHORTENINGS):
        try:
            plan = with_cycles(model, lines, trial).solve()
        except InfeasibleError:
            step = _LONG_STEP
        else:
            cost = plan.variable_cost + (lines.supply.order_cost / trial).sum()
            if cost >= least_cost:
                break
            best, least_cost, step = trial, cost, _SHORT_STEP
            if not _stock_is_priced(plan):
                break
        shorter = _within_terms(lines, trial * step**exposures)
        if (shorter == trial).all():
            break
        trial = shorter
    return _within_terms(lines, years * (exposures == 0)) if best is None else best


def best_cycles(model: Model, lines: Lines) -> Cycles:
    """The `model` has no suppliers."""
    rough = model.replace(tolerance=max(model.tolerance or 0, _ROUGH))
    unlimited, guess = rough.replace(budget=None, limits=None), steady_cycles(lines)
    plan = with_cycles(unlimited, lines, guess).solve()
    priced = unlimited.replace(
        shortage_cost=prices_of(plan).shortage, overall_fill_rate=None, targets=None
    )
    factors = _best_factors(priced, lines, guess, plan)
    if model.lost_sales:
        # The search is local there, and its costs too uneven to show that a longer cycle pays.
        factors = np.minimum(factors, 1)
    years = _within_terms(lines, guess * factors.clip(_STEP**-2, _STEP**2))
    if model.budget is not None or model.limits:
        exposures = _exposures(model, lines, with_cycles(unlimited, lines, years).solve())
        if exposures.any():
            years = _shortened(rough, lines, years, exposures)
    free = guess * np.minimum(factors, _STEP**2)
    return Cycles(years, np.maximum(free, lines.review[lines.supply.first]).clip(_SHORTEST))
