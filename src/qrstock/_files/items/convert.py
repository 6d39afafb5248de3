"""From a planner's quantities to `Item`'s fields."""

import re
from typing import Any

import numpy as np

from ..._base.errors import InputError
from ..._base.fields import DEFAULTS, FIELDS, NO_PARENT, Floats, Mask
from ..._base.text import some
from ..._model import units
from ..columns.table import Column
from ..formats.sheet import Cells, Integers
from .exact_columns import EXACT_FIELDS, ExactColumns, attempt
from .rows import UNITS, FileItems, Given

# What each needed quantity is, and the flag that gives it.
_NEEDS = {
    "demand": (
        'demand: past sales, or a column given by --column "demand per UNIT=HEADER". If this file'
        " is the history, add --period, and for a list of sales --column quantity=HEADER and"
        " --column date=HEADER instead",
        ("--history", "FILE"),
    ),
    "demand_sd": (
        "demand_sd: how much demand varies, as a share of its mean; or use --history, or --column"
        ' "demand sd per UNIT=HEADER"',
        ("--set", "demand_cv=SHARE"),
    ),
    "lead_time": (
        f"lead_time: the time from ordering to having the goods. {UNITS}",
        ("--set", "lead time (UNIT)=NUMBER"),
    ),
    "unit_cost": ("unit_cost: what you pay for one unit", ("--set", "unit_cost=AMOUNT")),
    "order_cost": (
        "order_cost: what it costs to place and receive one order of one item, whatever its size",
        ("--set", "order_cost=AMOUNT"),
    ),
    "holding_cost": (
        "holding_rate: what a year in stock costs, in interest, space and loss, as a share of the"
        " unit cost; often 15% to 30%",
        ("--set", "holding_rate=PERCENT%"),
    ),
}
_ONE_PIECE = re.compile(r"(?i)(per )?(ea|each|pcs?|piece|unit)\.?")


