"""From a plan for the cycles to the rule that decides at each review."""

from typing import Any, NamedTuple

import numpy as np

from ..._base.fields import FORM, USES_DEVIATIONS, Floats, Records
from ..._base.variance import ratio
from ..._bindings.engine import LINE, SUPPLIER_TERMS, order_together
from ..access import laws_of, model_of, prices_of
from ..model import Model
from ..solution import Solution
from .cycles import LONGEST_WAIT, Cycles
from .lines import Lines

_REVIEWS_A_CYCLE = 50  # that stand in for a continuous one
_MOST_FILLED = 0.3  # of a cycle
_LEAST_STOCKED = 0.02  # so that a minimum can be reached even if no item is stocked
_LEAST_RESERVE = 0.01  # of the top
_MOST_SOLD_OUT = 0.9
# The rule costs less than the fixed cycle that its threshold comes from, and so must act sooner.
# Under lost sales it already does, since it counts shortages as if customers waited.
_READINESS = 0.7


class JointRule(NamedTuple):
    """As supplier.pxd has it."""

    terms: Records  # by supplier
    lines: Records
    item: np.ndarray  # by line

    def orders(self, positions: Floats) -> Floats:
        """By line, from the positions of all items."""
        return order_together(self.terms, self.lines, positions[self.item])


def _set_levels(rows: Records, plan: Solution, lines: Lines, cycles: Cycles) -> None:
    item, supplier = lines.item, lines.supply.supplier
    point, quantity = plan.reorder_point[item], plan.order_quantity[item]
    orders = plan.orders_per_year[item]
    # With this top, the mean position after an order is that of the plan's (r, nQ) policy.
    taken = np.minimum(orders * cycles.years[supplier], 1) * quantity
    top = point + quantity - (taken - lines.is_whole).clip(0) / 2
    top = np.where(lines.is_whole, np.ceil(top - 0.5), top)
    # Where the minimum sets the cycle, no order should exceed it. So the last part is left to it.
    forced = np.minimum(cycles.years, ratio(lines.supply.minimum, lines.spending)) - cycles.free
    rows["stocked"] = plan.fill_rate[item].clip(_LEAST_STOCKED)
    filled = (
        rows["stocked"]
        * lines.rate
        * np.minimum(2 * forced.clip(0), _MOST_FILLED * cycles.years)[supplier]
    )
    filled = np.minimum(filled, point.clip(0))
    filled = np.where(lines.is_whole, np.floor(filled), filled)
    sells = lines.rate > 0  # any other item is ordered only for what is owed
    rows["point"] = np.where(sells, point - filled, -1e-9)
    rows["top"] = np.where(sells, top - filled, 0)
    rows["reserve"] = np.where(sells, top - ratio(lines.rate, orders), 0)
    if lines.model.lost_sales:  # an empty shelf gets no emptier, so it must not seem able to wait
        rows["reserve"] = np.maximum(rows["reserve"], _LEAST_RESERVE * top * sells)


def _set_clock(rows: Records, plan: Solution, lines: Lines, cycles: Cycles) -> None:
    item, cycle = lines.item, cycles.years[lines.supply.supplier]
    point, quantity = plan.reorder_point[item], plan.order_quantity[item]
    rate = lines.rate * (plan.fill_rate[item] if lines.model.lost_sales else 1)
    variance = np.maximum(lines.variance_over(cycle), lines.is_whole * rate * cycle)
    variance += (quantity**2 - lines.is_whole).clip(0) / 12
    rows["usual"] = point + (quantity + lines.is_whole) / 2 - rate * (cycle - lines.review / 2)
    rows["highest"], rows["weight"] = point + quantity, ratio(lines.rate, variance)


def _set_span(rows: Records, model: Model, item: np.ndarray, years: Any, variance: Any) -> None:
    """The lead time, and so much more."""
    is_given = USES_DEVIATIONS[laws_of(model)[item]]
    rows["mean"] = model.lead_time_demand[item] + model.annual_demand[item] * years
    rows["variance"] = np.where(is_given, model.lead_time_demand_sd[item] ** 2 + variance, 0)


