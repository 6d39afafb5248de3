"""`Solution.simulate`, judged by formulas and plain loops; and a component's true figures."""

import dataclasses
import pickle
import signal
import threading
import time
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import qrstock as qs
from qrstock._base.fields import DISTRIBUTIONS
from qrstock._simulation import runs as runs_module

from ..models import TABLE_1

PART = {
    "annual_demand": 520,
    "unit_cost": 3,
    "order_cost": 4,
    "holding_cost": 1,
    "shortage_cost": 0.5,
}
PART |= {"min_service_level": 0}


def agree(values, expected, slack=0.0):
    """Within four standard errors."""
    error = values.std(axis=0) / np.sqrt(len(values))
    assert (abs(values.mean(axis=0) - expected) <= 4 * error + slack * abs(expected) + 1e-9).all()


@pytest.mark.parametrize("law", DISTRIBUTIONS)
@pytest.mark.parametrize(("lead_time", "review"), [(3, 1), (2.4, 1), (0.5, 2), (0, 1), (3, 0)])
def test_means_are_those_of_the_formulas(law, lead_time, review):
    variance = 9 if law == "normal" else 30
    fields = PART | {"distribution": law, "review_period": review / 52, "waiting_cost": 2}
    fields |= {
        "lead_time_demand": 10 * lead_time,
        "lead_time_demand_sd": np.sqrt(variance * lead_time),
    }
    fields["review_demand_sd"] = np.sqrt(variance * review)
    plan = qs.Model.from_columns(fields).evaluate(25, round(10 * lead_time + 5 * review))
    runs = plan.simulate(years=10, runs=200, seed=1)
    for figure in ("fill_rate", "average_stock", "orders_per_year", "variable_cost"):
        agree(getattr(runs, figure), getattr(plan, figure), slack=1e-3)


def test_runs_start_in_the_steady_state():
    fields = PART | {"distribution": "poisson", "review_period": 1 / 52, "lead_time_demand": 80}
    plan = qs.Model.from_columns(fields | {"lead_time_demand_sd": 0}).evaluate(200, 70)
    runs = plan.simulate(years=1 / 52, runs=20_000, seed=2)
    agree(runs.average_stock, plan.average_stock)
    agree(runs.orders_per_year, plan.orders_per_year)


def test_a_fitted_plan_has_its_uncertain_level():
    demand = np.random.default_rng(0).negative_binomial(10, 1 / 3, (20, 12))
    fields = qs.History(demand, "week").fit(4) | {
        "unit_cost": 1,
        "order_cost": 1,
        "holding_cost": 1,
    }
    plan = qs.Model.from_columns(fields, overall_fill_rate=0.95).solve()
    runs = plan.simulate(seed=0)
    assert runs.overall_fill_rate.mean() == pytest.approx(0.95, abs=0.005)
    assert 0.3 < runs.target_probability < 0.7


def test_table_1():
    plan = TABLE_1.solve()
    runs = plan.simulate(years=10, seed=3)
    agree(runs.fill_rate, np.array([0.9965, 0.9991, 0.9994]), slack=1e-4)
    agree(runs.fill_rate, plan.unconditional_fill_rate)
    agree(runs.complete_fill_rate[:, 0], 0.9957, slack=1e-4)
    assert runs.budget_probability == pytest.approx(plan.budget_probability, abs=0.04)


@pytest.mark.parametrize("lost_sales", [False, True])
def test_a_family_against_a_plain_loop(lost_sales):
    means, delays, rho = np.array([20.0, 10]), [2, 3], 0.7
    fields = PART | {"annual_demand": 52 * means, "review_period": 1 / 52, "parent": [None, "0"]}
    fields |= {
        "lead_time_demand": means * delays,
        "lead_time_demand_sd": means / 4 * np.sqrt(delays),
    }
    fields["correlation"] = [0, rho * np.sqrt(2 / 3)]
    plan = qs.Model.from_columns(fields, lost_sales=lost_sales).evaluate([30, 20], [48, 30])

    normal = np.random.default_rng(4).multivariate_normal([0, 0], [[1, rho], [rho, 1]], 30_000)
    demand, net, arriving, shares = (
        (means * (1 + normal / 4)).clip(1e-9),
        np.zeros(2),
        np.zeros((2, 4)),
        [],
    )
    for asked in demand:
        arriving[[0, 1], delays] = plan.order_now(net, arriving)
        net, arriving = net + arriving[:, 0], np.pad(arriving[:, 1:], [(0, 0), (0, 1)])
        shares.append((net / asked).clip(0, 1))
        net = (net - asked).clip(0 if lost_sales else -np.inf)
    box, option = np.array(shares).T
    complete = 0.5 * box + 0.5 * np.minimum(box, option)

    runs = plan.simulate(years=20, runs=100, seed=5)
    assert_allclose(runs.fill_rate.mean(axis=0), np.average(shares, 0, demand), atol=0.006)
    expected = np.average(complete, weights=demand[:, 0])
    assert runs.complete_fill_rate[:, 0].mean() == pytest.approx(expected, abs=0.006)
    assert_array_equal(runs.complete_fill_rate[:, 1], runs.fill_rate[:, 1])


