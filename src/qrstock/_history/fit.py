"""From a history to the demand fields of exact items."""

import textwrap
from typing import Any

import numpy as np

from .._base.errors import InputError, bad_value
from .._base.fields import NO_PARENT, Floats
from .._bindings.columns import in_order_of, text_column
from .._bindings.names import names_of
from .._model import units
from .._stored import opens, reduce_to
from .level import Level, fit_level
from .past import RATES, Past, Stage
from .record import Record
from .spread import Spread, by_item, calibrate

_FEWEST_PERIODS = 2
_NEGLIGIBLE = 1e-12  # units a period


@opens("Fit")
class Fit(dict[str, Any]):
    """What `History.fit` returns: columns for `Model.from_columns`, and how they came about.

    Attributes
    ----------
    notes : tuple of str
        For each item, "" or any of "new", "stopped", "no sales", "intermittent" and "outlier".
    periods_used : array
        How many observed periods each item's fit rests on; a new item's start at its launch.
    spread_factor : float or None
        The calibration's factor on the deviations, k; None if the history is too short.
    explanation : str
        What was chosen, in words.
    """

    __module__ = "qrstock"

    def __init__(
        self,
        columns: dict[str, Any],
        notes: tuple[str, ...],
        periods_used: Floats,
        spread_factor: float | None,
        explanation: str,
    ) -> None:
        super().__init__(columns)
        self.notes, self.periods_used = notes, periods_used
        self.spread_factor, self.explanation = spread_factor, explanation

    def _aligned(self, other: Any) -> dict[str, Any]:
        return in_order_of(other, names_of(len(self.notes), self.get("name")))

    def __or__(self, other: Any) -> "Fit":  # type: ignore[override]
        """With more columns, or a frame's. If both have names, rows are matched by them."""
        return Fit(dict(self) | self._aligned(other), **vars(self))

    def __ror__(self, other: Any) -> "Fit":  # type: ignore[override]
        return Fit(self._aligned(other) | dict(self), **vars(self))

    def __ior__(self, other: Any) -> "Fit":  # type: ignore[override]
        self.update(self._aligned(other))
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return reduce_to("Fit", {"columns": dict(self), **vars(self)})


def _kinds(past: Past) -> dict[str, Any]:
    stage = past.stage[:, -1]
    return {
        "new": stage == Stage.NEW,
        "stopped": stage == Stage.STOPPED,
        "no sales": stage == Stage.UNSOLD,
        "intermittent": past.selling[:, -1] & (2 * past.sales[:, -1] < past.life[:, -1]),
        "outlier": np.isin(np.arange(len(stage)), past.outliers),
    }


def _notes(kinds: dict[str, Any]) -> tuple[str, ...]:
    codes = sum(marked * 2**bit for bit, marked in enumerate(kinds.values()))
    words = [
        ", ".join(kind for bit, kind in enumerate(kinds) if code >> bit & 1)
        for code in range(2 ** len(kinds))
    ]
    return tuple(np.array(words, object)[codes])


def _explanation(past: Past, level: Level, factor: float | None, kinds: dict[str, Any]) -> str:
    period = past.record.period
    memories: dict[str, float] = {}
    for rate, weight in zip(RATES, level.weights, strict=True):
        length = 2 / rate - 1 if rate else np.inf
        span = f"about the last {length:.0f}" if length < past.record.periods else "all"
        memories[span] = memories.get(span, 0) + weight
    parts = [
        f"{share:.0%} from {span} {period}s" for span, share in memories.items() if share >= 0.005
    ]
    lines = [f"Level: a mean of sales, taken {', '.join(parts)}."]
    if level.pooled_season or level.own_season:
        lines.append(
            f"Seasons: {level.pooled_season:.0%} of the level follows the catalogue's earlier"
            f" years, and {level.own_season:.0%} the item's own."
        )
    else:
        lines.append("Seasons: none that would have helped.")
    if factor is None:
        lines.append("Spread: not calibrated, since the history is too short for these lead times.")
    else:
        dates = len(past.dates[past.trials])
        lines.append(
            f"Spread: multiplied by {factor:.2f}, which plans at {dates} past dates would have"
            " needed to keep their promise."
        )
    counts = {"in whole units": past.counts, **kinds}
    found = [
        f"{np.count_nonzero(marked):,} {kind}" for kind, marked in counts.items() if marked.any()
    ]
    lines.append(f"Items: {'; '.join([f'{len(past.counts):,} in all', *found])}.")
    return "\n".join(textwrap.fill(line, 80, subsequent_indent="  ") for line in lines)


def _correlations(past: Past, parent: Any, lead_time: Floats, steady: Floats) -> dict[str, Any]:
    names = past.record.names
    cells = text_column(parent, "parent", names)
    parents = np.array([names.find(cell) if cell else NO_PARENT for cell in cells])
    for item, cell in enumerate(cells):
        if cell and parents[item] < 0:
            raise bad_value(names[item], "parent", cell, f"no item has that name{names.hint(cell)}")
    with np.errstate(invalid="ignore"):
        factor = units.correlation_factor(lead_time, steady, parents)
    return {
        "parent": [cell or None for cell in cells],
        "correlation": units.correlation_with_parents(past.demand, parents) * factor,
    }


def fit(
    record: Record,
    lead_time: Floats,
    review: Floats,
    lead_time_sd: Floats,
    forecast: Floats | None = None,
    parent: Any = None,
) -> Fit:
    """The arguments have been checked, and have a value for each item."""
    if record.periods < _FEWEST_PERIODS:
        raise InputError(f"the history has one {record.period}, and a deviation needs two")
    past = Past(record, lead_time + review)
    level = fit_level(past)
    mean = np.where(level.mean > _NEGLIGIBLE, level.mean, 0)
    # A few sales say little about the largest to come.
    dispersion = past.dispersion * (1 + 1 / np.maximum(past.sales, 1))
    spread = Spread(mean, dispersion * mean, level.uncertainty(past.life))
    factor = calibrate(past, spread, lead_time, review)

    mean, dispersion = mean[:, -1] * past.selling[:, -1], dispersion[:, -1]
    if forecast is not None:
        mean = np.where(np.isnan(forecast), mean, forecast)
        if (sold := past.sales[:, -1] > 0).any():
            dispersion = np.where(sold, dispersion, np.median(dispersion[sold]))
    now = Spread(mean, dispersion * mean, spread.uncertainty[:, -1])
    kinds = _kinds(past)
    factors = by_item(factor or 1, kinds["intermittent"])
    fixed, covered = (now.over(time, factors) for time in (lead_time, lead_time + review))
    sd = np.hypot(np.sqrt(fixed), mean * lead_time_sd)

    columns: dict[str, Any] = {"name": list(record.names.given)} if record.names.given else {}
    columns |= {
        "annual_demand": units.yearly(mean, record.period),
        "lead_time_demand": mean * lead_time,
        "lead_time_demand_sd": sd,
        "review_period": units.in_years(review, record.period),
        "review_demand_sd": np.sqrt(covered - fixed),
        "distribution": np.array(["gamma", "negative_binomial"], object)[past.counts.astype(int)],
        "min_service_level": np.zeros(len(mean)),
    }
    if parent is not None:
        columns |= _correlations(past, parent, lead_time, np.sqrt(fixed) / (sd + 1e-100))
    explanation = _explanation(past, level, factor, kinds)
    return Fit(columns, _notes(kinds), past.life[:, -1].copy(), factor, explanation)