def demand_rows(
    model: Model, item: np.ndarray, of_a_review: Floats, review: Floats | None = None
) -> Records:
    """Lines with just these items' demand, given the variance that a review adds."""
    rows = np.zeros(len(item), LINE)
    rows["form"], rows["rate"] = FORM[laws_of(model)[item]], model.annual_demand[item]
    years = model.review_period[item] if review is None else review
    _set_span(rows["lead_time"], model, item, 0, 0)
    _set_span(rows["review"], model, item, years, of_a_review)
    return rows


def _implied_shortage(plan: Solution, lines: Lines, holding: Floats) -> Floats:
    """The yearly cost of all demand being short at which a lower reorder point would just pay.

    That stands in for an item's own floor on its service.
    """
    model, item = model_of(plan), lines.item
    step = np.zeros(len(model))
    step[item] = np.where(lines.is_whole, 1, 1e-3 * plan.order_quantity[item])
    lower = model.evaluate(plan.order_quantity, plan.reorder_point - step)
    lost = (plan.fill_rate - lower.fill_rate)[item]
    saved = holding * (plan.average_stock - lower.average_stock)[item]
    saved -= (lower.annual_shortage_cost - plan.annual_shortage_cost)[item]
    saved += model.shortage_cost[item] * lines.rate * lost
    return ratio(saved, np.where(lost > 1e-12, lost, 0))


def _set_costs(rows: Records, plan: Solution, lines: Lines) -> None:
    model, item = model_of(plan), lines.item
    holding, a_unit_short = (each[item] for each in prices_of(plan))
    shortage = np.maximum(a_unit_short * lines.rate, _implied_shortage(plan, lines, holding))
    added = (shortage - model.shortage_cost[item] * lines.rate) * (1 - plan.fill_rate[item])
    own = (plan.annual_ordering_cost + plan.annual_shortage_cost)[item]
    rows["holding"], rows["waiting"], rows["shortage"] = holding, model.waiting_cost[item], shortage
    rows["usual_cost"] = own + added + holding * plan.average_stock[item]


def _thresholds(rows: Records, lines: Lines, cycles: Cycles) -> Floats:
    """An order's cost over a cycle; less where that is shorter than the price of stock explains."""
    supply, model = lines.supply, lines.model
    dearness = ratio(
        supply.total(rows["holding"] * lines.rate),
        supply.total(model.holding_cost[lines.item] * lines.rate),
    )
    share = np.minimum(dearness * (cycles.years / cycles.free) ** 2, 1)
    return share * (1 if model.lost_sales else _READINESS) * supply.order_cost / cycles.years


def _terms_of(rows: Records, lines: Lines, cycles: Cycles) -> Records:
    supply = lines.supply
    review = lines.review[supply.first]
    terms = np.zeros(len(supply.names), SUPPLIER_TERMS)
    terms["count"] = np.diff(supply.first, append=len(lines.item))
    terms["minimum"], terms["capacity"] = supply.minimum, supply.capacity
    terms["threshold"] = _thresholds(rows, lines, cycles)
    terms["most_owed"] = lines.spending * LONGEST_WAIT
    terms["most_sold_out"] = _MOST_SOLD_OUT if lines.model.lost_sales else np.inf
    terms["full_load"] = supply.capacity - lines.volume * review
    by_room = np.lexsort((lines.room_for_the_minimum(), supply.supplier))
    terms["densest"] = by_room[supply.first] - supply.first
    return terms


def rule_of(plan: Solution, lines: Lines, cycles: Cycles) -> JointRule:
    """`plan` is that of the model with these cycles."""
    cycle = cycles.years[lines.supply.supplier]
    review = np.where(lines.review > 0, lines.review, cycle / _REVIEWS_A_CYCLE)
    rows = demand_rows(lines.model, lines.item, lines.variance_over(review), review)
    half = np.maximum(cycle / 2, review)
    _set_span(rows["half_cycle"], lines.model, lines.item, half, lines.variance_over(half))
    rows["least"], rows["pack"] = lines.least, lines.pack
    rows["price"], rows["size"] = lines.price, lines.supply.size
    _set_levels(rows, plan, lines, cycles)
    _set_clock(rows, plan, lines, cycles)
    _set_costs(rows, plan, lines)
    return JointRule(_terms_of(rows, lines, cycles), rows, lines.item)
