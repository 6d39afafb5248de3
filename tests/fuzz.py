"""Solve seeded models with extreme and degenerate values: python -m tests.fuzz COUNT [FIRST]."""

import collections
import sys
import time

import numpy as np

import qrstock as qs

from .models import extreme_model

FIGURES = (
    "order_quantity", "reorder_point", "safety_factor", "safety_stock", "service_level",
    "unconditional_service_level", "fill_rate", "total_cost", "shadow_price", "budget_used",
    "budget_probability", "optimality_gap",
)  # fmt: skip


def check_plan(model, plan):
    assert np.isfinite(np.hstack([getattr(plan, figure) for figure in FIGURES])).all()
    assert model.budget is None or plan.budget_used <= model.budget
    assert (plan.reorder_point >= 0).all()
    sold, quantity = model.annual_demand > 0, plan.order_quantity
    assert ((quantity > 0) == sold).all()
    assert ((quantity >= model.min_order_quantity * sold) & (quantity <= model.max_order_quantity)).all()
    assert (plan.service_level >= model.min_service_level * (1 - 1e-9)).all()
    assert (plan.fill_rate >= model.min_fill_rate - 1e-9).all()
    assert plan.shadow_price >= 0
    assert plan.optimality_gap >= 0


def run_one(seed):
    """Solve without a budget, under none at all, and under one in between; say how it ended."""
    rng = np.random.default_rng(seed)
    columns, terms = extreme_model(rng)
    try:
        model = qs.Model.from_columns(columns, **terms)
    except qs.InputError:
        return "refused"
    free = model.solve()
    check_plan(model, free)
    try:
        least = 0
        check_plan(model.replace(budget=0), model.replace(budget=0).solve())
    except qs.InfeasibleError as error:
        least = error.min_budget
    share = rng.choice([0, 1e-30, 1e-12, 1e-3, rng.random(), rng.random(), rng.random(), 1])
    model = model.replace(budget=np.clip(least + share * (free.budget_used - least), 1e-30, 1e30))
    many = qs.solve_many(model, budget=[model.budget], threads=1) if seed % 4 == 0 else None
    try:
        plan = model.solve("bisection" if seed % 50 == 1 else "newton")
    except qs.InfeasibleError:
        plan = None
    assert many is None or (many.status[0] == 0) == (plan is not None)
    if plan is None:
        return "infeasible"
    check_plan(model, plan)
    return "solved"


def run(first, count):
    endings = collections.Counter()
    for seed in range(first, first + count):
        try:
            endings[run_one(seed)] += 1
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    return endings


if __name__ == "__main__":
    start = time.perf_counter()
    endings = run(int(sys.argv[2]) if len(sys.argv) > 2 else 0, int(sys.argv[1]))
    print(f"{dict(endings)} in {time.perf_counter() - start:.0f} s")
