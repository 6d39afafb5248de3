"""Other ways to ask, each of which has been worked out before it is offered."""

import math
from collections.abc import Callable

from .._base.errors import InfeasibleError
from .._base.text import money, percent
from .._model.model import Model
from .figures import Outcome

_WELL_SHORT = 0.03  # of the fill rate by units
_LESS = 0.8  # of the plan's stock


def of_weight(ours: Outcome, by_value: Callable[[], Outcome]) -> str:
    """For a plan that counts units. `by_value` makes the one that counts their value."""
    if ours["fill_rate_by_value"] > ours["fill_rate_by_units"] - _WELL_SHORT:
        return ""
    text = (
        "Counting units favours cheap items, so this plan meets only"
        f" {percent(ours['fill_rate_by_value'])} of demand by value."
    )
    try:
        other = by_value()
    except InfeasibleError:
        return f"{text} The budget is too small to reach the target by value."
    if other["fill_rate_by_value"] < ours["fill_rate_by_value"] + _WELL_SHORT / 3:
        return ""
    change = other["average_stock_value"] / (ours["average_stock_value"] or math.inf) - 1
    amount = f"{abs(change):.0%} {'less' if change < 0 else 'more'}"
    if abs(change) < 0.005:
        amount = "the same"
    return (
        f"{text} --fill-rate-weight value would meet {percent(other['fill_rate_by_value'])} by"
        f" value and {percent(other['fill_rate_by_units'])} by units, with"
        f" {amount} stock"
        f" ({money(other['average_stock_value'])})."
    )


def of_less_stock(model: Model, stock_value: float) -> str:
    """A budget below this stock, which the items' own rules and targets leave room for."""
    least = model.solve().average_stock_value
    budget = float(f"{max(_LESS * stock_value, (least + stock_value) / 2):.2g}")
    if not least < budget < 0.99 * stock_value:
        return ""
    return f"To see what less stock buys, use --budget {budget:.15g} in place of a --fill-rate."
