"""One supplier's lead times as they are now, from its past deliveries and its open orders.

A line's time is gamma distributed. Its mean is the item's stated time, times the supplier's ratio,
times the item's own factor. The ratio and the coefficient of variation are the state of a hidden
Markov model: from one week to the next they mostly stay, and now and then they jump. Forward and
backward filtering on a grid (Rabiner 1989) gives their distribution in every week. An open order
enters as a right-censored time: it takes at least as long as it has taken so far.

`python -m benchmarks.deliveries` runs the closed loops by which the constants were chosen.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.fields import Floats, Mask
from .._base.grouping import distinct_keys
from .._bindings.extension import tail

_STEP = 0.03  # between two ratios of the grid, as a share
_RATIOS = np.exp(_STEP * np.arange(-60, 76))  # from 0.17 to 9.5
_FACTORS = np.exp(2 * _STEP * np.arange(-30, 31))  # of an item, from 0.17 to 6
_VARIATIONS = np.array([0.03, 0.06, 0.1, 0.15, 0.21, 0.28, 0.36, 0.46, 0.6, 0.8, 1.1])
_SHAPES = _VARIATIONS**-2

# Each of these is a chance before anything is seen.
_STATED_IS_RIGHT = 0.6  # more suits a good item table, and is slower to correct a bad one
_JUMP = 0.02  # in a week; more follows a supplier sooner, and takes more noise for a change
_KEEPS_VARIATION = 0.8  # in a jump
_ODD_WEEK = 0.015  # whose orders say nothing of the next, as before a holiday
_ODD_LINE = 0.05  # the same of one line, for its item
_NEVER_COMES = 0.02  # of an open line; it weighs as much as so many of the supplier's old lines:
_NEVER_COMES_LINES = 20
_REST_NEVER_COMES = 0.5  # of what a part delivery has left
_ITEM_IS_TYPICAL = 0.85  # of its supplier

_PRIOR_LINES = 4  # the weight of what is known of a spread before an item's or supplier's own lines
_ITEM_MEMORY = 0.93  # each later line of an item leaves so much of an earlier one's weight
_LEAST_LIKENESS = 0.1  # of lines that were ordered on one day
_MOST_PASSES = 4
_HIGH = 0.9  # a quantile; higher holds more stock while a supplier may have slowed
_ORDINARY_DOUBT = 1.12  # that quantile over the median, which a few receipts always leave


class Waits(NamedTuple):
    """One supplier's lines, in the order of the days on which they were placed."""

    item: NDArray[np.integer]  # among the supplier's
    ordered: Floats  # days from today
    days: Floats  # until it came, or so far; above 0
    is_open: Mask
    share: Floats  # of its order line


class Measured(NamedTuple):
    """By item, in days."""

    mean: Floats
    deviation: Floats


def quantiles_by(values: Floats, group: NDArray[np.integer], count: int, share: float) -> Floats:
    """Of each group's values, rounded down to one of them; NaN for a group without any."""
    is_known = ~np.isnan(values)
    values, group = values[is_known], group[is_known]
    sizes = np.bincount(group, minlength=count)
    places = sizes.cumsum() - sizes + (share * (sizes - 1).clip(0)).astype(int)
    ranked = np.append(values[np.lexsort((values, group))], np.nan)
    return np.where(sizes > 0, ranked[places], np.nan)


def _near_one(grid: Floats, width: float) -> Floats:
    """Chances with heavy tails: Student's t with 4 degrees of freedom, in the logarithm."""
    chances = (1 + (np.log(grid) / width) ** 2 / 4) ** -2.5
    return chances / chances.sum()


_ANY_RATIO, _ANY_FACTOR = _near_one(_RATIOS, 0.4), _near_one(_FACTORS, 0.35)
_ANY_VARIATION = np.full(len(_VARIATIONS), 1 / len(_VARIATIONS))


def _constant(shape: Floats) -> Floats:
    return shape * np.log(shape) - np.vectorize(math.lgamma)(shape)


_CONSTANTS = _constant(_SHAPES)


def _chance_of_longer(multiple: Floats, variation: Floats) -> Floats:
    """Than this multiple of the mean, by the cube root of Wilson and Hilferty (1931)."""
    third = variation / 3
    return tail((np.cbrt(multiple) - 1 + third**2) / third)


