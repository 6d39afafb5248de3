"""The mean demand of the periods to come: a blend of memories, and of last year if that helps.

The catalogue shares one blend, that with the least squared error at past dates.
"""

import functools
import itertools
from typing import Any, NamedTuple

import numpy as np

from .._base.fields import Floats
from .past import RATES, Past

_SEASONAL_MEMORIES = (1, 2, 4)  # places in RATES: a season is measured against one of these
_FEWEST_SEASONAL_DATES = 4
_LEAST_SEASONAL_GAIN = 0.05
_LEAST_SHARE_KEPT = 0.25
_OWN_SEASON_SALES = 3  # an item's own season counts by half once it rests on so many sales


class Level(NamedTuple):
    """`mean` goes by item and date."""

    mean: Floats
    weights: Floats  # of the memories
    pooled_season: float = 0  # the share of them that follows the catalogue's season
    own_season: float = 0

    def uncertainty(self, life: Floats) -> Floats:
        """The variance of the mean over a period's: the sum of the periods' squared weights."""
        lives, places = np.unique(np.maximum(life, 1), return_inverse=True)

        def total(kept: Floats) -> Floats:
            kept = kept[..., None]
            return np.where(kept < 1, (1 - kept**lives) / np.maximum(1 - kept, 1e-9), lives)

        latest = self.weights[:, None] / total(1 - RATES)
        overlap = total(np.outer(1 - RATES, 1 - RATES))
        return np.einsum("in,jn,ijn->n", latest, latest, overlap)[places]


@functools.cache
def _subsets(size: int) -> Any:
    return np.array(list(itertools.product((False, True), repeat=size))[1:])


def _best_blend(errors: Floats) -> tuple[Floats, float]:
    """Weights of sum 1, none negative, for rows of errors; and the sum of squares that is left.

    A ridge of one case's worth makes the weights even where there is little evidence.
    """
    size, cases = errors.shape
    products = np.einsum("in,jn->ij", errors, errors)
    scale = products.diagonal().min() or products.max() or 1
    ridged = products / scale + np.eye(size) / (1 + cases)
    ridged += np.diag(1e-9 * ridged.diagonal())
    used = _subsets(size)
    systems = np.where(used[:, :, None] & used[:, None, :], ridged, np.eye(size))
    weights = np.linalg.solve(systems, used[:, :, None].astype(float))[..., 0]
    best = weights[np.where((weights >= 0).all(axis=1), weights.sum(axis=1), 0).argmax()]
    best /= best.sum()
    return best, float(best @ products @ best)


def _in_past_years(past: Past, values: Floats, known: Any) -> Floats:
    """At each date, the sum of the known values at the same date of earlier years."""
    total = np.zeros(values.shape)
    for lag in range(past.dates_a_year, values.shape[1], past.dates_a_year):
        had_ended = past.horizon[:, None] <= lag * past.record.month
        total[:, lag:] += np.where(known[:, :-lag] & had_ended, values[:, :-lag], 0)
    return total


def _with_seasons(past: Past, plain: Level, known: Any, tried: Any, scale: Floats) -> Level:
    """A season is the ratio of demand to the level, at the same date of earlier years."""
    seen: Any = _in_past_years(past, np.ones(known.shape), known).any(axis=0)
    tried = tried & seen
    if np.count_nonzero(tried.any(axis=0)) < _FEWEST_SEASONAL_DATES or not seen[-1]:
        return plain
    outcome, tried_scale = past.ahead[tried], scale[tried]
    least = float(np.sum(((plain.mean[tried] - outcome) * tried_scale) ** 2))
    least *= 1 - _LEAST_SEASONAL_GAIN - 4 / len(outcome)  # the last term is what chance would gain
    came = _in_past_years(past, past.ahead, known)
    prior = _OWN_SEASON_SALES * past.dispersion / past.horizon[:, None] + 1e-100
    best = plain
    for memory in _SEASONAL_MEMORIES:
        level = past.levels[memory]
        expected = _in_past_years(past, level, known)
        pooled = ((came * scale**2).sum(axis=0) + 1e-100) / ((expected * scale**2).sum(0) + 1e-100)
        own = np.minimum((came + prior * pooled) / (expected + prior), 4 * np.maximum(pooled, 1))
        means = np.array([*past.levels, *np.where(seen, [level * pooled, level * own], plain.mean)])
        weights, error = _best_blend((means[:, tried] - outcome) * tried_scale)
        if error < least:
            memories = weights[:-2] + weights[-2:].sum() * (np.arange(len(RATES)) == memory)
            least, best = (
                error,
                Level(np.einsum("j,jik->ik", weights, means), memories, *weights[-2:]),
            )
    return best


def _floor(past: Past) -> Floats:
    """A blend that suits fast sellers would forget an intermittent item between its sales."""
    frequency = past.sales / np.maximum(past.life, 1)
    memory = np.searchsorted(-RATES, -frequency / 2)  # the shortest that spans a few of them
    level = np.take_along_axis(past.levels, memory[None], axis=0)[0]
    return _LEAST_SHARE_KEPT * level * (past.selling & (frequency < 0.5))


def fit_level(past: Past) -> Level:
    """Squared errors count over the item's deviation, since its stock grows with that."""
    known = past.selling & ~np.isnan(past.ahead)
    tried = np.zeros(known.shape, bool)
    tried[:, past.trials] = known[:, past.trials]
    mean = past.levels[-1]
    scale = ((past.dispersion + 1e-4 * mean) * mean + 1e-100) ** -0.25
    weights, _ = _best_blend((past.levels[:, tried] - past.ahead[tried]) * scale[tried])
    plain = Level(np.einsum("j,jik->ik", weights, past.levels), weights)
    level = _with_seasons(past, plain, known, tried, scale) if past.dates_a_year > 1 else plain
    return level._replace(mean=np.maximum(level.mean, _floor(past)))
