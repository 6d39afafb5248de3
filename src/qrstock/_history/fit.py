"""From a history to the demand fields of exact items."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError, bad_value
from .._base.fields import NO_PARENT, Floats
from .._bindings.columns import in_order_of, text_column
from .._bindings.estimates import EstimatesBase, FittedEstimates
from .._bindings.names import Names, names_of
from .._model import units
from .._stored import opens, reduce_to
from .findings import Findings, Lessons, as_explanation, findings_of, notes_of, paragraphs_of
from .forecast import Forecast
from .record import Record, Timing

_FEWEST_PERIODS = 2
_DISTRIBUTIONS = np.array(["gamma", "negative_binomial"], object)  # without whole units, and with
# The fields that follow from the sales.
ESTIMATED = ("annual_demand", "lead_time_demand", "lead_time_demand_sd", "review_demand_sd")


@opens("Fit")
class Fit(dict[str, Any]):
    """What `History.fit` returns: columns for `Model.from_columns`, and how they came about.

    It is a dict. ``fit | costs`` adds more columns, and matches their rows by name if both sides
    have names.

    Attributes
    ----------
    notes : tuple of str
        For each item, "" or any of "new", "stopped", "no sales", "intermittent", "outlier",
        "step", "trend", "season" and "erratic".
    periods_used : array
        How many observed periods each item's fit rests on; a new item's start at its launch.
    spread_factor : float or None
        The calibration's factor on the deviations, k; None if the history is too short. It
        varies with an item's size, and this is that of the usual item.
    explanation : str
        What was chosen, in words.
    """

    __module__ = "qrstock"

    notes: tuple[str, ...]
    periods_used: Floats
    spread_factor: float | None
    explanation: str

    def __init__(
        self,
        columns: dict[str, Any],
        notes: tuple[str, ...],
        periods_used: Floats,
        spread_factor: float | None,
        explanation: str,
    ) -> None:
        super().__init__(columns)
        self.notes = notes
        self.periods_used = periods_used
        self.spread_factor = spread_factor
        self.explanation = explanation

    def _aligned(self, other: Any) -> dict[str, Any]:
        return in_order_of(other, names_of(len(self.notes), self.get("name")))

    def __or__(self, other: Any) -> "Fit":  # type: ignore[override]
        return Fit(dict(self) | self._aligned(other), **vars(self))

    def __ror__(self, other: Any) -> "Fit":  # type: ignore[override]
        return Fit(self._aligned(other) | dict(self), **vars(self))

    def __ior__(self, other: Any) -> "Fit":  # type: ignore[override]
        self.update(self._aligned(other))
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return reduce_to("Fit", {"columns": dict(self), **vars(self)})


class Estimate(NamedTuple):
    """A fit, with the records behind its words."""

    fit: Fit
    findings: Findings
    paragraphs: tuple[str, ...]  # of its explanation
    items: NDArray[np.void]  # each one's Finding, as _bindings/estimates.pyx declares it
    outlook: EstimatesBase  # for the demand to come


def _correlation_columns(
    demand: Floats, names: Names, parent: Any, lead_time: Floats, fields: NDArray[np.void]
) -> dict[str, Any]:
    cells = text_column(parent, "parent", names)
    parents = np.array([names.find(cell) if cell else NO_PARENT for cell in cells])
    for item, cell in enumerate(cells):
        if cell and parents[item] < 0:
            raise bad_value(names[item], "parent", cell, f"no item has that name{names.hint(cell)}")
    # A demand that does not vary is correlated with nothing.
    whole_sd = fields["lead_time_demand_sd"]
    steady = np.divide(fields["fixed_sd"], whole_sd, out=np.zeros(len(cells)), where=whole_sd > 0)
    with np.errstate(invalid="ignore"):
        factor = units.correlation_factor(lead_time, steady, parents)
    return {
        "parent": [cell or None for cell in cells],
        "correlation": units.correlation_with_parents(demand, parents) * factor,
    }


def check_length(record: Record) -> None:
    """Refuse a history that is too short to fit."""
    if record.periods < _FEWEST_PERIODS:
        raise InputError(f"the history has one {record.period}, and a deviation needs two")


def columns_of(record: Record, timing: Timing, fields: NDArray[np.void]) -> dict[str, Any]:
    """For a model, from the kernel's records of each item's demand."""
    columns: dict[str, Any] = {}
    if record.names.given:
        columns["name"] = list(record.names.given)
    return columns | {
        "annual_demand": fields["annual_demand"].copy(),
        "lead_time_demand": fields["lead_time_demand"].copy(),
        "lead_time_demand_sd": fields["lead_time_demand_sd"].copy(),
        "review_period": units.in_years(timing.review, record.period),
        "review_demand_sd": fields["review_demand_sd"].copy(),
        "distribution": _DISTRIBUTIONS[fields["is_whole"].astype(int)],
        "min_service_level": fields["min_service_level"].copy(),
        "lead_time": units.in_years(timing.lead_time, record.period),
        "lead_time_sd": units.in_years(timing.lead_time_sd, record.period),
    }


def estimate(
    record: Record,
    timing: Timing,
    forecast: Forecast | None = None,
    parent: Any = None,
    age: float = 0,
) -> Estimate:
    """Fit the level and the spread, for orders that are placed `age` periods after the history."""
    check_length(record)
    outlook = FittedEstimates(record, timing.table(), forecast, age)
    fields, items = outlook.demand_fields(), outlook.findings()
    columns = columns_of(record, timing, fields)
    if parent is not None:
        demand = outlook.demand()
        columns |= _correlation_columns(demand, record.names, parent, timing.lead_time, fields)
    lessons, findings = Lessons(**outlook.lessons()), findings_of(items)
    paragraphs = paragraphs_of(record, lessons, items, findings)
    fit = Fit(
        columns,
        notes=notes_of(findings),
        periods_used=items["periods_used"].round(),
        spread_factor=lessons.factor if lessons.is_calibrated else None,
        explanation=as_explanation(paragraphs),
    )
    return Estimate(fit, findings, paragraphs, items, outlook)
