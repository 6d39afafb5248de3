"""What several items share: a limit, a target or a supplier."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Literal

from numpy.typing import ArrayLike

from .errors import bad_value
from .fields import as_number
from .limits import LARGEST, SMALLEST

PerItem = ArrayLike | Mapping[str, float]


def _amount(value: Any, field: str) -> float:
    amount = as_number(value, field)
    if not (amount == 0 or SMALLEST <= amount <= LARGEST):
        raise bad_value(None, field, amount, f"it must be 0, or {SMALLEST:g} to {LARGEST:g}")
    return amount


@dataclasses.dataclass(frozen=True, eq=False)
class Limit:
    """The sum of `per_unit` times each item's stock is at most `most`.

    Parameters
    ----------
    most : float
        In the unit of `per_unit`, such as cubic metres, pallet places or money.
    per_unit : array_like or dict
        What one unit of each item takes: one value for all, or one for each, with 0 for an item
        outside the limit. A dict by name need hold only the items inside it.
    basis : {"average", "peak"}
        Whether the stock is an item's `average_stock`, or r + Q, which is the most that it can
        have on hand.

    Examples
    --------
    >>> import qrstock as qs
    >>> columns = {"name": ["milk", "rice"], "annual_demand": 1000, "unit_cost": 1,
    ...            "order_cost": 20, "holding_cost": 1, "lead_time_demand": 0,
    ...            "lead_time_demand_sd": 0}
    >>> cold_room = qs.Limit(25, per_unit={"milk": 0.5})
    >>> plan = qs.Model.from_columns(columns, limits={"cold room": cold_room}).solve()
    >>> print(plan.order_quantity.round(1), round(plan.limits["cold room"].price, 2))
    [100. 200.] 6.0
    """

    __module__ = "qrstock"

    most: float
    per_unit: PerItem
    basis: Literal["average", "peak"] = "average"

    def __post_init__(self) -> None:
        object.__setattr__(self, "most", _amount(self.most, "most"))
        if not (isinstance(self.basis, str) and self.basis in ("average", "peak")):
            raise bad_value(None, "basis", self.basis, "it must be 'average' or 'peak'")


@dataclasses.dataclass(frozen=True, eq=False)
class Target:
    """The mean of the items' fill rates, by `weight`, is at least `fill_rate`.

    Parameters
    ----------
    fill_rate : float
        Such as 0.99.
    weight : array_like or dict
        One value for all items, or one for each, such as its demand or its number of sales lines.
        An item with no weight is outside the target. A dict by name need hold only those inside.
    """

    __module__ = "qrstock"

    fill_rate: float
    weight: PerItem

    def __post_init__(self) -> None:
        fill_rate = as_number(self.fill_rate, "fill_rate")
        if not 0 < fill_rate < 1:
            rule = "it must be above 0 and below 1 (0.95 for 95%)"
            raise bad_value(None, "fill_rate", fill_rate, rule)
        object.__setattr__(self, "fill_rate", fill_rate)


@dataclasses.dataclass(frozen=True, eq=False)
class Supplier:
    """The terms of one order, which the items that name this supplier share.

    Their `review_period` is how often it may be ordered from. See docs/guides/suppliers.md.

    Parameters
    ----------
    order_cost : float, default 0
        Money an order, such as freight, on top of each item's own `order_cost`.
    min_order_value : float, default 0
        The least that an order may be worth, at the items' unit costs.
    capacity : Limit, optional
        On the units of one order, such as a truck's volume. Its `basis` plays no part.
    """

    __module__ = "qrstock"

    order_cost: float = 0
    min_order_value: float = 0
    capacity: Limit | None = None

    def __post_init__(self) -> None:
        for field in ("order_cost", "min_order_value"):
            object.__setattr__(self, field, _amount(getattr(self, field), field))
        if not isinstance(self.capacity, Limit | None):
            rule = "it must be a qrstock.Limit, such as Limit(33, per_unit=pallets), or None"
            raise bad_value(None, "capacity", self.capacity, rule)


@dataclasses.dataclass(frozen=True)
class Standing:
    """What a policy makes of a limit or a target. For scenarios, each figure is an array.

    Attributes
    ----------
    achieved : float
        What it uses of a limit, or its fill rate over a target's items.
    price : float
        The yearly cost that one more unit of a limit would save, or that one more percentage point
        of a target would add. It is 0 where there is room to spare.
    """

    achieved: Any
    price: Any