def _place_of(share: float, chances: Floats) -> NDArray[np.integer]:
    """Of a quantile, along the last axis."""
    sums = chances.cumsum(axis=-1)
    return (sums < share * sums[..., -1:]).sum(axis=-1)


def _likeliest(chances: Floats, grid: Floats) -> Floats:
    """Each row's median, read between the points of the grid.

    Unlike a mean, it stays at 1, which is what was stated, until that has become unlikely.
    """
    place = _place_of(0.5, chances)
    near = chances * (abs(np.arange(len(grid)) - place[:, None]) <= 1)
    return np.where(grid[place] == 1, 1, near @ grid / near.sum(axis=1))


def _weights(waits: Waits, stated: Floats) -> Floats:
    """Lines that were ordered together may share one fate, and then count as little more than one.

    Their likeness is an intraclass correlation, from the differences between neighbouring lines.
    """
    came = ~waits.is_open
    is_same_day = np.diff(waits.ordered[came]) == 0
    likeness = 1.0
    if min(is_same_day.sum(), (~is_same_day).sum()) >= _PRIOR_LINES:
        likeness = _LEAST_LIKENESS
        for times in (waits.days, waits.days / stated[waits.item]):
            squares = np.diff(np.log(times[came])) ** 2
            within, between = squares[is_same_day].mean(), squares[~is_same_day].mean()
            likeness = max(likeness, 1 - within / (between + 1e-6))
    day = np.unique(waits.ordered, return_inverse=True)[1]
    lines = np.bincount(day, waits.share)[day].clip(1)
    return waits.share / (1 + likeness * (lines - 1))


def _never_comes(waits: Waits, stated: Floats) -> Floats:
    """By line, that chance. It is higher where old lines are often left open."""
    is_whole = waits.share == 1
    is_old = is_whole & (-waits.ordered > _RATIOS[-1] * stated[waits.item])
    left_open = np.sum(is_old & waits.is_open) + _NEVER_COMES_LINES * _NEVER_COMES
    return np.where(is_whole, left_open / (is_old.sum() + _NEVER_COMES_LINES), _REST_NEVER_COMES)


class _Lines(NamedTuple):
    """What the model adds to each of the `Waits`."""

    week: NDArray[np.integer]  # among those with orders
    weight: Floats
    never_comes: Floats


def _evidence(waits: Waits, lines: _Lines, times: Floats) -> Floats:
    """The likelihood of each week's orders, by week, variation and ratio. `times` are ratios."""
    week, weights = lines.week, lines.weight
    came = weights * ~waits.is_open
    count, total, logs = (
        np.bincount(week, came * each)[:, None, None] for each in (1, times, np.log(times))
    )
    shapes, constants = _SHAPES[:, None], _CONSTANTS[:, None]
    scores = count * constants + shapes * (logs - count * np.log(_RATIOS) - total / _RATIOS)

    # Open lines of nearly the same age need the grid only once.
    ages = np.round(np.log(times) / _STEP)[waits.is_open]
    kinds, kind = distinct_keys([ages, lines.never_comes[waits.is_open]])
    multiples = np.exp(_STEP * kinds[0])[:, None, None] / _RATIOS
    longer, never = _chance_of_longer(multiples, _VARIATIONS[:, None]), kinds[1][:, None, None]
    by_week = np.zeros((len(scores), kinds.shape[1]))
    np.add.at(by_week, (week[waits.is_open], kind), weights[waits.is_open])
    scores += np.tensordot(by_week, np.log(never + (1 - never) * longer), 1)
    return np.exp(scores - scores.max(axis=(1, 2), keepdims=True))


def _with_jumps(chances: Floats, weeks: float) -> Floats:
    """Those of the states, so many weeks later."""
    stays = (1 - _JUMP) ** weeks
    variation = _KEEPS_VARIATION * chances.sum(axis=1) + (1 - _KEEPS_VARIATION) * _ANY_VARIATION
    return stays * chances + (1 - stays) * variation[:, None] * _ANY_RATIO


def _before_jumps(likelihood: Floats, weeks: float) -> Floats:
    """The same step taken backward, for the likelihood of what came later."""
    stays, after = (1 - _JUMP) ** weeks, likelihood @ _ANY_RATIO
    after = _KEEPS_VARIATION * after + (1 - _KEEPS_VARIATION) * (after @ _ANY_VARIATION)
    return stays * likelihood + (1 - stays) * after[:, None]


