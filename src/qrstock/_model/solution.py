"""A policy with its costs and service figures."""

import dataclasses
import functools
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from .._base.constraints import Standing
from .._base.extras import require
from .._base.fields import OVERALL, PER_ITEM, REPORTED_PER_ITEM, Floats, in_output_order
from .._bindings.engine import RULE
from .._bindings.extension import ModelBase, SolutionBase, restore
from .._bindings.rows import limit_standings, target_standings
from .._simulation.inputs import Items, Policy, Together
from .._stored import opens, reduce_to
from . import display

if TYPE_CHECKING:
    import pandas as pd

    from .._simulation.result import Simulation


@opens("ItemPlan")
@dataclasses.dataclass(frozen=True)
class ItemPlan:
    """One item's row of a `Solution`. A figure is read as an attribute, or by its name."""

    name: str
    order_quantity: float
    reorder_point: float
    safety_factor: float
    safety_stock: float
    service_level: float
    unconditional_service_level: float
    fill_rate: float
    annual_ordering_cost: float
    annual_holding_cost: float
    annual_shortage_cost: float
    notes: str
    # These follow from the rest, and are None in a row that was stored without them.
    average_stock: float | None = dataclasses.field(default=None, compare=False)
    orders_per_year: float | None = dataclasses.field(default=None, compare=False)
    unconditional_fill_rate: float | None = dataclasses.field(default=None, compare=False)

    def __getitem__(self, figure: str) -> Any:
        return vars(self)[figure]

    def __reduce__(self) -> tuple[Any, ...]:
        return reduce_to("ItemPlan", vars(self))


def _figure(name: str, meaning: str) -> Floats:
    """A property, typed as the value that it gives."""
    place = REPORTED_PER_ITEM.index(name)
    return property(lambda solution: solution._figure(place), doc=meaning)  # type: ignore[return-value]


class Solution(SolutionBase):
    """What `solve` and `Model.evaluate` return.

    Per-item figures are read-only arrays in item order, computed when first read.
    ``plan["box"]`` gives one item's.
    """

    __module__ = "qrstock"
    __slots__ = ()
    _row_type = ItemPlan

    safety_factor = _figure("safety_factor", "z: the safety stock, in standard deviations.")
    safety_stock = _figure("safety_stock", "r - mu, less the mean demand of a review period.")
    service_level = _figure(
        "service_level",
        "F(z), the chance of no stockout in a cycle. For a component it is conditional on the"
        " parent's demand being exactly at the parent's reorder point.",
    )
    unconditional_service_level = _figure(
        "unconditional_service_level", "F((r - mu) / sigma), whatever the parent's demand."
    )
    fill_rate = _figure("fill_rate", "The share of demand that is met from stock.")
    unconditional_fill_rate = _figure(
        "unconditional_fill_rate", "What would be observed. It differs only for a component."
    )
    annual_ordering_cost = _figure("annual_ordering_cost", "A times the orders a year.")
    annual_holding_cost = _figure("annual_holding_cost", "h times the average stock.")
    annual_shortage_cost = _figure("annual_shortage_cost", "Of units short, and of their wait.")
    average_stock = _figure("average_stock", "Units on hand; for the paper's item, Q/2 + s z.")
    orders_per_year = _figure("orders_per_year", "Several Q ordered at once count as one order.")

    @property
    def names(self) -> tuple[str, ...]:
        """The items' names, in order."""
        return self._catalogue.names.all

    @property
    def limits(self) -> dict[str, Standing]:
        """By name, each limit's `achieved` use, and the yearly `price` of one more unit."""
        return limit_standings(self._catalogue.rows, self, self._row_prices)

    @property
    def targets(self) -> dict[str, Standing]:
        """By name, each target's `achieved` fill rate, and the yearly `price` of one more point."""
        return target_standings(self._catalogue.rows, self, self._row_prices)

    @property
    def _row_prices(self) -> Floats | None:
        return None if self._row_outcomes is None else self._row_outcomes["price"].copy()

    def simulate(self, years: float = 1, runs: int = 1000, seed: int | None = None) -> "Simulation":
        """Run this policy on random demand, to see how likely it is to deliver.

        Runs start in the steady state, and order as `order_now` does. Demands follow their
        correlations. Demand keeps the pace of `annual_demand`, and Q and r stay as they are, so a
        plan that was made for a changing season is judged as if that pace were to last.
        docs/guides/options.md has the method.

        Parameters
        ----------
        years : float
            The length of a run, which is rounded to whole reviews.
        runs : int
            How many.
        seed : int, optional
            The same seed gives the same result, on any number of cores.
        """
        from .._simulation.runs import simulate  # only now, since a loop of solves needs none of it

        model, together = self._as_given()
        figures = {name: getattr(self, name) for name in Policy._fields if name != "rules"}
        policy = Policy(self._rules.view(RULE), **figures)
        return simulate(
            Items(model._catalogue, model._terms()), policy, together, years, runs, seed
        )

    def _as_given(self) -> tuple[ModelBase, Together | None]:
        """The user's own model, and how its suppliers' items are ordered."""
        return self._model, None

    def _columns(self) -> dict[str, Any]:
        figures = {figure: getattr(self, figure) for figure in PER_ITEM}
        return in_output_order({"name": self.names, **figures, "notes": self.notes})

    def _totals(self) -> dict[str, float]:
        return in_output_order({name: getattr(self, name) for name in (*OVERALL, "iterations")})

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON: ``{"items": [{"name": ..., ...}], "total_cost": ...}``."""
        columns = self._columns()
        cells = [
            data.tolist() if isinstance(data, np.ndarray) else data for data in columns.values()
        ]
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]
        shared = {
            kind: {name: dict(vars(standing)) for name, standing in standings.items()}
            for kind, standings in (("limits", self.limits), ("targets", self.targets))
            if standings
        }
        return {"items": rows, **self._totals(), **shared}

    def to_frame(self) -> "pd.DataFrame":
        """A pandas frame with a row for each item."""
        return require("pandas", "frame").DataFrame(self._columns())

    if TYPE_CHECKING:

        def __getitem__(self, name: str) -> ItemPlan: ...

    def __contains__(self, name: object) -> bool:
        return self._catalogue.names.find(name) >= 0

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Solution cannot be changed; Model.evaluate() makes another")

    __iter__ = None  # Python would otherwise try plan[0], plan[1], ...

    def __len__(self) -> int:
        return len(self._catalogue)

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)

    def __reduce__(self) -> tuple[Any, ...]:
        state = {
            "model": self._model,
            "order_quantity": self.order_quantity,
            "reorder_point": self.reorder_point,
            "z": self._z,
            "shadow_price": self.shadow_price,
            "optimality_gap": self._gap,
            "iterations": self.iterations,
            "implied_shortage_cost": self.implied_shortage_cost,
        }
        if self._row_prices is not None:
            state["row_prices"] = self._row_prices
        return reduce_to("Solution", state)


opens("Solution")(functools.partial(restore, Solution))
