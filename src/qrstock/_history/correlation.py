"""How the items' demands move together, as loadings on a few factors.

The factors are principal components of the errors of a moving average over each lead time. One is
kept only if it stands out from those of the same errors shifted apart in time (parallel analysis:
Horn, Psychometrika 30, 1965), and it is shrunk by what chance alone gives a factor.

A faint correlation among thousands of items is lost in that noise, and yet it multiplies the
variance of their sum. So a last factor, the same for all items, makes up the mean correlation.
"""

import numpy as np

from .._base.errors import InputError
from .._base.fields import Floats
from .record import Record

_MOST_FACTORS = 8
_MOST_YEARS = 2  # of errors, but at least the next
_ENOUGH_PERIODS = 60
_FEWEST_ERRORS = 8
_AVERAGE_YEARS, _SHORTEST_AVERAGE = 0.25, 4  # the latter in periods
_SHUFFLES = 3


def _errors(demand: Floats, spans: np.ndarray, window: int) -> Floats:
    """By item and date: a span's demand, less what the `window` before it foretold; 0 if unseen."""
    is_seen = ~np.isnan(demand)
    sold, seen = np.zeros((2, len(demand), demand.shape[1] + 1))
    np.cumsum(np.where(is_seen, demand, 0), axis=1, out=sold[:, 1:])
    np.cumsum(is_seen, axis=1, out=seen[:, 1:])
    dates = np.arange(_SHORTEST_AVERAGE, demand.shape[1])
    starts = np.maximum(dates - window, 0)
    seen_before = seen[:, dates] - seen[:, starts]
    rate = (sold[:, dates] - sold[:, starts]) / seen_before.clip(1)

    ends = np.minimum(dates + spans[:, None], demand.shape[1])
    sold_next = np.take_along_axis(sold, ends, 1) - sold[:, dates]
    expected = rate * (np.take_along_axis(seen, ends, 1) - seen[:, dates])
    is_error = (seen_before > 0) & (abs(sold_next - expected) > 1e-9 * expected)
    return np.where(is_error, sold_next - expected, 0)


def _variances(errors: Floats) -> Floats:
    """Of the principal components, the largest first."""
    products = errors.T @ errors if len(errors) > errors.shape[1] else errors @ errors.T
    return np.asarray(np.linalg.eigvalsh(products)[::-1], np.float64)


def _shifted_apart(errors: Floats, rng: np.random.Generator) -> Floats:
    """Each item keeps its own lumps and runs, but meets the others only by chance."""
    dates = errors.shape[1]
    shifts = rng.integers(dates, size=(len(errors), 1))
    return np.take_along_axis(errors, (np.arange(dates) + shifts) % dates, 1)


def _leading_factors(errors: Floats) -> Floats:
    rng = np.random.default_rng(0)
    by_chance = [_variances(_shifted_apart(errors, rng)) for _ in range(_SHUFFLES)]
    variances, directions = np.linalg.eigh(errors.T @ errors)
    stands_out = variances > (1 + 1e-9) * np.max(by_chance)
    kept = np.flatnonzero(stands_out)[::-1][:_MOST_FACTORS]
    loadings = errors @ directions[:, kept] * np.sqrt(1 - np.mean(by_chance) / variances[kept])
    return np.asarray(loadings * np.where(loadings.sum(axis=0) < 0, -1, 1), np.float64)


def _over_pairs(rows: Floats) -> float:
    """The sum of the products of all pairs of different rows."""
    return float((rows.sum(axis=0) ** 2).sum() - (rows**2).sum())


def _even_factor(errors: Floats, leading: Floats, span: float) -> Floats:
    """It makes up what the `leading` ones lack of the mean correlation, less a standard error."""
    varies = errors.any(axis=1)
    count = int(varies.sum())
    by_chance = count * float(np.sqrt(2 * span / errors.shape[1]))
    lack = max(_over_pairs(errors) - _over_pairs(leading) - by_chance, 0)
    room = (1 - (leading**2).sum(axis=1)).clip(0)
    return np.sqrt(np.minimum(lack / max(count * (count - 1), 1), room)) * varies


def loadings_of(record: Record, lead_time: Floats) -> Floats:
    """By item and factor."""
    if record.periods < _SHORTEST_AVERAGE + _FEWEST_ERRORS:
        raise InputError(
            f"the history has {record.periods} {record.period}s, and correlations need"
            f" {_SHORTEST_AVERAGE + _FEWEST_ERRORS}"
        )
    window = max(round(_AVERAGE_YEARS * record.periods_a_year), _SHORTEST_AVERAGE)
    latest = max(round(_MOST_YEARS * record.periods_a_year), _ENOUGH_PERIODS)
    demand = record.uncensored().demand[:, -(latest + window) :]
    spans = lead_time.round().clip(1).astype(int)
    errors = _errors(demand, spans, window)[:, -latest:]
    lengths = np.linalg.norm(errors, axis=1, keepdims=True)
    errors /= np.where(lengths > 0, lengths, 1)
    leading = _leading_factors(errors)
    return np.column_stack([leading, _even_factor(errors, leading, float(np.median(spans)))])
