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
from .choice import ChosenPlan
from .constraints import Constraints
from .goals import Goals
from .kits import with_forecasts_passed_on
from .shortages import sold_out_periods

_OWN_TARGETS = ("min_fill_rate", "min_service_level", "shortage_cost", "waiting_cost")
_MOST_CYCLES = 2  # an order must sell within so many times the days that it would last today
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
        self.timing = Timing(
            review=self._in_periods(np.where(own_review > 0, own_review, usual_review), "review"),
            lead_time=self._in_periods(self.facts.lead_time, "lead_time"),
            lead_time_sd=self._in_periods(self.facts.lead_time_sd, "lead_time_sd"),
        )
        # A replay can review only at the end of a period.
        self.replay_timing = self.timing._replace(review=np.maximum(self.timing.review.round(), 1))

    def _in_periods(self, years: Floats, field: str) -> Floats:
        return self.record.duration(units.in_periods(years, self.record.period), field)

    def estimate_today(self) -> Estimate:
        """The fit of the whole history, with the user's forecasts."""
        return estimate(self.record, self.timing, self.forecast, age=self.age)

    def _largest_orders(self, outlook: EstimatesBase, rate: Floats) -> Floats:
        """An order quantity that suits today's pace must not outlast a season that is ending."""
        terms = self.terms
        economic = np.sqrt(2 * terms["order_cost"] * rate / terms["holding_cost"])
        cycle = np.divide(economic, rate, out=np.zeros(len(rate)), where=rate > 0)
        arrival = self.timing.lead_time
        stay = self.timing.review + _MOST_CYCLES * units.in_periods(cycle, self.record.period)
        before, until = map(outlook.demand_within, (arrival, arrival + stay))
        pack = np.where(terms["order_multiple"] > 0, terms["order_multiple"], 1)
        most = pack * np.ceil(
            np.maximum(until - before, terms["min_order_quantity"].clip(1)) / pack
        )
        return np.minimum(terms["max_order_quantity"], np.where(most < economic, most, np.inf))

    def model_for(self, estimate: Estimate) -> Model:
        """The model of the fitted demand. It has neither a plain fill rate nor a budget yet."""
        largest = self._largest_orders(estimate.outlook, estimate.fit["annual_demand"])
        model = self._model_of(estimate.fit, largest)
        return model.replace(**self.constraints.terms(model.annual_demand, None))

    def _model_of(self, fit: dict[str, Any], largest_orders: Floats) -> Model:
        # An item that cannot be ordered in whole units takes the gamma law, however it has sold.
        has_fractional_pack = self.terms["order_multiple"] % 1 > 0
        least_order = np.maximum(self.terms["min_order_quantity"], 1)
        has_no_whole_order = np.floor(self.terms["max_order_quantity"]) < least_order
        laws = np.where(has_fractional_pack | has_no_whole_order, "gamma", fit["distribution"])
        adjusted = {"distribution": laws, "max_order_quantity": largest_orders}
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
            solver.max_order_quantity[:] = self._largest_orders(outlook, demand)
            solver.budget = choice.budget
            for term, value in self.constraints.terms(demand, choice.target, outlook.now).items():
                setattr(solver, term, value)
            plan = _solve_with_room(solver)
            weight = self.constraints.weight_of_a_unit(outlook.now)
            promises.append(share_met(plan.fill_rate * demand, demand, weight))
            return plan

        replay = backtest(
            self.record,
            Method(lambda fit: self._model_of(fit, self.terms["max_order_quantity"]), solve=solve),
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
    """A budget or a limit that is too small gives way."""
    try:
        return solver.solve()
    except InfeasibleError as error:
        if error.min_budget is not None:
            solver.budget = _JUST_ENOUGH * error.min_budget
        limits = dict(solver.limits)
        for name, least in error.min_limits.items():
            limits[name] = dataclasses.replace(limits[name], most=_JUST_ENOUGH * least)
        solver.limits = limits
        return solver.solve()
