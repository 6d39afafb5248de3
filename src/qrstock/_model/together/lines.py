"""The items that are ordered together, and the terms that contradict each other."""

import numpy as np

from ..._base.errors import InputError
from ..._base.fields import Floats
from ..._base.variance import growth_of, lead_times, ratio
from ..._bindings.suppliers import Supply
from ..access import counts_units, laws_of, supply_of
from ..model import Model

_ROUNDING = 1e-11


class TermsError(InputError):
    """A supplier's terms cannot all hold."""

    supplier: str


class Lines:
    """A model's fields for those items, sorted by supplier. Times are in years."""

    def __init__(self, model: Model) -> None:
        supply = supply_of(model)
        assert supply is not None
        self.model, self.supply, self.item = model, supply, supply.item
        self.rate, self.price = model.annual_demand[self.item], model.unit_cost[self.item]
        self.review = model.review_period[self.item]
        self.is_whole = counts_units(model)[self.item]
        self.pack = np.maximum(model.order_multiple[self.item], self.is_whole)
        self.least = self.in_packs(np.maximum(model.min_order_quantity[self.item], self.pack))
        self.spending = supply.total(self.rate * self.price)  # a year, by supplier
        self.volume = supply.total(self.rate * supply.size)

        self._growth = growth_of(model, laws_of(model), self.item)
        self._lead_time = lead_times(model, self.item)
        variance = model.lead_time_demand_sd[self.item] ** 2
        usual = ratio(variance * self.rate * self.review, model.lead_time_demand[self.item])
        given = model.review_demand_sd[self.item] ** 2
        self._of_a_review = np.where(np.isnan(given) | (self.review == 0), usual, given)

    def in_packs(self, units: Floats) -> Floats:
        """Rounded up."""
        packs = np.ceil(ratio(units, self.pack) * (1 - _ROUNDING))
        return np.where(self.pack > 0, packs * self.pack, units)

    def variance_over(self, years: Floats) -> Floats:
        """What so long after the lead time adds to the variance of the demand."""
        longer = (years - self.review).clip(0)
        a_year = self._growth.linear + self._growth.square * (
            2 * self._lead_time + years + self.review
        )
        return self._of_a_review * ratio(years, self.review).clip(0, 1) + longer * a_year

    def room_for_the_minimum(self) -> Floats:
        """What each line would take of the capacity, if it made up the minimum alone."""
        units = self.in_packs(ratio(self.supply.minimum[self.supply.supplier], self.price))
        room = np.maximum(units, self.least) * self.supply.size
        return np.where(self.rate * self.price > 0, room, np.inf)


def _first(is_bad: np.ndarray) -> int | None:
    return int(is_bad.argmax()) if is_bad.any() else None


def _refusal(supply: Supply, supplier: int, problem: str) -> InputError:
    error = TermsError(f"supplier {supply.names[supplier]!r}: {problem}")
    error.supplier = supply.names[supplier]
    return error


def check_terms(lines: Lines) -> None:
    """Refuse those that no order could keep, or that could not keep up with the demand."""
    supply, names = lines.supply, lines.model.names
    first = supply.first[supply.supplier]
    if (line := _first(~np.isclose(lines.review, lines.review[first], 1e-9, 0))) is not None:
        raise _refusal(
            supply,
            supply.supplier[line],
            f"item {names[lines.item[line]]!r} has a review_period of {lines.review[line]:g}, and"
            f" item {names[lines.item[first[line]]]!r} of {lines.review[first[line]]:g}. It says"
            " how often the supplier may be ordered from, so they must agree",
        )
    smallest, capacity = lines.least * supply.size, supply.capacity[supply.supplier]
    if (line := _first((smallest > capacity) & (lines.rate > 0))) is not None:
        raise _refusal(
            supply,
            supply.supplier[line],
            f"the least order of item {names[lines.item[line]]!r} takes {smallest[line]:,.6g}, but"
            f" the capacity is {capacity[line]:,.6g}",
        )
    needed = np.maximum(
        np.minimum.reduceat(lines.room_for_the_minimum(), supply.first),
        ratio(supply.minimum, lines.spending) * lines.volume,
    )
    is_too_small = (needed > supply.capacity) & (supply.minimum > 0) & (lines.spending > 0)
    if (at := _first(is_too_small)) is not None:
        raise _refusal(
            supply,
            at,
            f"an order of its usual items at the minimum of {supply.minimum[at]:,.10g} takes"
            f" {needed[at]:,.6g}, but the capacity is {supply.capacity[at]:,.6g}",
        )
    a_review = lines.volume * lines.review[supply.first]
    if (at := _first((a_review >= supply.capacity) & (lines.volume > 0))) is not None:
        raise _refusal(
            supply,
            at,
            f"its items sell {a_review[at]:,.6g} between two reviews, but the capacity of an order"
            f" is {supply.capacity[at]:,.6g}; order more often, or raise the capacity",
        )
