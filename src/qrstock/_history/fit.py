"""From a history to the demand fields of exact items."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InputError, bad_value
from .._base.fields import NO_PARENT, Floats, Mask
from .._bindings.columns import in_order_of, text_column
from .._bindings.names import names_of
from .._model import units
from .._stored import opens, reduce_to
from .calibration import calibrate
from .findings import Findings, as_explanation, findings_of, notes_of, paragraphs_of
from .level import Level, fit_level
from .origins import Origins, origins_of
from .outlook import Forecast, Outlook
from .record import Record, Timing
from .spread import Spread, dispersion_of, middle_of, own_errors

_FEWEST_PERIODS = 2
_NEGLIGIBLE = 1e-12  # units a period
_LEAST_RATE = 1e-6  # of the lead time's demand; a model's item has both demands or neither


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
        The calibration's factor on the deviations, k; None if the history is too short. Items
        far larger than the usual one have factors of their own.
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
    outlook: Outlook


def _correlation_columns(
    origins: Origins, parent: Any, lead_time: Floats, fixed_sd: Floats, whole_sd: Floats
) -> dict[str, Any]:
    """The two deviations are of the lead-time demand: for a fixed lead time, and as it varies."""
    names = origins.record.names
    cells = text_column(parent, "parent", names)
    parents = np.array([names.find(cell) if cell else NO_PARENT for cell in cells])
    for item, cell in enumerate(cells):
        if cell and parents[item] < 0:
            raise bad_value(names[item], "parent", cell, f"no item has that name{names.hint(cell)}")
    # A demand that does not vary is correlated with nothing.
    steady = np.divide(fixed_sd, whole_sd, out=np.zeros(len(whole_sd)), where=whole_sd > 0)
    with np.errstate(invalid="ignore"):
        factor = units.correlation_factor(lead_time, steady, parents)
    return {
        "parent": [cell or None for cell in cells],
        "correlation": units.correlation_with_parents(origins.demand, parents) * factor,
    }


def _spread_of(origins: Origins, level: Level, dispersion: Floats) -> Spread:
    mean = np.where(level.mean > _NEGLIGIBLE, level.mean, 0)
    return Spread(mean, dispersion * mean, level.uncertainty(origins.periods_seen))


def _mean_of_the_untried(origins: Origins, mean: Floats, has_sold: Mask) -> Floats:
    """An item that has had no stock is not dead, and without any demand it would never get some.

    It starts as the usual item, and fades as if one of that one's sales had been spread over its
    usual gap and over the periods in which this one had stock and sold nothing.
    """
    seen = origins.periods_seen[:, -1]
    usual_gap = middle_of(seen[has_sold] / origins.periods_with_sales[has_sold, -1])
    return middle_of(mean[has_sold]) * usual_gap / (usual_gap + seen)


def _outlook(
    origins: Origins,
    spread: Spread,
    dispersion: Floats,
    forecast: Forecast | None,
    age: float,
    has_sold_out: Mask,
) -> Outlook:
    """From the last origin."""
    mean = np.where(origins.selling[:, -1], spread.mean[:, -1], 0)
    dispersion = dispersion[:, -1]
    has_sold = origins.periods_with_sales[:, -1] > 0
    is_untried = has_sold_out & ~has_sold
    if is_untried.any() and has_sold.any():
        mean = np.where(is_untried, _mean_of_the_untried(origins, mean, has_sold), mean)
    if (forecast is not None or is_untried.any()) and has_sold.any():
        # An item that has never sold is taken to be as lumpy as the others.
        dispersion = np.where(has_sold, dispersion, np.median(dispersion[has_sold]))
    return Outlook(
        level=mean / origins.profile_ahead[:, -1],
        dispersion=dispersion,
        uncertainty=spread.uncertainty[:, -1],
        shapes=origins.shapes,
        forecast=forecast,
        age=age,
    )


def estimate(
    record: Record,
    timing: Timing,
    forecast: Forecast | None = None,
    parent: Any = None,
    age: float = 0,
) -> Estimate:
    """Fit the level and the spread, for orders that are placed `age` periods after the history."""
    if record.periods < _FEWEST_PERIODS:
        raise InputError(f"the history has one {record.period}, and a deviation needs two")
    has_sold_out = np.zeros(len(record.demand), bool)
    if record.sold_out is not None:
        has_sold_out, record = np.any(record.sold_out, axis=1), record.uncensored()
    has_forecast = np.zeros(len(record.demand), bool)
    if forecast is not None:
        has_forecast = forecast.is_given
    # Items with a forecast must not move the others; but without others, they are all there is.
    origins = origins_of(record, timing.protection, ~has_forecast | has_forecast.all())
    dispersion = dispersion_of(origins)
    level = fit_level(origins)
    spread = _spread_of(origins, level, dispersion)
    errors = own_errors(origins, spread, dispersion)
    others = origins.is_ordinary & ~errors.erratic
    if others.any() and (others != origins.is_ordinary).any():
        origins = dataclasses.replace(origins, is_ordinary=others)
        level = fit_level(origins)
        spread = _spread_of(origins, level, dispersion)
    calibration = calibrate(origins, spread, timing)

    findings = findings_of(origins, erratic=errors.erratic)
    factors = np.where(has_forecast, 1.0, errors.factor)
    if calibration:
        factors *= calibration.by_item(findings.intermittent) ** 2
    outlook = _outlook(origins, spread, dispersion * factors[:, None], forecast, age, has_sold_out)
    # Without a review, it is the first period after the lead time that sets the pace.
    pace = np.where(timing.review > 0, timing.review, 1)
    in_lead_time, in_all = outlook.demand_within(timing.lead_time, timing.lead_time + pace)
    rate = np.maximum(in_all - in_lead_time, _LEAST_RATE * in_lead_time) / pace
    lead_time_variance = outlook.variance_of(in_lead_time, timing.lead_time)
    protection_variance = outlook.variance_of(
        in_lead_time + rate * timing.review, timing.protection
    )
    fixed_sd = np.sqrt(lead_time_variance)
    whole_sd = np.hypot(fixed_sd, rate * timing.lead_time_sd)
    # A fill rate counts the review period alone. Where little sells in that, the order must still
    # make up for the lead time, so such an item has a floor on its reorder point.
    is_falling = 2 * rate * timing.lead_time < in_lead_time
    laws = np.array(["gamma", "negative_binomial"], object)

    columns: dict[str, Any] = {}
    if record.names.given:
        columns["name"] = list(record.names.given)
    columns |= {
        "annual_demand": units.yearly(rate, record.period),
        "lead_time_demand": in_lead_time,
        "lead_time_demand_sd": whole_sd,
        "review_period": units.in_years(timing.review, record.period),
        "review_demand_sd": np.sqrt(protection_variance - lead_time_variance),
        "distribution": laws[origins.whole_units.astype(int)],
        "min_service_level": np.where(is_falling, 0.5, 0),
    }
    if parent is not None:
        columns |= _correlation_columns(origins, parent, timing.lead_time, fixed_sd, whole_sd)
    columns["lead_time"] = units.in_years(timing.lead_time, record.period)
    columns["lead_time_sd"] = units.in_years(timing.lead_time_sd, record.period)
    paragraphs = paragraphs_of(origins, level, calibration, findings)
    fit = Fit(
        columns,
        notes=notes_of(findings),
        periods_used=origins.periods_seen[:, -1].copy(),
        spread_factor=float(calibration.factors[0]) if calibration else None,
        explanation=as_explanation(paragraphs),
    )
    return Estimate(fit, findings, paragraphs, outlook)
