"""A RollingSolver, against fitting afresh in each period."""

import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qrstock as qs

COSTS = {"unit_cost": 10, "holding_cost": 2, "order_cost": 5}
TERMS = {"overall_fill_rate": 0.95}
FIELDS = ("annual_demand", "lead_time_demand", "lead_time_demand_sd", "review_demand_sd")


def sales_of(means, seed=0):
    return np.random.default_rng(seed).negative_binomial(means, 0.5).astype(float)


def steady_sales(items=40, periods=200, seed=0):
    means = np.random.default_rng(seed).lognormal(2, 1, (items, 1))
    return sales_of(means * np.ones(periods), seed)


def started(sales, first, period="week", columns=COSTS, sold_out=None, **terms):
    marks = None if sold_out is None else sold_out[:, :first]
    history = qs.History(sales[:, :first], period, sold_out=marks)
    return qs.RollingSolver(history, columns, lead_time=2, **TERMS | terms)


def courses(sales, first, period="week", sold_out=None):
    """The lead-time demand and its deviation by period and item: rolling, and fitted afresh."""
    rolling, ours, fresh = started(sales, first, period, sold_out=sold_out), [], []
    for t in range(first, sales.shape[1]):
        rolling.observe(sales[:, t], None if sold_out is None else sold_out[:, t])
        marks = None if sold_out is None else sold_out[:, : t + 1]
        fit = qs.History(sales[:, : t + 1], period, sold_out=marks).fit(2)
        ours.append([rolling.lead_time_demand, rolling.lead_time_demand_sd])
        fresh.append([fit["lead_time_demand"], fit["lead_time_demand_sd"]])
    return np.swapaxes(ours, 0, 1), np.swapaxes(fresh, 0, 1)


@pytest.mark.parametrize("periods", [2, 30, 500])
def test_it_starts_as_a_fit(periods):
    sales = steady_sales(periods=periods)
    rolling, fit = started(sales, periods), qs.History(sales, "week").fit(2)
    for field in (*FIELDS, "lead_time", "review_period"):
        assert_array_equal(getattr(rolling, field), fit[field])
    plan = qs.Model.from_columns(fit | COSTS, **TERMS).solve()
    assert_array_equal(rolling.solve().reorder_point, plan.reorder_point)
    assert_array_equal(rolling.order_now(3), plan.order_now(3))


@pytest.mark.parametrize(
    ("period", "first", "last"), [("week", 60, 420), ("month", 12, 60), ("day", 300, 420)]
)
def test_it_stays_near_fresh_fits(period, first, last):
    """The weeks go beyond the six years that it keeps."""
    sales = steady_sales(periods=last)
    sales[np.random.default_rng(1).random(sales.shape) < 0.03] = np.nan
    (mean, sd), (fresh_mean, fresh_sd) = courses(sales, first, period)
    assert np.mean(abs(mean - fresh_mean) / fresh_sd) < 0.06
    assert np.mean(abs(np.log(sd / fresh_sd))) < 0.05


@pytest.mark.parametrize("times", [4, 0.2])
def test_a_step_is_followed_as_soon_as_by_fresh_fits(times):
    means = np.full((40, 230), 30.0)
    means[:4, 203:] *= times
    (mean, _), (fresh, _) = courses(sales_of(means), 200)
    assert_allclose(mean[10:, :4], 60 * times, rtol=0.45)
    assert_allclose(mean[10:, :4].mean(), fresh[10:, :4].mean(), rtol=0.05)


def test_a_season_is_found_on_the_way():
    season = 1 + 0.8 * np.sin(2 * np.pi * np.arange(263) * 7 / 365)
    means = np.vstack([np.tile(40 * season, (5, 1)), np.full((35, 263), 40)])
    (mean, _), _ = courses(sales_of(means)[:, :260], 40)
    truth = (means[0, 41:261] + means[0, 42:262])[:, None]
    assert np.mean(abs(mean[-104:, :5] - truth[-104:])) < 0.12 * 80


def test_a_mild_season_goes_on_between_studies():
    season = 1 + 0.3 * np.sin(2 * np.pi * np.arange(280) * 7 / 365)
    (mean, _), (fresh, _) = courses(sales_of(np.tile(20 * season, (100, 1))), 220)
    assert_allclose(mean.sum(axis=1), fresh.sum(axis=1), rtol=0.05)