def family(correlation, law="normal", lead_time_demand=100, **terms):
    fields = {"annual_demand": 4000, "unit_cost": 3, "order_cost": 40, "holding_cost": 0.7}
    fields |= {"lead_time_demand": [100, lead_time_demand], "lead_time_demand_sd": 30}
    fields |= {"parent": [None, "0"], "correlation": [0, correlation], "distribution": law}
    return qs.Model.from_columns(fields | {"max_order_quantity": 100}, **terms)


def test_counts_are_correlated_too():
    def spread_of_peaks(correlation):
        model = family(correlation, "negative_binomial", budget=1e6).replace(review_period=0.025)
        return model.solve().simulate(0.1, 8000, seed=0).budget_used.std()

    assert spread_of_peaks(0.8) == pytest.approx(3 * 30 * np.sqrt(2 + 2 * 0.8), rel=0.05)
    assert spread_of_peaks(-0.5) == pytest.approx(3 * 30, rel=0.05)


def test_a_component_that_misses_its_rule_in_truth_says_so():
    plan = family(0.9).replace(min_fill_rate=[0, 0.99]).solve()
    assert plan.fill_rate[1] == pytest.approx(0.99, abs=1e-4)
    assert plan.unconditional_fill_rate[1] == pytest.approx(0.936, abs=1e-3)
    agree(plan.simulate(seed=0).fill_rate, plan.unconditional_fill_rate)
    assert "misses min_fill_rate on its whole demand" in plan.notes[1]
    assert "whole demand" not in plan.notes[0]


@pytest.mark.parametrize("correlation", [-0.8, 0.9])
def test_unconditional_rules_hold_in_simulation(correlation):
    model = family(correlation, component_risk="unconditional")
    plan = model.replace(min_fill_rate=0.99).solve()
    agree(plan.simulate(years=5, seed=0).fill_rate, 0.99, slack=2e-4)
    assert not any("whole demand" in notes for notes in plan.notes)
    assert_allclose(model.replace(min_service_level=0.95).solve().unconditional_service_level, 0.95)


@pytest.mark.parametrize("seed", range(6))
def test_unconditional_plans_match_an_independent_optimiser(seed):
    rng = np.random.default_rng(seed)
    demand, price, order, short = rng.uniform(
        [[2000], [2], [20], [2]], [[9000], [30], [200], [20]], (4, 4)
    )
    sd, rho = demand * rng.uniform(0.003, 0.01, 4), np.append(0, rng.uniform(-0.9, 0.9, 3))
    fields = {
        "annual_demand": demand,
        "unit_cost": price,
        "order_cost": order,
        "holding_cost": 0.2 * price,
    }
    fields |= {"shortage_cost": short, "lead_time_demand": 0.05 * demand, "lead_time_demand_sd": sd}
    fields |= {"parent": [None, "0", "0", "0"], "correlation": rho}
    model = qs.Model.from_columns(fields, component_risk="unconditional")
    budget = 0.7 * model.solve().budget_used
    loading = np.append(1, rho[1:])
    matrix = np.outer(loading, loading) + np.diag(1 - loading**2)
    reserve = stats.norm.ppf(0.95) * np.sqrt(price * sd @ matrix @ (price * sd))

    def cost(x):
        quantity, z = 100 * x[:4], x[4:]
        loss = stats.norm.pdf(z) - z * stats.norm.sf(z)
        return np.sum(
            (order + short * sd * loss) * demand / quantity + 0.2 * price * (quantity / 2 + sd * z)
        )

    room = {
        "type": "ineq",
        "fun": lambda x: 1 - (price @ (100 * x[:4] + sd * x[4:]) + reserve) / budget,
    }
    best = optimize.minimize(
        lambda x: cost(x) / 1000,
        np.ones(8),
        bounds=[(0.1, None)] * 4 + [(0, 8)] * 4,
        constraints=room,
        tol=1e-12,
        method="SLSQP",
        options={"maxiter": 500},
    )
    for plan in (
        model.replace(budget=budget).solve(),
        qs.solve_many(model, budget=[budget] * 9)[8],
    ):
        assert plan.variable_cost == pytest.approx(cost(best.x), rel=1e-6)
        assert plan.budget_probability == pytest.approx(0.95)


