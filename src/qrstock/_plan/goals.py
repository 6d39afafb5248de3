"""What a planner asks for, checked before any file is read."""

import datetime
import math
import re
from typing import Any, Literal, NamedTuple, get_args

from .._base.errors import InputError, bad_value
from .._base.fields import as_number
from .._base.limits import LARGEST, SMALLEST
from .._base.text import quoted
from .._files import Asked, Group, parse_number, split_unit, unit_of_time
from .._model import units

ReorderWhen = Literal["at", "below"]  # where stock stands to its minimum when a system orders
REORDER_WHEN = get_args(ReorderWhen)
PlanWeight = Literal["units", "value", "lines"]  # by which a fill rate counts demand
PLAN_WEIGHTS = get_args(PlanWeight)
_SHORTEST_REVIEW, _LONGEST_REVIEW = 1e-4, 2  # years
_COMPLETE_ORDERS = ("complete orders", "orders")


class GroupTarget(NamedTuple):
    """As in "Class=A: 99%"."""

    group: Group
    fill_rate: float

    @property
    def name(self) -> str:
        return "=".join(self.group)


class StockLimit(NamedTuple):
    """As in "Volume <= 400", or "Zone=Cold: peak Pallets <= 60"."""

    name: str  # all before the sign
    asker: str  # the flag and its text, for messages
    group: Group | None
    header: str
    basis: Literal["average", "peak"]
    most: float


class Goals(NamedTuple):
    """The arguments of `qrstock.plan` that do not concern the files. None is "not given"."""

    review: float | None  # in years
    fill_rate: float | None
    groups: tuple[GroupTarget, ...]
    complete_orders: float | None  # the share that the backtest is to reach
    limits: tuple[StockLimit, ...]
    min_fill_rate: float
    fill_rate_weight: PlanWeight
    budget: float | None
    budget_is_share: bool  # of today's stock value, and not money
    reorder_when: ReorderWhen
    lost_sales: bool
    cash: float | None  # for today's orders
    horizon: int  # days

    @property
    def period(self) -> str | None:
        """The longest period of a history, up to a month, of which a review is a whole number."""
        if self.review is None:
            return None
        for period in ("month", "week"):
            count = units.in_periods(self.review, period)
            if math.isclose(count, round(count)):
                return period
        return "day"

    @property
    def columns(self) -> Asked:
        """What the limits and the targets need of the items' table."""
        groups = {each.group: f"--fill-rate {quoted(each.name)}" for each in self.groups}
        groups |= {each.group: each.asker for each in self.limits if each.group}
        return Asked(groups, {each.header: each.asker for each in self.limits})


class _Number(NamedTuple):
    value: float
    is_percentage: bool = False


def _number(value: Any, name: str) -> _Number:
    """It may be typed as "97%" or "60,000", with a point for the decimal mark."""
    if isinstance(value, str):
        typed = parse_number(value.strip())
        if "." in typed.values:
            return _Number(typed.values["."], typed.percent)
    return _Number(as_number(value, name))


def _share(value: Any, name: str) -> float:
    share = _number(value, name).value
    if not 0 <= share < 1:
        raise bad_value(None, name, value, "it must be below 100%, and written as 97% or 0.97")
    return share


def _budget(value: Any) -> _Number:
    budget = _number(value, "budget")
    least = SMALLEST if budget.is_percentage else 1  # or 0.8 would be taken for money
    if not least <= budget.value < LARGEST:
        rule = "it must be a stock value of 1 or more, or a share of today's such as 80%"
        raise bad_value(None, "budget", value, rule)
    return budget


def _cash(value: Any) -> float:
    cash = _number(value, "cash")
    if cash.is_percentage or not 0 <= cash.value < LARGEST:
        raise bad_value(None, "cash", value, "it must be an amount of money, 0 or more")
    return cash.value


def _listed(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple) else [given]


def _group(text: str) -> Group | None:
    header, equals, values = (part.strip() for part in text.partition("="))
    return Group(header, values) if header and equals and values else None


def _fill_rates(given: Any) -> dict[Group | str, float]:
    """By what each is for: a group, "orders", or "" for the plain one."""
    shares: dict[Group | str, float] = {}
    for each in _listed(given):
        scope: Group | str | None = ""
        share = each
        if isinstance(each, str) and (":" in each or "=" in each):
            text, _, share = each.rpartition(":")
            scope = "orders" if text.strip().casefold() in _COMPLETE_ORDERS else _group(text)
        if scope is None:
            rule = 'it must read like "97%", "Class=A: 99%" or "complete orders: 80%"'
            raise bad_value(None, "fill_rate", each, rule)
        if scope and scope in shares:
            raise bad_value(None, "fill_rate", each, "those already have a target")
        shares[scope] = _share(share, "fill_rate")  # of two plain ones, the last counts
        if scope and not shares[scope]:
            raise bad_value(None, "fill_rate", each, "it must be above 0")
    if "" in shares and "orders" in shares:
        raise InputError("give a share of complete orders or a plain fill rate, but not both")
    return shares


