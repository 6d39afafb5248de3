"""Many variations of one model, solved at once."""

import functools
import operator
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.constraints import Standing
from .._base.errors import InputError
from .._base.extras import require
from .._base.fields import (
    OVERALL,
    PER_ITEM,
    REPORTED_OVERALL,
    REPORTED_PER_ITEM,
    Floats,
    in_output_order,
)
from .._bindings.extension import ModelBase, ScenarioStore, restore
from .._bindings.rows import limit_standings, target_standings
from .._stored import reduce_to
from .model import Model
from .solution import Solution
from .threads import run_scenarios, thread_count

if TYPE_CHECKING:
    import pandas as pd

_FIGURES = (*PER_ITEM, *OVERALL, "iterations", "status")
_REASONS_SHOWN = 3


class _Figure:
    """An array that is made when it is first read. Its owner's dict then hides this."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, scenarios: "Scenarios | None", kind: type) -> Any:
        if scenarios is None:
            return self
        if not hasattr(scenarios, "_store"):
            return scenarios._work_out(self.name)
        array = scenarios._store.solved(self.name)
        if array is None:
            scenarios._report()
            return vars(scenarios)[self.name]
        setattr(scenarios, self.name, array)
        return array


class Scenarios:
    """`Solution`'s numbers with a leading axis of scenarios, NaN for those that failed.

    The arrays are read-only. Costs and service figures are computed when one is first read.
    ``many[i]`` is one scenario's `Solution`.

    Attributes
    ----------
    status : array of int
        0 for solved, 1 for bad input, 2 for a budget or limits that cannot hold.
    reasons : dict
        For each failed scenario, by index, the message of the error that `solve` would raise.
    field, values, item
        What a `sweep` varied; otherwise None.
    """

    field: str | None = None
    values: Floats | None = None
    item: str | None = None
    reasons: dict[int, str]
    _store: ScenarioStore
    _threads: int

    if TYPE_CHECKING:

        def __getattr__(self, figure: str) -> NDArray[Any]: ...

    def _report(self) -> None:
        store, figures = self._store, self._store.new_figures()
        run_scenarios(functools.partial(store.report, figures), store, self._threads)
        figures.flags.writeable = False
        cells = len(REPORTED_PER_ITEM) * store.count * store.size
        per_item = figures[:cells].reshape(len(REPORTED_PER_ITEM), store.count, store.size)
        overall = figures[cells:].reshape(len(REPORTED_OVERALL), store.count)
        names = REPORTED_PER_ITEM + REPORTED_OVERALL
        vars(self).update(zip(names, [*per_item, *overall], strict=True))

    def _work_out(self, figure: str) -> Floats:
        """A figure that an older pickle lacks, from the policies that it holds."""
        if self._changes is None:
            raise AttributeError(f"these scenarios were stored without {figure}; solve them again")
        array = np.full_like(self.order_quantity if figure in PER_ITEM else self.total_cost, np.nan)
        for index in np.flatnonzero(self.status == 0).tolist():
            array[index] = getattr(self[index], figure)
        array.flags.writeable = False
        setattr(self, figure, array)
        return array

    def _figures(self, names: tuple[str, ...]) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in names if hasattr(self, name)}

    @functools.cached_property
    def _model(self) -> Model:
        return Model._like(self._store.model)

    @functools.cached_property
    def _changes(self) -> Mapping[str, Floats] | None:
        return self._store.changed()

    @functools.cached_property
    def _z(self) -> Floats | None:
        return self._store.solved("z")

    @functools.cached_property
    def _row_prices(self) -> Floats | None:
        if not hasattr(self, "_store") or self._store.row_outcomes is None:
            return None
        return np.where(self.status[:, None] == 0, self._store.row_outcomes["price"], np.nan)

    @property
    def limits(self) -> dict[str, Standing]:
        """As for a `Solution`, with arrays."""
        return limit_standings(self._model._catalogue.rows, self, self._row_prices)

    @property
    def targets(self) -> dict[str, Standing]:
        """Likewise."""
        return target_standings(self._model._catalogue.rows, self, self._row_prices)

    @property
    def names(self) -> tuple[str, ...]:
        """The items' names, in order."""
        return self._model.names

    def __getitem__(self, index: int) -> Solution:
        """A scenario that failed raises its error."""
        if not -len(self) <= (index := operator.index(index)) < len(self):
            raise IndexError(f"there is no scenario {index} among {len(self):,}")
        index %= len(self)
        if self.status[index] == 1:
            raise InputError(self.reasons[index])
        if self._changes is None:
            raise InputError(
                "these scenarios were stored without their inputs, so they have their arrays"
                " alone; solve them again to get a Solution"
            )
        changes = {field: rows[index % len(rows)] for field, rows in self._changes.items()}
        if changes.get("budget") == np.inf:
            changes["budget"] = None
        model = ModelBase.replace(self._model, **changes)
        if self.status[index]:  # for the error's min_budget
            model.solve()
        return restore(
            Solution,
            model,
            order_quantity=self.order_quantity[index],
            reorder_point=self.reorder_point[index],
            z=None if self._z is None else self._z[index],
            shadow_price=self.shadow_price[index],
            optimality_gap=self.optimality_gap[index],
            iterations=self.iterations[index],
            implied_shortage_cost=self.implied_shortage_cost[index],
            row_prices=None if self._row_prices is None else self._row_prices[index],
        )

    def _columns(self) -> dict[str, Any]:
        size = len(self._model)
        reasons = np.full(len(self), "", dtype=object)
        reasons[list(self.reasons)] = list(self.reasons.values())
        columns: dict[str, Any] = {"scenario": np.arange(len(self)).repeat(size)}
        if self.field is not None and self.values is not None:
            heading = f"{self.field}_target" if self.field in OVERALL else self.field
            columns[heading] = self.values.repeat(size)
        columns["name"] = self.names * len(self)
        columns |= {name: array.ravel() for name, array in self._figures(PER_ITEM).items()}
        overall = self._figures((*OVERALL, "status"))
        columns |= {name: array.repeat(size) for name, array in overall.items()}
        return in_output_order(columns | {"reason": reasons.repeat(size).tolist()})

    def to_frame(self) -> "pd.DataFrame":
        """A tidy pandas frame, with a row for each scenario and item."""
        return require("pandas", "frame").DataFrame(self._columns())

    def __len__(self) -> int:
        return len(self.status)

    def __repr__(self) -> str:
        along = f" along {self.field}" if self.field else ""
        lines = [
            f"{len(self):,} scenarios{along} of {len(self._model):,} items:"
            f" {len(self) - len(self.reasons):,} solved, {len(self.reasons):,} failed"
        ]
        for index in list(self.reasons)[:_REASONS_SHOWN]:
            lines.append(f"  scenario {index}: {self.reasons[index]}")
        if len(self.reasons) > _REASONS_SHOWN:
            lines.append("  (the rest are in .reasons)")
        return "\n".join(lines)

    def __reduce__(self) -> tuple[Any, ...]:
        state = {name: getattr(self, name) for name in ("reasons", "field", "values", "item")}
        state["figures"] = self._figures(_FIGURES)
        state |= {"model": self._model, "changes": self._changes, "z": self._z}
        if self._row_prices is not None:
            state["row_prices"] = self._row_prices
        return reduce_to("Scenarios", state)


for _name in _FIGURES:
    setattr(Scenarios, _name, _Figure(_name))


def solve_many(model: Model, *, threads: int | None = None, **changes: ArrayLike) -> Scenarios:
    """Solve k variations of a model of n items.

    A scenario with bad values or an infeasible budget gets a `status`, a reason and NaNs, and
    leaves the others alone.

    Parameters
    ----------
    model : Model
        Whatever is not changed is taken from it.
    threads : int, optional
        By default, every available core. The results do not depend on it.
    **changes
        `budget` (inf for none), `confidence` and `overall_fill_rate` (0 for none) of shape (k,).
        Numeric fields of `Item` of shape (k, n), or (n,) for all scenarios. `demand_factor` and
        `lead_time_factor`, as in `Model.replace`, of shape (k,), (k, n) or (1, n). A scalar
        applies to all scenarios.

    Returns
    -------
    Scenarios
        `Solution`'s numbers with a leading axis, with `status`, `reasons` and `to_frame()`.
    """
    scenarios, store = Scenarios(), ScenarioStore(model, changes)
    scenarios._store = store
    scenarios._threads = thread_count(threads, store)
    scenarios.reasons = run_scenarios(store.solve, store, scenarios._threads)
    return scenarios
