"""The problem: choose each item's Q > 0 and z >= F^-1(min_service_level) to

    minimise    sum  A D / Q  +  h (Q/2 + s z)  +  p D s L(z) / Q
    subject to  sum  C Q + w z + kappa F(z)   <=   budget - F^-1(confidence) sqrt(sum w^2)

where s = sigma sqrt(1 - rho^2) and w = C s; then r = mu + rho sigma z_parent + s z.
These are Eqs. 7-13 of Lee & Lee (arXiv:1401.4317), as corrected in docs/theory/model.md. Exact
items and the overall fill rate are in docs/guides/exact.md.
"""

from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._base.constraints import Limit, Supplier, Target
from .._base.errors import InfeasibleError, bad_value
from .._base.fields import DISTRIBUTIONS, FIELDS, IS_COUNTED, Floats
from .._base.text import counted
from .._bindings.columns import item_column
from .._bindings.extension import ModelBase, restore
from .._stored import opens
from .solution import Solution

BudgetRisk = Literal["conditional", "joint"]
BudgetBasis = Literal["peak", "average"]
FillRateWeight = Literal["units", "value"]
ComponentRisk = Literal["conditional", "unconditional"]
Method = Literal["newton", "brent", "bisection"]
_UNSHOWN_DEFAULTS = {
    "budget_basis": "peak",
    "tolerance": None,
    "lost_sales": False,
    "component_risk": "conditional",
}
_LARGEST_POLICY = 1e100  # above any Q or r that a solve can return
_SMALLEST_QUANTITY = 1e-150
_LARGEST_COUNT = 4e15  # r + Q is still exact