class _Course(NamedTuple):
    """A supplier's, by week."""

    ratio: Floats
    variation: Floats
    oddness: Floats  # the chance that the week's orders were an exception
    high_ratio: float  # which the last week's may well be


def _course(evidence: Floats, gaps: Floats, stated_variation: float) -> _Course:
    """`gaps` are the weeks from each week with orders to the next."""
    anything = _ANY_VARIATION[:, None] * _ANY_RATIO
    as_odd = _ODD_WEEK * np.tensordot(evidence, anything, 2)
    evidence = (1 - _ODD_WEEK) * evidence + as_odd[:, None, None]

    state = (1 - _STATED_IS_RIGHT) * anything
    at_one, as_stated = _RATIOS == 1, abs(_VARIATIONS - stated_variation).argmin()
    state[:, at_one] += 0.3 * _STATED_IS_RIGHT * _ANY_VARIATION[:, None]  # but not its spread
    state[as_stated, at_one] += 0.7 * _STATED_IS_RIGHT
    states = np.empty(evidence.shape)
    for week, gap in enumerate(np.append(gaps, 0).tolist()):
        state = state * evidence[week]
        states[week] = state / state.sum()
        state = _with_jumps(states[week], gap)
    later = np.ones(state.shape)
    for week in range(len(gaps), 0, -1):
        later = _before_jumps(later * evidence[week], gaps[week - 1])
        later /= later.max()
        states[week - 1] *= later
    states /= states.sum(axis=(1, 2), keepdims=True)
    return _Course(
        ratio=_likeliest(states.sum(axis=1), _RATIOS),
        variation=_VARIATIONS[_place_of(0.5, states.sum(axis=2))],
        oddness=as_odd * (states / evidence).sum(axis=(1, 2)),
        high_ratio=float(_RATIOS[_place_of(_HIGH, states[-1].sum(axis=0))]),
    )


def _recency(item: NDArray[np.integer]) -> Floats:
    """By line: 1 for its item's latest, and less for each before that."""
    by_item = np.argsort(item, kind="stable")
    later = np.searchsorted(item[by_item], item[by_item], "right") - 1 - np.arange(len(item))
    recency = np.empty(len(item))
    recency[by_item] = _ITEM_MEMORY**later
    return recency


def _first_factors(waits: Waits, times: Floats, week: NDArray[np.integer], count: int) -> Floats:
    """Beside the same week's other lines. From 1, a slow item would pass for a slow spell."""
    times = np.where(waits.is_open, np.nan, times)
    multiples = times / quantiles_by(times, week, week.max() + 1, 0.5)[week]
    has_enough = np.bincount(waits.item, ~waits.is_open, count) >= _PRIOR_LINES
    return np.where(has_enough, quantiles_by(multiples, waits.item, count, 0.5), 1)


def _item_factors(
    waits: Waits, lines: _Lines, multiples: Floats, variation: Floats, count: int
) -> Floats:
    """From each line's time as a multiple of what its supplier then took."""
    variation = np.maximum(variation, 2 * _STEP)[:, None]  # no finer than the grid
    distinct, which = np.unique(variation**-2, return_inverse=True)
    shape, constant = variation**-2, _constant(distinct)[which].reshape(-1, 1)
    times = multiples[:, None] / _FACTORS
    chances = np.exp(constant + shape * (np.log(times) - times))
    if (is_open := waits.is_open).any():
        never = lines.never_comes[is_open, None]
        longer = _chance_of_longer(times[is_open], variation[is_open])
        chances[is_open] = never + (1 - never) * longer
    as_odd = _ODD_LINE * (chances @ _ANY_FACTOR)[:, None] + 1e-300
    scores = np.zeros((count, len(_FACTORS)))
    np.add.at(
        scores, waits.item, lines.weight[:, None] * np.log((1 - _ODD_LINE) * chances + as_odd)
    )
    likelihood = np.exp(scores - scores.max(axis=1, keepdims=True))

    # How many of its items are typical is learnt from all of them, by expectation maximisation.
    as_typical, as_its_own = likelihood[:, _FACTORS == 1][:, 0], likelihood @ _ANY_FACTOR
    typical = _ITEM_IS_TYPICAL
    for _ in range(10):
        chance = typical * as_typical / (typical * as_typical + (1 - typical) * as_its_own)
        typical = (chance.sum() + _PRIOR_LINES * _ITEM_IS_TYPICAL) / (count + _PRIOR_LINES)
    prior = (1 - typical) * _ANY_FACTOR + typical * (_FACTORS == 1)
    return _likeliest(likelihood * prior, _FACTORS)


