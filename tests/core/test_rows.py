"""Any number of limits and targets, against HiGHS, SLSQP and finite differences."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import qrstock as qs

from ..models import METHODS, PART, REGIMES, TABLE_1, weekly_catalogue, with_categories
from ..rows_oracle import (
    best_by_highs,
    best_by_slsqp,
    counts_with_rows,
    papers_items_with_rows,
    with_random_rows,
)
from .test_overall import mixed_model


def assert_all_hold(model, plan):
    """From the plan's own figures, and not from what it says of the rows."""
    for name, limit in model.limits.items():
        peak = plan.reorder_point + plan.order_quantity
        used = limit.per_unit @ (peak if limit.basis == "peak" else plan.average_stock)
        assert used <= limit.most + 1e-11 * (limit.per_unit @ abs(peak))
        assert plan.limits[name].achieved == pytest.approx(used, rel=1e-9)
    for name, target in model.targets.items():
        fill_rate = np.average(plan.fill_rate, weights=target.weight)
        assert fill_rate >= target.fill_rate - 1e-12
        assert plan.targets[name].achieved == pytest.approx(fill_rate, rel=1e-9)
    assert plan.budget_used <= (np.inf if model.budget is None else model.budget)


def without_rows(model):
    return model.replace(limits=None, targets=None, budget=None)


@pytest.mark.parametrize("seed", range(21))
def test_counts_match_an_integer_program(seed):
    model = counts_with_rows(seed, size=3 + seed % 9)
    plan = model.solve()
    best = best_by_highs(model, plan)
    assert_all_hold(model, plan)
    assert plan.variable_cost == pytest.approx(best, rel=1e-5)
    for each in (plan, model.replace(tolerance=1e-2).solve()):
        assert each.variable_cost * (1 - each.optimality_gap) <= best * (1 + 1e-7)


@pytest.mark.parametrize("regime", ["ordinary", "rules"])
@pytest.mark.parametrize("seed", range(14))
def test_the_papers_items_match_slsqp(seed, regime):
    model = papers_items_with_rows(seed, regime)
    plan = model.solve(METHODS[seed % 3])
    assert_all_hold(model, plan)
    assert plan.optimality_gap < 1e-9
    if regime == "ordinary":
        best = best_by_slsqp(model, without_rows(model).solve())
        assert plan.variable_cost == pytest.approx(best, rel=1e-8)


def test_more_rows_than_unknowns_still_converge():
    for seed in range(700):
        plan = papers_items_with_rows(seed, size=2 + seed % 3).solve()
        assert plan.optimality_gap < 1e-9, seed


def slopes_of_the_cost(model, share):
    """What a unit more of each limit saves, and a point more of each target costs."""

    def cost(kind, name, row):
        return model.replace(**{kind: {**getattr(model, kind), name: row}}).solve().variable_cost

    slopes = {}
    for name, limit in model.limits.items():
        step = share * limit.most
        costs = [
            cost("limits", name, qs.Limit(most, limit.per_unit, limit.basis))
            for most in (limit.most - step, limit.most + step)
        ]
        slopes[name] = (costs[0] - costs[1]) / (2 * step)
    for name, target in model.targets.items():
        step = share * (1 - target.fill_rate)
        costs = [
            cost("targets", name, qs.Target(asked, target.weight))
            for asked in (target.fill_rate + step, target.fill_rate - step)
        ]
        slopes[name] = (costs[0] - costs[1]) / (200 * step)
    return slopes


@pytest.mark.parametrize("seed", range(14))
def test_prices_are_the_slopes_of_the_cost(seed):
    model = papers_items_with_rows(seed)
    plan = model.solve()
    for name, slope in slopes_of_the_cost(model, 1e-4).items():
        assert (plan.limits | plan.targets)[name].price == pytest.approx(slope, rel=1e-3, abs=1e-4)


def test_the_prices_of_counts_are_those_of_a_large_step():
    model = with_categories(weekly_catalogue(200), 4).replace(tolerance=1e-5)
    plan = model.solve()
    for name, slope in slopes_of_the_cost(model, 5e-3).items():
        assert 0 < (plan.limits | plan.targets)[name].price == pytest.approx(slope, rel=0.05)


@pytest.mark.parametrize("regime", REGIMES)
def test_every_regime_of_the_papers_items_keeps_its_rows(regime):
    for seed in range(6):
        model = papers_items_with_rows(seed, regime)
        plan = model.solve()
        assert_all_hold(model, plan)
        assert plan.optimality_gap < 1e-4


