"""All items' sales as one series. It shows a season, and swings, that no single item's does.

The model is a level that drifts, plus noise, plus a few yearly waves. The Kalman filter gives its
likelihood, with the waves as regressors (Durbin and Koopman 2012, sections 2.2 and 6.2). The
Bayesian information criterion chooses how many waves there are.
"""

from typing import NamedTuple

import numpy as np

from .._base.fields import Floats
from .record import Record

# A level's variance from one period to the next, over that of a period about its level.
_DRIFTS = np.array([0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10])
_WAVES = (0, 1, 2, 3, 5)  # with one, two and more peaks a year
_MOST_YEARS = 3
_YEARS_FOR_A_SEASON = 1.75
_FEWEST_PERIODS = 8


class Total(NamedTuple):
    """Of its value."""

    variation: float | None = None  # of its sum over the coming days; None from too few periods
    daily: Floats | None = None  # its mean on each of those days; None without a season


def _waves(years: Floats, count: int) -> Floats:
    """By time: the sine and the cosine of each."""
    angles = 2 * np.pi * years[:, None] * np.arange(1, count + 1)
    return np.stack([np.sin(angles), np.cos(angles)], axis=2).reshape(len(years), 2 * count)


class _Filtered(NamedTuple):
    """By drift first. The columns are the series, and then each regressor."""

    products: Floats  # of the columns' standardised errors, summed over time
    log_spread: Floats  # likewise summed
    level: Floats  # of each column, at the end
    doubt: Floats  # that level's variance, over a period's


def _filtered(columns: Floats) -> _Filtered:
    level, doubt = np.tile(columns[0], (len(_DRIFTS), 1)), np.ones((len(_DRIFTS), 1))
    errors, spreads = [], []
    for values in columns[1:]:
        doubt = doubt + _DRIFTS[:, None]
        errors.append(values - level)
        spreads.append(doubt + 1)
        doubt = doubt / spreads[-1]
        level = level + doubt * errors[-1]
    standard = np.stack(errors / np.sqrt(spreads), axis=1)
    return _Filtered(standard.mT @ standard, np.log(spreads).sum(axis=0)[:, 0], level, doubt[:, 0])


class _Fit(NamedTuple):
    score: float
    level: float
    heights: Floats  # of the waves
    variance: float  # of the mean of the coming periods


def _fit_with(filtered: _Filtered, count: int, coming: Floats, periods: float) -> _Fit:
    """Of a series of `count` periods. `coming` has the mean of each wave in the `periods` ahead."""
    waves, products = slice(1, 1 + len(coming)), filtered.products
    inverse = np.linalg.pinv(products[:, waves, waves])
    heights = (inverse @ products[:, waves, :1])[:, :, 0]
    squares = (products[:, 0, 0] - (heights * products[:, waves, 0]).sum(axis=1)).clip(1e-300)
    scores = (
        -((count - 1) * np.log(squares) + filtered.log_spread + len(coming) * np.log(count)) / 2
    )

    chances = np.exp(scores - scores.max())
    noise = squares / (count - 3 - len(coming))  # of a prediction, as in Student's t
    change = coming - filtered.level[:, waves]
    of_waves = (change[:, None] @ inverse @ change[:, :, None])[:, 0, 0]
    variances = noise * (1 / periods + filtered.doubt + _DRIFTS * periods / 3 + of_waves)
    at = scores.argmax()
    return _Fit(
        score=scores[at],
        level=filtered.level[at, 0] - filtered.level[at, waves] @ heights[at],
        heights=heights[at],
        variance=np.average(variances, weights=chances),
    )


def total_of(record: Record, prices: Floats, days: Floats) -> Total:
    """`days` are those to come, counted from the history's end."""
    series, a_year = prices @ np.nan_to_num(record.demand), record.periods_a_year
    series[np.isnan(record.demand).all(axis=0)] = np.nan
    if record.period == "day":  # weeks have no pattern of weekdays
        series, a_year = series[len(series) % 7 :].reshape(-1, 7).sum(axis=1), a_year / 7
    years = (np.arange(-len(series), 0) + 0.5) / a_year
    is_used = ~np.isnan(series) & (years > -_MOST_YEARS)
    series, years = series[is_used], years[is_used]
    if len(series) < _FEWEST_PERIODS or not series.mean() > 0:
        return Total()

    allowed = [0]
    if len(series) >= _YEARS_FOR_A_SEASON * a_year:
        allowed = [count for count in _WAVES if 2 * count < min(a_year, len(series) / 3)]
    filtered = _filtered(np.column_stack([series / series.mean(), _waves(years, allowed[-1])]))
    coming, periods = _waves(days / 365, allowed[-1]), len(days) / 365 * a_year
    fits = [
        _fit_with(filtered, len(series), coming[:, : 2 * count].mean(axis=0), periods)
        for count in allowed
    ]
    best = max(fits, key=lambda fit: fit.score)
    if not len(best.heights):
        return Total(float(np.sqrt(best.variance)))
    shares = (best.level + coming[:, : len(best.heights)] @ best.heights).clip(0.05)
    daily = shares * series.mean() * a_year / 365
    return Total(float(np.sqrt(best.variance) / shares.mean()), daily)
