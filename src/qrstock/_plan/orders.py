"""Each item's row: its settings, today's order, and its excess."""

import datetime
import math

import numpy as np

from .._base.fields import Floats
from .._base.packs import in_packs
from .._files import PlanInput
from .._model import units
from .._model.access import counts_units, model_of
from .._model.model import Model
from .arrivals import ROUNDING
from .changes import CHANGED, KEPT, Settled, present_rules
from .figures import Items, SupplierOrder
from .future import as_dates
from .goals import ReorderWhen
from .planner import Planner
from .purchases import Purchases
from .reasons import Reasons, recent_sales
from .stock import days_of_stock
from .suppliers import Charges


def min_above_point(model: Model, reorder_when: ReorderWhen) -> Floats:
    """How far a system's minimum must lie above r, for it to order when the position reaches r.

    One that orders only below its minimum needs a unit more, where stock comes in whole units.
    """
    if reorder_when == "below":
        return np.where(counts_units(model), 1.0, 0.0)
    return np.zeros(len(model))


def _what_is_owed(position: Floats, least_order: Floats, pack: Floats) -> Floats:
    """The least order within the rules that clears the backorders."""
    owed = np.where(position >= 0, 0, np.maximum(-position, least_order))
    return in_packs(owed, pack)


def own_orders(position: Floats, quantity: Floats, given: PlanInput, by_rule: Floats) -> Floats:
    """Each item's alone. One without demand has no Q, and orders what is owed. NaN stays NaN."""
    owed = _what_is_owed(position, given.terms["min_order_quantity"], given.terms["order_multiple"])
    order = np.where((quantity > 0) & ~np.isnan(position), by_rule, owed)
    return np.where(given.facts.not_bought, 0, order) + 0.0  # and never -0.0


def _due_dates(given: PlanInput, order: Floats) -> list[str]:
    """By the stated lead time. A supplier who is asked for its usual delay would add to it."""
    dates, lead_days = [""] * len(order), units.in_periods(given.facts.stated_lead_time, "day")
    for item in np.flatnonzero(order > 0).tolist():
        days = lead_days[item]
        if terms := given.suppliers.get(given.facts.supplier[item]):
            days = terms.calendar.days_until_delivery(given.today, days)
        whole = min(math.ceil(days - ROUNDING), (datetime.date.max - given.today).days)
        dates[item] = (given.today + datetime.timedelta(whole)).isoformat()
    return dates


def items_of(
    given: PlanInput,
    planner: Planner,
    settled: Settled,
    worth: Floats,
    reasons: Reasons,
    min_above_point: Floats,
    due_later: Floats,
    purchases: Purchases,
) -> Items:
    """The rows of all items, the discontinued ones too. Their notes and checks are still empty.

    `worth` is that of changing the present rules.
    """
    plan, order = settled.policy, purchases.units
    facts, for_all = given.facts, planner.for_all_items
    quantity, stock = for_all(plan.order_quantity), for_all(plan.average_stock)
    is_ordered = quantity > 0
    point = np.where(is_ordered, for_all(plan.reorder_point), 0) + 0.0
    position = facts.position - due_later
    # The stock of a kit or of a predecessor counts with the items that it stands in for.
    held = facts.on_hand - facts.backorders
    held += given.flows.passed_on(held)
    held[given.flows.source] *= 0
    excess = (held - point - quantity).clip(0) + 0.0
    is_joint = for_all(planner.suppliers.is_joint)
    has_rule = present_rules(facts, for_all(min_above_point)).exists & ~is_joint
    fates = np.where(for_all(settled.is_kept), KEPT, CHANGED)
    period, demand = given.sales.period, for_all(model_of(plan).annual_demand)
    return Items(
        name=given.sales.names,
        order_quantity=quantity,
        reorder_point=point,
        order_now=order,
        order_value=order * purchases.price,
        min=np.where(is_ordered, point + for_all(min_above_point), 0),
        max=point + quantity,
        fill_rate=np.where(is_ordered, for_all(plan.fill_rate), np.nan),
        annual_demand=demand,
        orders_per_year=for_all(plan.orders_per_year),
        average_stock=stock,
        average_stock_value=stock * facts.price,
        on_hand=facts.on_hand,
        on_order=facts.on_order,
        backorders=facts.backorders,
        excess=excess,
        excess_value=excess * facts.price,
        unit_cost=facts.price,
        supplier=facts.supplier.tolist(),
        description=facts.description.tolist(),
        notes=[""] * len(quantity),
        position=position,
        due_later=due_later,
        purchase_unit=facts.purchase_unit.tolist(),
        order_in_purchase_units=(order / facts.purchase_size).round(9),
        date=[given.today.isoformat()] * len(quantity),
        recent_sales=recent_sales(given.sales.demand, period),
        planned_rate=units.each_period(demand, period),
        lead_time_days=units.in_periods(facts.lead_time, "day").round(9),
        runs_out=as_dates(
            given.today, days_of_stock(reasons.future, facts.position, reasons.deliveries)
        ),
        worth_of_change=np.where(planner.bought, for_all(worth), np.nan),
        setting=np.where(has_rule, fates, "").tolist(),
        check=[""] * len(quantity),
        price=purchases.price,
        saving=np.nan_to_num(order * (facts.price - purchases.price)),
        why=purchases.why,
        due=_due_dates(given, order),
        supplier_code=facts.supplier_code.tolist(),
        stock_unit=facts.stock_unit.tolist(),
    )


def supplier_orders(items: Items, given: PlanInput) -> list[SupplierOrder]:
    """Today's orders by supplier, the largest first."""
    orders: dict[str, SupplierOrder] = {}
    for item in np.flatnonzero(items.order_now > 0).tolist():
        name = items.supplier[item]
        if name not in orders:
            orders[name] = SupplierOrder(
                name=name,
                items=0,
                order_value=0.0,
                freight=0.0,
                currency=given.facts.currency[item],
                exchange_rate=float(given.facts.exchange_rate[item]),
            )
        order = orders[name]
        order["items"] += 1
        order["order_value"] += float(items.order_value[item])
    for name in orders.keys() & given.suppliers.keys():
        charges = Charges.of(given.suppliers[name])
        orders[name]["freight"] = float(charges.freight_for(orders[name]["order_value"]))
    return sorted(orders.values(), key=lambda order: -order["order_value"])
