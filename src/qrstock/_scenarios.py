"""The results of many scenarios."""

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._columns import Floats
from ._extras import require
from ._model import Model
from ._solution import OVERALL, PER_ITEM
from ._stored import reduce_to

if TYPE_CHECKING:
    import pandas as pd

_REASONS_SHOWN = 3


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Scenarios:
    """`Solution`'s numbers with a leading axis of scenarios, NaN for those that failed.

    Attributes
    ----------
    status : array of int
        0 for solved, 1 for bad input, 2 for an infeasible budget.
    reasons : dict
        For each failed scenario, by index, the message of the error that `solve` would raise.
    field, values, item
        What a `sweep` varied; otherwise None.
    """

    _model: Model
    status: NDArray[np.int8]
    reasons: dict[int, str]
    iterations: NDArray[np.int32]
    order_quantity: Floats
    reorder_point: Floats
    safety_factor: Floats
    safety_stock: Floats
    service_level: Floats
    unconditional_service_level: Floats
    fill_rate: Floats
    annual_ordering_cost: Floats
    annual_holding_cost: Floats
    annual_shortage_cost: Floats
    total_cost: Floats
    variable_cost: Floats
    shadow_price: Floats
    budget_used: Floats
    budget_probability: Floats
    optimality_gap: Floats
    field: str | None = None
    values: Floats | None = None
    item: str | None = None

    @property
    def names(self) -> tuple[str, ...]:
        """The items' names, in order."""
        return self._model.names

    def _columns(self) -> dict[str, Any]:
        size = len(self._model)
        reasons = np.full(len(self), "", dtype=object)
        reasons[list(self.reasons)] = list(self.reasons.values())
        columns: dict[str, Any] = {"scenario": np.arange(len(self)).repeat(size)}
        if self.field is not None and self.values is not None:
            columns[self.field] = self.values.repeat(size)
        columns["name"] = self.names * len(self)
        columns |= {figure: getattr(self, figure).ravel() for figure in PER_ITEM}
        columns |= {figure: getattr(self, figure).repeat(size) for figure in (*OVERALL, "status")}
        return columns | {"reason": reasons.repeat(size).tolist()}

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
        return reduce_to("Scenarios", vars(self))
