"""The same few figures for today's plan, its backtest, and the rule that the business has now."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.fields import Floats
from .._files import Arrays
from .._history.backtest import Backtest
from .._history.replay import Replay, share_met
from .planner import Planner


def by_item(result: Any, demand: Floats) -> Floats:
    """Of a solution or a replay: demand, what is met of it, stock and orders."""
    return np.array(
        [demand, result.fill_rate * demand, result.average_stock, result.orders_per_year]
    )


def outcome(figures: Floats, planner: Planner) -> dict[str, float]:
    """The totals of `by_item`."""
    (demand, met, stock, orders), terms = figures, planner.terms
    rates = {"units": share_met(met, demand), "value": share_met(met, demand, terms["unit_cost"])}
    return {
        "overall_fill_rate": rates[planner.weight],
        "fill_rate_by_units": rates["units"],
        "fill_rate_by_value": rates["value"],
        "average_stock_value": float(terms["unit_cost"] @ stock),
        "orders_per_year": float(orders.sum()),
        "annual_cost": float(terms["holding_cost"] @ stock + terms["order_cost"] @ orders),
    }


def backtest_figures(tested: Backtest, planner: Planner) -> dict[str, Any]:
    return outcome(by_item(tested, tested.demand), planner) | {
        "promised_fill_rate": tested.promised_fill_rate,
        "periods_scored": tested.periods_scored,
        "unscored_share": tested.unscored_share,
    }


def has_rule(facts: Arrays) -> NDArray[np.bool]:
    """All zeros are a system's way to say "none"."""
    least = facts["present_min"]
    return (
        (least > 0) | (facts["present_max"] > 0) | ((least <= 0) & (facts["present_quantity"] > 0))
    )


def present_figures(
    tested: Backtest, planner: Planner, facts: Arrays, margin: Floats
) -> dict[str, Any] | None:
    """The present rule, over the backtest's periods; and the backtest, over the rule's items.

    The rule orders at `margin` below its minimum. One with neither a maximum nor a quantity orders
    as much as the plans do.
    """
    ruled = has_rule(facts)
    if not tested.demand[ruled].any():
        return None
    least, most, quantity = (facts[f"present_{part}"] for part in ("min", "max", "quantity"))
    up_to = (most > 0) & ~((most < least) & (quantity > 0))
    point = np.nan_to_num(most if np.isnan(least).all() else least) - margin
    size = np.where(up_to, np.fmax(most - point, margin), quantity)[:, None]
    sizes = np.where(up_to[:, None] | (size > 0), size, tested.order_quantity)
    policy = dataclasses.replace(
        tested._policy, reorder_point=np.broadcast_to(point[:, None], sizes.shape)
    )
    replays = [
        Replay(tested._record, dataclasses.replace(policy, order_quantity=sizes, min_max=min_max))
        for min_max in (True, False)
    ]
    figures = np.where(up_to, *(by_item(replay, tested.demand) for replay in replays))
    return outcome(figures * ruled, planner) | {
        "items": int(ruled.sum()),
        "this_plan": outcome(by_item(tested, tested.demand) * ruled, planner),
    }
