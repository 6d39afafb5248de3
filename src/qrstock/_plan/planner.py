"""The way of planning: one fit and model, for today and for each date of the backtest."""

from collections.abc import Callable

import numpy as np

from .._base.errors import InfeasibleError, InputError
from .._base.fields import Floats
from .._files import Business
from .._history.backtest import Backtest, backtest
from .._history.fit import Fit, fit
from .._history.record import Record, record_of
from .._model import units
from .._model.model import Model
from .._model.solution import Solution
from .choice import Choice
from .goals import Goals

_TARGETS = ("min_fill_rate", "min_service_level", "shortage_cost", "waiting_cost")


class Planner:
    """Of the items that are still `bought`. Times are in the history's periods."""

    def __init__(self, business: Business, goals: Goals) -> None:
        sales, facts = business.sales, business.facts
        self.bought = bought = ~facts["discontinued"]
        if not bought.any():
            raise InputError("every item is marked as discontinued, so there is nothing to plan")
        names = [name for name, kept in zip(sales.names, bought, strict=True) if kept]
        self.record = record_of(sales.demand[bought], sales.period, names, sales.start)
        self.weight = goals.fill_rate_weight
        self.terms = {field: values[bought] for field, values in business.terms.items()}
        self.own_targets = np.any([self.terms[field] > 0 for field in _TARGETS], axis=0)
        self.terms["min_fill_rate"] = np.maximum(self.terms["min_fill_rate"], goals.min_fill_rate)
        own, usual = self.terms.pop("review_period"), units.in_years(1, sales.period)
        self.review = self._periods(np.where(own > 0, own, goals.review or usual), "review")
        self.whole_review = np.maximum(self.review.round(), 1)  # all that a replay can do
        self.lead_time = self._periods(facts["lead_time"][bought], "lead_time")
        self.lead_time_sd = self._periods(facts["lead_time_sd"][bought], "lead_time_sd")
        self.forecast = units.in_years(facts["forecast"][bought], sales.period)

    def _periods(self, years: Floats, field: str) -> Floats:
        return self.record.duration(units.yearly(years, self.record.period), field)

    def _model(self, fitted: Fit) -> Model:
        """What is bought in parts of a unit is not counted, even if it has sold in whole ones."""
        pack, most = self.terms["order_multiple"], self.terms["max_order_quantity"]
        no_whole_order = np.floor(most) < np.maximum(self.terms["min_order_quantity"], 1)
        laws = np.where((pack % 1 > 0) | no_whole_order, "gamma", fitted["distribution"])
        columns = {**fitted, **self.terms, "distribution": laws}  # already in one order
        return Model.from_columns(columns, fill_rate_weight=self.weight, budget_basis="average")

    def today(self) -> tuple[Fit, Model]:
        """The model has neither a target nor a budget yet."""
        fitted = fit(self.record, self.lead_time, self.review, self.lead_time_sd, self.forecast)
        return fitted, self._model(fitted)

    def backtest(self, choice: Choice, on_progress: Callable[[float], None]) -> Backtest:
        """Every past plan aims at today's target. None has the user's forecast."""

        def plan_from(past: Record) -> Solution:
            fitted = fit(past, self.lead_time, self.whole_review, self.lead_time_sd)
            model = self._model(fitted).replace(overall_fill_rate=choice.target)
            try:
                return model.replace(budget=choice.budget).solve()
            except InfeasibleError as error:
                return model.replace(budget=1.01 * error.min_budget).solve()

        timing = self.lead_time, self.whole_review, self.record.month
        return backtest(self.record, plan_from, *timing, on_progress=on_progress)