def _variations(
    waits: Waits, errors: Floats, weights: Floats, of_supplier: float, count: int
) -> Floats:
    """By item. Its own errors outweigh its supplier's only if items differ by more than chance."""
    lines = np.bincount(waits.item, weights, count)
    squares = np.bincount(waits.item, weights * errors**2, count)
    mean_square = squares.sum() / max(lines.sum(), 1e-9)
    noise = float(np.sum(weights * (errors**2 - mean_square) ** 2)) / max(lines.sum(), 1e-9)
    is_seen = lines >= 2
    if is_seen.sum() < 2 or not noise:
        return np.full(count, of_supplier)
    gaps = (squares[is_seen] / lines[is_seen] - mean_square) ** 2
    between = max(float(np.mean(gaps - noise / lines[is_seen])), 1e-12)
    prior_lines = max(noise / between, _PRIOR_LINES)  # Buhlmann's credibility
    return np.sqrt((squares + prior_lines * of_supplier**2) / (lines + prior_lines))


def measure(waits: Waits, stated: Floats, stated_deviation: Floats) -> Measured:
    """The stated times go by item, in days, and are above 0."""
    weeks, week = np.unique(waits.ordered // 7, return_inverse=True)
    weights, times = _weights(waits, stated), waits.days / stated[waits.item]
    lines = _Lines(week, weights, _never_comes(waits, stated))
    own_weights = waits.share * _recency(waits.item)
    stated_variations = stated_deviation / stated
    stated_variation = float(np.median(stated_variations))

    factors = _first_factors(waits, times, week, len(stated))
    is_seen = np.bincount(waits.item, minlength=len(stated)) > 0
    if is_seen.sum() == 1:  # so its time is its supplier's
        factors[:] = 1
    for passes_left in reversed(range(_MOST_PASSES)):
        evidence = _evidence(waits, lines, times / factors[waits.item])
        course = _course(evidence, np.diff(weeks), stated_variation)
        if is_seen.sum() == 1 or not passes_left:
            break
        ordinary = lines._replace(weight=own_weights * (1 - course.oddness[week]))
        multiples = times / course.ratio[week]
        found = _item_factors(waits, ordinary, multiples, course.variation[week], len(stated))
        found[is_seen] /= np.quantile(found[is_seen], 0.5, method="lower")  # that part is the ratio
        has_settled, factors = np.allclose(found, factors, rtol=_STEP), found
        if has_settled:
            break

    # Exceptions will happen again, so they count in the mean and the spread. A recent order's line
    # is left out, since only the quick ones among those have come.
    usual = stated[waits.item] * factors[waits.item] * course.ratio[week]
    has_had_time = -waits.ordered > usual * (1 + 2 * course.variation[week])
    counts = ~waits.is_open & has_had_time
    errors = (waits.days / usual).clip(max=5) - 1
    alike = weights * counts * np.minimum(course.variation[-1] / course.variation[week], 1) ** 2
    count = alike.sum() + _PRIOR_LINES
    delay = float(np.sum(alike * course.oddness[week] * errors)) / count
    variation = math.sqrt((alike @ errors**2 + _PRIOR_LINES * course.variation[-1] ** 2) / count)

    mean = stated * factors * course.ratio[-1] * (1 + delay * (delay > _STEP))
    own = stated_variations
    if abs(variation - stated_variation) > max(_VARIATIONS[0], 0.15 * stated_variation):
        own = _variations(waits, errors, waits.share * counts, variation, len(stated))

    # While it is unclear whether the supplier has slowed, that doubt is part of the spread.
    doubt = max(course.high_ratio / course.ratio[-1] - _ORDINARY_DOUBT, 0)
    return Measured(mean, mean * np.hypot(own, doubt))
