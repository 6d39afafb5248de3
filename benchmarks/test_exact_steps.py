"""A step with exact items.

Each moves the demand by about 1%, solves from the last answer, and reads Q, r and the cost.
"""

import dataclasses
import functools

import numpy as np
import pytest
from scipy.special import betainc

import qrstock as qs
from tests.models import assert_within_gaps, weekly_catalogue, with_categories

from .timing import Task

SEEDS = range(5)  # the time depends on the catalogue, so a row is the mean of several
STEPS = 12
BETA_VALUES = 2000


@dataclasses.dataclass(frozen=True)
class Row:
    label: str
    size: int
    law: str = "negative_binomial"
    moving: int | None = None  # how many items move in a step, if not all
    weekly_sales: tuple[float, float] = (0.5, 200)
    has_target: bool = True
    has_budget_and_packs: bool = False
    rows: int = 0  # limits and targets, in place of the overall target
    is_headline: bool = False

    def model(self, seed):
        both = self.has_budget_and_packs
        model = weekly_catalogue(
            self.size, self.law, seed, budget=both, packs=both, weekly_sales=self.weekly_sales
        )
        if self.rows:
            return with_categories(model, self.rows, seed)
        if self.has_target:
            return model
        return model.replace(overall_fill_rate=None, shortage_cost=model.unit_cost / 2)


ROWS = [
    Row("1 count of up to 30 a week", 1, weekly_sales=(0.5, 30), has_target=False),
    Row("1 count of 30 to 200 a week", 1, weekly_sales=(30, 200), has_target=False),
    Row("3 counts", 3),
    Row("30 counts", 30, is_headline=True),
    Row("100 counts", 100),
    Row("300 counts", 300, is_headline=True),
    Row("300 counts, of which one moves", 300, moving=1),
    Row("1,000 counts", 1000),
    Row("30 gammas", 30, "gamma", is_headline=True),
    Row("300 gammas", 300, "gamma"),
    Row("30 normals", 30, "normal"),
    Row("30 counts, with a budget and packs", 30, has_budget_and_packs=True),
    Row("300 counts, with a budget and packs", 300, has_budget_and_packs=True),
    Row("300 counts, with 4 limits and 2 targets", 300, rows=6),
]


def demand_factors(row, seed):
    """A random walk out and back again, so that repeating it makes no jump."""
    rng = np.random.default_rng(seed)
    moves = rng.normal(0, 0.01, (STEPS // 2, row.size))
    if row.moving is not None:
        for move in moves:
            move[rng.permutation(row.size)[row.moving :]] = 0
    out = np.exp(moves.cumsum(axis=0))
    return [*out, *out[-2::-1], np.ones(row.size)]


def walk(solver, factors):
    for factor in factors:
        solver.demand_factor = factor
        plan = solver.solve()
        plan.order_quantity, plan.reorder_point, plan.variable_cost  # noqa: B018
    return plan


def beta_values(count):
    """One `betainc` for each of so many items, on parameters like those of counts."""
    rng = np.random.default_rng(1)
    a, b = rng.uniform(1, 300, BETA_VALUES), rng.uniform(0.05, 5, BETA_VALUES)
    function = functools.partial(betainc, a, b, rng.uniform(0.8, 0.99, BETA_VALUES))
    return Task("one `betainc` an item", function, BETA_VALUES / count)


@pytest.mark.headline
def test_beta_value(measure):
    measure(beta_values(1))


@pytest.mark.parametrize("tolerance", [None, 1e-3])
@pytest.mark.parametrize(
    "row",
    [
        pytest.param(row, id=row.label, marks=pytest.mark.headline if row.is_headline else ())
        for row in ROWS
    ],
)
def test_step(measure, row, tolerance):
    if row.rows and tolerance is None:
        tolerance = 1e-4  # at which the default settles, after trying for seconds
    walks = []
    for seed in SEEDS:
        model = row.model(seed).replace(tolerance=tolerance)
        solver, factors = qs.Solver(model), demand_factors(row, seed)
        assert_within_gaps(walk(solver, factors), model.solve())
        walks.append((solver, factors))

    def walk_all():
        for solver, factors in walks:
            walk(solver, factors)

    label = f"A step of {row.label}"
    if tolerance is not None:
        label += f", `tolerance={tolerance:g}`"
    measure(Task(label, walk_all, len(SEEDS) * STEPS), beta_values(row.size))