def _limit(text: Any) -> StockLimit:
    rule = 'it must read like "Volume <= 400", "peak Pallets <= 60" or "Class=A: value <= 50,000"'
    parts = re.fullmatch(r"(.+?)(?:<=|≤|<)([^<]+)", text[:500]) if isinstance(text, str) else None
    if parts is None:
        raise bad_value(None, "limit", text, rule)
    name = parts[1].strip()
    scope, _, amount = name.rpartition(":") if "=" in name else ("", "", name)
    header = re.sub(r"(?i)^peak\s+", "", amount.strip())
    typed = parse_number(parts[2].strip())
    most = typed.values.get(".", -1)
    if (
        not header
        or typed.percent
        or not 0 <= most < LARGEST
        or ("=" in name and not _group(scope))
    ):
        raise bad_value(None, "limit", text, rule)
    return StockLimit(
        name=name,
        asker=f"--limit {quoted(text)}",
        group=_group(scope),
        header=header,
        basis="average" if header == amount.strip() else "peak",
        most=most,
    )


def _limits(given: Any) -> tuple[StockLimit, ...]:
    limits: dict[str, StockLimit] = {}
    for each in map(_limit, _listed(given)):
        if limits.setdefault(each.name, each) is not each:
            raise InputError(f"{each.asker}: {each.name!r} already has a limit")
    return tuple(limits.values())


def _subject_of(name: str, text: Any) -> str:
    """What a limit or a target is for. A share of complete orders stands in for the plain one."""
    if name == "limit":
        return _limit(text).name.casefold()
    (scope,) = _fill_rates(text)
    return "=".join(scope).casefold() if isinstance(scope, Group) else ""


def overruled(saved: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """The `given` goals, and the saved ones that they leave. Limits and targets go one by one."""
    merged = saved | given
    for name in ("fill_rate", "limit"):
        if name in saved and name in given:
            new = _listed(given[name])
            subjects = {_subject_of(name, each) for each in new}
            kept = [at for at in _listed(saved[name]) if _subject_of(name, at) not in subjects]
            merged[name] = kept + new if kept else given[name]
    return merged


def _in_years(text: Any) -> float:
    """From "10 days", "weekly" or "fortnight"; 0 for anything else."""
    numeral, unit = split_unit(text)
    if unit is None and isinstance(text, str):
        if "fortnight" in text.lower():
            numeral, unit = "2", "week"
        else:
            numeral, unit = "1", unit_of_time(text)
    return units.in_years(parse_number(str(numeral)).values.get(".", 0), unit) if unit else 0


def _horizon_in_days(text: Any) -> int:
    days = units.in_periods(_in_years(text), "day")
    if not 1 <= days < 366.5:
        rule = 'it must be a time such as "26 weeks" or "6 months", from a day to a year'
        raise bad_value(None, "horizon", text, rule)
    return round(days)


def _review_in_years(text: Any) -> float:
    years = _in_years(text)
    if not _SHORTEST_REVIEW < years <= _LONGEST_REVIEW:
        rule = 'it must be day, week, month, or a time such as "2 weeks", of at most two years'
        raise bad_value(None, "review", text, rule)
    return years


def _check_choice(value: Any, name: str, allowed: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise bad_value(None, name, value, f"it must be {' or '.join(map(repr, allowed))}")


def date_of_today(given: Any) -> datetime.date:
    """From a date, or one typed as 2026-12-23. The default is the computer's."""
    if given is None:
        return datetime.date.today()
    if isinstance(given, datetime.datetime):
        return given.date()
    try:
        return datetime.date.fromisoformat(str(given).strip())
    except ValueError:
        raise bad_value(None, "today", given, "it must be a date such as 2026-12-23") from None


def goals_of(
    *,
    review: Any = None,
    fill_rate: Any = None,
    min_fill_rate: Any = None,
    limit: Any = None,
    fill_rate_weight: Any = None,
    budget: Any = None,
    reorder_when: Any = "at",
    lost_sales: Any = False,
    cash: Any = None,
    horizon: Any = "13 weeks",
) -> Goals:
    """Check the arguments of `qrstock.plan`, which may be typed as on the command line."""
    shares = _fill_rates(fill_rate)
    if fill_rate_weight is None:
        fill_rate_weight = "lines" if "orders" in shares else "units"
    _check_choice(fill_rate_weight, "fill_rate_weight", PLAN_WEIGHTS)
    _check_choice(reorder_when, "reorder_when", REORDER_WHEN)
    if lost_sales not in (True, False):
        raise bad_value(None, "lost_sales", lost_sales, "it must be true or false")
    money = None if budget is None else _budget(budget)
    return Goals(
        review=None if review is None else _review_in_years(review),
        fill_rate=shares.get(""),
        groups=tuple(
            GroupTarget(at, share) for at, share in shares.items() if isinstance(at, Group)
        ),
        complete_orders=shares.get("orders"),
        limits=_limits(limit),
        min_fill_rate=0 if min_fill_rate is None else _share(min_fill_rate, "min_fill_rate"),
        fill_rate_weight=fill_rate_weight,
        budget=None if money is None else money.value,
        budget_is_share=money is not None and money.is_percentage,
        reorder_when=reorder_when,
        lost_sales=bool(lost_sales),
        cash=None if cash is None else _cash(cash),
        horizon=_horizon_in_days(horizon),
    )