class Conversion:
    """Works out `fields`; NaN marks a value that is needed and missing."""

    exact_fields: tuple[str, ...] = EXACT_FIELDS

    def __init__(self, items: FileItems, parents: Integers) -> None:
        self.items, self.parents = items, parents
        self.fields: dict[str, Any] = {}
        self.sources: dict[str, Column | None] = {}  # the column behind each field
        self.blanks: list[tuple[Column, Mask]] = []  # needed cells that are empty
        self.refused: list[tuple[Column | None, Mask, str]] = []  # other faults of items
        self.lead_time = self.lead_time_sd = np.zeros(len(parents))  # in years
        self._missing: list[str] = []
        self._periods: dict[str, str | None] = {}  # in which each quantity was given
        self._yearly_sd: Floats | float = np.nan

        self.fields["order_multiple"] = self._optional("order_multiple", DEFAULTS["order_multiple"])
        self._convert_costs()
        self._convert_demand()
        self.exact = ExactColumns(items, self.exact_fields)
        self.sources |= self.exact.sources
        self.fields = self.with_exact(self.exact.fields)
        for field in FIELDS:
            if field not in self.fields:
                self.fields[field] = self._optional(field, DEFAULTS[field])
        most = self.fields["max_order_quantity"]
        most[most == 0] = DEFAULTS["max_order_quantity"]  # a system's way to say "none"
        self._check_measures()
        self._ask_for_missing()

    def _ask_for_missing(self) -> None:
        table = self.items.table
        for quantity in self._missing:
            if quantity != "demand_sd" or "demand" not in self._missing:
                problem, flag = _NEEDS[quantity]
                table.report.ask(problem, *flag)
        unread = [c.header for c in table.columns if c.parts and not (c.read_as or c.meaning)]
        if self._missing and unread:
            table.report.ask(
                f"If a column of {table.label} holds one of these, use --column FIELD=HEADER."
                f" Not understood: {some(unread, 20)}"
            )

    def with_exact(self, exact: dict[str, Any]) -> dict[str, Any]:
        """The fields with these. A review adds the deviation of its own length of time."""
        period, given = exact["review_period"], exact["review_demand_sd"]
        derived = np.where(period > 0, self._yearly_sd * np.sqrt(period), np.nan)
        return self.fields | exact | {"review_demand_sd": np.where(np.isnan(given), derived, given)}

    def _gather(
        self, quantity: str, relative: str = "", base: Floats | float = 1
    ) -> tuple[Floats, list[Given]]:
        """The column, its blanks filled by --set. Either may be `relative`: a share of `base`."""
        quantities = (quantity, relative) if relative else (quantity,)
        column = self.items.column(*quantities)
        self.sources[quantity] = column.column if column else None
        givens = list(filter(None, [column, self.items.of_suppliers.get(quantity)]))
        givens += filter(None, map(self.items.default, quantities))
        values = np.full(len(self.items.names), np.nan)
        for given in givens:
            scale = base if given.meaning.quantity == relative else 1
            values = np.where(np.isnan(values), given.values * scale, values)
        self._periods[quantity] = givens[0].meaning.period if givens else None
        return values, givens

    def _optional(self, quantity: str, default: float) -> Floats:
        values, _ = self._gather(quantity)
        return np.where(np.isnan(values), default, values)

    def _if_it_is_plain(self, field: str) -> Floats:
        """A time that Q and r do not depend on. So a doubt about it must not stop the plan."""
        table, default = self.items.table, DEFAULTS[field]
        values, problem = attempt(table, lambda: self._optional(field, default))
        if not problem:
            return values
        for column in table.candidates(field):
            column.read_as = ""
        return np.full(len(self.parents), default)

    def _needed(
        self,
        quantity: str,
        relative: str = "",
        base: Floats | float = 1,
        divisor: Floats | float = 1,
    ) -> Floats:
        """The column's values, and not those of --set, are divided by `divisor`."""
        values, givens = self._gather(quantity, relative, base)
        if givens and givens[0].column:
            values = np.where(np.isnan(givens[0].values), values, values / divisor)
        if not givens:
            self._missing.append(quantity)
        elif givens[0].column and (len(givens) == 1 or np.isnan(values).any()):
            self.blanks.append((givens[0].column, np.isnan(values)))
        elif quantity in self.items.of_suppliers:
            self.refused.append(
                (None, np.isnan(values), f"neither it nor its supplier has a {quantity}")
            )
        return values

    def _convert_costs(self) -> None:
        table = self.items.table
        if table.candidates("pack_cost") and not table.candidates("unit_cost"):
            unit_cost = self._needed("unit_cost", "pack_cost", 1 / self._pack_sizes())
        else:
            unit_cost = self._needed("unit_cost", divisor=self._price_units())
        unit_cost = unit_cost * self.items.exchange_rates
        self.fields["unit_cost"], self.fields["order_cost"] = unit_cost, self._needed("order_cost")
        self.fields["holding_cost"] = holding = self._needed(
            "holding_cost", "holding_rate", unit_cost
        )
        source, free = self.sources["holding_cost"], holding == 0
        if source is None or source.quantity == "holding_rate":  # so the price is to blame
            problem = "its price is 0, so holding any amount would be free"
            self.refused.append((self.sources["unit_cost"], free & (unit_cost == 0), problem))

    def _pack_sizes(self) -> Floats:
        source, sizes = self.sources["order_multiple"], self.fields["order_multiple"]
        if (
            source
            and not source.mapped
            and not re.search(r"(?i)pack|case|box|carton", source.header)
        ):
            sizes = np.zeros(len(sizes))  # an order may be of several packs
        if not sizes.any():
            problem = f"{self.items.table.label} has a price for a pack, but not the pack's size"
            self.items.table.report.ask(problem, "--column", "pack size=HEADER")
        self.refused.append((source, sizes == 0, "its price is for a pack, whose size is missing"))
        return np.where(sizes > 0, sizes, 1)

    def _price_units(self) -> Floats | float:
        """How many units each price is for."""
        table = self.items.table
        counts = np.full(len(self.parents), np.nan)
        if column := table.find("price_unit"):
            texts = table.labels(column, "price_unit")
            numerals = [
                _ONE_PIECE.sub("", text).removeprefix("per").strip() for text in texts.values
            ]
            cells = Cells(numerals, texts.codes)
            counts = self.items.by_item(
                table.numbers(column, "how many units a price is for", cells)
            )
        if default := self.items.default("price_unit"):
            counts = np.where(np.isnan(counts), default.values, counts)
        return np.where(counts > 0, counts, 1)

    def _observed(self, demand: Floats) -> Floats:
        """An item needs two periods for a deviation, unless it is to be fitted."""
        scarce = np.count_nonzero(~np.isnan(demand), axis=1) < 2
        if not self.items.table.options.for_fit:
            self.refused.append((None, scarce, "fewer than two of its periods were observed"))
        return np.where(scarce[:, None], 0, demand) if scarce.any() else demand

    def _check_measures(self) -> None:
        table = self.items.table
        read = [(c.header, c.meaning.measure) for c in table.columns if c.meaning and c.read_as]
        measures = {measure: header for header, measure in read if measure}
        if len(measures) > 1:
            raise InputError(
                f"{table.label}: {some(list(measures.values()))} count in different units; convert"
                " one, or name it with --column to take it as it is"
            )

    def _convert_demand(self) -> None:
        items, history = self.items, self.items.history
        if history and not items.has("demand"):
            period = history.period
            demand = units.yearly(np.nanmean(self._observed(history.demand), axis=1), period)
        else:
            demand = self._needed("demand")
            period = self._periods["demand"] or "year"
        self.fields["annual_demand"] = demand
        self.sources["annual_demand"] = self.sources.get("demand")

        has_mean, has_sd = items.has("lead_time_demand"), items.has("lead_time_demand_sd")
        if has_mean:
            self.fields["lead_time_demand"] = mean = self._needed("lead_time_demand")
        if has_mean and (has_sd or not items.has("lead_time")):
            lead_time = np.divide(mean, demand, out=np.zeros_like(mean), where=demand > 0)
            self.fields["lead_time"] = self._if_it_is_plain("lead_time")
        else:
            self.fields["lead_time"] = lead_time = self._needed("lead_time")
            self.fields.setdefault("lead_time_demand", lead_time * demand)

        if has_sd:
            fixed_sd = self.fields["lead_time_demand_sd"] = self._needed("lead_time_demand_sd")
            varies = self._if_it_is_plain("lead_time_sd")
        else:
            if history and not items.has("demand_sd", "demand_cv"):
                sold = self._observed(history.demand)
                sd = units.yearly_sd(np.nanstd(sold, axis=1, ddof=1), history.period)
                sd[np.nanmin(sold, axis=1) == np.nanmax(sold, axis=1)] = 0  # not a rounding error
            else:  # a coefficient of variation is for the period that demand is given in
                per_period = demand / units.UNITS_A_YEAR[period]
                sd = self._needed("demand_sd", "demand_cv", units.yearly_sd(per_period, period))
            self._yearly_sd = sd
            fixed_sd = units.sd_over(lead_time, demand, sd)
            self.lead_time_sd = varies = self._optional("lead_time_sd", 0)
            self.fields["lead_time_demand_sd"] = units.sd_over(lead_time, demand, sd, varies)
        self.lead_time = lead_time
        self.fields["lead_time_sd"] = np.where(self.fields["lead_time"] == 0, 0, varies)
        self._convert_correlation(lead_time, fixed_sd)

    def _convert_correlation(self, lead_time: Floats, fixed_sd: Floats) -> None:
        """A correlation without a period is already that of lead-time demands."""
        parents, history = self.parents, self.items.history
        given = self._optional("correlation", np.nan)
        per_period = self._periods["correlation"] is not None
        if (parents == NO_PARENT).all():
            self.fields["correlation"] = np.nan_to_num(given)
            return
        steady = fixed_sd / self.fields["lead_time_demand_sd"]
        factor = units.correlation_factor(lead_time, steady, parents)
        measured = np.zeros(len(parents))
        if history:
            measured = units.correlation_with_parents(history.demand, parents)
        self.fields["correlation"] = np.where(
            np.isnan(given),
            np.where(parents != NO_PARENT, measured * factor, 0),
            given * np.where(per_period & (parents != NO_PARENT), factor, 1),
        )
