"""`make bench`. Every entry is checked for the right answer before it is timed."""

import functools
import itertools
import timeit
import tracemalloc

import numba
import numpy as np
import pytest
from scipy.special import ndtr
from stockpyl.rq import r_q_eil_approximation

import qrstock as qs
from qrstock import numba_api
from tests.models import METHODS, TABLE_1, budget_range, load_cases, model_of
from tests.oracle import Oracle

from .peers import pure_python, wang_hu, with_ipopt, with_numba, with_scipy

PYTHON, NUMBA, COLD = "pure Python", "Numba Brent", "`solve`"
EXACT_Q = [860.8263204, 580.8900396, 648.4433625]
PEERS = {
    PYTHON: pure_python.prepare,
    "Wang & Hu (rebuilt from the paper's description)": wang_hu.prepare,
    "IPOPT through CasADi": with_ipopt.prepare,
    "SLSQP": with_scipy.prepare_slsqp,
    "nested `scipy.optimize.brentq`": with_scipy.prepare_brentq,
    NUMBA: with_numba.prepare,
}
VARIED = (
    "annual_demand", "unit_cost", "order_cost", "holding_cost", "shortage_cost", "service_cost",
    "lead_time_demand", "lead_time_demand_sd", "correlation",
)  # fmt: skip
SCENARIOS = 100_000


def assert_same(quantities, expected, rtol=1e-8):
    np.testing.assert_allclose(quantities, expected, rtol=rtol)


def paired_ratio(slow, fast, calls=1):
    """Fastest rounds mislead when one row misses the machine's quiet spells: time in turn."""
    ratios = [
        timeit.timeit(slow, number=1) * calls / timeit.timeit(fast, number=calls)
        for _ in range(100)
    ]
    return np.median(ratios)


def checked(model):
    """The model, once Newton's answer for it agrees with the nested search's."""
    assert_same(model.solve().variable_cost, model.solve("brent").variable_cost, 1e-4)
    return model


def catalogue_columns(size):
    """Table I's rows over and over, each number varied by 30%."""
    rng = np.random.default_rng(size)
    columns = {
        field: np.resize(getattr(TABLE_1, field), size) * rng.uniform(0.7, 1.3, size)
        for field in VARIED
    }
    columns["correlation"] = columns["correlation"].clip(max=0.99)
    box = np.arange(size) // 3 * 3
    columns["parent"] = np.where(box == np.arange(size), np.nan, box)
    return columns


@functools.cache
def catalogue(size):
    model = qs.Model.from_columns(catalogue_columns(size), budget=50_000 * size)
    plan = model.solve()
    assert plan.shadow_price > 0
    assert_same(plan.budget_used, model.budget)
    assert abs(Oracle(model).stationarity_errors(plan)).max() < 1e-8
    return model


@pytest.mark.parametrize("label", PEERS)
def test_peer(measure, label):
    solve = PEERS[label](TABLE_1)
    assert_same(solve(), EXACT_Q, rtol=1e-5)
    measure(label, solve, against=COLD)


@pytest.mark.parametrize("method", METHODS[:0:-1])
def test_nested_method(measure, method):
    assert_same(qs.solve(TABLE_1, method).order_quantity, EXACT_Q)
    measure(f'`solve`, `method="{method}"`', qs.solve, TABLE_1, method, against=PYTHON)


def test_cold(measure):
    assert_same(qs.solve(TABLE_1).order_quantity, EXACT_Q)
    measure(COLD, qs.solve, TABLE_1, against=PYTHON)


def test_cold_and_read(measure):
    def solve_and_read():
        plan = qs.solve(TABLE_1)
        return plan.order_quantity, plan.reorder_point, plan.variable_cost

    assert_same(solve_and_read()[0], EXACT_Q)
    measure("`solve`, then reading Q, r and the cost", solve_and_read, against=PYTHON)


def test_warm_budget(measure):
    solver = qs.Solver(TABLE_1)

    def there_and_back():
        solver.budget = 151_500.0
        solver.solve()
        solver.budget = 150_000.0
        return solver.solve()

    assert_same(there_and_back().order_quantity, EXACT_Q)
    ratio = 2 * paired_ratio(pure_python.prepare(TABLE_1), there_and_back, calls=2000)
    remark = f"{round(ratio, -1):,.0f}x pure Python, the median of 100 pairs"
    measure("`Solver`, budget moved by 1%", there_and_back, solves=2, against=PYTHON, remark=remark)


def test_warm_demand(measure):
    solver = qs.Solver(TABLE_1)
    demand = solver.annual_demand

    def there_and_back():
        demand[0] = 10_100.0
        solver.solve()
        demand[0] = 10_000.0
        return solver.solve()

    assert_same(there_and_back().order_quantity, EXACT_Q)
    measure("`Solver`, one demand moved by 1%", there_and_back, solves=2, against=PYTHON)


@numba.njit
def budget_loop(solver, quantity, point):
    for step in range(1000):
        numba_api.solve(solver, 150_000.0 if step % 2 else 151_500.0, quantity, point)


def test_compiled_loop(measure):
    arguments = qs.Solver(TABLE_1), np.empty(3), np.empty(3)
    budget_loop(*arguments)
    assert_same(arguments[1], EXACT_Q)
    label = "`Solver` inside `numba.njit`, budget moved by 1%"
    measure(label, budget_loop, *arguments, solves=1000, against=PYTHON)


