"""Warm starts."""

import tracemalloc

import numpy as np
import pytest

import qrstock as qs
from qrstock._base.fields import FIELDS

from ..models import REGIMES, TABLE_1, assert_same_plan, random_model, wander


@pytest.mark.parametrize("regime", REGIMES)
def test_it_gives_the_cold_answer_however_far_inputs_jump(regime):
    for seed in range(8):
        solver = qs.Solver(random_model(seed, regime))
        for model in wander(random_model(seed, regime), seed):
            for field in (*FIELDS, "budget", "confidence"):
                setattr(solver, field, getattr(model, field))
            assert_same_plan(solver.solve(), model.solve())


def test_it_names_its_items():
    assert qs.Solver(TABLE_1).names == ("box", "option 1", "option 2")


def test_a_warm_start_saves_passes():
    solver = qs.Solver(TABLE_1)
    cold = solver.solve()
    solver.budget *= 1.01
    assert solver.solve().iterations == 2 < cold.iterations


def test_changes_touch_neither_the_model_nor_earlier_solutions():
    solver = qs.Solver(TABLE_1)
    solver.annual_demand[1] = 5000
    earlier = solver.solve()
    solver.annual_demand *= 2
    solver.lead_time_demand[:] = 1000
    assert solver.solve().total_cost > earlier.total_cost
    expected = TABLE_1.replace(annual_demand=[10_000, 5000, 6000]).solve()
    assert str(earlier) == str(expected)
    assert TABLE_1.annual_demand[1] == 4000


def test_it_stays_usable_after_errors():
    solver = qs.Solver(TABLE_1)
    solver.solve()
    solver.holding_cost[2] = np.nan
    for _ in range(2):
        with pytest.raises(qs.InputError, match="'option 2': holding_cost is nan"):
            solver.solve()
    solver.holding_cost[2] = 0.4
    solver.budget = 10
    with pytest.raises(qs.InfeasibleError):
        solver.solve()
    for field, value in [("budget", -1), ("confidence", 95), ("unit_cost", [1, 2])]:
        with pytest.raises(qs.InputError, match=field):
            setattr(solver, field, value)
    with pytest.raises(AttributeError):
        solver.anual_demand = 1
    solver.budget = 150_000
    assert_same_plan(solver.solve(), TABLE_1.solve())


def test_memory_stays_flat():
    solver = qs.Solver(TABLE_1)
    tracemalloc.start()
    for step in range(20_000):
        solver.annual_demand[0] = 10_000 + step // 2
        assert solver.solve().fill_rate[0] > 0.9
    growth = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert growth < 50_000
