"""A simulation's whole step: see a period's sales, learn from them, solve, and order."""

import copy
import itertools

import numpy as np
import pytest

import qrstock as qs
from qrstock._model.units import PERIODS_A_YEAR

from .peers.smoothing import Smoothing
from .test_exact_steps import beta_values
from .timing import Task

TERMS = {"overall_fill_rate": 0.95, "tolerance": 1e-3}
LEAD_TIMES = {"week": 2, "day": 14}
SHOPS = [(1, "week"), (30, "week"), (1000, "week"), (30, "day"), (1000, "day")]


class Shop:
    """Six years of lumpy demand, whose level wanders by a quarter a year. Three are past."""

    def __init__(self, items, period):
        rng, a_year = np.random.default_rng(0), PERIODS_A_YEAR[period]
        weekly = np.geomspace(20, 200, items)[:, None] * rng.choice([0.025, 0.16, 1], (items, 1))
        weekly[0] = 20
        wander = rng.normal(0, 0.25 / np.sqrt(a_year), (items, int(6 * a_year))).cumsum(axis=1)
        dispersion = 1.5 + rng.uniform(0, 1, (items, 1)) * np.sqrt(weekly)
        mean = weekly * 52 / a_year * np.exp(wander)
        demand = rng.negative_binomial(mean / (dispersion - 1), 1 / dispersion).astype(float)
        self.past, coming = np.array_split(demand, 2, axis=1)
        self.coming, self.period, self.lead_time = coming.T.copy(), period, LEAD_TIMES[period]
        price = rng.lognormal(3, 1, items)
        self.costs = {"unit_cost": price, "holding_cost": 0.2 * price, "order_cost": 5}
        self.on_hand = np.ceil(self.past.mean(axis=1) * self.lead_time)
        self.arriving = np.ones((items, self.lead_time))

    def steps(self, label, planner):
        """All three years, so that the rare refits count too."""

        def run():
            fresh = copy.copy(planner)
            for sales in self.coming:
                fresh.observe(sales)
                orders = fresh.order_now(self.on_hand, self.arriving)
            return orders

        assert run().shape == self.on_hand.shape
        return Task(label, run, len(self.coming))

    def rolling(self):
        history = qs.History(self.past, self.period)
        label = f"`RollingSolver`, {len(history):,} by {self.period}"
        return self.steps(label, qs.RollingSolver(history, self.costs, self.lead_time, **TERMS))


@pytest.mark.parametrize(
    ("items", "period"),
    [pytest.param(*shop, marks=pytest.mark.large if shop[0] > 30 else ()) for shop in SHOPS],
)
def test_whole_step(measure, items, period):
    measure(Shop(items, period).rolling(), beta_values(items))


@pytest.mark.parametrize("items", [1, 30, pytest.param(1000, marks=pytest.mark.large)])
def test_smoothing_by_hand(measure, items):
    shop = Shop(items, "week")
    peer = Smoothing(shop.past, shop.costs, shop.lead_time, TERMS["overall_fill_rate"])
    measure(shop.steps(f"Smoothing by hand, {items:,} by week", peer), shop.rolling())


@pytest.mark.headline
def test_fitting_afresh(measure):
    shop = Shop(30, "week")
    whole = np.hstack([shop.past, shop.coming.T])
    ends = itertools.cycle(range(shop.past.shape[1], whole.shape[1], 13))

    def step():
        fit = qs.History(whole[:, : next(ends)], "week").fit(shop.lead_time)
        plan = qs.Model.from_columns(fit | shop.costs, **TERMS).solve()
        return plan.order_now(shop.on_hand, shop.arriving)

    measure(Task("Fitting afresh, 30 by week", step), shop.rolling())
