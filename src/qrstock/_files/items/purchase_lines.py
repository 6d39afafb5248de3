"""The records of purchases. Their dates are in days from today, and NaN where not known."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.fields import Floats, Mask
from ..formats.sheet import Integers


class PurchaseLines(NamedTuple):
    """A row for each delivery of an order line, and one for what is still to come of it."""

    item: Integers
    units: Floats  # that are still to come; 0 for a delivery, or if the file does not say
    ordered: Floats
    due: Floats  # as promised
    received: Floats  # NaN while it is open
    share: Floats  # of its line's units
    shipped: Floats  # the share of what is to come that has left the supplier
    number: NDArray[np.object_]  # of its order, or an empty text
    supplier: NDArray[np.object_]  # as the file names it, or an empty text

    def by_item(self, item_count: int) -> Floats:
        """The units that are still to come."""
        return np.bincount(self.item, self.units, item_count).astype(float)

    def only(self, chosen: Mask | Integers) -> "PurchaseLines":
        """Some of the rows."""
        columns: list[Any] = [column[chosen] for column in self]
        return PurchaseLines(*columns)

    def joined(self, other: "PurchaseLines") -> "PurchaseLines":
        """These rows, and then the other's."""
        columns: list[Any] = list(map(np.append, self, other))
        return PurchaseLines(*columns)

    def of_items(self, chosen: Mask) -> "PurchaseLines":
        """Those of some of the items, which are then numbered anew."""
        kept = self.only(chosen[self.item])
        return kept._replace(item=(np.cumsum(chosen) - 1)[kept.item])


def open_lines(item: Integers, units: Floats, due: Floats) -> PurchaseLines:
    """Whole lines of which nothing more is known."""
    no_date, no_text = np.full(len(item), np.nan), np.full(len(item), "", object)
    return PurchaseLines(
        item=item,
        units=units,
        ordered=no_date,
        due=due,
        received=no_date,
        share=np.ones(len(item)),
        shipped=np.zeros(len(item)),
        number=no_text,
        supplier=no_text,
    )


NO_LINES = open_lines(np.zeros(0, int), np.zeros(0), np.zeros(0))


class Deliveries(NamedTuple):
    """When goods are expected. A kit's order is also a delivery of each of its components."""

    item: Integers
    units: Floats
    days: Floats  # from today until it is due; NaN if that is not known

    def by_item(self, item_count: int) -> Floats:
        """The units of all of them."""
        return np.bincount(self.item, self.units, item_count).astype(float)

    def all_dated(self, lead_days: Floats) -> "Deliveries":
        """What has no date is taken to come half way through its item's lead time."""
        half_way = lead_days[self.item] / 2
        return self._replace(days=np.where(np.isnan(self.days), half_way, self.days))

    def only(self, chosen: Mask) -> "Deliveries":
        """Some of the rows."""
        return Deliveries(self.item[chosen], self.units[chosen], self.days[chosen])

    def joined(self, other: "Deliveries") -> "Deliveries":
        """These rows, and then the other's."""
        return Deliveries(
            item=np.append(self.item, other.item),
            units=np.append(self.units, other.units),
            days=np.append(self.days, other.days),
        )

    def of_items(self, chosen: Mask) -> "Deliveries":
        """Those of some of the items, which are then numbered anew."""
        kept = self.only(chosen[self.item])
        return kept._replace(item=(np.cumsum(chosen) - 1)[kept.item])


NO_DELIVERIES = Deliveries(np.zeros(0, int), np.zeros(0), np.zeros(0))
