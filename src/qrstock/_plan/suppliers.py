"""The suppliers' terms, as a model and its times have them."""

import datetime
import math
from typing import NamedTuple

import numpy as np

from .._base.constraints import Limit, Supplier
from .._base.errors import InputError
from .._base.fields import Floats, Mask
from .._base.packs import in_packs
from .._base.variance import ratio
from .._files import Calendar, PlanInput, SupplierTerms, without_gaps
from .._model import units
from .._model.together.cycles import USUAL_LOAD


class Charges(NamedTuple):
    """A supplier's, in the user's currency."""

    order_cost: float
    freight: float
    free_above: float  # infinite if freight is never free
    minimum: float

    @classmethod
    def of(cls, terms: SupplierTerms) -> "Charges":
        rate = terms.exchange_rate
        return cls(
            order_cost=terms.shared_cost,
            freight=rate * terms.freight,
            free_above=rate * terms.free_above or math.inf,
            minimum=rate * terms.min_order_value,
        )

    def freight_for(self, value: Floats | float) -> Floats:
        """Of an order that is worth so much."""
        return np.where((value > 0) & (value < self.free_above), self.freight, 0.0)


NO_CHARGES = Charges(0, 0, math.inf, 0)


class Rhythm(NamedTuple):
    """Of steady orders from a supplier."""

    years: float  # between two
    cost: float  # a year, of ordering and holding


def rhythm_of(order_cost: float, least_years: float, holding: float) -> Rhythm:
    """`holding` is what a year's sales would cost to keep for a year."""
    years = max(math.sqrt(2 * order_cost / holding), least_years)
    return Rhythm(years, order_cost / years + holding * years / 2)


def next_order_day(name: str, calendar: Calendar, date: datetime.date) -> datetime.date:
    """On or after this one."""
    found = calendar.next_order_day(date)
    if found is None:
        raise InputError(f"supplier {name!r}: its order days and closures leave no day to order on")
    return found


def order_days(terms: SupplierTerms | None, today: datetime.date, review: float, days: int) -> Mask:
    """For so many days from today, whether an order can be placed. `review` is in days too."""
    is_day = np.zeros(days, bool)
    reviews = np.arange(0, days, max(review, 1)).round().astype(int)
    is_day[reviews[reviews < days]] = True
    if terms is None or terms.calendar == Calendar():
        return is_day
    dates = [today + datetime.timedelta(ahead) for ahead in range(days)]
    if terms.order_days.usual_gap > 1:
        is_day[:] = list(map(terms.order_days.has, dates))
    return is_day & ~np.array(list(map(terms.calendar.is_closed, dates)))


def economic_orders(terms: dict[str, Floats], demand: Floats) -> Floats:
    """Each item's economic order quantity, for this yearly demand."""
    return np.sqrt(2 * terms["order_cost"] * demand / terms["holding_cost"])


