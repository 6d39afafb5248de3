"""The items' costs, rules and times, for a plan that fits their demand itself."""

from typing import Any

import numpy as np

from ..._base.fields import NO_PARENT, Floats, Mask
from .convert import Conversion
from .kits import Flows
from .purchase_units import in_whole_purchase_units
from .rows import FileItems

STAND_INS = {"annual_demand": 1, "lead_time_demand": 0, "lead_time_demand_sd": 0}
STAND_INS |= {"review_demand_sd": 0, "service_cost": 0, "correlation": 0}
STAND_INS |= {"lead_time": 0, "lead_time_sd": 0}
_COSTS = ("unit_cost", "order_cost", "holding_cost")


class Terms(Conversion):
    """Among the `fields` are STAND_INS, so that the others can be checked as an exact item's.

    An `idle` item is not bought, or has never sold. It needs neither costs nor a lead time.
    """

    exact_fields = ("review_period", "waiting_cost")

    def __init__(self, items: FileItems, not_bought: Mask, by_period: Floats, flows: Flows) -> None:
        super().__init__(items, np.full(len(items.names), NO_PARENT))
        self.idle = not_bought.copy()
        if items.history:
            has_forecast = (self.forecast > 0) | (by_period > 0).any(axis=1)
            has_forecast |= flows.passed_on(has_forecast.astype(float)) > 0
            self.idle |= ~(items.history.demand > 0).any(axis=1) & ~has_forecast
        if items.groups and items.row_of_item is not None:
            least = items.groups.from_quantity[items.row_of_item]
            self.fields["min_order_quantity"] = np.fmax(
                self.fields["min_order_quantity"], least * (least > 1)
            )
        if items.units:
            multiples = self.fields["order_multiple"]
            multiples = in_whole_purchase_units(items.table, items.names, items.units, multiples)
            self.fields["order_multiple"] = multiples
        self.price = np.nan_to_num(self.fields["unit_cost"])
        for field in _COSTS:
            self.fields[field][self.idle & ~(self.fields[field] > 0)] = 1
        self.lead_time = np.nan_to_num(self.lead_time)
        self.blanks = [(column, empty & ~self.idle) for column, empty in self.blanks]
        self.refused = [(column, bad & ~self.idle, why) for column, bad, why in self.refused]

    def with_exact(self, exact: dict[str, Any]) -> dict[str, Any]:
        return self.fields | exact

    def _convert_demand(self) -> None:
        """A demand column counts only if --column names it, and is then the user's forecast."""
        items, size = self.items, len(self.parents)
        self.forecast = np.full(size, np.nan)
        if not items.history:
            items.table.report.ask(
                "history: a plan is made from past sales. To take a mean and a deviation as given,"
                " use `qrstock solve`",
                *("--history", "FILE"),
            )
        elif items.has("demand"):
            self.forecast = self._optional("demand", np.nan)
        self.lead_time = self._needed("lead_time")
        self.lead_time_sd = self._optional("lead_time_sd", 0)
        varies = (self.lead_time == 0) & (self.lead_time_sd > 0)
        self.refused.append((self.sources["lead_time_sd"], varies, "a lead time of 0 cannot vary"))
        self.fields |= {field: np.full(size, float(value)) for field, value in STAND_INS.items()}
        self.fields["distribution"] = np.full(size, "gamma", object)
        self.fields["min_service_level"] = self._optional("min_service_level", 0)
