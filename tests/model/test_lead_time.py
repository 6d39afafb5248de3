"""An item's `lead_time`, which says when an order arrives whatever sells meanwhile."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import qrstock as qs

WEEK = 7 / 365
PART = {"annual_demand": 520, "lead_time_demand": 20, "lead_time_demand_sd": 8}
COSTS = {"unit_cost": 3, "order_cost": 2, "holding_cost": 0.6}
TIMES = {"lead_time": 0.1, "lead_time_sd": 0.02}
STEADY = qs.History(np.full(30, 10), "week")


def shop_plan(forecast):
    fit = STEADY.fit(lead_time=3, forecast=[forecast])
    return qs.Model.from_columns(fit | COSTS, overall_fill_rate=0.95, lost_sales=True).solve()


@pytest.mark.parametrize("forecast", [[10, 10, 10, 40], [10, 40, 40, 10]])
def test_the_fit_gives_the_lead_time_whatever_the_pace(forecast):
    fit = STEADY.fit(lead_time=3, lead_time_sd=0.5, forecast=[forecast])
    model = qs.Model.from_columns(fit | COSTS)
    assert_allclose([model.lead_time, model.lead_time_sd], [[3 * WEEK], [0.5 * WEEK]])
    assert_allclose(model.lead_time_demand, sum(forecast[:3]))


def test_what_arrives_within_the_lead_time_counts_before_a_peak():
    assert shop_plan([10, 10, 10, 40]).order_now(0, [[0, 0, 200]]) == 0


def test_what_arrives_after_the_next_order_does_not_count_after_a_peak():
    plan = shop_plan([10, 40, 40, 10])
    assert plan.order_now(0, [[0, 0, 0, 0, 0, 0, 500]]) == plan.order_now(0) > 0


def test_it_passes_through_every_door():
    item = qs.Item("a", **PART, **COSTS, **TIMES)
    bare = qs.Model([qs.Item("a", **PART, **COSTS)])
    assert (bare.lead_time_sd[0], np.isnan(bare.lead_time[0])) == (0, True)
    solver = qs.Solver(bare)
    solver.lead_time, solver.lead_time_sd = TIMES.values()
    for model in (
        qs.Model([pickle.loads(pickle.dumps(item))]),
        qs.Model.from_columns(PART | COSTS | TIMES),
        pickle.loads(pickle.dumps(bare.replace(**TIMES))),
        solver.solve()._model,
        qs.solve_many(bare, lead_time=[[0.3], [0.1]], lead_time_sd=0.02)[1]._model,
    ):
        model = qs.Model._like(model)
        assert [model.lead_time[0], model.lead_time_sd[0]] == [0.1, 0.02]
        assert_array_equal(model.solve().reorder_point, bare.solve().reorder_point)


def test_only_the_lead_time_factor_scales_it():
    model = qs.Model.from_columns(PART | COSTS | TIMES)
    scaled = model.replace(lead_time_factor=4, demand_factor=3)
    assert_allclose([scaled.lead_time[0], scaled.lead_time_sd[0]], [0.4, 0.04])


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ({"lead_time": -1}, "item 'a': lead_time is -1"),
        ({"lead_time_sd": np.nan}, "item 'a': lead_time_sd is nan"),
        ({"lead_time": 0, "lead_time_sd": 0.1}, "item 'a': lead_time_sd is 0.1; it must be 0"),
    ],
)
def test_bad_times(times, message):
    columns = PART | COSTS | {"name": ["a"]}
    with pytest.raises(qs.InputError, match=message):
        qs.Model([qs.Item("a", **PART, **COSTS, **times)])
    with pytest.raises(qs.InputError, match=message):
        qs.Model.from_columns(columns | times)
    with pytest.raises(qs.InputError, match=message):
        qs.Model.from_columns(columns).replace(**times)


@pytest.mark.parametrize(
    ("headers", "cells", "days"),
    [
        ("daily demand sd,lead time (days),lead time sd (days)", "2,14,3", [14, 3]),
        ("lead_time_demand,lead_time_demand_sd,lead time (weeks)", "20,8,3", [21, 0]),
        ("lead_time_demand,lead_time_demand_sd,lead time", "20,8,3", [np.nan, 0]),
        ("lead_time_demand,lead_time_demand_sd,lead time (days)", "20,8,soon", [np.nan, 0]),
    ],
)
def test_a_table_gives_its_lead_time_unless_that_is_in_doubt(tmp_path, headers, cells, days):
    (tmp_path / "items.csv").write_text(
        f"name,annual_demand,unit_cost,order_cost,holding_cost,shortage_cost,{headers}\n"
        f"a,520,3,2,0.6,5,{cells}\n"
    )
    model = qs.read_model(tmp_path / "items.csv")
    assert_allclose([365 * model.lead_time[0], 365 * model.lead_time_sd[0]], days)


def seasonal_plan(weeks, lost_sales, lead_time_sd=0):
    """A season of 80% up and down, seen until so many weeks into its fourth year."""
    season = 1 + 0.8 * np.sin(2 * np.pi * np.arange(156 + weeks) * WEEK)
    history = qs.History(np.random.default_rng(0).poisson(30 * season), "week")
    fit = history.fit(lead_time=8, lead_time_sd=lead_time_sd)
    assert fit.notes == ("season",)
    # With these deviations a week's demand is Poisson, which a plain loop can draw.
    a_week = fit["annual_demand"] * WEEK
    fit["lead_time_demand_sd"] = np.sqrt(fit["lead_time_demand"] + (a_week * lead_time_sd) ** 2)
    fit["review_demand_sd"] = np.sqrt(a_week)
    model = qs.Model.from_columns(fit | COSTS, overall_fill_rate=0.95, lost_sales=lost_sales)
    return model.solve(), a_week[0]


def plain_loop(plan, a_week, lost_sales, draw_lead_time, weeks=20_000):
    """The fill rate, mean stock and orders a year. Sales are spread evenly over a week."""
    rng = np.random.default_rng(1)
    net, open_orders = plan.reorder_point[0], []
    asked = met = stock = orders = 0
    for week in range(weeks):
        arriving = np.zeros(10)
        for due, units in open_orders:
            arriving[min(round(due - week), 8) if due - week < 9 else 9] += units
        if size := plan.order_now(net, arriving)[0]:
            open_orders.append((week + draw_lead_time(rng), size))
        demand = rng.poisson(a_week)
        times = sorted({week, week + 1, *(due for due, _ in open_orders if due < week + 1)})
        for begin, end in itertools.pairwise(times):
            net += sum(units for due, units in open_orders if due <= begin)
            open_orders = [order for order in open_orders if order[0] > begin]
            opening, part = max(net, 0), demand * (end - begin)
            net -= min(opening, part) if lost_sales else part
            met += min(opening, part)
            stock += (end - begin) * (opening + max(net, 0)) / 2
        asked, orders = asked + demand, orders + (size > 0)
    return met / asked, stock / weeks, orders / weeks / WEEK


def assert_simulates_like(plan, figures):
    runs = plan.simulate(years=10, runs=100, seed=0)
    fill_rate, stock, orders = figures
    assert runs.overall_fill_rate.mean() == pytest.approx(fill_rate, abs=0.01)
    assert runs.average_stock.mean() == pytest.approx(stock, rel=0.03, abs=0.3)
    assert runs.orders_per_year.mean() == pytest.approx(orders, rel=0.02)


@pytest.mark.parametrize("lost_sales", [False, True])
@pytest.mark.parametrize("weeks", [0, 9, 24, 42])
def test_a_seasonal_plan_is_simulated_with_its_own_lead_time(weeks, lost_sales):
    plan, a_week = seasonal_plan(weeks, lost_sales)
    assert_simulates_like(plan, plain_loop(plan, a_week, lost_sales, lambda rng: 8))


@pytest.mark.parametrize("lost_sales", [False, True])
def test_lead_times_vary_in_a_simulation(lost_sales):
    plan, a_week = seasonal_plan(9, lost_sales, lead_time_sd=2)
    figures = plain_loop(plan, a_week, lost_sales, lambda rng: rng.gamma(16, 0.5))
    assert_simulates_like(plan, figures)


@pytest.mark.parametrize("weeks", [0, 24, 42])
def test_a_seasonal_order_goes_by_the_stock_that_will_be_left(weeks):
    """With more stock the order falls to 0, just where what is left at its arrival is enough."""
    plan, _ = seasonal_plan(weeks, lost_sales=True)
    model, rng = qs.Model._like(plan._model), np.random.default_rng(0)
    demand = rng.poisson(model.lead_time_demand[0] / 8, (8, 20_000))

    def left_at_the_threshold(week):
        arriving = np.zeros(9)
        while plan.order_now(10, arriving):
            arriving[week] += 1
        stock = 10
        for units, sold in zip(arriving, demand, strict=False):
            stock = np.maximum(stock + units - sold, 0)
        return stock.mean() + arriving[8]

    left = [left_at_the_threshold(week) for week in (0, 3, 6, 8)]
    assert np.ptp(left) < 1.5
    assert plan.order_now(10, [0] * 9 + [1e6]) == plan.order_now(10) > 0


def test_a_continuous_review_with_a_varying_lead_time():
    """One unit is ordered for each that sells, so by Palm's theorem only the mean matters."""
    columns = {"annual_demand": 50, "lead_time_demand": 5, "lead_time_demand_sd": 0}
    model = qs.Model.from_columns(columns | COSTS | {"distribution": "poisson"})
    plan = model.replace(lead_time=0.1, lead_time_sd=0.08).evaluate(1, 6)
    runs = plan.simulate(years=20, runs=200, seed=0)
    assert runs.overall_fill_rate.mean() == pytest.approx(stats.poisson.cdf(6, 5), abs=0.01)
