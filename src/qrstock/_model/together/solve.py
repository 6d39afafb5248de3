"""Solve a model whose suppliers have terms.

Each supplier's usual cycle is found first. With that as their review, its items are planned like
any others, so that targets, limits and the budget hold. The rule then departs from the cycle
whenever the stock makes that cheaper.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._base.fields import Floats
from ..._base.limits import SMALLEST
from ..._base.variance import ratio
from ..._bindings.columns import state_of_stock
from ..._bindings.extension import ModelBase, restore, solve_suppliers_with
from ..._simulation.inputs import Together
from ..._stored import opens, reduce_to
from ..access import model_of
from ..model import Model
from ..solution import Solution
from .cycles import Cycles, best_cycles, with_cycles
from .lines import Lines, check_terms
from .rule import JointRule, rule_of

_TOLERANCE = 1e-4  # by default, since the cycles are only that good


class Joint(NamedTuple):
    """What a plan with suppliers is made of."""

    lines: Lines  # with the user's model
    cycles: Cycles
    plan: Solution  # of the model with those cycles, and without the suppliers' own costs
    rule: JointRule


class JointSolution(Solution):
    """Its figures are those of orders at the usual cycles, with the suppliers' costs shared out."""

    __slots__ = ("_joint",)
    _joint: Joint

    def order_now(self, on_hand: ArrayLike, arriving: ArrayLike | None = None) -> Floats:
        """As `Solution.order_now`."""
        stock, coming = state_of_stock(on_hand, arriving, self._catalogue.names)
        orders, rule = super().order_now(stock, coming), self._joint.rule
        orders[rule.item] = rule.orders(stock if coming is None else stock + coming.sum(axis=1))
        return orders

    def _as_given(self) -> tuple[ModelBase, Together]:
        lines, cycles, _, rule = self._joint
        return lines.model, Together(lines.supply, rule.terms, rule.lines, cycles.years)

    def _with_policy(self, order_quantity: Floats, reorder_point: Floats) -> Solution:
        lines, cycles, plan, _ = self._joint
        return _joined(lines, cycles, model_of(plan).evaluate(order_quantity, reorder_point))

    def __reduce__(self) -> tuple[Any, ...]:
        lines, cycles, plan, _ = self._joint
        state = {"model": lines.model, "cycles": cycles._asdict(), "plan": plan}
        return reduce_to("JointSolution", state)


def _with_shared_costs(plan: Solution, lines: Lines, cycles: Cycles) -> Model:
    """Each item bears a supplier's yearly cost in proportion to its orders."""
    model, supply = model_of(plan), lines.supply
    a_line = ratio(supply.order_cost / cycles.years, supply.total(plan.orders_per_year[lines.item]))
    order_cost = model.order_cost.copy()
    order_cost[lines.item] += np.where(a_line < SMALLEST, 0, a_line)[supply.supplier]
    return model.replace(order_cost=order_cost)


def _joined(lines: Lines, cycles: Cycles, plan: Solution) -> JointSolution:
    solution = restore(
        JointSolution,
        _with_shared_costs(plan, lines, cycles),
        plan.order_quantity,
        plan.reorder_point,
        z=plan._z,
        shadow_price=plan.shadow_price,
        optimality_gap=plan._gap,
        iterations=plan.iterations,
        implied_shortage_cost=plan.implied_shortage_cost,
        row_prices=plan._row_prices,
    )
    joint = Joint(lines, cycles, plan, rule_of(plan, lines, cycles))
    object.__setattr__(solution, "_joint", joint)
    return solution


def _solve(given: ModelBase) -> Solution:
    model = Model._like(given)
    lines, alone = Lines(model), model.replace(suppliers=None)
    if model.tolerance is None and not model.lost_sales:
        alone = alone.replace(tolerance=_TOLERANCE)
    check_terms(lines)
    cycles = best_cycles(alone, lines)
    return _joined(lines, cycles, with_cycles(alone, lines, cycles.years).solve())


def joint_of(plan: Solution) -> Joint | None:
    """None if every item is ordered on its own."""
    return plan._joint if isinstance(plan, JointSolution) else None


@opens("JointSolution")
def _restore(model: Model, cycles: dict[str, Floats], plan: Solution) -> Solution:
    return _joined(Lines(model), Cycles(**cycles), plan)


solve_suppliers_with(_solve)