class Suppliers:
    """Those with any terms. Arrays are for the items that are bought."""

    def __init__(self, given: PlanInput, bought: Mask) -> None:
        self.today, self.of_item = given.today, given.facts.supplier[bought]
        self.members: dict[str, list[int]] = {}
        for item, name in enumerate(self.of_item.tolist()):
            if name in given.suppliers:
                self.members.setdefault(name, []).append(item)
        self.terms = {name: given.suppliers[name] for name in self.members}
        self.charges = {name: Charges.of(each) for name, each in self.terms.items()}
        self.breaks, self.capacities = given.breaks.of_items(bought), {}
        for name, terms in self.terms.items():
            if capacity := terms.capacity:
                asker = f"the capacity of supplier {name!r}, in {capacity.header!r}"
                counts = bought & (given.facts.supplier == name)
                sizes = without_gaps(capacity.per_unit, counts, given.sales.names, asker)
                self.capacities[name] = Limit(capacity.most, sizes[bought])
        # Those whose items must be ordered together.
        self.joint = [
            name
            for name, each in self.charges.items()
            if each.order_cost or each.freight or each.minimum or name in self.capacities
        ]
        self.is_joint = np.isin(self.of_item, self.joint)

    def usual_reviews(self, reviews: Floats) -> Floats:
        """In years: no shorter than between order days, and the same for items that go together."""
        reviews = reviews.copy()
        for name, items in self.members.items():
            if name in self.joint:
                reviews[items] = reviews[items].min()
            gap = self.terms[name].order_days.usual_gap
            reviews[items] = np.maximum(reviews[items], units.in_years(gap, "day") * (gap > 1))
        return reviews

    def times_today(self, reviews: Floats, lead_times: Floats) -> tuple[Floats, Floats]:
        """The same two for the coming order, which must last until that of the next open day."""
        review, lead_time = units.in_periods(np.array([reviews, lead_times]), "day")
        for name, items in self.members.items():
            calendar = self.terms[name].calendar
            if name in self.joint:
                review[items] = review[items].min()
            if calendar == Calendar():
                continue
            first = next_order_day(name, calendar, self.today)
            for item in items:
                soonest = first + datetime.timedelta(max(round(review[item]), 1))
                second = next_order_day(name, calendar, soonest)
                review[item] += (second - soonest).days
                lead_time[item] = calendar.days_until_delivery(second, lead_time[item])
        return units.in_years(review, "day"), units.in_years(lead_time, "day")

    def _paying_freight(self, name: str) -> Supplier:
        charges, capacity = self.charges[name], self.capacities.get(name)
        return Supplier(charges.order_cost + charges.freight, charges.minimum, capacity)

    def _supplier(self, name: str, spending: float, holding: float, review: float) -> Supplier:
        """Where freight can be free, every order is made large enough if that is cheaper."""
        charges, paying = self.charges[name], self._paying_freight(name)
        if charges.free_above == math.inf or not spending * holding > 0:
            return paying
        free = Supplier(
            charges.order_cost, max(charges.minimum, charges.free_above), paying.capacity
        )
        costs = [
            rhythm_of(each.order_cost, max(each.min_order_value / spending, review), holding).cost
            for each in (free, paying)
        ]
        return free if costs[0] <= costs[1] else paying

    def for_model(
        self, demand: Floats, terms: dict[str, Floats], reviews: Floats
    ) -> dict[str, Supplier]:
        """At this yearly demand. The `reviews` are in years."""
        suppliers = {}
        for name in self.joint:
            items = self.members[name]
            spending = float(demand[items] @ terms["unit_cost"][items])
            holding = float(demand[items] @ terms["holding_cost"][items])
            supplier = self._supplier(name, spending, holding, reviews[items[0]])
            if limit := supplier.capacity:  # which may leave no room for free freight
                volume = float(demand @ np.asarray(limit.per_unit))
                if supplier.min_order_value * volume > USUAL_LOAD * limit.most * spending:
                    supplier = self._paying_freight(name)
            suppliers[name] = supplier
        return suppliers

    def column(self) -> list[str]:
        """For a model: empty for an item that is ordered on its own."""
        return list(np.where(self.is_joint, self.of_item, ""))

    def least_orders(
        self, demand: Floats, most: Floats, terms: dict[str, Floats], reviews: Floats
    ) -> Floats:
        """Each item's minimum order, raised to the price break that pays best, up to the `most`."""
        least, (item, quantity, share) = terms["min_order_quantity"].copy(), self.breaks
        if not len(item):
            return least
        cycles = reviews.copy()
        for name, supplier in self.for_model(demand, terms, reviews).items():
            items = self.members[name]
            spending = float(demand[items] @ terms["unit_cost"][items])
            if spending > 0:
                soonest = max(supplier.min_order_value / spending, reviews[items[0]])
                holding = float(demand[items] @ terms["holding_cost"][items])
                cycles[items] = rhythm_of(supplier.order_cost, soonest, holding).years
            if limit := supplier.capacity:  # half of it is left for the others
                most = np.minimum(most, limit.most / 2 / np.asarray(limit.per_unit).clip(1e-30))
        economic = economic_orders(terms, demand)
        usual = np.maximum.reduce([economic, demand * cycles, least])

        def yearly_cost(at: np.ndarray, units: Floats, share: Floats | float) -> Floats:
            ordering = ratio(terms["order_cost"][at] * demand[at], units)
            bought = terms["unit_cost"][at] * demand[at] + terms["holding_cost"][at] * units / 2
            return ordering + share * bought

        pack = np.where(terms["order_multiple"] > 0, terms["order_multiple"], 1)[item]
        quantity = in_packs(quantity, pack)
        saving = yearly_cost(item, usual[item], 1)
        saving -= yearly_cost(item, np.maximum(quantity, usual[item]), share)
        pays = np.flatnonzero((saving > 0) & (quantity <= most[item]))
        pays = pays[saving[pays].argsort()]  # so the best is written last
        least[item[pays]] = np.maximum(terms["min_order_quantity"][item[pays]], quantity[pays])
        return least

    def cost_of_orders(self, ordered: Floats, prices: Floats) -> Floats:
        """By period: what the suppliers charge for these units, which go by item and period."""
        cost = np.zeros(ordered.shape[1])
        for name in self.joint:
            items, charges = self.members[name], self.charges[name]
            values = prices[items] @ np.nan_to_num(ordered[items])
            cost += charges.order_cost * (values > 0) + charges.freight_for(values)
        return cost
