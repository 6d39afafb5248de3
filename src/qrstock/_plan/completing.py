"""The fill rate at which the backtest ships a given share of customers' orders complete."""

import math
from collections.abc import Callable
from typing import NamedTuple

from .._base.errors import InfeasibleError, InputError
from .._base.text import percent
from .._files import PlanInput, Progress
from .._history.backtest import TooShortError
from .._model.model import Model
from .choice import HIGHEST_FILL_RATE, USUAL_FILL_RATE, choose
from .comparison import backtest_outcome
from .complete import parts_of
from .planner import Planner

_LOWEST_FILL_RATE = 0.5
_MOST_BACKTESTS = 8
_NEAR_ENOUGH = 0.004  # above the share that is asked
_USUAL_SLOPE = 0.5  # of the orders' scale against the fill rate's


def _scale(share: float) -> float:
    """Both shares approach 1 about alike, so that one scale is nearly linear in the other."""
    return -math.log1p(-min(share, 1 - 1e-6))


class _Trial(NamedTuple):
    scale: float  # of its fill rate
    miss: float  # of the share of orders, on the same scale


def _next_scale(below: _Trial | None, above: _Trial | None) -> float:
    """From the nearest trials on each side."""
    if below and above:
        step = below.miss / (below.miss - above.miss)
        return below.scale + (above.scale - below.scale) * min(max(step, 0.1), 0.9)
    scale, miss = below or above or (_scale(USUAL_FILL_RATE), 0)
    return scale - math.copysign(max(abs(miss) / _USUAL_SLOPE, 0.2), miss) if miss else scale


def _least_that_reaches(share: float, reached_at: Callable[[float], float]) -> float:
    aim, below, above, best = _scale(share + _NEAR_ENOUGH / 2), None, None, 0.0
    for trial in range(_MOST_BACKTESTS):
        target = round(-math.expm1(-_next_scale(below, above)), 5)
        if above is None and trial == _MOST_BACKTESTS - 1:
            target = HIGHEST_FILL_RATE
        target = min(max(target, _LOWEST_FILL_RATE), HIGHEST_FILL_RATE)
        reached = reached_at(target)
        if reached >= share:
            best, above = target, _Trial(_scale(target), _scale(reached) - aim)
            if reached <= share + _NEAR_ENOUGH or target == _LOWEST_FILL_RATE:
                break
        elif target == HIGHEST_FILL_RATE:
            raise InputError(
                f"{percent(share)} of orders complete is out of reach: at a fill rate of"
                f" {HIGHEST_FILL_RATE:.2%}, the backtest completes {percent(reached)}"
            )
        else:
            below = _Trial(_scale(target), _scale(reached) - aim)
    return best


def target_for_orders(
    share: float,
    given: PlanInput,
    planner: Planner,
    model: Model,
    budget: float | None,
    progress: Progress,
) -> float:
    """About the least plain fill rate that reaches the share."""
    parts = parts_of(given, planner.bought)
    if parts is None:
        raise InputError(
            "a share of complete orders needs the order number of each sale; add --column"
            " history:document=HEADER"
        )

    def reached_at(target: float) -> float:
        step = f"Backtesting {percent(target)}"
        try:
            choice = choose(model, target, budget, planner.has_own_target)
            tested = planner.backtest(choice, lambda done: progress(step, done))
        except TooShortError as error:
            raise InputError(f"a share of complete orders needs a backtest, but {error}") from None
        except InfeasibleError as error:
            error.args = (f"on the way to {percent(share)} of orders complete, {error}",)
            raise
        return backtest_outcome(tested, planner, parts)["complete_orders"] or 0

    return _least_that_reaches(share, reached_at)