def test_one_huge_sale_counts_as_in_a_fresh_fit():
    sales = steady_sales(periods=110)
    sales[0, 104] = 1e6
    (mean, sd), (fresh_mean, fresh_sd) = courses(sales, 104)
    assert_allclose(mean[:, 0], fresh_mean[:, 0], rtol=0.3)
    assert sd[:, 0].max() < 2 * fresh_sd[:, 0].max()


def test_periods_that_sold_out_do_not_lower_the_level():
    demand = sales_of(np.full((40, 200), 20.0))
    sold_out = (demand >= 22) & (np.arange(200) >= 100)
    (mean, _), (fresh, _) = courses(np.where(sold_out, 22, demand), 100, sold_out=sold_out)
    assert_allclose(mean[-30:].mean(), fresh[-30:].mean(), rtol=0.02)
    assert mean[-30:].mean() > 1.03 * 2 * np.minimum(demand, 22).mean()


def test_launches_and_stops_are_seen():
    sales = steady_sales(periods=160)
    sales[0, :120], sales[0, 120:], sales[1, :120], sales[1, 120:] = 0, 30, 30, 0
    (mean, _), _ = courses(sales, 100)
    assert_allclose(mean[-1, :2], [60, 0], rtol=0.1)


def test_a_first_fraction_makes_an_item_continuous():
    rolling = started(steady_sales(2, 50), 50)
    assert (rolling.solve().order_quantity % 1 == 0).all()
    rolling.observe([2.5, 3])
    assert (rolling.solve().order_quantity % 1 > 0).tolist() == [True, False]
    chosen = started(steady_sales(2, 50), 50, columns=COSTS | {"distribution": "poisson"})
    chosen.observe([2.5, 3])
    assert (chosen.solve().order_quantity % 1 == 0).all()


def test_with_a_tolerance_most_items_stay_and_little_is_lost():
    sales = steady_sales(200, 160)
    lazy, exact, moved = started(sales, 104, tolerance=1e-3), started(sales, 104), []
    for week in sales.T[104:]:
        before = lazy.annual_demand
        lazy.observe(week)
        exact.observe(week)
        moved.append(np.mean(lazy.annual_demand != before))
    assert 0 < np.mean(moved) < 0.3
    fields = {field: getattr(exact, field) for field in (*FIELDS, "review_period")}
    others = {"distribution": "negative_binomial", "min_service_level": 0}
    best, plan = exact.solve(), lazy.solve()
    model = qs.Model.from_columns(fields | others | COSTS)
    judged = model.evaluate(plan.order_quantity, plan.reorder_point)
    shortage = (0.95 - judged.overall_fill_rate) * exact.annual_demand.sum()
    assert judged.variable_cost + best.implied_shortage_cost * shortage < 1.006 * best.variable_cost


def test_costs_and_terms_can_be_assigned():
    sales = steady_sales(3, 60)
    rolling = started(sales, 60)
    rolling.solve()
    rolling.order_cost, rolling.overall_fill_rate = [50, 5, 1], 0.99
    rolling.min_service_level[1] = 0.999
    changed = {"order_cost": [50, 5, 1], "min_service_level": [0, 0.999, 0]}
    fit = qs.History(sales, "week").fit(2)
    expected = qs.Model.from_columns(fit | COSTS | changed, overall_fill_rate=0.99).solve()
    assert_allclose(rolling.solve().variable_cost, expected.variable_cost, rtol=1e-7)
    rolling.budget = 1
    with pytest.raises(qs.InfeasibleError):
        rolling.order_now(0)
    with pytest.raises(AttributeError, match="annual_demand cannot be assigned"):
        rolling.annual_demand = 5
    with pytest.raises(AttributeError):
        rolling.order_costs = 5