@pytest.mark.parametrize("lost_sales", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_every_kind_of_item_keeps_its_rows(seed, lost_sales):
    model = mixed_model(seed, 12, tolerance=1e-3)
    if lost_sales:
        model = model.replace(waiting_cost=0, lost_sales=True)
    model = with_random_rows(np.random.default_rng(seed), model, 2 + seed)
    plan = model.solve()
    assert_all_hold(model, plan)
    assert plan.optimality_gap < 5e-3


@pytest.mark.parametrize("law", ["negative_binomial", "gamma"])
def test_many_rows_over_many_items(law):
    model = with_categories(weekly_catalogue(1500, law), 40).replace(tolerance=1e-4)
    plan = model.solve()
    assert_all_hold(model, plan)
    assert plan.optimality_gap <= 1e-4
    assert plan.iterations <= 12


def test_the_budget_and_the_overall_target_are_rows_like_any_other():
    model = weekly_catalogue(30, "gamma", budget=True)
    as_rows = model.replace(
        budget=None,
        overall_fill_rate=None,
        limits={"money": qs.Limit(model.budget, model.unit_cost)},
        targets={"all": qs.Target(0.97, model.annual_demand)},
    )
    expected, plan = model.solve(), as_rows.solve()
    assert plan.variable_cost == pytest.approx(expected.variable_cost, rel=2e-6)
    assert plan.limits["money"].price == pytest.approx(expected.shadow_price, rel=1e-2)
    a_point = expected.implied_shortage_cost * model.annual_demand.sum() / 100
    assert plan.targets["all"].price == pytest.approx(a_point, rel=1e-2)


def test_a_target_leaves_an_item_without_demand_alone():
    model = TABLE_1.replace(annual_demand=[10_000, 0, 6000], budget=None)
    plan = model.replace(targets={"all": qs.Target(0.9999, 1)}).solve()
    assert plan.targets["all"].price > 0
    assert plan.safety_factor[1] == model.solve().safety_factor[1]


def test_rows_that_are_alike_share_one_price():
    limit = qs.Limit(1500, 1, "peak")
    once = TABLE_1.replace(limits={"a": limit}).solve()
    twice = TABLE_1.replace(limits={"a": limit, "b": limit, "nothing": qs.Limit(0, 0)}).solve()
    assert_allclose(twice.order_quantity, once.order_quantity, rtol=1e-8)
    prices = twice.limits["a"].price + twice.limits["b"].price
    assert prices == pytest.approx(once.limits["a"].price, rel=1e-7)


@pytest.mark.parametrize("correlation", [0.8, -0.6])
def test_a_components_peak_moves_with_its_parent(correlation):
    model = TABLE_1.replace(correlation=[0, correlation, 0.5], service_cost=0, budget=None)
    limited = model.replace(limits={"shelf": qs.Limit(400, {"option 1": 1}, "peak")})
    plan = limited.solve()
    assert plan.limits["shelf"].achieved == pytest.approx(400)
    assert plan.variable_cost == pytest.approx(best_by_slsqp(limited, model.solve()), rel=1e-8)


def test_identical_items_are_parted_where_a_limit_falls_between_their_choices():
    columns = PART | {"annual_demand": np.full(2000, 30), "lead_time_demand": 2}
    model = qs.Model.from_columns(columns | {"distribution": "poisson"})
    free = model.solve()
    most = (free.reorder_point + free.order_quantity).sum() - 5000
    plan = model.replace(limits={"slots": qs.Limit(most, 1, "peak")}).solve()
    assert plan.limits["slots"].achieved == most
    assert plan.optimality_gap < 1e-6


def in_conflict():
    model = weekly_catalogue(12).replace(overall_fill_rate=None)
    is_cold = np.arange(12) < 5
    return model.replace(
        targets={
            "fresh": qs.Target(0.99, is_cold * model.annual_demand),
            "dry": qs.Target(0.9, ~is_cold),
        },
        limits={"cold room": qs.Limit(50, is_cold), "yard": qs.Limit(1e6, 1)},
    )


def test_a_conflict_names_its_rows_and_the_least_that_would_do():
    model = in_conflict()
    with pytest.raises(
        qs.InfeasibleError, match=r"'fresh'.*'cold room' is 50, but needs"
    ) as caught:
        model.solve()
    error = pickle.loads(pickle.dumps(caught.value))
    assert "dry" not in str(error)
    assert "yard" not in str(error)
    assert (list(error.min_limits), error.min_budget) == (["cold room"], None)

    def with_room(most):
        return model.replace(limits={"cold room": qs.Limit(most, np.arange(12) < 5)})

    least = error.min_limits["cold room"]
    assert_all_hold(with_room(least), with_room(least).solve())
    with pytest.raises(qs.InfeasibleError):
        with_room(0.9999 * least).solve()


@pytest.mark.parametrize("seed", range(16))
def test_what_a_conflict_asks_for_is_enough(seed):
    model = (counts_with_rows if seed % 2 else papers_items_with_rows)(seed, size=6)
    limits = {**model.limits, "all": qs.Limit(1, 1, "peak")}
    limits = {
        name: qs.Limit(0.3 * each.most, each.per_unit, each.basis) for name, each in limits.items()
    }
    model = model.replace(limits=limits, budget=1, overall_fill_rate=0.9)
    with pytest.raises(qs.InfeasibleError) as caught:
        model.solve()
    for name, least in caught.value.min_limits.items():
        limits[name] = qs.Limit(least, limits[name].per_unit, limits[name].basis)
    enough = model.replace(limits=limits, budget=caught.value.min_budget)
    assert_all_hold(enough, enough.solve())
