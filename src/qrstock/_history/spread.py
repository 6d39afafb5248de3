"""How far demand may stray from its level, calibrated on the catalogue's own past.

Over n periods the variance is k^2 v (n + n^2 u). Here v is one period's, u v is that of the
level itself, and k is the factor at which past plans would have kept their promises.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.fields import Floats
from .._bindings.extension import expected_excesses
from .past import Past
from .replay import Policy

LEAST_FACTOR, MOST_FACTOR = 0.5, 6
# Items take turns at these depths in the tail, where about 90% to 99% of their demand is met.
_DEPTHS = (1, 1.5, 2)
# Lumpy items miss more at the same depth. So all depths are then moved, within these limits, until
# the trial promises the share short that plans usually do. That share falls by e in about a depth.
_USUAL_SHARE_SHORT, _SHIFTS, _FALL_A_DEPTH = 0.04, (-1, 0.3), 1.1
_PROMISE_DATES = 6  # a promise varies little between dates, and is dear to compute


class Spread(NamedTuple):
    """Arrays of one shape: a period's mean and variance, and u."""

    mean: Floats
    variance: Floats
    uncertainty: Floats

    def over(self, periods: Floats, factor: Floats | float) -> Floats:
        """The variance of the demand in so many periods."""
        return factor**2 * self.variance * periods * (1 + periods * self.uncertainty)


class _Trial:
    """Order up to a level at each review, with the levels set anew at each past date."""

    def __init__(self, past: Past, spread: Spread, lead_time: Floats, review: Floats) -> None:
        self.demand, self.dates = past.demand, past.dates[past.trials]
        self.spread = Spread(*(figure[:, past.trials] for figure in spread))
        self.lead_time, self.review = lead_time, np.maximum(review.round(), 1)
        self.cover = (self.lead_time + self.review)[:, None]
        self.counts = past.counts[:, None]
        self.depth = np.resize(_DEPTHS, self.cover.shape)
        planned, periods = self.spread.mean > 0, past.record.periods
        first = np.where(planned.any(axis=1), self.dates[planned.argmax(axis=1)], periods)
        self.warm_up = np.ceil(first + lead_time)

        self.periods = past.record.observed_since(self.warm_up)
        stride = -(-len(self.dates) // _PROMISE_DATES)
        self.sampled = np.s_[:, (len(self.dates) - 1) % stride :: stride]
        self.periods_a_date = self.periods / np.maximum(planned[self.sampled].sum(axis=1), 1)
        self.expected = self.periods_a_date * self.spread.mean[self.sampled].sum(axis=1)

    def _excess(self, periods: Floats, factor: float, level: Floats) -> Floats:
        spread = Spread(*(figure[self.sampled] for figure in self.spread))
        figures = (self.counts, periods * spread.mean, spread.over(periods, factor), level)
        cases = np.stack(np.broadcast_arrays(*figures), axis=-1).reshape(-1, 4)
        return expected_excesses(cases).reshape(level.shape)

    def run(self, factor: float) -> tuple[Floats, Floats, Floats]:
        """Each item's demand, its units short, and the units short that it was promised."""
        mean = self.cover * self.spread.mean
        lump = np.maximum(self.spread.over(self.cover, factor) / (mean + 1e-100), self.counts)
        # A unit of demand is likelier to lie in a large lump, so it sees the mean plus one lump.
        level = mean + lump + self.depth * np.sqrt((mean + lump) * lump)
        level = np.where(self.counts, level.round(), level) * (mean > 0)
        timing = (self.lead_time, self.review, self.warm_up)
        policy = Policy(
            self.dates, level, np.zeros(level.shape), *timing, min_max=True, skip_gaps=True
        )
        demand, met, _, _ = policy.run(self.demand)
        level = level[self.sampled]
        short = self._excess(self.cover, factor, level)
        short -= self._excess(self.lead_time[:, None], factor, level)
        return demand, demand - met, short.sum(axis=1).clip(0) * self.periods_a_date / self.review


def _falling_root(function: Callable[[float], float], start: float) -> float:
    """The log of a factor, by secants, to a hundredth; or the limit beyond which it lies."""
    low, high = np.log([LEAST_FACTOR, MOST_FACTOR])
    last, last_value = start, function(start)
    point = min(max(start + last_value / 2, low), high)
    for _ in range(6):
        if abs(point - last) < 0.01:
            break
        value = function(point)
        low, high = (point, high) if value > 0 else (low, point)
        slope = min((value - last_value) / (point - last), -0.5)
        last, last_value, point = point, value, min(max(point - value / slope, low), high)
    return point


def calibrate(past: Past, spread: Spread, lead_time: Floats, review: Floats) -> float | None:
    """The factor k; None if no past plan can be judged. `spread` goes by item and date."""
    if past.trials.start == past.trials.stop:
        return None
    trial = _Trial(past, spread, lead_time, review)
    if not trial.expected.any():
        return None
    # No one item may settle the factor for all the others.
    sizes = np.maximum(trial.expected, trial.run(1)[0])
    second, largest = np.sort(np.append(sizes, 0))[-2:]
    weights = np.minimum(
        (max((sizes.sum() - largest) / 3, second) or largest) / (sizes + 1e-100), 1
    )
    expected = weights @ trial.expected
    # Two typical shortages on either side hold the factor near 1 until there is evidence.
    deviation = np.sqrt(trial.spread.over(trial.cover, 1)).mean(axis=1)
    prior = 2 * (weights * trial.expected) @ (weights * deviation) / expected**2 + 1e-9

    def log_surprise(log_factor: float) -> float:
        factor = np.exp(log_factor)
        demand, short, promised = np.array(trial.run(factor)) @ weights
        share_short = max(short, 0) / (demand or 1)
        return np.log((share_short + prior / factor) / (promised / expected + prior * factor))

    first = _falling_root(log_surprise, 0)
    promised = trial.run(np.exp(first))[2] @ weights / expected
    shift = np.log(promised / _USUAL_SHARE_SHORT + 1e-9) / _FALL_A_DEPTH
    trial.depth = trial.depth + np.clip(shift, *_SHIFTS)
    return float(np.exp(_falling_root(log_surprise, first)))


def by_item(factor: float, intermittent: NDArray[np.bool]) -> Floats:
    """Lumps of a regular size have a short tail, which the trial takes for a small spread. A plan
    with a Q also runs short well before the tail, so such items narrow only half as far.
    """
    return np.where(intermittent, max(factor, factor**0.5), factor)
