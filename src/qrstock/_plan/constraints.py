"""The planner's limits and targets, as a model's.

The plain fill rate is for the items outside every group's target. Where those are all items, by
units or by value, it is the model's `overall_fill_rate`. Otherwise it is the target `MAIN`.
"""

from typing import Any

import numpy as np

from .._base.constraints import Limit, Target
from .._base.errors import InputError
from .._base.fields import Floats, Mask
from .._base.limits import SMALLEST
from .._files import PlanInput, without_gaps
from .._model.model import Model
from .._model.solution import Solution
from .goals import Goals

MAIN = "the plain fill rate"


def aiming_at(model: Model, fill_rate: float | None) -> Model:
    """With this as its plain fill rate."""
    if MAIN not in model.targets:
        return model.replace(overall_fill_rate=fill_rate)
    main = Target(fill_rate or SMALLEST, model.targets[MAIN].weight)
    return model.replace(targets={**model.targets, MAIN: main})


def plain_fill_rate(plan: Solution) -> float:
    """What a plan reaches of that."""
    return float(plan.targets[MAIN].achieved if MAIN in plan.targets else plan.overall_fill_rate)


def _lines_of(given: PlanInput) -> Floats:
    """By item and period. A kit's line is one of each of its components."""
    if given.sales.lines is None:
        raise InputError(
            "counting by lines needs a history with a row for each sale, and this has sums by"
            " period; use --fill-rate-weight units or value"
        )
    lines = given.sales.lines.copy()
    np.add.at(lines, given.flows.item, given.sales.lines[given.flows.source])
    return lines


class Constraints:
    """Its arrays are for the items that are bought."""

    def __init__(self, given: PlanInput, goals: Goals, bought: Mask) -> None:
        self.weight = goals.fill_rate_weight
        self.unit_cost = given.terms["unit_cost"][bought]
        if self.weight == "lines":
            self.lines, self.sold = _lines_of(given)[bought], given.sales.demand[bought]
        answers = given.answers
        self.fill_rates = {each.name: each.fill_rate for each in goals.groups}
        self.members = {each.name: answers.groups[each.group][bought] for each in goals.groups}
        self.is_grouped = np.any([np.zeros(bought.sum(), bool), *self.members.values()], axis=0)
        self.limits = {}
        for each in goals.limits:
            counts = bought if each.group is None else bought & answers.groups[each.group]
            amounts = answers.amounts[each.header]
            amounts = without_gaps(amounts, counts, given.sales.names, each.asker)
            self.limits[each.name] = Limit(each.most, amounts[bought], each.basis)

    def weight_of_a_unit(self, periods: int | None = None) -> Floats:
        """In a fill rate, as known after so many periods. The default is all of them."""
        if self.weight == "value":
            return self.unit_cost
        if self.weight == "units":
            return np.ones(len(self.unit_cost))
        lines = self.lines[:, :periods].sum(axis=1)
        units = np.nansum(self.sold[:, :periods], axis=1)
        usual = lines.sum() / units.sum() if units.any() else 1  # for an item with only a forecast
        return np.divide(lines, units, out=np.full(len(lines), usual), where=lines * units > 0)

    def terms(
        self, demand: Floats, fill_rate: float | None, periods: int | None = None
    ) -> dict[str, Any]:
        """For a model with this yearly demand. A group in which nothing sells has no target."""
        if not self.members and self.weight != "lines":
            return {"overall_fill_rate": fill_rate, "limits": self.limits}
        weight = demand * self.weight_of_a_unit(periods)
        weight[weight < SMALLEST] = 0
        targets = {
            name: Target(self.fill_rates[name], weight * members)
            for name, members in self.members.items()
            if weight[members].any()
        }
        if weight.any():
            rest = weight * ~self.is_grouped
            targets[MAIN] = Target(fill_rate or SMALLEST, rest if rest.any() else weight)
        return {"targets": targets, "limits": self.limits}
