"""The sets of items that must be simulated together: families, and those that a supplier links."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.errors import InputError
from .demand import Process, processes_of
from .grid import Grid, grid_of
from .inputs import Items, Together

_MOST_STEPS_A_YEAR = 2_000_000
_CYCLES_TO_SETTLE = 3  # lead times and reviews under lost sales; with backorders, one is exact
_DEVIATIONS_TO_SETTLE = 3  # of a lead time that varies
_ORDERS_TO_SETTLE, _MOST_YEARS_TO_SETTLE = 2, 10  # for a supplier


class Group(NamedTuple):
    """Its members go by family, with each parent first."""

    members: np.ndarray
    families: list[slice]
    suppliers: list[int]
    grid: Grid
    processes: list[Process]
    warm_up: int  # in periods of the grid
    scored: int


def _families(model: Items) -> list[list[int]]:
    """An item without demand takes no part, so the components of such a parent stand alone."""
    sells, parents = model.annual_demand > 0, model.parents.tolist()
    families: dict[int, list[int]] = {}
    for item in np.flatnonzero(sells).tolist():
        head = parents[item] if parents[item] >= 0 and sells[parents[item]] else item
        families.setdefault(head, [head])
        if item != head:
            families[head].append(item)
    return list(families.values())


def _linked(families: list[list[int]], supplier_of: dict[int, int]) -> Iterator[list[list[int]]]:
    """The families in sets, such that no two sets share a supplier."""
    of_supplier: dict[int, list[int]] = {}
    for place, family in enumerate(families):
        for item in supplier_of.keys() & family:
            of_supplier.setdefault(supplier_of[item], []).append(place)
    is_taken = [False] * len(families)
    for first in range(len(families)):
        reached, linked = [first], []
        for place in reached:
            if not is_taken[place]:
                is_taken[place] = True
                linked.append(families[place])
                for item in families[place]:
                    reached += of_supplier.pop(supplier_of.get(item, -1), [])
        if linked:
            yield linked


def groups_of(model: Items, joint: Together | None, years: float) -> Iterator[Group]:
    """For runs of so many years."""
    supplier_of = {}
    if joint:
        supply = joint.supply
        supplier_of = dict(zip(supply.item.tolist(), supply.supplier.tolist(), strict=True))
    for families in _linked(_families(model), supplier_of):
        members = np.concatenate(families)
        suppliers = sorted({supplier_of[item] for item in members.tolist() if item in supplier_of})
        grid = grid_of(model, members, years)
        cycle = -(-int((grid.review + grid.delay).max()) // len(grid.shares))
        cycle += math.ceil(_DEVIATIONS_TO_SETTLE * grid.lead_time_sd.max())
        longest_review = int(grid.review.max()) // len(grid.shares)
        warm_up = cycle * (_CYCLES_TO_SETTLE if model.lost_sales else 1)
        if joint and suppliers:
            settling = _ORDERS_TO_SETTLE * joint.cycle_years[suppliers].max()
            warm_up += math.ceil(min(settling, _MOST_YEARS_TO_SETTLE) / grid.period)
        scored = longest_review * max(round(years / grid.period / longest_review), 1)
        if (warm_up + scored) * len(grid.shares) > _MOST_STEPS_A_YEAR * max(years, 1):
            raise InputError(
                f"item {model.names[members[0]]!r}: a run would have over {_MOST_STEPS_A_YEAR:,}"
                " steps a year, since a review_period or a lead time of it or of its components is"
                " very short beside the longest"
            )
        bounds = itertools.accumulate(map(len, families), initial=0)
        processes = [
            process for each in families for process in processes_of(model, np.array(each), grid)
        ]
        places = [slice(*pair) for pair in itertools.pairwise(bounds)]
        yield Group(members, places, suppliers, grid, processes, warm_up, scored)
