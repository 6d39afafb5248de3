"""Demands that move together: in the budget's chance, in a simulation, and from a history."""

import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import qrstock as qs

from ..models import TABLE_1


def random_matrix(rng, size):
    draws = rng.standard_normal((size, 2 * size)) + rng.standard_normal(2 * size)
    return np.corrcoef(draws * rng.choice([1, -1], (size, 1), p=[0.8, 0.2]))


def weekly(size, law="normal", **terms):
    rate = np.linspace(40, 90, size)
    columns = {
        "annual_demand": 52 * rate,
        "lead_time_demand": 2 * rate,
        "lead_time_demand_sd": 0.5 * rate,
        "unit_cost": np.linspace(5, 2, size),
        "holding_cost": 1,
        "order_cost": 2,
        "shortage_cost": 2,
    }
    if law != "paper":
        columns |= {"distribution": law, "review_period": 1 / 52}
    return qs.Model.from_columns(columns, **terms)


@pytest.mark.parametrize("law", ["paper", "normal"])
@pytest.mark.parametrize("seed", range(4))
def test_the_budgets_chance_agrees_with_monte_carlo(seed, law):
    rng = np.random.default_rng(seed)
    matrix = random_matrix(rng, 9)
    model = weekly(9, law, correlation_matrix=matrix, confidence=0.9)
    plan = model.replace(budget=0.9 * model.solve().budget_used).solve()
    normal = rng.multivariate_normal(np.zeros(9), matrix, 200_000)
    sold = model.lead_time_demand + model.lead_time_demand_sd * normal
    tied_up = (plan.reorder_point + plan.order_quantity - sold) @ model.unit_cost
    held = np.mean(tied_up <= 0.9 * model.solve().budget_used)
    assert plan.budget_probability == pytest.approx(held, abs=0.003)
    assert held == pytest.approx(0.9, abs=0.003)
    assert plan.simulate(runs=6000, seed=seed).budget_probability == pytest.approx(0.9, abs=0.02)


def test_the_box_and_its_options_are_a_special_case():
    rho = TABLE_1.correlation
    loadings = np.where(rho == 0, 1, rho)
    matrix = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    joint = TABLE_1.replace(budget_risk="joint").solve()
    for given in ({"correlation_matrix": matrix}, {"correlation_factors": loadings}):
        plan = pickle.loads(pickle.dumps(TABLE_1.replace(**given))).solve()
        assert_allclose(plan.order_quantity, joint.order_quantity, rtol=1e-9)
        assert plan.budget_probability == pytest.approx(joint.budget_probability)


def test_contradictory_correlations_are_refused_with_their_items():
    matrix = np.eye(30)
    for first, second, value in ((4, 11, 0.9), (11, 23, 0.9), (4, 23, -0.5), (1, 2, 0.7)):
        matrix[first, second] = matrix[second, first] = value
    with pytest.raises(qs.InputError, match=r"semidefinite.* to '4', '11' and '23'$"):
        weekly(30, correlation_matrix=matrix)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"correlation_matrix": [[1, 0.5], [0.4, 1]]}, "the other way round"),
        ({"correlation_matrix": [[1, np.nan], [np.nan, 1]]}, "item '0'.*with '1' is nan"),
        ({"correlation_matrix": [[4, 1], [1, 4]]}, "-1 to 1"),
        ({"correlation_matrix": [[0.5], [0.5]]}, "under correlation_factors"),
        ({"correlation_factors": [[0.1, 0], [0.9, 0.9]]}, "item '1'.*at most 1"),
        ({"correlation_factors": [0.5] * 3}, "a row for each of the 2 items"),
        ({"correlation_factors": [0, 0], "correlation_matrix": np.eye(2)}, "not both"),
    ],
)
def test_bad_correlations_are_refused(given, message):
    with pytest.raises(qs.InputError, match=message):
        weekly(2, **given)


