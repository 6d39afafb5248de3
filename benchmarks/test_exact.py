"""Exact items."""

import functools
import subprocess
import sys

import pytest
from scipy.special import betainc
from stockpyl.rq import r_q_poisson_exact

import qrstock as qs
from tests.models import weekly_catalogue, with_categories

from .models import assert_same, lumpy_columns, solving
from .peers import with_highs
from .timing import Task

ITEMS = 5000
PEAK_MEMORY = """
import qrstock as qs
from benchmarks.models import lumpy_columns
def kilobytes(field):
    return int(open("/proc/self/status").read().split(field)[1].split()[0])
columns = lumpy_columns(50_000)
open("/proc/self/clear_refs", "w").write("5")
before = kilobytes("VmRSS:")
qs.Model.from_columns(columns, overall_fill_rate=0.95).solve().fill_rate
print((kilobytes("VmHWM:") - before) * 1024 // 50_000)
"""


POISSON_ITEMS = pytest.mark.parametrize(
    ("label", "demand"), [("Example 5.8", 1.5), ("a mean of 100", 50)]
)


def stockpyl(demand):
    return Task("stockpyl", functools.partial(r_q_poisson_exact, 20, 150, 100, demand, 2))


@POISSON_ITEMS
def test_one_poisson_item_by_stockpyl(measure, label, demand):
    measure(stockpyl(demand), group=f"One Poisson item, {label}")


@pytest.mark.parametrize("afresh", [False, True])
@POISSON_ITEMS
def test_one_poisson_item(measure, label, demand, afresh):
    """Snyder & Shen's example. Every row ends with r, Q and the cost read."""
    fields = {"holding_cost": 20, "waiting_cost": 150, "order_cost": 100, "unit_cost": 1}
    fields |= {"annual_demand": demand, "lead_time_demand": 2 * demand, "lead_time_demand_sd": 0}
    fields |= {"distribution": "poisson", "min_service_level": 0}
    model = qs.Model([qs.Item("part", **fields)])

    def answer():
        plan = (qs.Model([qs.Item("part", **fields)]) if afresh else model).solve()
        return plan.reorder_point[0], plan.order_quantity[0], plan.variable_cost

    assert_same(answer(), stockpyl(demand).function())
    group = f"One Poisson item, {label}"
    task = Task(f"With a new `Item` and `Model`, {label}" if afresh else group, answer)
    measure(task, stockpyl(demand), group=group)


@functools.cache
def highs(size):
    """Its lists of choices are ready-made, which spares it most of a user's work."""
    solve = with_highs.prepare(weekly_catalogue(size))
    assert_same(solve(), weekly_catalogue(size).solve().variable_cost, 2e-6)
    return Task("HiGHS", solve)


HIGHS_SIZES = pytest.mark.parametrize(
    "size",
    [pytest.param(5, marks=pytest.mark.headline), pytest.param(30, marks=pytest.mark.large)],
)


@HIGHS_SIZES
def test_catalogue_by_highs(measure, size):
    measure(highs(size), group=f"{size} counts, solved cold")


@HIGHS_SIZES
def test_catalogue(measure, size):
    label = f"{size} counts, solved cold"
    measure(solving(label, weekly_catalogue(size)), highs(size), group=label)


def catalogue(size, law="negative_binomial", **terms):
    columns = lumpy_columns(size) | {"distribution": law}
    return qs.Model.from_columns(columns, overall_fill_rate=0.95, **terms)


def beta_values():
    """One for each item: its chance of no stockout."""
    model = catalogue(ITEMS)
    mean = model.lead_time_demand + model.annual_demand * model.review_period
    variance = model.lead_time_demand_sd**2 + model.review_demand_sd**2
    arguments = mean**2 / (variance - mean), model.solve().reorder_point + 1, mean / variance
    assert_same(betainc(*arguments), model.solve().service_level, 1e-9)
    return Task("one `scipy.special.betainc` an item", functools.partial(betainc, *arguments))


def gap_of(model):
    return f"gap {model.solve().optimality_gap:.1g}"


def test_beta_values(measure):
    measure(beta_values())


@pytest.mark.parametrize("law", ["negative_binomial", "gamma"])
def test_overall_target(measure, law):
    model = catalogue(ITEMS, law)
    label = f"{ITEMS:,} {law.replace('_', ' ')} items, 95% overall"
    measure(solving(label, model), beta_values(), remark=gap_of(model))


def test_with_a_budget(measure):
    free = catalogue(ITEMS, budget_basis="average")
    model = free.replace(budget=0.97 * free.solve().average_stock_value)
    task = solving(f"{ITEMS:,} counts, 95% overall, with a budget that binds", model)
    measure(task, solving("the same without", free), remark=gap_of(model))


@pytest.mark.large
def test_ten_times_the_items(measure):
    remark = ""
    if sys.platform == "linux":
        peak = subprocess.check_output([sys.executable, "-c", PEAK_MEMORY], text=True).strip()
        remark = f"model, solve and figures peak at {peak} bytes an item"
    task = solving(f"{10 * ITEMS:,} counts, 95% overall", catalogue(10 * ITEMS))
    measure(task, solving(f"{ITEMS:,}", catalogue(ITEMS)), remark=remark)


@pytest.mark.large
def test_many_rows(measure):
    one = weekly_catalogue(100_000)
    model = with_categories(one, 50)
    task = solving("100,000 counts, with 34 limits and 16 targets", model)
    measure(task, solving("one target", one), remark=gap_of(model))
