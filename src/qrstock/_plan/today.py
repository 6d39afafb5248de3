"""Today's orders: from the stock and what is to arrive, to what each supplier gets."""

from typing import NamedTuple

import numpy as np

from .._base.fields import Floats
from .._files import PlanInput
from .._model import units
from .._model.access import rules_of
from .._model.solution import Solution
from .._model.together.solve import joint_of
from .goals import Goals
from .orders import own_orders
from .planner import Planner
from .purchases import Buyer, Purchases, purchases_of
from .reasons import Reasons
from .stock import decide, units_too_late


class Today(NamedTuple):
    """Arrays are for all items."""

    purchases: Purchases
    due_later: Floats  # what is on order, and does not count
    reasons: Reasons  # with those of these orders
    next_orders: dict[str, str | None]  # the date for each supplier that gets none today


def _days_to_last(given: PlanInput, planner: Planner, reasons: Reasons) -> Floats:
    """From the arrival of today's order to that of the next review's."""
    # A kit has no review of its own, and its orders serve items that do.
    review = np.where(planner.bought, reasons.review, np.median(planner.timing.review))
    days = units.in_periods(units.in_years(review, given.sales.period), "day")
    if given.suppliers:  # an order that a closure holds up must last that much longer
        held_up = units.in_years(reasons.lead_time, given.sales.period) - given.facts.lead_time
        days = days + units.in_periods(held_up.clip(0), "day").round(6)
    return days


def order_today(
    given: PlanInput, goals: Goals, planner: Planner, policy: Solution, reasons: Reasons
) -> Today:
    """By this policy."""
    if joint := joint_of(policy):
        cycle = np.zeros(len(policy))
        cycle[joint.rule.item] = joint.cycles.years[joint.lines.supply.supplier]
        reasons = reasons._replace(cycle_days=planner.for_all_items(units.in_periods(cycle, "day")))
    rules, deliveries = planner.for_all_items(rules_of(policy)), reasons.deliveries
    too_late = units_too_late(given, deliveries, _days_to_last(given, planner, reasons))
    decision = decide(given, rules, deliveries, too_late, reasons.future, goals.lost_sales)
    if goals.lost_sales:
        reasons = reasons._replace(projected=decision.projected, level=decision.level)

    position = given.facts.position - decision.due_later
    buyer = Buyer(given, planner, policy, position)
    alone = own_orders(position, rules["quantity"], given, decision.order)
    purchases = purchases_of(buyer, alone, goals.cash)
    dates = {}
    if not np.isnan(position).all():
        dates = buyer.next_orders(purchases.units, units.in_periods(planner.usual_review, "day"))
    next_orders = {name: date.isoformat() if date else None for name, date in dates.items()}
    return Today(purchases, decision.due_later, reasons, next_orders)
