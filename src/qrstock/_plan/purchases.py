"""From each item's need to the orders that the suppliers get today."""

import datetime
import functools
import math
from typing import NamedTuple

import numpy as np

from .._base.fields import Floats, Mask, Records
from .._base.packs import in_packs
from .._base.text import counted, money
from .._bindings.engine import expected_owed
from .._files import PlanInput
from .._model import units
from .._model.access import counts_units, model_of
from .._model.model import Model
from .._model.solution import Solution
from .._model.together.rule import JointRule, demand_rows
from .._model.together.solve import joint_of
from .cash import Wishes, within_cash
from .planner import Planner
from .report.wording import units as in_units
from .suppliers import Charges, next_order_day, order_days, rhythm_of

_A_YEAR = 366  # days, with today
_MOST_REPRICINGS = 30  # of an order whose price breaks take it below its minimum


class Purchases(NamedTuple):
    """By item, for all of them."""

    units: Floats  # NaN if the stock is not known
    price: Floats  # of one, in such an order
    why: list[str]  # it differs from what the item itself needs; mostly empty
    cash_remark: str = ""


class Buyer:
    """Arrays are for all items, unless they go by the lines of the suppliers' rule."""

    def __init__(
        self, given: PlanInput, planner: Planner, plan: Solution, position: Floats
    ) -> None:
        self.given, self.planner, self.plan, self.position = given, planner, plan, position
        self.charges = {name: Charges.of(each) for name, each in given.suppliers.items()}
        self.joint, self.bought = joint_of(plan), np.flatnonzero(planner.bought)
        closed = [
            name
            for name, each in given.suppliers.items()
            if next_order_day(name, each.calendar, given.today) != given.today
        ]
        self.is_open = ~np.isin(given.facts.supplier, closed)

    def prices(self, order: Floats) -> Floats:
        return self.given.facts.price * self.given.breaks.shares_at(np.nan_to_num(order))

    def _with_terms(self, rule: JointRule, **terms: Floats | float) -> Floats:
        """The orders of a rule with other terms. An item of unknown stock takes no part."""
        changed = rule.terms.copy()
        for field, values in terms.items():
            changed[field] = values
        order, position = np.zeros(len(self.position)), self.position[self.bought]
        order[self.bought[rule.item]] = rule._replace(terms=changed).orders(
            np.nan_to_num(position, nan=1e99)
        )
        return order

    def _values(self, order: Floats) -> Floats:
        """By supplier of the rule."""
        assert self.joint
        supply = self.joint.lines.supply
        return supply.total((order * self.prices(order))[self.bought[supply.item]])

    def _filled_up(self, rule: JointRule, wanted: Floats, is_due: Mask) -> Floats:
        """Orders that are worth at least so much at their own prices, where those are due."""
        aim, sizes = np.where(is_due, wanted, 0), rule.terms["count"].astype(int)
        for attempt in range(_MOST_REPRICINGS):
            order = self._with_terms(rule, minimum=aim, most_owed=-1)
            order[self.bought[rule.item]] *= np.repeat(is_due, sizes)
            values = self._values(order)
            lack = np.where(values > 0, wanted - values, 0)
            if (lack <= 0).all():
                break
            aim = aim + np.where(lack > 0, lack * 1.3**attempt, 0)
        return order

    def _fits(self, order: Floats, rule: JointRule) -> Mask:
        assert self.joint
        sizes = order[self.bought[rule.item]] * rule.lines["size"]
        fits: Mask = self.joint.lines.supply.total(sizes) <= rule.terms["capacity"] * (1 + 1e-12)
        return fits

    def _pays_to_reach(self, supplier: int, value: float, charges: Charges) -> bool:
        """Whether free freight is worth holding the stock that an order of this value lacks."""
        assert self.joint
        lines = self.joint.lines
        spending = lines.spending[supplier]
        if not (0 < value < charges.free_above < math.inf and spending > 0):
            return False
        is_own = lines.supply.supplier == supplier
        holding = lines.rate[is_own] @ lines.model.holding_cost[lines.item[is_own]]
        usual = rhythm_of(charges.order_cost + charges.freight, lines.review[is_own][0], holding)
        short, long = value / spending, charges.free_above / spending
        return bool(
            charges.freight + usual.cost * (long - short) >= holding * (long**2 - short**2) / 2
        )

    def together(self, order: Floats, why: list[str]) -> Floats:
        """With the rule's orders in place of the items' own."""
        if self.joint is None:
            return order
        rule, names = self.joint.rule, self.joint.lines.supply.names
        charges, item = [self.charges[name] for name in names], self.bought[rule.item]
        values = self._values(self._with_terms(rule))
        hard, is_due = np.array([each.minimum for each in charges]), values > 0
        wanted = rule.terms["minimum"].copy()
        for at, each in enumerate(charges):
            if self._pays_to_reach(at, values[at], each):
                wanted[at] = max(each.minimum, each.free_above)
        ordered = self._filled_up(rule, wanted, is_due)
        is_sound = self._fits(ordered, rule) & (self._values(ordered) >= wanted)
        if (is_due & ~is_sound).any():  # the capacity has no room for free freight
            wanted = np.where(is_sound, wanted, hard)
            ordered = self._filled_up(rule, wanted, is_due)
            is_sound = self._fits(ordered, rule) & (self._values(ordered) >= wanted)
        ordered[item] *= is_sound[self.joint.lines.supply.supplier]

        needed = self._with_terms(rule, minimum=0, capacity=np.inf, most_owed=-1)
        runs_out = self.position[item] < rule.lines["lead_time"]["mean"]
        for at, supplier, is_short in zip(
            item.tolist(), self.joint.lines.supply.supplier.tolist(), runs_out, strict=True
        ):
            if is_short and needed[at] and not is_due[supplier]:
                why[at] = "it runs short, but a whole order from its supplier would cost more"
            elif is_due[supplier] and ordered[at] != needed[at]:
                goal = "the minimum order" if wanted[supplier] <= hard[supplier] else "free freight"
                why[at] = _reason(
                    ordered[at], needed[at], f"to reach {goal}", "to fit the capacity"
                )
        order = order.copy()
        order[item] = np.where(np.isnan(self.position[item]), np.nan, ordered[item])
        return order

    @functools.cached_property
    def _model(self) -> Model:
        """With the reviews as they are, and not the suppliers' cycles."""
        return self.joint.lines.model if self.joint else model_of(self.plan)

    @functools.cached_property
    def _rows(self) -> Records:
        every = np.arange(len(self._model))
        return demand_rows(self._model, every, self._model.review_demand_sd**2)

    def _short_with(self, order: Floats) -> Floats:
        """The units that would be owed by the time that the next review's order arrives."""
        position = np.nan_to_num(self.position + order, nan=1e99)[self.bought]
        return self.planner.for_all_items(expected_owed(self._rows, position))

    def _total(self, order: Floats) -> float:
        """With freight."""
        values, names = np.nan_to_num(order * self.prices(order)), self.given.facts.supplier
        freight = (
            each.freight_for(values[names == name].sum()) for name, each in self.charges.items()
        )
        return float(values.sum() + sum(freight))

    def within_cash(self, order: Floats, cash: float, why: list[str]) -> tuple[Floats, str]:
        """Also a remark on what was put off."""
        wanted, for_all = self._total(order), self.planner.for_all_items
        if wanted <= cash:
            return order, f"Today's orders fit the cash of {money(cash)}."
        terms, whole = self.given.terms, np.nan_to_num(order)
        pack = np.maximum(terms["order_multiple"], for_all(counts_units(self._model)))
        wishes = Wishes(
            units=whole,
            least=in_packs(terms["min_order_quantity"], pack),
            pack=pack,
            supplier=self.given.facts.supplier.tolist(),
            weight=for_all(self.planner.constraints.weight_of_a_unit()),
            cost_of=lambda each: each * self.prices(each),
            short_with=self._short_with,
        )
        kept = within_cash(wishes, self.charges, cash * (1 - 1e-12))
        risk = self._short_with(kept) - self._short_with(whole)
        put_off = np.flatnonzero(kept < whole)
        for item in put_off.tolist():
            why[item] = _reason(kept[item], whole[item], "", "for lack of cash")
            if risk[item] >= 0.05:
                why[item] += f", which risks {in_units(round(risk[item], 1))} short"
        remark = (
            f"The cash of {money(cash)} puts off {money(wanted - self._total(kept))} of"
            f" {money(wanted)}, on {counted(len(put_off), 'line')}. Until the next orders arrive,"
            f" that risks {risk.sum():,.1f} more units short, worth"
            f" {money(float(risk @ self.given.facts.price))} at cost."
        )
        return np.where(np.isnan(order), np.nan, kept), remark

    def next_orders(self, order: Floats, review_days: float) -> dict[str, datetime.date | None]:
        """For each supplier without an order today, at the planned pace; None beyond a year."""
        given = self.given
        names, supplier = np.unique(given.facts.supplier[self.bought], return_inverse=True)
        is_waiting = ~np.isin(names, [*given.facts.supplier[order > 0], ""])
        may_order = np.zeros((len(names), _A_YEAR), bool)
        for at in np.flatnonzero(is_waiting):
            terms = given.suppliers.get(names[at])
            may_order[at] = order_days(terms, given.today, review_days, _A_YEAR)
        position = np.nan_to_num(self.position[self.bought], nan=1e99)
        model = model_of(self.plan)
        a_day = units.each_period(model.annual_demand, "day")
        found: dict[str, datetime.date | None] = dict.fromkeys(names[is_waiting].tolist())
        for days in range(1, _A_YEAR):
            if may_order[:, days].any():
                left = position - a_day * days
                orders = self.plan.order_now(left.clip(0) if model.lost_sales else left)
                does_order = may_order[:, days] & (np.bincount(supplier, orders) > 0)
                found |= dict.fromkeys(names[does_order], given.today + datetime.timedelta(days))
                may_order[does_order] = False
        return found


def _reason(ordered: float, needed: float, more: str, less: str) -> str:
    if ordered > needed:
        return f"raised from {in_units(needed)} {more}" if needed else f"added {more}"
    return (
        f"cut from {in_units(needed)} {less}" if ordered else f"{in_units(needed)} put off {less}"
    )


def purchases_of(buyer: Buyer, order: Floats, cash: float | None) -> Purchases:
    """`order` is what each item would get on its own."""
    why, remark = [""] * len(order), ""
    order = buyer.together(order, why)
    for item in np.flatnonzero(~buyer.is_open).tolist():
        why[item] = "its supplier takes no order today" if order[item] > 0 else ""
    order = order * buyer.is_open
    if cash is not None:
        order, remark = buyer.within_cash(order, cash, why)
    return Purchases(order, buyer.prices(order), why, remark)
