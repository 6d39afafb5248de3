"""One item."""

import functools
import inspect
from typing import TYPE_CHECKING, Any

from .._base.errors import check_known
from .._base.fields import COLUMNS, ItemFields, check_complete, described_fields
from .._bindings.extension import check_item_fields, speed_up_items
from .._stored import opens, reduce_to


@opens("Item")
class Item(ItemFields):
    """One stocked item. Use any units of money and stock, and a year as the unit of time.

    Parameters
    ----------
    {fields}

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


Item.__doc__ = inspect.cleandoc(Item.__doc__ or "").format(fields=described_fields())
speed_up_items(Item)
