"""What threads may share. These bite hardest without the GIL, and under ThreadSanitizer."""

import pickle
import sys
import sysconfig
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal, assert_equal

import qrstock as qs

from ..models import PART, TABLE_1, random_model, weekly_catalogue

THREADS = 4
MODELS = {
    "paper": lambda: TABLE_1.replace(budget=140_000),
    "packs": lambda: random_model(3, "packs", 100).replace(correlation=0, budget=None),
    "counts": lambda: weekly_catalogue(12, budget=True),
    "lost sales": lambda: weekly_catalogue(4).replace(lost_sales=True),
}


@pytest.fixture(params=MODELS)
def model(request):
    return MODELS[request.param]()


def together(work):
    """What each thread gets from work(its number), when all start at the same moment."""
    barrier = threading.Barrier(THREADS)

    def start(number):
        barrier.wait()
        return work(number)

    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(start, range(THREADS)))


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="has a GIL anyway")
def test_no_module_brings_the_gil_back():
    assert not sys._is_gil_enabled()


def test_a_shared_model(model):
    def work(number):
        changed = model.replace(confidence=0.9 + number / 100, order_cost=20 + number)
        return model.solve().to_dict(), changed.solve().to_dict(), pickle.dumps(model)

    assert_equal(together(work), [work(number) for number in range(THREADS)])


def test_shared_items():
    items = [qs.Item(f"part {number}", **PART) for number in range(50)]
    costs = together(lambda _: [qs.Model(items).solve().total_cost for _ in range(50)])
    assert_array_equal(costs, qs.Model(items).solve().total_cost)


# Each of these is worked out when it is first read, and then kept.
FIGURES = (
    lambda plan: plan.reorder_point,
    lambda plan: plan.variable_cost,
    lambda plan: plan.fill_rate,
    lambda plan: plan.budget_used,
    lambda plan: plan.optimality_gap,
    lambda plan: plan.notes,
    lambda plan: plan.names,
    lambda plan: plan.order_now(np.zeros(len(plan))),
)


@pytest.mark.parametrize("evaluated", [False, True])
def test_a_shared_solution_that_nobody_has_read(model, evaluated):
    best = model.solve()

    def unread():
        if evaluated:
            return model.evaluate(2 * best.order_quantity, best.reorder_point)
        return model.solve()

    def check(figure):
        plans = [unread() for _ in range(5)]
        results = together(lambda _: [figure(plan) for plan in plans])
        assert_equal(results, [[figure(unread())] * len(plans)] * THREADS)

    for figure in FIGURES:
        check(figure)


def test_a_solver_for_each_thread(model):
    def work(number):
        solver, costs = qs.Solver(model), []
        for step in range(10):
            solver.order_cost[0] = 10 + number + step
            costs.append(solver.solve().variable_cost)
        return costs

    assert together(work) == [work(number) for number in range(THREADS)]


def test_a_shared_solver_gives_the_answer_or_a_clear_error():
    model = random_model(3, "packs", 300)
    solver, answers, errors = qs.Solver(model), [], []

    def work(_):
        for _ in range(10):
            try:
                answers.append(solver.solve().order_quantity)
            except RuntimeError as error:
                errors.append(str(error))

    together(work)
    assert len(answers) + len(errors) == 10 * THREADS
    assert all("in use by another thread" in error for error in errors)
    assert_array_equal(answers, [model.solve().order_quantity] * len(answers))


def test_a_solver_sets_up_its_compiled_loop_once():
    solvers = [qs.Solver(TABLE_1) for _ in range(200)]
    addresses = together(lambda _: [solver._address() for solver in solvers])
    assert addresses == [[solver._address() for solver in solvers]] * THREADS


def test_a_solution_keeps_its_inputs_while_its_solver_goes_on():
    solver = qs.Solver(TABLE_1)
    with ThreadPoolExecutor(THREADS) as pool:
        read = []
        for demand in range(9000, 9200):
            solver.annual_demand[0] = demand
            read.append(pool.submit(lambda plan: plan.total_cost, solver.solve()))
    demands = np.tile(TABLE_1.annual_demand, (200, 1))
    demands[:, 0] = range(9000, 9200)
    expected = qs.solve_many(TABLE_1, annual_demand=demands).total_cost
    assert [cost.result() for cost in read] == pytest.approx(expected, rel=1e-9)


def test_shared_scenarios_and_simulations(model):
    plan = model.solve()
    costs = np.linspace(5, 50, 6)[:, None] * np.ones(len(model))
    many = qs.solve_many(model, order_cost=costs, threads=2)

    def work(_):
        return many.fill_rate, many[2].to_dict(), plan.simulate(runs=20, seed=1).fill_rate

    assert_equal(together(work), [work(None)] * THREADS)
