"""A plan's figures, as the records that its steps and its reports share.

The nested records are typed dicts, since users index them and write them as JSON. The order of the
fields is that of the columns and keys in the files, so new ones go last.
"""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypedDict

import numpy as np

from .._base.fields import Floats, Mask
from .goals import PlanWeight, ReorderWhen
from .lead_times import SupplierLeadTime
from .reasons import Reasons


class Outcome(TypedDict):
    """What a way of ordering delivers, and what it takes."""

    overall_fill_rate: float  # by the plan's `fill_rate_weight`
    fill_rate_by_units: float
    fill_rate_by_value: float
    average_stock_value: float
    orders_per_year: float
    annual_cost: float  # of holding and ordering


class ReplayedOutcome(Outcome):
    """The same on past sales. Without their order numbers, these shares are None."""

    complete_lines: float | None
    complete_orders: float | None


class BacktestOutcome(ReplayedOutcome):
    """What planning this way would have delivered."""

    promised_fill_rate: float
    periods_scored: int
    unscored_share: float


class PresentRuleOutcome(ReplayedOutcome):
    """What the present rule would have delivered, for the items that have one."""

    items: int
    this_plan: ReplayedOutcome  # the backtest, for just those items


class ConstraintOutcome(TypedDict):
    """Of a limit, or of a group's fill rate."""

    asked: float
    achieved: float
    price: float  # a year, of one more unit of a limit or one more point of a target
    backtest: float | None


class SupplierOrder(TypedDict):
    """Today's order from one supplier."""

    name: str
    items: int
    order_value: float
    freight: float
    currency: str  # in which it is sent; its figures here are in the user's own
    exchange_rate: float


ActionKind = Literal["chase", "put off", "cancel", "clear"]


class Action(TypedDict):
    """Something to do about an open order, or about stock on hand."""

    action: ActionKind
    item: str
    supplier: str
    order_number: str
    quantity: float
    due: str | None  # as the order now stands
    date: str  # by which it is needed; today's, for what is to be cancelled or cleared
    value: float  # of that quantity, which is the money at stake
    reason: str


class Ahead(TypedDict):
    """What is expected in a week, or in all of them. Low and high hold 80% of the outcomes."""

    start: str
    order_lines: float
    spending: float  # on the orders that are placed, with their freight
    spending_low: float
    spending_high: float
    receipts: float
    receipts_low: float
    receipts_high: float
    stock_value: float  # at its end
    stock_value_low: float
    stock_value_high: float


class SupplierAhead(TypedDict):
    """Of one supplier's items."""

    weeks: list[Ahead]
    total: Ahead


class WeeksAhead(SupplierAhead):
    """Of all items."""

    days: int
    suppliers: dict[str, SupplierAhead]  # the most spending first


class Settings(TypedDict):
    """What the plan was made for."""

    fill_rate: float | None
    fill_rate_is_default: bool
    fill_rate_weight: PlanWeight
    min_fill_rate: float
    budget: float | None
    review: str  # in words
    reorder_when: ReorderWhen
    period: str  # these three are the history's
    periods: int
    start: str | None
    today: str | None  # None in a plan that was stored without its date
    lost_sales: bool
    complete_orders: float | None  # the share for which `fill_rate` was found


