"""Today's orders within a sum of money.

Each order is cut into steps, and the steps are bought by how much shortage they prevent for their
cost. A supplier's best steps up to its minimum, with its freight, are bought as one or not at all.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._base.fields import Floats
from .._base.variance import ratio
from .suppliers import NO_CHARGES, Charges

_STEPS = 24  # of an order


class Wishes(NamedTuple):
    """By item."""

    units: Floats  # that would be ordered with enough money
    least: Floats
    pack: Floats  # 0 for any amount
    supplier: list[str]
    weight: Floats  # of a unit short
    cost_of: Callable[[Floats], Floats]  # so many units
    short_with: Callable[[Floats], Floats]  # the units that would still be short


class _Step(NamedTuple):
    merit: float
    item: int
    start: float  # the item's units before it
    units: float  # and after
    cost: float


def _steps(wishes: Wishes) -> list[_Step]:
    """The best first. Each item's come in their order."""
    shares = np.linspace(0, 1, _STEPS + 1)[:, None] ** 1.5  # the first units matter most
    units = shares * wishes.units
    packs = np.ceil(units / np.where(wishes.pack > 0, wishes.pack, 1) - 1e-9)
    units = np.where(wishes.pack > 0, packs * wishes.pack, units)
    units = np.minimum(np.maximum(units, wishes.least), wishes.units) * (shares > 0)
    costs = np.diff([wishes.cost_of(each) for each in units], axis=0)
    saved = -np.diff([wishes.short_with(each) for each in units], axis=0) * wishes.weight
    merits = ratio(saved.ravel(), costs.ravel().clip(0)).reshape(costs.shape)
    is_step = np.diff(units, axis=0) > 0
    merits = np.minimum.accumulate(np.where(is_step & (costs > 0), merits, np.inf), axis=0)
    steps = [
        _Step(merits[at, item], item, units[at, item], units[at + 1, item], costs[at, item])
        for at, item in np.argwhere(is_step).tolist()
    ]
    return sorted(steps, key=lambda step: -step.merit)


def _purchases(
    steps: list[_Step], suppliers: list[str], charges: dict[str, Charges]
) -> list[tuple[float, bool, list[_Step]]]:
    """Each one's merit, whether it opens an order, and its steps; the best first."""
    openings: dict[str, list[_Step]] = {}
    values: dict[str, float] = {}
    purchases = []
    for step in steps:
        name = suppliers[step.item]
        if name in charges and values.get(name, 0) < max(charges[name].minimum, 1e-300):
            openings.setdefault(name, []).append(step)
            values[name] = values.get(name, 0) + step.cost
        else:
            purchases.append((step.merit, False, [step]))
    for name, opening in openings.items():
        gain = sum(each.merit * each.cost for each in opening if each.merit < np.inf)
        merit = gain / max(values[name] + charges[name].freight, 1e-300)
        purchases.append((max(merit, opening[-1].merit), True, opening))
    return sorted(purchases, key=lambda each: (-each[0], not each[1]))


def within_cash(wishes: Wishes, charges: dict[str, Charges], cash: float) -> Floats:
    """The units to order."""
    units = np.zeros(len(wishes.units))
    values: dict[str, float] = {}
    for _, opens, steps in _purchases(_steps(wishes), wishes.supplier, charges):
        name, first = wishes.supplier[steps[0].item], steps[0]
        terms, before = charges.get(name, NO_CHARGES), values.get(name, 0)
        if not opens and (units[first.item] != first.start or (name in charges and not before)):
            continue
        after = before + sum(step.cost for step in steps)
        cost = after - before + float(terms.freight_for(after) - terms.freight_for(before))
        if cost <= cash and after >= terms.minimum:
            cash, values[name] = cash - cost, after
            for step in steps:
                units[step.item] = step.units
    return units
