"""One item."""

import functools
from typing import TYPE_CHECKING, Any

from .._base.errors import check_known
from .._base.fields import COLUMNS, ItemFields, check_complete
from .._bindings.extension import check_item_fields, speed_up_items
from .._stored import opens, reduce_to


@opens("Item")
class Item(ItemFields):
    """One stocked item. Use any units of money and stock, and a year as the unit of time.

    Parameters
    ----------
    name : str
        Unique within a model.
    annual_demand : float
        D, units a year.
    unit_cost : float
        C, money a unit. This is what ties up the budget.
    order_cost : float
        A, money an order.
    holding_cost : float
        h, money a unit a year.
    lead_time_demand, lead_time_demand_sd : float
        mu and sigma: the mean and standard deviation of demand over one lead time.
    shortage_cost : float, default 0
        p, money a unit short, charged once.
    service_cost : float, default 0
        kappa, the budget that a service level of 1 takes.
    parent : str, optional
        The base product ("vanilla box") that this component sells with.
    correlation : float, default 0
        rho, between this item's lead-time demand and its parent's.
    min_service_level : float, default 0.5
        The least chance of no stockout in a cycle. An exact item may have 0, for none.
    min_fill_rate : float, optional
        The least share of demand met from stock.
    min_order_quantity, max_order_quantity : float, optional
        Limits on Q.
    order_multiple : float, optional
        The pack size: Q is a whole number of packs, at least one.
    distribution : {"normal", "gamma", "poisson", "negative_binomial"}, default "normal"
        The law of demand. The last two count whole units.
    review_period : float, default 0
        R, years between looks at the stock; 0 if it is watched continuously.
    review_demand_sd : float, optional
        The deviation that one review period adds. By default sigma sqrt(D R / mu).
    waiting_cost : float, default 0
        b, money for a unit that is backordered for a year.
    lead_time : float, optional
        The years until an order arrives, on average. By default mu / D, which is right unless
        the pace of demand is about to change. It does not move Q and r: `lead_time_demand` says
        what sells meanwhile. `Solution.order_now` and `Solution.simulate` go by it.
    lead_time_sd : float, default 0
        Its deviation, in years, for `Solution.simulate`. `lead_time_demand_sd` must already allow
        for it.
    supplier : str, optional
        Its name among the model's `suppliers`.

    Notes
    -----
    An item is *exact* if its `distribution`, `review_period` or `waiting_cost` is not the default.
    Its stock, orders and fill rate then follow docs/guides/exact.md, and not the paper's
    approximations.
    """

    __module__ = "qrstock"
    __slots__ = ()

    if not TYPE_CHECKING:

        @functools.wraps(ItemFields.__init__)
        def __init__(self, name: str, **fields: Any) -> None:
            check_known(fields, COLUMNS, f"item {name!r}: ")
            check_complete(fields, f"item {name!r}: ")
            ItemFields.__init__(self, name, **fields)
            self.__post_init__()

    def __post_init__(self) -> None:
        check_item_fields(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return reduce_to("Item", {column: getattr(self, column) for column in COLUMNS})


speed_up_items(Item)
