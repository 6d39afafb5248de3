"""The steps of time on which a group of items is simulated."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._base.errors import InputError, bad_value
from .._base.fields import Floats
from .._base.variance import lead_times
from .inputs import Items
from .lead_times import longest_lead_time

_STEPS_A_LEAD_TIME = 8  # under continuous review, if customers wait
# Under lost sales each order is up to a step late or early, and where lead times vary the orders of
# one step share theirs. So both need shorter steps.
_STEPS_IF_INEXACT = 32
_MOST_CONTINUOUS_STEPS = 2000  # a year
_FINEST_SHARE = 64  # of a review, to which a family's reviews and deliveries are rounded
_LONGEST_DELAY = 1_000_000  # in reviews
_LONGEST_DELAY_IF_LOST = 1000  # each review then projects the stock over all of them
_SHORTEST_REVIEW = 1e-6  # in years, and as a share of the longest in its family


class Grid(NamedTuple):
    """Time repeats in periods, which are cut into steps at the times of deliveries."""

    period: float  # in years
    shares: Floats  # of a period, for each of its steps
    review: np.ndarray  # by member, in steps
    delay: np.ndarray  # likewise: the mean lead time
    lead_time: Floats  # by member, in periods
    lead_time_sd: Floats

    def step_ends(self, periods: int) -> Floats:
        """When each step of so many periods ends."""
        return np.add.outer(np.arange(periods), self.shares.cumsum()).ravel()


def _continuous_step(model: Items, members: np.ndarray, years: float) -> float:
    """A step's normal demand must seldom be negative, or it would lift the position."""
    lead_time, step = lead_times(model, members), years / 50
    if not lead_time.any():
        return step
    is_inexact = model.lost_sales or model.lead_time_sd[members].any()
    most = _STEPS_IF_INEXACT if is_inexact else _STEPS_A_LEAD_TIME
    counts = np.full(len(members), most)
    for place, item in enumerate(members.tolist()):
        mean, sd = model.lead_time_demand[item], model.lead_time_demand_sd[item]
        if model.law_of(item) == "normal" and sd > 0:
            counts[place] = np.clip((mean / sd) ** 2 / 6, 1, most)
    steps = (lead_time / counts)[lead_time > 0]
    return max(min(steps.min(), years / 4), min(1 / _MOST_CONTINUOUS_STEPS, step))


def _common_period(model: Items, members: np.ndarray, reviews: Floats) -> float:
    """The longest time of which each review is a whole multiple."""
    ratios = [Fraction(each).limit_denominator(_FINEST_SHARE) for each in reviews / reviews.min()]
    parts = math.lcm(*(ratio.denominator for ratio in ratios))
    if parts > _FINEST_SHARE:
        raise InputError(
            f"item {model.names[members[0]]!r}: the review periods of its family have no common"
            " step, so they cannot be simulated together; make them multiples of a day or a week"
        )
    return float(reviews.min() / parts)


def grid_of(model: Items, members: np.ndarray, years: float) -> Grid:
    """All of the members have demand."""
    reviews, lead_time = model.review_period[members], lead_times(model, members)
    is_continuous = reviews == 0
    shortest = _SHORTEST_REVIEW * max(reviews.max(), 1)
    for item in members[~is_continuous & (reviews < shortest)][:1].tolist():
        rule = "it is too short to simulate; 0 stands for a continuous review"
        raise bad_value(model.names[item], "review_period", model.review_period[item], rule)
    period = _continuous_step(model, members[is_continuous], years) if is_continuous.any() else 0
    if not is_continuous.all():
        common = _common_period(model, members, reviews[~is_continuous])
        period = common / math.ceil(common / max(period or common, shortest))
    every = np.where(is_continuous, 1, np.rint(reviews / period)).astype(int)
    delay = lead_time / period
    if model.lost_sales:  # on average, a continuous review would have ordered half a step sooner
        delay = np.where(is_continuous, np.maximum(delay - 0.5, 0), delay)
    longest = _LONGEST_DELAY_IF_LOST if model.lost_sales else _LONGEST_DELAY
    sd = np.where(lead_time > 0, model.lead_time_sd[members] / period, 0)
    for item in members[longest_lead_time(delay, sd) > longest][:1].tolist():
        field = "lead_time_demand" if np.isnan(model.lead_time[item]) else "lead_time"
        if delay[members == item] <= longest:
            field = "lead_time_sd"
        rule = f"it makes a lead time of over {longest:,} reviews, which is too many to simulate"
        raise bad_value(model.names[item], field, getattr(model, field)[item], rule)

    delay = delay.round(9)
    if len(np.unique((delay % 1).round(9))) > _FINEST_SHARE // 8:
        delay = np.rint(delay * _FINEST_SHARE / 4) / (_FINEST_SHARE / 4)
    offsets = (delay % 1).round(9)
    cuts = np.union1d(0, offsets)
    return Grid(
        period=period,
        shares=np.diff(cuts, append=1),
        review=every * len(cuts),
        delay=np.floor(delay).astype(int) * len(cuts) + np.searchsorted(cuts, offsets),
        lead_time=delay,
        lead_time_sd=np.where(delay > 0, sd, 0),
    )