@functools.cache
def scenarios():
    rng = np.random.default_rng(0)
    return {
        "budget": rng.uniform(100_000, 200_000, SCENARIOS),
        "annual_demand": TABLE_1.annual_demand * rng.uniform(0.8, 1.2, (SCENARIOS, 3)),
    }


def solve_scenarios(threads):
    return qs.solve_many(TABLE_1, threads=threads, **scenarios())


@functools.cache
def speedup_of_two_threads():
    return paired_ratio(lambda: solve_scenarios(1), lambda: solve_scenarios(2))


@pytest.mark.parametrize("threads", [1, 2])
def test_many(measure, threads):
    last = TABLE_1.replace(**{field: values[-1] for field, values in scenarios().items()})
    assert_same(solve_scenarios(threads).order_quantity[-1], pure_python.prepare(last)())
    label, remark = "`solve_many` on one thread", "for each of 100,000 scenarios"
    if threads == 2:
        label = "`solve_many` on two threads"
        remark = f"{speedup_of_two_threads():.2f}x one thread, the median of 100 pairs"
    measure(label, solve_scenarios, threads, solves=SCENARIOS, against=PYTHON, remark=remark)


def test_many_and_read(measure):
    def solve_and_read():
        return solve_scenarios(1).variable_cost

    assert np.isfinite(solve_and_read()).all()
    label = "`solve_many` on one thread, then reading every figure"
    measure(label, solve_and_read, solves=SCENARIOS, against=PYTHON)


def test_one_item_by_stockpyl(measure):
    arguments = 0.225, 7.5, 8, 1300, 150, 1 / 12  # Snyder & Shen, Example 5.2
    assert_same(r_q_eil_approximation(*arguments)[1], 318.5901811)
    label = "stockpyl's `r_q_eil_approximation`"
    measure(label, r_q_eil_approximation, *arguments, against="`solve`, one item, no budget")


def test_one_item(measure):
    model = model_of(load_cases("published")[1])
    assert_same(model.solve().order_quantity, 318.5901811)
    measure("`solve`, one item, no budget", qs.solve, model)


def test_building_from_items(measure):
    case = load_cases("published")[0]
    assert_same(model_of(case).solve().order_quantity, EXACT_Q)
    measure("building Table I from `Item`s", model_of, case, against=COLD)


@pytest.mark.parametrize(
    ("label", "changes"),
    [
        ("budget 0.25% above the least", {"budget": 10_000}),
        ("fill rate 99.9%", {"min_fill_rate": 0.999}),
        ("limits on Q", {"min_order_quantity": 600, "max_order_quantity": 800}),
        ("packs of 50", {"order_multiple": 50}),
    ],
)
def test_variation(measure, label, changes):
    measure(f"`solve`, {label}", qs.solve, checked(TABLE_1.replace(**changes)), against=COLD)


@pytest.mark.parametrize("with_gap", [False, True])
def test_slowest_solved_case(measure, with_gap):
    cases = [case for case in load_cases("solved") if (case["kind"] == "duality_gap") == with_gap]
    slowest = max(map(model_of, cases), key=lambda m: min(timeit.repeat(m.solve, number=1)))
    label = f"slowest solved case {'with' if with_gap else 'without'} a duality gap"
    measure(label, qs.solve, checked(slowest), against=COLD, remark=f"{len(slowest)} items")


def test_ndtr(measure):
    values = np.random.default_rng(0).uniform(0, 3, 10**6)
    measure("`scipy.special.ndtr` of 10^6 values", ndtr, values)


@functools.cache
def peak_bytes_for_each_item(size):
    columns = catalogue_columns(size)
    tracemalloc.start()
    qs.Model.from_columns(columns, budget=50_000 * size).solve().reorder_point.sum()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / size


@pytest.mark.parametrize(
    ("method", "size"),
    [("newton", size) for size in (3, 30, 300, 3000, 10**5, 10**6, 10**7)]
    + list(itertools.product(["brent"], (3, 300, 30_000))),
)
def test_scaling(measure, method, size):
    against = {10**6: "`scipy.special.ndtr` of 10^6 values", 10**7: "Newton, 1,000,000 items"}
    remark = ""
    if size == 10**6:
        remark = f"model and solve peak at {peak_bytes_for_each_item(size):.0f} bytes an item"
    label = f"{method.title()}, {size:,} items"
    arguments = catalogue(size), method
    assert_same(qs.solve(*arguments).shadow_price, catalogue(size).solve().shadow_price)
    measure(label, qs.solve, *arguments, against=against.get(size), items=size, remark=remark)


@pytest.mark.parametrize("size", [3, 300, 10**5])
def test_building_from_columns(measure, size):
    columns = catalogue_columns(size)
    assert len(qs.Model.from_columns(columns)) == size
    measure(f"Building a model, {size:,} items", qs.Model.from_columns, columns, items=size)


@pytest.mark.parametrize("pack", [0, 25])
def test_catalogue_with_rules(measure, pack):
    model = catalogue(3000).replace(min_fill_rate=0.995, order_multiple=pack)
    model = checked(model.replace(budget=np.mean(budget_range(model))))
    label = f"3,000 items, fill rate 99.5%{', packs of 25' if pack else ''}"
    remark = f"gap {model.solve().optimality_gap:.1g}"
    measure(label, qs.solve, model, against="Newton, 3,000 items", remark=remark)
