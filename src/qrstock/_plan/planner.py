"""The way of planning: one fit and model, for today and for each date of the backtest."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InfeasibleError, InputError
from .._base.fields import Floats
from .._bindings.estimates import EstimatesBase, RollingEstimates
from .._files import PlanInput
from .._history.backtest import Backtest, Method, backtest
from .._history.fit import Estimate, estimate
from .._history.record import Timing, record_of
from .._history.replay import share_met
from .._model import units
from .._model.model import Model
from .._model.solution import Solution
from .._model.solver import Solver
from .._model.together.lines import TermsError
from .choice import ChosenPlan
from .constraints import Constraints
from .goals import Goals
from .kits import with_forecasts_passed_on
from .shortages import sold_out_periods
from .suppliers import Suppliers, economic_orders

_OWN_TARGETS = ("min_fill_rate", "min_service_level", "shortage_cost", "waiting_cost")
_MOST_CYCLES = 2  # an order must sell within so many times the days that it would last today
# These three are about the demand in an item's lead time and review.
_LONG_ORDER = 4  # times that demand
_MOST_SHORT = 0.5  # of it, between two such orders
_STEADY = 2  # it is over so many of its deviations
_JUST_ENOUGH = 1.01  # times the least budget or limit, where a past plan cannot meet the given one


class Tested(NamedTuple):
    """A backtest."""

    replay: Backtest
    promised_fill_rate: float  # by the plan's own weight


class Planner:
    """Plans the items that are still bought. Its arrays have a value for each of those."""

    def __init__(self, given: PlanInput, goals: Goals) -> None:
        sales = given.sales
        self.bought = ~given.facts.not_bought  # alone among the arrays, this is for all items
        if not self.bought.any():
            raise InputError(
                "every item is marked as discontinued or not bought, so there is nothing to plan"
            )
        names = [name for name, bought in zip(sales.names, self.bought, strict=True) if bought]
        sold_out = sold_out_periods(sales, given.facts.on_hand + given.facts.in_sources.clip(0))
        if sold_out is not None:
            sold_out = sold_out[self.bought]
        self.record = record_of(
            sales.demand[self.bought], sales.period, names, sales.start, sold_out
        )
        self.lost_sales = goals.lost_sales
        self.facts = given.facts.of_items(self.bought)
        self.constraints = Constraints(given, goals, self.bought)
        # A forecast by period overrules that of one figure, which holds for all later periods.
        flat = units.each_period(given.facts.forecast, sales.period)[:, None]
        means = np.hstack(
            [np.where(np.isnan(given.forecast.means), flat, given.forecast.means), flat]
        )
        forecast = with_forecasts_passed_on(given, given.forecast._replace(means=means))
        self.forecast = forecast._replace(means=forecast.means[self.bought])
        self.has_forecast = self.forecast.is_given
        days_old = max((given.today - (sales.end or given.today)).days, 0)
        self.age = units.in_periods(units.in_years(days_old, "day"), sales.period)

        # The model's columns, but for those that the fit gives.
        self.terms = {field: values[self.bought] for field, values in given.terms.items()}
        self.has_own_target = np.any([self.terms[field] > 0 for field in _OWN_TARGETS], axis=0)
        self.has_own_target |= self.constraints.is_grouped
        self.terms["min_fill_rate"] = np.maximum(self.terms["min_fill_rate"], goals.min_fill_rate)

        own_review = self.terms.pop("review_period")
        usual_review = goals.review or units.in_years(1, sales.period)
        reviews = np.where(own_review > 0, own_review, usual_review)
        self.has_long_review = own_review > 1.5 * usual_review
        self.suppliers = Suppliers(given, self.bought)
        self.usual_review = usual_review
        self.usual_reviews = self.suppliers.usual_reviews(reviews)
        self.is_stock_unlimited = goals.budget is None and not goals.limits
        self.timing = self._timing(*self.suppliers.times_today(reviews, self.facts.lead_time))
        # A replay knows of no closures, and can review only at the end of a period.
        usual = self._timing(self.usual_reviews, self.facts.lead_time)
        self.is_review_rounded = bool((usual.review != np.maximum(usual.review.round(), 1)).any())
        self.replay_timing = usual._replace(review=np.maximum(usual.review.round(), 1))

    def _timing(self, review: Floats, lead_time: Floats) -> Timing:
        return Timing(
            review=self._in_periods(review, "review"),
            lead_time=self._in_periods(lead_time, "lead_time"),
            lead_time_sd=self._in_periods(self.facts.lead_time_sd, "lead_time_sd"),
        )

    def _in_periods(self, years: Floats, field: str) -> Floats:
        return self.record.duration(units.in_periods(years, self.record.period), field)

    def estimate_today(self) -> Estimate:
        """The fit of the whole history, with the user's forecasts."""
        return estimate(self.record, self.timing, self.forecast, age=self.age)

    def _least_orders(self, outlook: EstimatesBase, rate: Floats) -> Floats:
        """With the price breaks that pay, if they sell within a year and nothing limits stock."""
        if not (self.is_stock_unlimited and len(self.suppliers.breaks.item)):
            return self.terms["min_order_quantity"]
        year = outlook.demand_within(np.full(len(rate), self.record.periods_a_year))
        most = np.minimum(year, self.terms["max_order_quantity"])
        return self.suppliers.least_orders(
            np.minimum(rate, year), most, self.terms, self.usual_reviews
        )

    def _least_fill_rates(self, outlook: EstimatesBase, rate: Floats, least: Floats) -> Floats:
        """The user's, with a floor for steady sellers that must be bought in bulk.

        An order that lasts for months meets a fill rate even if the shelf then stands empty for
        weeks. So without a floor, such an item would be reordered only once it is gone.
        """
        floor = self.terms["min_fill_rate"].copy()
        imposed = np.maximum(least, self.terms["order_multiple"])
        is_bulk = (imposed > economic_orders(self.terms, rate)) & ~self.has_own_target
        if not (self.is_stock_unlimited and is_bulk.any()):
            return floor
        demand = outlook.demand_fields()
        review = units.in_years(self.timing.review, self.record.period)
        needed = demand["lead_time_demand"] + rate * review
        deviation = np.hypot(demand["lead_time_demand_sd"], demand["review_demand_sd"])
        is_bulk &= (imposed > _LONG_ORDER * needed) & (needed > _STEADY * deviation)
        short = _MOST_SHORT * needed[is_bulk] / imposed[is_bulk]
        floor[is_bulk] = np.maximum(floor[is_bulk], 1 - short.clip(1e-4))  # 100% is out of reach
        return floor

    def _largest_orders(self, outlook: EstimatesBase, rate: Floats, least: Floats) -> Floats:
        """An order quantity that suits today's pace must not outlast a season that is ending."""
        terms = self.terms
        economic = economic_orders(terms, rate)
        cycle = np.divide(economic, rate, out=np.zeros(len(rate)), where=rate > 0)
        arrival = self.timing.lead_time
        stay = self.timing.review + _MOST_CYCLES * units.in_periods(cycle, self.record.period)
        before, until = map(outlook.demand_within, (arrival, arrival + stay))
        pack = np.where(terms["order_multiple"] > 0, terms["order_multiple"], 1)
        most = pack * np.ceil(np.maximum(until - before, least.clip(1)) / pack)
        return np.minimum(terms["max_order_quantity"], np.where(most < economic, most, np.inf))

    def model_for(self, estimate: Estimate) -> Model:
        """The model of the fitted demand. It has neither a plain fill rate nor a budget yet."""
        demand = estimate.fit["annual_demand"]
        return self._model_of(estimate.fit).replace(
            **self._terms_for(estimate.outlook, demand), **self.constraints.terms(demand, None)
        )

    def _terms_for(self, outlook: EstimatesBase, demand: Floats) -> dict[str, Any]:
        """Those of a model that depend on its demand."""
        least = self._least_orders(outlook, demand)
        terms: dict[str, Any] = {
            "min_order_quantity": least,
            "max_order_quantity": self._largest_orders(outlook, demand, least),
            "min_fill_rate": self._least_fill_rates(outlook, demand, least),
        }
        if self.suppliers.joint:
            terms["suppliers"] = self.suppliers.for_model(demand, self.terms, self.usual_reviews)
        return terms

    def _model_of(self, fit: dict[str, Any]) -> Model:
        # An item that cannot be ordered in whole units takes the gamma law, however it has sold.
        has_fractional_pack = self.terms["order_multiple"] % 1 > 0
        least_order = np.maximum(self.terms["min_order_quantity"], 1)
        has_no_whole_order = np.floor(self.terms["max_order_quantity"]) < least_order
        laws = np.where(has_fractional_pack | has_no_whole_order, "gamma", fit["distribution"])
        adjusted: dict[str, Any] = {"distribution": laws, "supplier": self.suppliers.column()}
        adjusted["min_service_level"] = np.maximum(
            fit["min_service_level"], self.terms["min_service_level"]
        )
        return Model.from_columns(
            {**fit, **self.terms, **adjusted},  # all are in the same order already
            fill_rate_weight="value" if self.constraints.weight == "value" else "units",
            budget_basis="average",
            lost_sales=self.lost_sales,
        )

    def backtest(self, choice: ChosenPlan, on_progress: Callable[[float], None]) -> Tested:
        """Every past plan aims at today's target. None has the user's forecast."""
        promises = []

        def solve(solver: Solver, outlook: RollingEstimates) -> Solution:
            demand = solver.annual_demand
            terms = self.constraints.terms(demand, choice.target, outlook.now)
            terms |= self._terms_for(outlook, demand) | {"budget": choice.budget}
            for term, value in terms.items():
                setattr(solver, term, value)
            plan = _solve_with_room(solver)
            weight = self.constraints.weight_of_a_unit(outlook.now)
            promises.append(share_met(plan.fill_rate * demand, demand, weight))
            return plan

        replay = backtest(
            self.record,
            Method(self._model_of, solve=solve),
            self.replay_timing,
            replan_every=self.record.month,
            lost_sales=self.lost_sales,
            on_progress=on_progress,
        )
        return Tested(replay, float(np.mean(promises)))

    def for_all_items(self, values: np.ndarray) -> np.ndarray:
        """From the items that are bought to all of them, with 0 or False for the others."""
        widened = np.zeros(len(self.bought), values.dtype)
        widened[self.bought] = values
        return widened


def _solve_with_room(solver: Solver) -> Solution:
    """A budget, a limit or a capacity that is too small gives way."""
    try:
        return solver.solve()
    except TermsError as error:
        suppliers = dict(solver.suppliers)
        supplier = suppliers[error.supplier]
        if supplier.capacity is None:
            raise
        larger = dataclasses.replace(supplier.capacity, most=1.25 * supplier.capacity.most)
        solver.suppliers = suppliers | {
            error.supplier: dataclasses.replace(supplier, capacity=larger)
        }
        return _solve_with_room(solver)
    except InfeasibleError as error:
        if error.min_budget is not None:
            solver.budget = _JUST_ENOUGH * error.min_budget
        limits = dict(solver.limits)
        for name, least in error.min_limits.items():
            limits[name] = dataclasses.replace(limits[name], most=_JUST_ENOUGH * least)
        solver.limits = limits
        return solver.solve()
