"""Check the suppliers against the items, and sort the items by those that have any terms."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.constraints import Supplier
from .._base.errors import InputError, bad_value, suggest
from .._base.fields import Floats
from .._stored import keeps_format
from .names import Names, as_name
from .rows import weights_of

keeps_format(Supplier)


class Supply(NamedTuple):
    """The suppliers that have both terms and items. A *line* is one of those items."""

    names: tuple[str, ...]
    order_cost: Floats
    minimum: Floats
    capacity: Floats  # infinite for none
    first: NDArray[np.intp]  # each one's first line
    item: NDArray[np.intp]  # by line
    supplier: NDArray[np.intp]  # likewise
    size: Floats  # of a line's unit, in its supplier's capacity

    def total(self, values: Floats) -> Floats:
        """By supplier, from values by line."""
        return np.add.reduceat(values, self.first)


def supplier_column(cells: Any) -> tuple[str, ...] | None:
    """With "" for an empty cell; None if all are."""
    if cells is None:
        return None
    column = tuple([cell if type(cell) is str else as_name(cell, "supplier") for cell in cells])
    return column if any(column) else None


def checked_suppliers(given: Any, names: Names) -> dict[str, Supplier] | None:
    """Each capacity gets a read-only array in item order."""
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise InputError("suppliers must be a dict of qrstock.Supplier by name")
    checked, columns = {}, {}
    for name, supplier in given.items():
        if not (isinstance(name, str) and name and isinstance(supplier, Supplier)):
            raise InputError(
                f"suppliers has {type(supplier).__name__} under {name!r}; it must be a dict of"
                " qrstock.Supplier by name"
            )
        checked[name] = supplier
        if limit := supplier.capacity:
            try:
                if id(limit.per_unit) not in columns:  # many share one
                    columns[id(limit.per_unit)] = weights_of(limit.per_unit, "per_unit", names)
            except InputError as error:
                raise InputError(f"the capacity of supplier {name!r}: {error}") from None
            limit = dataclasses.replace(limit, per_unit=columns[id(limit.per_unit)])
            checked[name] = dataclasses.replace(supplier, capacity=limit)
    return checked or None


def pack_supply(
    suppliers: dict[str, Supplier] | None, column: tuple[str, ...] | None, names: Names
) -> Supply | None:
    """None if every item is ordered on its own."""
    if suppliers is None:
        return None
    if column is None:
        raise InputError("there are suppliers, but no item has one; give the items a supplier")
    used = dict.fromkeys(filter(None, column))
    for name in used:
        if name not in suppliers:
            hint = suggest(name, list(suppliers)) or "; for one without terms, add Supplier()"
            rule = f"it is not among the suppliers{hint}"
            raise bad_value(names[column.index(name)], "supplier", name, rule)
    kept = {
        name: each
        for name, each in suppliers.items()
        if name in used and (each.order_cost or each.min_order_value or each.capacity)
    }
    if not kept:
        return None
    places = {name: place for place, name in enumerate(kept)}
    of_item = np.array([places.get(name, -1) for name in column])
    item = np.argsort(of_item, kind="stable")[np.count_nonzero(of_item < 0) :]
    bounds = np.searchsorted(of_item[item], np.arange(len(kept) + 1))
    size, capacity = np.zeros(len(item)), np.full(len(kept), np.inf)
    for place, each in enumerate(kept.values()):
        if each.capacity:
            lines = slice(bounds[place], bounds[place + 1])
            size[lines] = np.asarray(each.capacity.per_unit)[item[lines]]
            capacity[place] = each.capacity.most
    return Supply(
        names=tuple(kept),
        order_cost=np.array([each.order_cost for each in kept.values()]),
        minimum=np.array([each.min_order_value for each in kept.values()]),
        capacity=capacity,
        first=bounds[:-1],
        item=item,
        supplier=of_item[item],
        size=size,
    )