@pytest.mark.parametrize(
    ("sales", "sold_out", "message"),
    [
        ([1, -2], None, r"'nut'.*sales is -2"),
        (np.array([1, np.inf]), None, r"'nut'.*sales is inf"),
        ([1, "x"], None, r"'nut'.*sales is 'x'"),
        ([1, 2, 3], None, r"sales has shape \(3,\)"),
        ([1, 2], [0, 2], r"'nut'.*sold_out is 2"),
        ([1, 2], [True], r"sold_out has shape \(1,\)"),
    ],
)
def test_a_bad_period_is_refused_whole(sales, sold_out, message):
    history = qs.History(steady_sales(2, 30), "week", ["bolt", "nut"])
    rolling = qs.RollingSolver(history, COSTS, 2, **TERMS)
    before = rolling.annual_demand
    with pytest.raises(qs.InputError, match=message):
        rolling.observe(sales, sold_out)
    assert repr(rolling) == "<qrstock.RollingSolver: 2 items, after 30 weeks>"
    assert_array_equal(rolling.annual_demand, before)


def test_a_series_is_matched_by_name():
    pd = pytest.importorskip("pandas")
    history = qs.History(steady_sales(2, 30), "week", ["bolt", "nut"])
    by_name, in_order = (qs.RollingSolver(history, COSTS, 2, **TERMS) for _ in range(2))
    by_name.observe(pd.Series({"nut": 9, "bolt": 1}), pd.Series({"nut": True, "bolt": False}))
    in_order.observe([1, 9], [False, True])
    assert_array_equal(by_name.annual_demand, in_order.annual_demand)


@pytest.mark.parametrize(
    ("extra", "message"),
    [({"annual_demand": 5}, "fits that anew"), ({"review_period": 0.1}, "argument review, in")],
)
def test_columns_must_not_have_what_it_works_out(extra, message):
    with pytest.raises(qs.InputError, match=message):
        started(steady_sales(2, 30), 30, columns=COSTS | extra)


def step(rolling, sales):
    rolling.observe(sales, sales > 25)
    return rolling.order_now(sales, np.ones((len(sales), 2)))


@pytest.mark.parametrize("duplicate", [copy.copy, lambda it: pickle.loads(pickle.dumps(it))])
@pytest.mark.parametrize("lost_sales", [False, True])
def test_a_copy_goes_on_as_the_original_does(duplicate, lost_sales):
    """It is copied anew in each period, so also in the middle of its studies."""
    sales = steady_sales(8, 400)
    original = started(sales, 290, tolerance=1e-3, lost_sales=lost_sales)
    twin = duplicate(original)
    for week in sales.T[290:]:
        assert_array_equal(step(original, week), step(twin, week))
        twin = duplicate(twin)


def test_another_build_fits_a_pickles_periods_afresh():
    sales = steady_sales(5, 80)
    rolling = started(sales, 50, columns=COSTS | {"min_service_level": 0.3}, budget=1e6)
    for week in sales.T[50:]:
        rolling.observe(week)
    load, (kind, version, state) = rolling.__reduce__()
    opened = load(kind, version, state | {"build": "another", "snapshot": {"unknown": 1}})
    assert_array_equal(opened.annual_demand, qs.History(sales, "week").fit(2)["annual_demand"])
    assert (opened.budget, opened.min_service_level[0]) == (1e6, 0.3)


def test_a_backtest_has_its_plans():
    sales = steady_sales(10, 120)
    tested = qs.History(sales, "week").backtest(COSTS, 2, replan_every=1, **TERMS)
    rolling = started(sales, tested.dates[0])
    for place, date in enumerate(tested.dates):
        assert_array_equal(rolling.solve().reorder_point, tested.reorder_point[:, place])
        rolling.observe(sales[:, date])


def test_compiled_code_gives_the_same_orders():
    numba = pytest.importorskip("numba")
    from qrstock import numba_api

    @numba.njit(nogil=True)
    def run(rolling, sales, orders):
        arriving, failures = np.ones((len(sales), 2)), 0
        for t in range(sales.shape[1]):
            failures += numba_api.observe(rolling, sales[:, t], sales[:, t] > 25)
            failures += numba_api.order_now(rolling, sales[:, t].copy(), arriving, orders[t])
        return failures

    sales, orders = steady_sales(8, 160), np.empty((60, 8))
    assert run(started(sales, 100, tolerance=1e-3), sales[:, 100:], orders) == 0
    rolling = started(sales, 100, tolerance=1e-3)
    assert_array_equal(orders, [step(rolling, week) for week in sales.T[100:]])
    assert numba_api.observe(rolling, -np.ones(8)) == 1
    plain = qs.Solver(qs.Model.from_columns(qs.History(sales, "week").fit(2) | COSTS))
    assert numba_api.observe(plain, np.ones(8)) == 1
