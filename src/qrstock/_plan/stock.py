"""Today's stock on the engine: what to order, and how long it lasts."""

from typing import NamedTuple

import numpy as np

from .._base.fields import Floats, Records
from .._bindings.engine import Stocks
from .._files import NO_DELIVERIES, Deliveries, PlanInput
from .._model import units
from .arrivals import days_to_arrival, part_of
from .future import ROWS_AT_ONCE, Future

_LEAST_DAYS_OF_FADING = 7


class Decision(NamedTuple):
    """By item."""

    order: Floats
    due_later: Floats  # what is on order, and does not count
    projected: Floats  # under lost sales, the stock when that arrives, but without it
    level: Floats  # an order is placed if that is at or below this


def units_too_late(given: PlanInput, deliveries: Deliveries, review_days: Floats) -> Floats:
    """By delivery: what cannot stand in for today's order.

    Today's order must last until the next review's arrives, so what is due by then counts in full.
    After that it counts a little less each day, or one day's delay would double an order.
    """
    review = review_days[deliveries.item]
    late = deliveries.days - days_to_arrival(given)[deliveries.item] - review
    return part_of(deliveries.units, late / np.maximum(review, _LEAST_DAYS_OF_FADING))


def _stocks_of(position: Floats, orders: Deliveries) -> Stocks:
    """`position` includes these open orders."""
    net = np.nan_to_num(position) - orders.by_item(len(position))
    return Stocks(net, orders.item, orders.days, orders.units)


def _coming_in_time(deliveries: Deliveries, too_late: Floats, lead_days: Floats) -> Deliveries:
    """What counts against today's order is taken to be there no later than that order."""
    days = deliveries.all_dated(lead_days).days.clip(max=lead_days[deliveries.item])
    return Deliveries(deliveries.item, deliveries.units - too_late, days)


def _by_share_of_demand(orders: Deliveries, lead_days: Floats, future: Future) -> Deliveries:
    """The rule takes demand to be even, so time is told by the share of the lead time's demand."""
    before = future.sold_until(orders.item, orders.days)
    in_all = future.sold_until(orders.item, lead_days[orders.item])
    shares = np.divide(before, in_all, out=np.ones(len(before)), where=in_all > 0)
    return orders._replace(days=shares)


def decide(
    given: PlanInput,
    rules: Records,
    deliveries: Deliveries,
    too_late: Floats,
    future: Future,
    lost_sales: bool,
) -> Decision:
    """The figures of an item whose stock is not known mean nothing."""
    due_later = deliveries._replace(units=too_late).by_item(len(rules))
    position = given.facts.position - due_later
    orders = NO_DELIVERIES
    if lost_sales:  # otherwise it does not matter when they come
        lead_days = units.in_periods(given.facts.lead_time, "day")
        coming = _coming_in_time(deliveries, too_late, lead_days)
        orders = _by_share_of_demand(coming, lead_days, future)
    rules = rules.copy()
    rules["lead_time"], rules["horizon"] = 1, np.inf
    order, net = _stocks_of(position, orders).order_now(rules)
    # What is still owed to customers takes the first units, so it is shown as a higher level.
    return Decision(order, due_later, net.clip(0), rules["level"] - np.minimum(net, 0))


def _dated(deliveries: Deliveries) -> Deliveries:
    """What is on order without a date to come counts from today."""
    return deliveries.only(deliveries.days > 0)


def days_of_stock(future: Future, position: Floats, deliveries: Deliveries) -> Floats:
    """Until stock first runs out; infinite if not within a year. `position` has all deliveries."""
    stocks, days = _stocks_of(position, _dated(deliveries)), np.empty(len(position))
    for first in range(0, len(position), ROWS_AT_ONCE):
        items = np.arange(first, min(first + ROWS_AT_ONCE, len(position)))
        days[items] = stocks.running_out(first, *future.sold_by(items))
    return np.where(np.isnan(position), np.nan, days)


def stock_to_come(
    future: Future, item: int, position: float, orders: Deliveries, days: Floats, lost_sales: bool
) -> Floats:
    """One item's expected stock less backorders, so many days from today.

    `position` includes its `orders`, among which are other items' too.
    """
    own = _dated(orders.of_items(np.arange(len(future.level)) == item))
    times, sold = future.sold_by(np.array([item]))
    stocks = _stocks_of(np.array([position]), own)
    return stocks.course(0, days, np.interp(days, times, sold[0]), lost_sales)
