"""How the plans of the weeks to come will order, without solving each of them.

Today's reorder point and order quantity move with the forecast as the textbook ones would: the
first with the demand that it must cover and the root of that, and the second as the economic
order quantity.
"""

from typing import NamedTuple

import numpy as np

from .._base.fields import Floats
from .._base.packs import in_packs
from .._bindings.engine import Stocks, order_together, rules_by_position
from .._files import PlanInput
from .._model.together.rule import JointRule
from .figures import Items
from .future import Spread
from .reasons import Reasons
from .suppliers import economic_orders

_HIGHEST_SAFETY_FACTOR = 3


class _Need(NamedTuple):
    """By item, of an order that is placed on some day."""

    covered: Floats  # the demand until the next review's order arrives
    economic: Floats  # the order quantity, at the pace that it will meet


class FutureRules:
    """Arrays go by item, or by run and item. Times are in days."""

    def __init__(
        self,
        given: PlanInput,
        items: Items,
        reasons: Reasons,
        spread: Spread,
        joint: JointRule | None,
    ) -> None:
        self.terms, self.items, self.spread, self.future = (
            given.terms,
            items,
            spread,
            reasons.future,
        )
        self.joint, self.is_bought = joint, ~given.facts.not_bought
        self.review = (reasons.review * self.future.days_a_period).clip(1)
        self.today = self._need_on(0)
        self.deviation = np.sqrt(spread.dispersion * self.today.covered)
        safety = items.reorder_point - self.today.covered
        self.safety_factor = (safety / self.deviation.clip(1e-9)).clip(0, _HIGHEST_SAFETY_FACTOR)

    def _need_on(self, day: float) -> _Need:
        arrival = day + self.items.lead_time_days
        days = np.column_stack([np.full(len(arrival), day), arrival, arrival + self.review])
        now, until_arrival, until_next = self.future.sold_until(np.arange(len(arrival)), days).T
        yearly = 365 * (until_next - until_arrival).clip(0) / self.review
        economic = economic_orders(self.terms, yearly)
        return _Need((until_next - now).clip(0), economic)

    def _quantities(self, need: _Need) -> Floats:
        terms, usual = self.terms, self.items.order_quantity
        pack = np.maximum(terms["order_multiple"], self.spread.is_whole)
        moved = usual + need.economic - self.today.economic
        moved = np.maximum(moved - pack / 2, terms["min_order_quantity"]).clip(1e-6)
        moved = np.minimum(in_packs(moved, pack), terms["max_order_quantity"])
        return np.where(np.isclose(need.economic, self.today.economic) & (usual > 0), usual, moved)

    def orders(
        self, day: float, stocks: Stocks, position: Floats, too_late: Floats, learnt: Floats
    ) -> Floats:
        """What is `too_late` is in the position. `learnt` is the forecast by then, over today's."""
        need = self._need_on(day)
        covered = need.covered * learnt
        rise = covered - self.today.covered
        rise += self.safety_factor * (np.sqrt(self.spread.dispersion * covered) - self.deviation)
        rise = np.where(self.spread.is_whole, rise.round(), rise) + too_late
        # An item without demand is ordered only for what is owed.
        level = np.where(need.covered > 0, self.items.reorder_point + rise, too_late - 1e-6)
        rules = rules_by_position(level, self._quantities(need), False)
        orders = stocks.order_now(rules)[0].reshape(level.shape)
        if self.joint:
            runs, item = len(level), np.flatnonzero(self.is_bought)[self.joint.item]
            terms, lines = np.tile(self.joint.terms, runs), np.tile(self.joint.lines, runs)
            positions = np.ascontiguousarray((position - rise)[:, item])
            orders[:, item] = order_together(terms, lines, positions).reshape(runs, -1)
        return orders * self.is_bought