def test_a_seed_settles_the_result_on_any_number_of_cores(monkeypatch):
    plan = TABLE_1.solve()
    results = []
    for cores in (1, 5):
        monkeypatch.setattr(runs_module, "available_cores", lambda cores=cores: cores)
        results.append(plan.simulate(runs=700, seed=6))
    results.append(pickle.loads(pickle.dumps(results[0])))
    for field in dataclasses.fields(qs.Simulation):
        for other in results[1:]:
            assert_array_equal(getattr(results[0], field.name), getattr(other, field.name))
    assert plan.simulate(runs=700, seed=7).variable_cost[0] != results[0].variable_cost[0]


def test_memory_does_not_grow_with_the_years():
    plan, peaks = TABLE_1.solve(), []
    for years in (10, 200):
        tracemalloc.start()
        plan.simulate(years, runs=50, seed=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs signals")
def test_ctrl_c_stops_it(request):
    # A shell's background job starts with the signal ignored.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, previous))
    main = threading.main_thread().ident
    threading.Thread(
        target=lambda: (time.sleep(0.3), signal.pthread_kill(main, signal.SIGINT))
    ).start()
    with pytest.raises(KeyboardInterrupt):
        TABLE_1.solve().simulate(years=1e6)


def test_the_summary_and_the_figure():
    runs = TABLE_1.replace(overall_fill_rate=0.998).solve().simulate(seed=0)
    assert f"the target of 99.8% is met in {(runs.overall_fill_rate >= 0.998).mean():.0%}" in repr(
        runs
    )
    assert f"{runs.complete_fill_rate[:, 0].mean():.2%}" in repr(runs)
    ax = qs.plot.simulation(runs, ax=pytest.importorskip("matplotlib.figure").Figure().subplots())
    assert_array_equal(ax.lines[0].get_xdata(), runs.overall_fill_rate)


@pytest.mark.parametrize("lost_sales", [False, True])
@pytest.mark.parametrize("lead_time", [2, 2.5, [2, 2, 3]])
@pytest.mark.parametrize("scale", [1, 1.37])  # counts, and gammas
def test_a_fitted_family_delivers_its_plan(scale, lead_time, lost_sales):
    """The fit gives both a level that drifts and correlations."""
    rng = np.random.default_rng(0)
    boxes = rng.negative_binomial(8, 0.2, 104)
    sales = scale * np.array([boxes, rng.binomial(boxes, 0.6), rng.binomial(boxes, 0.2)])
    fit = qs.History(sales, "week").fit(lead_time, parent=[None, "0", "0"])
    costs = {"unit_cost": 10, "holding_cost": 2, "order_cost": 5, "min_fill_rate": 0.95}
    plan = qs.Model.from_columns(fit | costs, lost_sales=lost_sales).solve()
    runs = plan.simulate(years=2, runs=300, seed=0)
    assert_allclose(runs.fill_rate.mean(axis=0), plan.fill_rate, atol=0.012)


def test_refusals():
    with pytest.raises(qs.InputError, match=r"item '1': correlation is 0.9; .* at most 0.5"):
        family(0.9, lead_time_demand=400).solve().simulate()
    with pytest.raises(MemoryError, match="runs of 5,000 items"):
        qs.Model.from_columns(
            PART
            | {
                "lead_time_demand": np.ones(5000),
                "lead_time_demand_sd": 1,
                "min_service_level": 0.5,
            }
        ).solve().simulate(runs=10**9)
    weekly = TABLE_1.replace(service_cost=0, budget=None, review_period=1 / 52)
    with pytest.raises(qs.InputError, match=r"'box': review_period is 1e-09; it is too short"):
        weekly.replace(review_period=1e-9).solve().simulate()
    with pytest.raises(qs.InputError, match="'box': a run would have over 2,000,000 steps"):
        weekly.replace(review_period=[1e-4, 90, 90]).solve().simulate()
    for argument, value in [("years", 0), ("years", np.nan), ("runs", 2.5), ("seed", -1)]:
        with pytest.raises(qs.InputError, match=f"{argument} is"):
            TABLE_1.solve().simulate(**{argument: value})
