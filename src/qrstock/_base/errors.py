"""The two errors, and the wording that all checks share."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np


class InputError(ValueError):
    """The input is not a valid model. The message names the item, field and value."""

    __module__ = "qrstock"


class InfeasibleError(ValueError):
    """No policy fits the budget and the limits.

    Attributes
    ----------
    min_budget : float or None
        The least budget that any policy within the rules, the targets and the limits uses. Any
        larger budget can be met, and so can this one if rules keep every quantity above zero. It
        is None where limits alone are at fault.
    min_limits : dict
        By name, each limit that cannot hold, with the least that would do. With all of those and
        `min_budget`, there is a policy.
    """

    __module__ = "qrstock"

    def __init__(
        self,
        budget: float,
        min_budget: float | None,
        overall_fill_rate: float = 0,
        message: str | None = None,
        min_limits: dict[str, float] | None = None,
    ) -> None:
        super().__init__(message or _budget_message(budget, min_budget, overall_fill_rate))
        self._budget, self._target = budget, overall_fill_rate
        self.min_budget, self.min_limits = min_budget, min_limits or {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._budget, self.min_budget, self._target, str(self)), self.__dict__


def _budget_message(budget: float, min_budget: float | None, overall_fill_rate: float) -> str:
    if min_budget == np.inf:
        return f"rounding keeps every policy from an overall_fill_rate of {overall_fill_rate}"
    needs = "the service levels and ordering rules need more than"
    if overall_fill_rate:
        needs = f"an overall_fill_rate of {100 * overall_fill_rate:.10g}% needs"
    return f"budget is {budget:,.10g}, but {needs} {min_budget:,.10g}"


def bad_value(item: str | None, field: str, value: object, rule: str) -> InputError:
    """The error for one value."""
    if isinstance(value, np.generic):
        value = value.item()
    shown = repr(value).removesuffix(".0") if isinstance(value, float) else f"{value!r:.80}"
    where = "" if item is None else f"item {item!r}: "
    return InputError(f"{where}{field} is {shown}; {rule}")


def wrong_type(expected: str, value: object) -> TypeError:
    """The error for an argument that is not of the public class `expected`."""
    return TypeError(f"expected a qrstock.{expected}, not {type(value).__name__}")


def suggest(word: object, known: Iterable[str]) -> str:
    """A hint at the nearest known word, if one is near."""
    import difflib  # only errors need it

    close = difflib.get_close_matches(str(word), list(known), 1)
    return f"; did you mean {close[0]!r}?" if close else ""


def check_known(given: Iterable[object], known: Collection[str], where: str = "") -> None:
    """Refuse a field that is not among `known`."""
    for field in given:
        if field not in known:
            hint = suggest(field, known) or f"; the fields are {', '.join(known)}"
            raise InputError(f"{where}unknown field {field!r}{hint}")
