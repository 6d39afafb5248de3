"""A `Solver` of exact items, which keeps each item's choices from one solve to the next."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qrstock as qs
from qrstock._base.fields import FIELDS
from qrstock._model.sweep import budget_range

from ..exact_oracle import LAWS, random_exact_columns
from ..models import assert_within_gaps, weekly_catalogue


def assert_is_as_reported(plan, model):
    """The plan keeps the model's rules, and scoring it afresh gives its own figures."""
    again = model.evaluate(plan.order_quantity, plan.reorder_point)
    assert_allclose(plan.variable_cost, again.variable_cost, rtol=1e-10)
    assert again.overall_fill_rate >= (model.overall_fill_rate or 0) - 1e-10
    assert again.budget_used <= (model.budget or np.inf) * (1 + 1e-10)
    assert not any("breaks" in note for note in again.notes)


@pytest.mark.parametrize("tolerance", [None, 1e-3])
@pytest.mark.parametrize("both", [False, True])
@pytest.mark.parametrize("law", ["negative_binomial", "gamma", "normal"])
@pytest.mark.parametrize("size", [2, 25])
def test_small_steps_agree_with_a_cold_solve(size, law, both, tolerance):
    model = weekly_catalogue(size, law, seed=size, budget=both, packs=both)
    model = model.replace(tolerance=tolerance)
    solver, rng = qs.Solver(model), np.random.default_rng(size)
    for moving in (size, size, 1, 0, 1, size):
        moves = rng.normal(0, 0.005, size) * (rng.permutation(size) < moving)
        solver.demand_factor *= np.exp(moves)
        present = model.replace(demand_factor=solver.demand_factor)
        plan = solver.solve()
        assert_within_gaps(plan, present.solve())
        assert_is_as_reported(plan, present)
        assert plan.optimality_gap <= (tolerance or 1e-4)


@pytest.mark.parametrize("seed", range(25))
def test_any_jump_agrees_with_a_cold_solve(seed):
    """Items are swapped for unrelated ones, and the constraints come and go."""
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 9)
    columns = random_exact_columns(rng, size, LAWS, most_demand=100)
    terms = {"budget_basis": str(rng.choice(["peak", "average"]))}
    solver = qs.Solver(qs.Model.from_columns(columns, **terms))
    for _ in range(6):
        swapped = rng.random(size) < rng.choice([0, 0.3, 1])
        for item in np.flatnonzero(swapped):
            other = random_exact_columns(rng, 1, [columns["distribution"][item]], most_demand=100)
            for field, values in other.items():
                columns[field][item] = values[0]
        target = rng.choice([None, 0.9, 0.98])
        model = qs.Model.from_columns(columns, overall_fill_rate=target, **terms)
        if rng.random() < 0.5:
            least, free = budget_range(model)
            model = model.replace(budget=max(least + rng.uniform(0.2, 1.1) * (free - least), 1))
        for field in (*FIELDS, "budget", "overall_fill_rate"):
            setattr(solver, field, getattr(model, field))
        plan = solver.solve()
        assert_within_gaps(plan, model.solve())
        assert_is_as_reported(plan, model)


def test_nothing_is_done_when_nothing_has_changed():
    solver = qs.Solver(weekly_catalogue(30))
    first, second = solver.solve(), solver.solve()
    assert first.iterations > second.iterations == 0
    assert second.to_dict() | {"iterations": 0} == first.to_dict() | {"iterations": 0}


def test_a_small_step_takes_fewer_passes_than_a_cold_solve():
    solver = qs.Solver(weekly_catalogue(300))
    cold = solver.solve()
    solver.demand_factor[7] = 1.01
    assert solver.solve().iterations <= 2 < cold.iterations


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("size", "law", "both"), [(30, "gamma", False), (30, "negative_binomial", True)]
)
def test_no_step_of_a_long_loop_takes_many_passes(size, law, both, seed):
    model = weekly_catalogue(size, law, seed, budget=both, packs=both)
    solver, passes = qs.Solver(model.replace(tolerance=1e-3)), []
    solver.solve()
    for move in np.random.default_rng(seed).normal(0, 0.01, (500, size)):
        solver.demand_factor *= np.exp(move)
        passes.append(solver.solve().iterations)
    assert max(passes) <= 15


def test_it_recovers_from_errors():
    model = weekly_catalogue(12, budget=True)
    solver = qs.Solver(model)
    solver.solve()
    solver.order_cost[3] = -1
    with pytest.raises(qs.InputError, match="'3': order_cost is -1"):
        solver.solve()
    solver.order_cost[3] = 7
    solver.budget = 1
    with pytest.raises(qs.InfeasibleError):
        solver.solve()
    solver.budget = model.budget
    assert_within_gaps(solver.solve(), model.replace(order_cost=solver.order_cost).solve())


def test_python_and_compiled_solves_can_take_turns():
    pytest.importorskip("numba")
    from qrstock import numba_api

    model = weekly_catalogue(12)
    solver, policy = qs.Solver(model), np.empty((2, 12))
    for factor in (1, 1.3, 0.8):
        solver.demand_factor = factor
        assert numba_api.solve(solver, np.inf, *policy) == 0
        plan = solver.solve()
        assert_array_equal(policy, [plan.order_quantity, plan.reorder_point])
        assert_within_gaps(plan, model.replace(demand_factor=factor).solve())
