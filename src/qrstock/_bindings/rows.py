"""Check the user's limits and targets against the items, and pack them for the kernels."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.constraints import Limit, Standing, Target
from .._base.errors import InfeasibleError, InputError, bad_value
from .._base.fields import Floats, as_number
from .._base.limits import LARGEST, MOST_ROWS, SMALLEST
from .._base.text import listed
from .._stored import keeps_format
from .columns import as_array, item_column
from .names import Names

A_TARGET, AN_AVERAGE_LIMIT, A_PEAK_LIMIT = range(3)  # as in catalogue.pxd
ROW_OUTCOME = np.dtype([("price", np.float64), ("lack", np.float64)])  # as in run.pxd
_A_POINT = 0.01
_ROOM = 1.001
_MOST_NAMED = 6
_ROUNDING = 1e-10  # a policy that misses a row by this share has met it

for _record in (Limit, Target, Standing):
    keeps_format(_record)


class PackedRows(NamedTuple):
    """The targets and then the limits, as GivenRows in catalogue.pxd has them."""

    targets: dict[str, Target]  # with a read-only array in item order, as have the limits
    limits: dict[str, Limit]
    kind: NDArray[np.int32]
    bound: Floats
    first: NDArray[np.intp]
    row: NDArray[np.int32]
    weight: Floats

    def labels(self) -> list[str]:
        """Each row, as a message names it."""
        targets = [f"the target {name!r}" for name in self.targets]
        return targets + [f"the limit {name!r}" for name in self.limits]


def weights_of(values: Any, field: str, names: Names) -> Floats:
    """A read-only array in item order."""
    if isinstance(values, Mapping):
        column = np.zeros(names.size)
        for name, value in values.items():
            column[names.position(name)] = as_number(value, field, name)
    else:
        if as_array(values, field).dtype == bool:
            values = values * 1.0 if hasattr(values, "dtype") else np.asarray(values, float)
        column = item_column(values, field, names).astype(np.float64)
    is_valid = (column == 0) | ((column >= SMALLEST) & (column <= LARGEST))
    if not is_valid.all():
        item = int(is_valid.argmin())
        rule = f"it must be 0, for an item that is left out, or {SMALLEST:g} to {LARGEST:g}"
        raise bad_value(names[item], field, column[item], rule)
    column.flags.writeable = False
    return column


def _checked(given: Any, kind: type, field: str, names: Names) -> dict[str, Any]:
    word = kind.__name__.lower()
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(f"{word}s must be a dict of qrstock.{kind.__name__} by name")
    checked = {}
    for name, row in given.items():
        if not (isinstance(name, str) and isinstance(row, kind)):
            raise InputError(
                f"{word}s has {type(row).__name__} under {name!r}; it must be a dict of"
                f" qrstock.{kind.__name__} by name"
            )
        try:
            column = weights_of(getattr(row, field), field, names)
        except InputError as error:
            raise InputError(f"{word} {name!r}: {error}") from None
        if kind is Target and not column.any():
            raise InputError(f"target {name!r}: no item has a weight above 0")
        checked[name] = dataclasses.replace(row, **{field: column})  # type: ignore[type-var]
    return checked


def pack_rows(limits: Any, targets: Any, names: Names) -> PackedRows | None:
    """None if there are none."""
    targets = _checked(targets, Target, "weight", names)
    limits = _checked(limits, Limit, "per_unit", names)
    count = len(targets) + len(limits)
    if count == 0:
        return None
    if count > MOST_ROWS:
        raise InputError(f"there are {count:,} limits and targets; a model takes {MOST_ROWS}")
    columns = [each.weight for each in targets.values()]
    columns += [each.per_unit for each in limits.values()]
    kinds = [A_TARGET] * len(targets)
    kinds += [
        A_PEAK_LIMIT if each.basis == "peak" else AN_AVERAGE_LIMIT for each in limits.values()
    ]
    bounds = [each.fill_rate for each in targets.values()] + [each.most for each in limits.values()]

    members = [np.flatnonzero(column) for column in columns]
    items = np.concatenate(members)
    by_item = np.argsort(items, kind="stable")
    rows = np.repeat(np.arange(count, dtype=np.int32), [len(each) for each in members])
    weights = np.concatenate([column[at] for column, at in zip(columns, members, strict=True)])
    return PackedRows(
        targets=targets,
        limits=limits,
        kind=np.array(kinds, np.int32),
        bound=np.array(bounds, np.float64),
        first=np.searchsorted(items[by_item], np.arange(names.size + 1)),
        row=rows[by_item],
        weight=weights[by_item],
    )


def _plain(figure: Any) -> Any:
    return float(figure) if np.ndim(figure) == 0 else figure


def target_standings(rows: PackedRows | None, result: Any, prices: Any) -> dict[str, Standing]:
    """Of a Solution or Scenarios. The last axis of `prices` runs over the rows."""
    standings = {}
    for place, (name, target) in enumerate(rows.targets.items() if rows else ()):
        weight, asked = np.asarray(target.weight), target.fill_rate
        achieved = 1 - (1 - result.fill_rate) @ weight / weight.sum()
        achieved = np.where((asked - _ROUNDING < achieved) & (achieved < asked), asked, achieved)
        price = prices[..., place] * weight.sum() * _A_POINT
        standings[name] = Standing(_plain(achieved), _plain(price))
    return standings


def limit_standings(rows: PackedRows | None, result: Any, prices: Any) -> dict[str, Standing]:
    """Likewise."""
    standings: dict[str, Standing] = {}
    if rows is None:
        return standings
    for place, (name, limit) in enumerate(rows.limits.items(), len(rows.targets)):
        peak = result.reorder_point + result.order_quantity
        used = (peak if limit.basis == "peak" else result.average_stock) @ limit.per_unit
        rounding = _ROUNDING * (abs(peak) @ limit.per_unit)
        used = np.where((limit.most < used) & (used < limit.most + rounding), limit.most, used)
        standings[name] = Standing(_plain(used), _plain(prices[..., place]))
    return standings


def conflict_error(
    rows: PackedRows,
    outcomes: NDArray[np.void],
    budget: float,
    min_budget: float,
    overall_fill_rate: float,
) -> InfeasibleError:
    """`min_budget` is NaN if the budget is enough, and the fill rate 0 if it has no part."""
    lacks, labels = outcomes["lack"].tolist(), rows.labels()
    if np.inf in lacks:
        message = f"rounding keeps every policy from {labels[lacks.index(np.inf)]}"
        return InfeasibleError(budget, np.inf, 0, message)
    if min_budget == np.inf:
        return InfeasibleError(budget, min_budget, overall_fill_rate)

    limits = zip(rows.limits.items(), lacks[len(rows.targets) :], strict=True)
    least = {name: limit.most + lack for (name, limit), lack in limits if not np.isnan(lack)}
    if len(least) + (not np.isnan(min_budget)) > 1:  # at the very least of one, no other could move
        least = {name: value * _ROOM for name, value in least.items()}
        min_budget *= _ROOM
    needs = [
        f"the limit {name!r} is {rows.limits[name].most:,.10g}, but needs {value:,.10g}"
        for name, value in least.items()
    ]
    if not np.isnan(min_budget):
        needs.append(f"the budget is {budget:,.10g}, but needs {min_budget:,.10g}")
    has_a_part = (outcomes["price"] == np.inf) & np.isnan(outcomes["lack"])
    others = [labels[place] for place in np.flatnonzero(has_a_part)]
    if len(others) > _MOST_NAMED:
        others[_MOST_NAMED:] = [f"{len(others) - _MOST_NAMED:,} more"]
    if len(needs) > _MOST_NAMED:
        needs[_MOST_NAMED:] = [f"so on for {len(needs) - _MOST_NAMED:,} more"]
    if overall_fill_rate:
        others.insert(0, f"an overall_fill_rate of {100 * overall_fill_rate:.10g}%")
    kept = listed([*others, "the items' own rules"])
    message = f"to keep {kept}, {'; and '.join(needs)}"
    return InfeasibleError(budget, None if np.isnan(min_budget) else min_budget, 0, message, least)
