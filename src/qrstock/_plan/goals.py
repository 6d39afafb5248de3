"""What a planner asks for, checked before any file is read."""

import math
from typing import Any, NamedTuple

from .._base.errors import bad_value
from .._base.fields import FILL_RATE_WEIGHTS, as_number
from .._files import parse_number, split_unit, unit_of_time
from .._model import units
from .._model.model import FillRateWeight

TRIGGERS = ("at", "below")  # where stock stands to its minimum when the user's system orders
_LONGEST_REVIEW = 2  # years


class Goals(NamedTuple):
    """`review` is in years."""

    review: float | None
    fill_rate: float | None
    min_fill_rate: float
    fill_rate_weight: FillRateWeight
    budget: float | None
    budget_is_share: bool  # of today's stock value
    reorder_when: str

    @property
    def period(self) -> str | None:
        """The longest period of a history, up to a month, of which a review is a whole number."""
        for period in ("month", "week") if self.review else ():
            count = units.yearly(self.review or 0, period)
            if math.isclose(count, round(count)):
                return period
        return "day" if self.review else None


def _number(value: Any, name: str) -> tuple[float, bool]:
    """Also "97%" and "60,000"; and whether it was a percentage."""
    if isinstance(value, str) and "." in (typed := parse_number(value.strip())).values:
        return typed.values["."], typed.percent
    return as_number(value, name), False


def _share(value: Any, name: str) -> float:
    share, _ = _number(value, name)
    if not 0 <= share < 1:
        raise bad_value(None, name, value, "it must be below 100%, and written as 97% or 0.97")
    return share


def _review(text: Any) -> float:
    numeral, unit = split_unit(text)
    if unit is None and isinstance(text, str):
        numeral, unit = ("2", "week") if "fortnight" in text.lower() else ("1", unit_of_time(text))
    count = parse_number(numeral).values.get(".", 0) if unit else 0
    if not (unit and 1e-4 < (years := units.in_years(count, unit)) <= _LONGEST_REVIEW):
        rule = 'it must be day, week, month, or a time such as "2 weeks", of at most two years'
        raise bad_value(None, "review", text, rule)
    return years


def goals_of(
    review: Any, fill_rate: Any, min_fill_rate: Any, weight: Any, budget: Any, reorder_when: Any
) -> Goals:
    """From the arguments of `qrstock.plan`."""
    for name, value, allowed in (
        ("fill_rate_weight", weight, FILL_RATE_WEIGHTS),
        ("reorder_when", reorder_when, TRIGGERS),
    ):
        if not isinstance(value, str) or value not in allowed:
            raise bad_value(None, name, value, f"it must be {' or '.join(map(repr, allowed))}")
    money, is_share = (None, False) if budget is None else _number(budget, "budget")
    if money is not None and not (1e-30 if is_share else 1) <= money < 1e30:
        rule = "it must be a stock value of 1 or more, or a share of today's such as 80%"
        raise bad_value(None, "budget", budget, rule)
    return Goals(
        None if review is None else _review(review),
        None if fill_rate is None else _share(fill_rate, "fill_rate"),
        0 if min_fill_rate is None else _share(min_fill_rate, "min_fill_rate"),
        weight,
        money,
        is_share,
        reorder_when,
    )
