"""Limits and targets as users give them, change them and store them."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qrstock as qs

from ..models import TABLE_1, assert_within_gaps, weekly_catalogue, with_categories

SHELF = qs.Limit(1500, [1, 0.5, 2], "peak")
OPTIONS = qs.Target(0.9995, [0, 1, 1])
MODEL = TABLE_1.replace(limits={"shelf": SHELF}, targets={"options": OPTIONS})


def test_weights_come_in_any_form():
    pd = pytest.importorskip("pandas")
    names, expected = list(TABLE_1.names), MODEL.solve().order_quantity
    by_name = dict(zip(names[::-1], [2, 0.5, 1], strict=True))
    for per_unit, weight in [
        (by_name, dict.fromkeys(names[1:], 1)),
        (pd.Series(by_name), pd.Series([True, True, False], names[::-1])),
        (np.array([1, 0.5, 2], np.float32), [False, True, True]),
    ]:
        model = TABLE_1.replace(
            limits={"shelf": qs.Limit(1500, per_unit, "peak")},
            targets={"options": qs.Target(0.9995, weight)},
        )
        assert_array_equal(model.solve().order_quantity, expected)


def test_a_model_keeps_its_own_copy():
    per_unit = np.ones(3)
    model = TABLE_1.replace(limits={"shelf": qs.Limit(1500, per_unit)})
    per_unit[:] = 5
    assert_array_equal(model.limits["shelf"].per_unit, 1)
    with pytest.raises(TypeError):
        model.limits["other"] = SHELF


def test_replace_keeps_what_it_is_not_given():
    changed = MODEL.replace(demand_factor=1.1, budget=None, targets=None)
    assert (list(changed.limits), dict(changed.targets)) == (["shelf"], {})
    assert changed.solve().limits["shelf"].achieved == pytest.approx(1500)
    assert MODEL.replace(limits={}, targets={}).solve().to_dict() == TABLE_1.solve().to_dict()
    assert repr(MODEL).endswith("1 limit, 1 target>")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: qs.Limit(-1, 1), "most is -1"),
        (lambda: qs.Limit(np.nan, 1), "most is nan"),
        (lambda: qs.Limit("400", 1), "most is '400'; it must be a number"),
        (lambda: qs.Limit(1, 1, "mean"), "it must be 'average' or 'peak'"),
        (lambda: qs.Target(99, 1), r"fill_rate is 99; .*0\.95 for 95%"),
        (lambda: {"limits": [SHELF]}, "limits must be a dict of qrstock.Limit by name"),
        (lambda: {"limits": {"a": OPTIONS}}, "limits has Target under 'a'"),
        (lambda: {"limits": {"a": qs.Limit(1, [1, 2])}}, r"limit 'a': per_unit has shape \(2,\)"),
        (
            lambda: {"limits": {"a": qs.Limit(1, [1, -2, 1])}},
            "'a': item 'option 1': per_unit is -2",
        ),
        (lambda: {"limits": {"a": qs.Limit(1, [1, np.nan, 1])}}, "'option 1': per_unit is nan"),
        (lambda: {"limits": {"a": qs.Limit(1, {"option 7": 1})}}, "no item is named 'option 7'"),
        (lambda: {"targets": {"a": qs.Target(0.9, 0)}}, "target 'a': no item has a weight"),
        (lambda: {"limits": dict.fromkeys(map(str, range(501)), SHELF)}, "a model takes 500"),
    ],
)
def test_bad_rows(make, message):
    with pytest.raises(qs.InputError, match=message):
        TABLE_1.replace(**make())


def test_a_plan_shows_and_stores_its_rows():
    plan = MODEL.solve()
    assert plan.limits["shelf"].price > 0
    assert "limit shelf: 1,500.00 of 1,500.00; one more saves" in repr(plan)
    assert "target options: 99.95% for 99.95%; a point costs" in repr(plan)
    assert json.loads(json.dumps(plan.to_dict()))["limits"]["shelf"]["achieved"] == pytest.approx(
        1500
    )
    for stored in (pickle.loads(pickle.dumps(plan)), pickle.loads(pickle.dumps(MODEL)).solve()):
        assert stored.to_dict() == plan.to_dict()
    assert pickle.loads(pickle.dumps(plan.limits)) == plan.limits
    assert TABLE_1.solve().limits == TABLE_1.solve().targets == {}


def test_a_policy_that_the_user_brings_may_break_a_limit():
    free = TABLE_1.solve()
    plan = MODEL.evaluate(free.order_quantity, free.reorder_point)
    expected = (free.order_quantity + free.reorder_point) @ [1, 0.5, 2]
    assert plan.limits["shelf"].achieved == pytest.approx(expected)
    assert plan.limits["shelf"].price == 0
    tiny = MODEL.replace(limits={"shelf": qs.Limit(1, 1, "peak")})
    assert 0 <= tiny.evaluate(free.order_quantity, free.reorder_point).optimality_gap < 1


@pytest.mark.parametrize("size", [3, 60])
def test_scenarios_have_the_rows_of_their_model(size):
    model = MODEL if size == 3 else with_categories(weekly_catalogue(size), 3)
    model = model.replace(tolerance=1e-4)
    many = qs.solve_many(model, demand_factor=[1, 0.9, 50, -1])
    assert many.status.tolist() == [0, 0, 2, 1]
    assert "but needs" in many.reasons[2]
    for stored in (many, pickle.loads(pickle.dumps(many))):
        expected = model.replace(demand_factor=0.9).solve()
        assert stored[1].limits == expected.limits
        for name, standing in (stored.limits | stored.targets).items():
            one = (expected.limits | expected.targets)[name]
            assert_allclose([standing.achieved[1], standing.price[1]], [one.achieved, one.price])
            assert np.isnan([standing.achieved[2:], standing.price[2:]]).all()


def test_a_solver_takes_new_rows():
    model = with_categories(weekly_catalogue(40), 3).replace(tolerance=1e-4)
    solver, limit = qs.Solver(model), model.limits["room 0"]
    first = solver.solve()
    for limits in (
        {**model.limits, "room 0": qs.Limit(1.02 * limit.most, limit.per_unit)},
        {"room 0": limit},
        None,
        model.limits,
    ):
        solver.limits, solver.order_cost = limits, solver.order_cost * 1.01
        expected = model.replace(limits=limits, order_cost=solver.order_cost).solve()
        for each in (solver, pickle.loads(pickle.dumps(solver))):
            assert_within_gaps(each.solve(), expected)
            assert list(each.solve().limits) == list(each.limits) == list(limits or {})
    assert list(first.limits) == list(model.limits)
    with pytest.raises(qs.InputError):
        solver.targets = {"none": qs.Target(0.9, 0)}
    assert list(solver.targets) == list(model.targets)


def test_the_compiled_door_follows_new_rows():
    pytest.importorskip("numba")
    from qrstock import numba_api

    solver, policy = qs.Solver(TABLE_1), np.empty((2, 3))
    assert numba_api.solve(solver, TABLE_1.budget, *policy) == 0
    solver.limits, solver.targets = MODEL.limits, MODEL.targets
    assert numba_api.solve(solver, TABLE_1.budget, *policy) == 0
    assert_allclose(policy[0], MODEL.solve().order_quantity, rtol=1e-9)
    solver.limits = {"shelf": qs.Limit(1, 1, "peak")}
    assert numba_api.solve(solver, TABLE_1.budget, *policy) == 2


def test_a_rolling_solver_keeps_its_rows():
    sales = np.random.default_rng(0).poisson(np.arange(5, 15)[:, None], (10, 70))
    rolling = qs.RollingSolver(
        qs.History(sales[:, :60], "week"),
        {"unit_cost": 10, "holding_cost": 2, "order_cost": 20},
        lead_time=2,
        targets={"first": qs.Target(0.99, np.arange(10) < 4), "all": qs.Target(0.9, 1)},
        tolerance=1e-3,
    )
    rolling.limits = {"room": qs.Limit(400, 1)}
    for week in sales[:, 60:].T:
        rolling.observe(week)
        copy, plan = pickle.loads(pickle.dumps(rolling)), rolling.solve()
        assert copy.solve().to_dict() == plan.to_dict()
        assert 390 < plan.limits["room"].achieved <= 400
        assert plan.targets["first"].achieved >= 0.99