@pytest.mark.parametrize("drifts", [False, True])
@pytest.mark.parametrize("law", ["normal", "gamma", "negative_binomial"])
def test_simulated_demands_have_the_correlations_and_keep_their_own_laws(law, drifts):
    loadings = np.array([0.9, 0.8, -0.7, 0])
    # The items' reviews and deliveries fall on different days.
    model = weekly(4, law).replace(
        review_period=np.array([1, 2, 1, 0.5]) / 52, lead_time=np.array([2, 2.3, 1.6, 2]) / 52
    )
    if drifts:
        model = model.replace(review_demand_sd=0.6 * model.annual_demand * model.review_period)
    model = model.replace(min_order_quantity=1.8 * model.lead_time_demand, order_cost=0)
    model = model.replace(max_order_quantity=np.ceil(model.min_order_quantity))
    alone = model.solve().simulate(years=8, runs=1500, seed=1)
    together = model.replace(correlation_factors=loadings).solve().simulate(8, 1500, seed=1)
    assert_allclose(together.fill_rate.mean(axis=0), alone.fill_rate.mean(axis=0), atol=1.5e-3)
    assert_allclose(together.average_stock.std(axis=0), alone.average_stock.std(axis=0), rtol=0.1)

    # Every order has the same size, so their number measures the demand, but for rounding.
    found = np.corrcoef(together.orders_per_year.T)
    expected = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    assert_allclose(found, expected, atol=0.09)
    assert abs(np.corrcoef(alone.orders_per_year.T) - np.eye(4)).max() < 0.1


def test_common_demand_widens_the_range_of_the_fill_rate():
    model = weekly(20, "negative_binomial", overall_fill_rate=0.95).replace(shortage_cost=0)
    alone = model.solve().simulate(runs=500).overall_fill_rate
    together = model.replace(correlation_factors=np.full(20, 0.9)).solve().simulate(runs=500)
    assert together.overall_fill_rate.mean() == pytest.approx(alone.mean(), abs=0.003)
    assert together.overall_fill_rate.std() > 2 * alone.std()


def history_with(loadings, periods, seed=0):
    rng = np.random.default_rng(seed)
    own = np.sqrt(1 - (loadings**2).sum(axis=1, keepdims=True))
    normal = loadings @ rng.standard_normal((loadings.shape[1], periods))
    normal += own * rng.standard_normal(normal.shape)
    return qs.History((50 + 10 * normal).clip(0), "week")


def variance_of_the_sum(loadings):
    return len(loadings) + (loadings.sum(axis=0) ** 2).sum() - (loadings**2).sum()


@pytest.mark.parametrize("lead_time", [1, 3])
def test_a_history_finds_its_factors(lead_time):
    truth = np.column_stack([np.full(200, 0.4), np.repeat([0.5, -0.5], 100)])
    histories = [history_with(truth, 104, seed) for seed in range(8)]
    found = [each.correlation(lead_time) for each in histories]
    ratios = [variance_of_the_sum(each) / variance_of_the_sum(truth) for each in found]
    assert np.mean(ratios) == pytest.approx(1, abs=0.2)
    if lead_time == 1:
        pairs, expected = np.triu_indices(200, 1), truth @ truth.T
        error = (found[0] @ found[0].T - expected)[pairs].std()
        assert error < 0.85 * (np.corrcoef(histories[0].demand) - expected)[pairs].std()


def test_independent_items_are_found_to_be_so():
    for seed in range(5):
        found = history_with(np.zeros((300, 1)), 80, seed).correlation(2)
        assert variance_of_the_sum(found) == pytest.approx(300, rel=0.2)


def test_gaps_and_steady_items_have_valid_loadings():
    demand = history_with(np.full((30, 1), 0.8), 60).demand.copy()
    demand[0], demand[1], demand[2], demand[3, :40], demand[:, 20] = 0, 0.1, np.nan, np.nan, np.nan
    loadings = qs.History(demand, "week").correlation(np.arange(30) % 3)
    assert not loadings[:3].any()
    assert (loadings[4:, 0] > 0.4).all()
    assert weekly(30, correlation_factors=loadings).solve().budget_used > 0
    assert not qs.History(demand[5], "week").correlation().any()
    with pytest.raises(qs.InputError, match="has 11 weeks, and correlations need 12"):
        qs.History(demand[:, :11], "week").correlation()


def test_memory_is_linear_in_the_items():
    history = history_with(np.full((20_000, 1), 0.3), 52)
    tracemalloc.start()
    history.correlation()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 15 * history.demand.nbytes


def test_a_faint_correlation_among_many_items_still_widens_their_sum():
    truth = np.full((3000, 1), 0.05)
    found = [history_with(truth, 60, seed).correlation() for seed in range(6)]
    ratios = [variance_of_the_sum(each) / variance_of_the_sum(truth) for each in found]
    assert np.mean(ratios) == pytest.approx(1, abs=0.2)
