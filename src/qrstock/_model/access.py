"""What the layers above need of models and their results, beyond what users see."""

from typing import Any, NamedTuple

import numpy as np

from .._base.fields import IS_COUNTED, Floats, Mask, Records
from .._bindings.engine import RULE
from .._bindings.suppliers import Supply
from .model import Model
from .scenarios import Scenarios
from .solution import Solution


class Table(NamedTuple):
    """A result as it is written to a file."""

    columns: dict[str, Any]
    totals: dict[str, Any]


def model_of(result: Solution | Scenarios) -> Model:
    """The model that was solved. For scenarios, it is the one that they vary."""
    return Model._like(result._model)


def counts_units(model: Model) -> Mask:
    """Which items have a law of whole units."""
    return IS_COUNTED[model._catalogue.laws]


def position_of(model: Model, name: str) -> int:
    """An item's place in the arrays. An unknown name raises the usual error, with its hint."""
    return model._catalogue.names.position(name)


def table_of(result: Solution | Scenarios) -> Table:
    """Scenarios have a row for each scenario and item, and no totals."""
    if isinstance(result, Scenarios):
        return Table(result._columns(), {})
    return Table(result._columns(), result._totals())


def rules_of(plan: Solution) -> Records:
    """What `Solution.order_now` goes by, for the kernels that order in its place."""
    return plan._rules.view(RULE)


def truly_missing(plan: Solution) -> list[int]:
    """The components that miss a rule of their own on their whole demand."""
    return plan._truly_missing()


def laws_of(model: Model) -> Any:
    """The place of each item's distribution in DISTRIBUTIONS."""
    return model._catalogue.laws


def supply_of(model: Model) -> Supply | None:
    """None if every item is ordered on its own."""
    return model._catalogue.supply


class Prices(NamedTuple):
    """By item."""

    holding: Floats  # a unit a year
    shortage: Floats  # a unit


def prices_of(plan: Solution) -> Prices:
    """The items' own costs, with what the budget, limits and targets add."""
    model = model_of(plan)
    holding = model.holding_cost + plan.shadow_price * model.unit_cost
    for name, standing in plan.limits.items():
        holding = holding + standing.price * np.asarray(model.limits[name].per_unit)
    weight = model.unit_cost if model.fill_rate_weight == "value" else 1
    shortage = model.shortage_cost + plan.implied_shortage_cost * weight
    demand = np.where(model.annual_demand > 0, model.annual_demand, np.inf)
    for name, standing in plan.targets.items():
        weight = np.asarray(model.targets[name].weight)
        shortage = shortage + 100 * standing.price * weight / weight.sum() / demand
    return Prices(holding, shortage)
