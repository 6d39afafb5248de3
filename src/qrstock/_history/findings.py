"""What the fit has found in each item and chosen for the catalogue, as records and in words."""

import functools
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.fields import Mask
from .._base.text import counted
from .._bindings.estimates import LEAST_FACTOR, MOST_FACTOR, SMOOTHING_RATES
from .record import Record


class Lessons(NamedTuple):
    """What the fit has chosen for the whole catalogue."""

    weights: list[float]  # of the smoothing rates
    pooled_season: float  # the share of those weights that follows the catalogue's season
    own_season: float  # and the item's own
    trials: int  # the past dates that it has learnt from
    is_calibrated: bool
    factor: float  # on the deviations of the usual items


class Findings(NamedTuple):
    """Which items are, today, of each kind."""

    new: Mask
    stopped: Mask
    no_sales: Mask
    intermittent: Mask  # they sell in under half of the periods
    outlier: Mask  # one period has been capped
    step: Mask
    trend: Mask
    season: Mask
    erratic: Mask  # their errors were far larger than the others', and widen their own spread


_FAR_BEYOND = 2  # times what a period counts for, at which it is called an outlier
_LINE = re.compile(r"(.{1,78})(?: |$)")
_WORDS = tuple(field.replace("_", " ") for field in Findings._fields)


def findings_of(items: NDArray[np.void]) -> Findings:
    """From the kernel's records."""
    selling, outlier = items["is_selling"] > 0, items["largest"] > _FAR_BEYOND * items["counted"]
    return Findings(
        new=items["is_new"] > 0,
        stopped=items["has_stopped"] > 0,
        no_sales=items["is_unsold"] > 0,
        intermittent=items["is_intermittent"] > 0,
        outlier=outlier,
        step=selling & (items["has_step"] > 0),
        trend=selling & (items["has_trend"] > 0),
        season=selling & (items["has_season"] > 0),
        erratic=selling & (items["is_erratic"] > 0) & ~outlier,  # which says why
    )


@functools.cache
def _all_notes() -> NDArray[np.object_]:
    """For each combination of findings, by its bits."""
    notes = [
        ", ".join(word for bit, word in enumerate(_WORDS) if code & 1 << bit)
        for code in range(2 ** len(_WORDS))
    ]
    return np.array(notes, object)


def notes_of(findings: Findings) -> tuple[str, ...]:
    """Each item's kinds in words."""
    return tuple(_all_notes()[2 ** np.arange(len(_WORDS)) @ np.array(findings)])


def _of_level(lessons: Lessons, record: Record) -> str:
    share_by_span: dict[str, float] = {}
    for rate, weight in zip(SMOOTHING_RATES, lessons.weights, strict=True):
        # A moving average of this length has the variance of the smoothed mean.
        length = 2 / rate - 1 if rate else np.inf
        span = f"about the last {length:.0f}" if length < record.periods else "all"
        share_by_span[span] = share_by_span.get(span, 0) + weight
    parts = [
        f"{share:.0%} from {span} {record.period}s"
        for span, share in share_by_span.items()
        if share >= 0.005
    ]
    return f"Level: a mean of sales, taken {', '.join(parts)}."


def _of_seasons(lessons: Lessons, findings: Findings) -> str:
    subject = "Seasons"
    if own := np.count_nonzero(findings.season):
        subject = f"Seasons: {counted(own, 'item')} with a clear one. For the others"
    if not (lessons.pooled_season or lessons.own_season):
        return f"{subject}: none that would have helped."
    return (
        f"{subject}: {lessons.pooled_season:.0%} of the level follows the catalogue's earlier"
        f" years, and {lessons.own_season:.0%} the item's own."
    )


def _of_spread(lessons: Lessons, items: NDArray[np.void]) -> str:
    if not lessons.is_calibrated:
        return "Spread: not calibrated, since the history is too short for these lead times."
    factor, dates = lessons.factor, lessons.trials
    why = f"which plans at {counted(dates, 'past date')} would have needed to keep their promise"
    if not LEAST_FACTOR * 1.01 < factor < MOST_FACTOR / 1.01:
        why = f"which is the limit; plans at {counted(dates, 'past date')} point beyond it"
    text = f"Spread: multiplied by {factor:.2f}, {why}."
    larger = items["factor"][items["size"] > 0.5]
    if larger.size:
        span = " to ".join(dict.fromkeys(f"{each:.2f}" for each in (larger.min(), larger.max())))
        text += f" For {counted(larger.size, 'item')} far larger than the usual one: {span}."
    return text


def _of_items(findings: Findings, whole_units: Mask) -> str:
    parts = [f"{len(whole_units):,} in all"]
    kinds = zip(("in whole units", *_WORDS), (whole_units, *findings), strict=True)
    for word, marked in kinds:
        if count := np.count_nonzero(marked):
            parts.append(f"{count:,} {word}")
    return f"Items: {'; '.join(parts)}."


def paragraphs_of(
    record: Record, lessons: Lessons, items: NDArray[np.void], findings: Findings
) -> tuple[str, ...]:
    """What was chosen, in a sentence for each part of the fit."""
    return (
        _of_level(lessons, record),
        _of_seasons(lessons, findings),
        _of_spread(lessons, items),
        _of_items(findings, items["is_whole"] > 0),
    )


def as_explanation(paragraphs: tuple[str, ...]) -> str:
    """The paragraphs, wrapped for a terminal. textwrap would take a tenth of a small fit's time."""
    return "\n".join("\n  ".join(_LINE.findall(each)) for each in paragraphs)