class Remarks(TypedDict):
    """Sentences, any of which may be empty."""

    budget: str
    backtest: str  # why there is none
    fit: str
    position: str  # its formula
    system: str  # how to set up the one that the items come from
    changes: str  # how many present rules change, and what that is worth
    weight: str  # what counting by value would give, if this plan falls well short by value
    less_stock: str  # a budget to try
    cash: str  # what it puts off
    suppliers: str  # how their items are ordered


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Totals:
    """The figures of the whole plan. `Plan` describes them."""

    overall_fill_rate: float
    fill_rate_by_units: float
    fill_rate_by_value: float
    average_stock_value: float
    orders_per_year: float
    annual_cost: float
    not_stocked: int
    on_demand: int
    order_value: float | None
    suppliers: list[SupplierOrder]
    stock_value_today: float | None
    excess_value: float | None
    backtest: BacktestOutcome | None
    present_rule: PresentRuleOutcome | None
    settings: Settings
    remarks: Remarks
    read_as: list[str]
    warnings: list[str]
    skipped: list[str]
    limits: dict[str, ConstraintOutcome]
    targets: dict[str, ConstraintOutcome]
    next_orders: dict[str, str | None]
    lead_times: list[SupplierLeadTime]
    actions: list[Action]
    _look_ahead: Callable[[], WeeksAhead | None]

    @functools.cached_property
    def weeks_ahead(self) -> WeeksAhead | None:
        """Expected orders, receipts and stock. They are worked out when they are first wanted."""
        return self._look_ahead()


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Items:
    """A column for each figure, with a row for each item. Without the stock, today's are NaN."""

    name: list[str]
    order_quantity: Floats
    reorder_point: Floats
    order_now: Floats
    order_value: Floats
    min: Floats
    max: Floats
    fill_rate: Floats
    annual_demand: Floats
    orders_per_year: Floats
    average_stock: Floats
    average_stock_value: Floats
    on_hand: Floats
    on_order: Floats
    backorders: Floats
    excess: Floats
    excess_value: Floats
    unit_cost: Floats
    supplier: list[str]
    description: list[str]
    notes: list[str]
    position: Floats
    due_later: Floats
    purchase_unit: list[str]
    order_in_purchase_units: Floats
    date: list[str]
    recent_sales: Floats  # these two are for a period of the history
    planned_rate: Floats
    lead_time_days: Floats
    runs_out: list[str]
    worth_of_change: Floats
    setting: list[str]  # "kept" or "changed"; empty without a present rule
    check: list[str]  # why today's order should be checked before it is signed; mostly empty
    price: Floats  # of a unit in today's order
    saving: Floats  # on that order, by a price break
    why: list[str]  # that order differs from what the item itself needs; mostly empty
    due: list[str]  # the date of its delivery
    supplier_code: list[str]
    stock_unit: list[str]

    def __len__(self) -> int:
        return len(self.name)


class Details(NamedTuple):
    """The parts from which some of a plan's texts are made, for the reports to set their way."""

    marks: dict[str, Mask]  # the items that have each note
    fit_paragraphs: tuple[str, ...]
    why_no_backtest: tuple[str, ...]  # clauses; none if there is a backtest
    reasons: Reasons | None = None  # a plan of pickle format 2 has none
    explained: str | None = None  # the item whose arithmetic is printed, in place of the plan


def runs_out_first(items: Items) -> Mask:
    """The stocked items whose stock is gone before today's order could arrive."""
    days = np.array(items.runs_out, "M8[D]") - np.array(items.date, "M8[D]")
    return (days / np.timedelta64(1, "D") + 1 <= items.lead_time_days + 1e-9) & (
        (items.order_now > 0) | (items.reorder_point >= 0)
    )


def to_check(items: Items) -> list[int]:
    """The items whose orders should be checked, the largest first."""
    marked = [item for item, reason in enumerate(items.check) if reason]
    return sorted(marked, key=lambda item: -items.order_value[item])


def expected_outcome(totals: Totals) -> Outcome:
    """What the plan itself expects, in the form of its backtest's figures."""
    return Outcome(
        overall_fill_rate=totals.overall_fill_rate,
        fill_rate_by_units=totals.fill_rate_by_units,
        fill_rate_by_value=totals.fill_rate_by_value,
        average_stock_value=totals.average_stock_value,
        orders_per_year=totals.orders_per_year,
        annual_cost=totals.annual_cost,
    )


def totals_by_name(totals: Totals) -> dict[str, Any]:
    """For a file or a pickle."""
    names = [field.name for field in dataclasses.fields(Totals) if not field.name.startswith("_")]
    return {name: getattr(totals, name) for name in (*names, "weeks_ahead")}