class Model(ModelBase):
    """Items that share a budget. Immutable, picklable and safe to share between threads.

    Each numeric field of `Item` is also a read-only array, such as ``model.annual_demand``.

    Parameters
    ----------
    items : iterable of Item
        With distinct names.
    budget : float, optional
        beta, the money that the stock may tie up.
    confidence : float, default 0.95
        eta, the chance with which the budget must hold.
    budget_risk : {"conditional", "joint"}
        The paper's form of that chance (Eqs. 12-13), or Eq. 8 under the true joint
        distribution. They differ only where components are correlated with their parents.
    overall_fill_rate : float, optional
        The least weighted mean of the items' fill rates.
    fill_rate_weight : {"units", "value"}
        Weigh each item by its annual demand, or by that times its unit cost.
    budget_basis : {"peak", "average"}
        The budget covers the moment when all has just been delivered, or the average stock.
    tolerance : float, optional
        The `optimality_gap` at which the search may stop: 1e-3 accepts a plan that is proven to
        cost at most 0.1% more than the best. The default is below 1e-6. Budgets, targets and
        rules are met in full at any tolerance.
    lost_sales : bool
        Whether demand that finds no stock is lost. By default, customers wait. Figures under lost
        sales are approximate, and the default tolerance is 1e-3. The `optimality_gap` is then no
        proof; see docs/guides/lost-sales.md.
    component_risk : {"conditional", "unconditional"}
        Cost a component and hold it to its rules as the paper does, given its parent's demand; or
        on its own whole demand, which is what will be observed.
    limits : dict of str to Limit, optional
        Further limits on the stock, such as a cold room's volume or a category's budget.
    targets : dict of str to Target, optional
        Fill rates for sets of items. They may overlap, as may the limits.
    correlation_matrix : array_like, optional
        Between the items' lead-time demands, by item and item. It sets the chance with which the
        budget holds, and enters `Solution.simulate`. Any `correlation` must be 0, or agree.
    correlation_factors : array_like, optional
        The same as loadings on a few common factors, by item and factor, as
        `History.correlation` gives them. Two items' correlation is the product of their rows.
    suppliers : dict of str to Supplier, optional
        The terms of each that the items name. Its items are then ordered together.

    Examples
    --------
    Example 5.2 of Snyder & Shen, Fundamentals of Supply Chain Theory:

    >>> import qrstock as qs
    >>> item = qs.Item("part", annual_demand=1300, unit_cost=1, order_cost=8, holding_cost=0.225,
    ...                shortage_cost=7.5, lead_time_demand=108.33, lead_time_demand_sd=43.3)
    >>> plan = qs.Model([item]).solve()
    >>> print(plan.order_quantity.round(1), plan.reorder_point.round(1))
    [318.6] [214.]
    """

    __module__ = "qrstock"
    __slots__ = ()
    _solution_type = Solution

    @property
    def budget_risk(self) -> str:
        """Either "conditional" or "joint"."""
        return self._terms()["budget_risk"]

    @property
    def budget_basis(self) -> str:
        """Either "peak" or "average"."""
        return self._terms()["budget_basis"]

    @property
    def overall_fill_rate(self) -> float | None:
        """The least that a plan must have, or None."""
        return self._terms()["overall_fill_rate"]

    @property
    def fill_rate_weight(self) -> str:
        """Either "units" or "value"."""
        return self._terms()["fill_rate_weight"]

    @property
    def tolerance(self) -> float | None:
        """The `optimality_gap` at which the search may stop, or None for the default."""
        return self._terms()["tolerance"]

    @property
    def lost_sales(self) -> bool:
        """Whether demand that finds no stock is lost."""
        return self._terms()["lost_sales"]

    @property
    def component_risk(self) -> str:
        """Either "conditional" or "unconditional"."""
        return self._terms()["component_risk"]

    @property
    def limits(self) -> Mapping[str, Limit]:
        """By name, each with an array in item order."""
        return MappingProxyType(self._catalogue.links().get("limits", {}))

    @property
    def targets(self) -> Mapping[str, Target]:
        """Likewise."""
        return MappingProxyType(self._catalogue.links().get("targets", {}))

    @property
    def suppliers(self) -> Mapping[str, Supplier]:
        """Likewise."""
        return MappingProxyType(self._catalogue.links().get("suppliers", {}))

    @property
    def supplier(self) -> tuple[str, ...]:
        """Each item's, or an empty text."""
        return self._catalogue.supplier or ("",) * len(self)

    @property
    def correlation_matrix(self) -> Floats | None:
        """As it was given, or None."""
        return self._catalogue.links().get("correlation_matrix")

    @property
    def correlation_factors(self) -> Floats | None:
        """Likewise."""
        return self._catalogue.links().get("correlation_factors")

    @property
    def distribution(self) -> tuple[str, ...]:
        """Each item's law of demand."""
        return tuple(DISTRIBUTIONS[law] for law in self._catalogue.laws.tolist())

    @property
    def names(self) -> tuple[str, ...]:
        """The items' names, in order."""
        return self._catalogue.names.all

    def evaluate(self, order_quantity: ArrayLike, reorder_point: ArrayLike) -> Solution:
        """The costs and service of a given policy, whether or not it fits the budget and rules.

        Its `optimality_gap` is the share of its cost that the best policy would save. Its
        `shadow_price` and `iterations` are 0.

        Parameters
        ----------
        order_quantity, reorder_point : array_like
            Q and r: one value for all items, or one for each.
        """
        least_quantity = np.where(self.annual_demand > 0, _SMALLEST_QUANTITY, 0)
        quantity = self._policy_column(order_quantity, "order_quantity", least_quantity)
        point = self._policy_column(reorder_point, "reorder_point", -_LARGEST_POLICY)
        if self._catalogue.supply is not None:  # the policy goes with the best plan's cycles
            try:
                best = self.solve()
            except InfeasibleError:
                best = self.replace(budget=None, limits=None).solve()
            return best._with_policy(quantity, point)  # type: ignore[attr-defined]
        return restore(
            Solution,
            self,
            quantity,
            point,
            z=None,
            shadow_price=0,
            optimality_gap=np.nan,
            iterations=0,
        )

    def _policy_column(self, values: ArrayLike, field: str, least: Floats | float) -> Floats:
        names = self._catalogue.names
        column = item_column(values, field, names).astype(np.float64)
        in_range = (column >= least) & (column <= _LARGEST_POLICY)
        if not in_range.all():
            position = int(in_range.argmin())
            rule = f"it must be finite and at most {_LARGEST_POLICY:g} in size"
            if field == "order_quantity":
                rule += ", and above 0 when there is demand"
            raise bad_value(names[position], field, column[position], rule)
        is_whole = (column == column.round()) & (abs(column) <= _LARGEST_COUNT)
        broken = (IS_COUNTED[self._catalogue.laws]) & ~is_whole
        if broken.any():
            position = int(broken.argmax())
            rule = f"it must be whole and at most {_LARGEST_COUNT:g}, since this law counts units"
            raise bad_value(names[position], field, column[position], rule)
        return column

    if TYPE_CHECKING:

        def solve(self, method: Method = "newton") -> Solution: ...
        def __getattr__(self, field: str) -> Floats: ...

    def __len__(self) -> int:
        return len(self._catalogue)

    def __repr__(self) -> str:
        terms = self._terms()
        if terms["overall_fill_rate"] is None:
            del terms["overall_fill_rate"], terms["fill_rate_weight"]
        for name, default in _UNSHOWN_DEFAULTS.items():
            if terms[name] == default:
                del terms[name]
        shown = ", ".join(f"{name}={value!r}" for name, value in terms.items())
        for noun, rows in (
            ("limit", self.limits),
            ("target", self.targets),
            ("supplier", self.suppliers),
        ):
            shown += f", {counted(len(rows), noun)}" if rows else ""
        return f"<qrstock.Model: {counted(len(self), 'item')}, {shown}>"


def _column_property(field: str) -> property:
    return property(lambda model: model._catalogue.column(field), doc=f"Each item's {field}.")


for _field in FIELDS:
    setattr(Model, _field, _column_property(_field))

opens("Model")(Model.from_columns)
