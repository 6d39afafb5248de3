"""Solve seeded models with extreme and degenerate values: python -m tests.fuzz COUNT [SEED]."""

import collections
import contextlib
import sys
import types

import numpy as np

import qrstock as qs
from qrstock._base.fields import DISTRIBUTIONS, OVERALL, PER_ITEM

from .models import METHODS, PART

BATCH = 50  # models that share a shape, and are drawn and checked together
AMOUNTS = (*PART, "service_cost")
CHANCES = [1e-30, 1e-6, 0.2, 0.5, 0.5, 0.5, 0.5, 0.95, 0.95, 1 - 1e-9, 1 - 2**-53]
CORRELATIONS = [-1, -1 + 1e-16, -0.9, 0, 1e-300, 0.5, 1 - 1e-12, 1]
ENDINGS = ("solved", "refused", "infeasible")


def draw_batch(rng):
    """A model for the shape, and every field of BATCH variations of it; some are invalid."""
    size = rng.choice([1, 1, 2, 2, 3, 3, 4, 5, 9, 17], p=[0.11] * 8 + [0.09, 0.03])
    shape, reach = (BATCH, size), rng.choice([1, 3, 8, 30])

    def amounts(zeros):
        exponents = np.where(rng.random(shape) < 0.03, reach * rng.integers(-1, 2, shape), 0)
        exponents = np.where(rng.random(shape) < 0.95, rng.uniform(-reach, reach, shape), exponents)
        return (10.0**exponents).clip(1e-30, 1e30) * (rng.random(shape) >= zeros)

    fields = {field: amounts(0.005 if field == "holding_cost" else 0.08) for field in AMOUNTS}
    fields |= {
        "min_service_level": rng.choice(CHANCES, shape),
        "confidence": rng.choice(CHANCES, BATCH),
        "correlation": np.zeros(shape),
        "min_fill_rate": np.zeros(shape),
        "min_order_quantity": np.zeros(shape),
        "max_order_quantity": np.full(shape, np.inf),
    }
    if rng.random() < 0.4:
        least, pack, room = amounts(0.6), amounts(0.6) * (rng.random() < 0.6), amounts(0.6)
        fields |= {
            "min_fill_rate": rng.choice([0] * 6 + CHANCES, shape),
            "min_order_quantity": least,
            "order_multiple": pack,
            "max_order_quantity": np.where(room > 0, (least + pack + room).clip(0, 1e30), np.inf),
        }
    parents = [None] * size
    if rng.random() < 0.5:
        parents[1:] = ["0"] * (size - 1)
        fields["correlation"][:, 1:] = rng.choice(CORRELATIONS, (BATCH, size - 1))
    risk = rng.choice(["joint", "conditional"], p=[0.2, 0.8])
    return qs.Model.from_columns(PART | {"parent": parents}, budget_risk=str(risk)), fields


def with_exact_items(rng, model, fields):
    """The same batch, with exact items, an overall target, or both."""
    shape = fields["annual_demand"].shape
    reach = np.log10(np.maximum(fields["annual_demand"].max(), 10))

    def amounts(zeros):
        return 10.0 ** rng.uniform(-reach, reach, shape) * (rng.random(shape) >= zeros)

    if rng.random() < 0.8:
        model = model.replace(distribution=rng.choice(DISTRIBUTIONS, len(model)))
        exact = np.array(model.distribution) != "normal"
        exact = exact | (rng.random(len(model)) < 0.6)
        fields |= {
            "review_period": amounts(0.3) * exact,
            "waiting_cost": amounts(0.6) * exact,
            "review_demand_sd": np.where(rng.random(shape) < 0.5, amounts(0.1), np.nan),
            "service_cost": fields["service_cost"] * ~exact,
            "min_service_level": fields["min_service_level"] * ~(exact & (rng.random(shape) < 0.4)),
            "lead_time_demand_sd": fields["lead_time_demand_sd"] * (fields["lead_time_demand"] > 0),
        }
        if "order_multiple" in fields:
            fields["order_multiple"] = np.floor(fields["order_multiple"])
    if rng.random() < 0.6:
        fields["overall_fill_rate"] = rng.choice([0, *CHANCES], BATCH)
    return model.replace(
        budget_basis=str(rng.choice(["peak", "average"])),
        fill_rate_weight=str(rng.choice(["units", "value"])),
    )


def with_lost_sales(model, fields):
    """The same batch in a shop, where no cost of waiting or of a service makes sense."""
    for field in ("waiting_cost", "service_cost"):
        fields[field] = np.zeros(fields["annual_demand"].shape)
    fields["lead_time_demand_sd"] *= fields["lead_time_demand"] > 0
    return model.replace(lost_sales=True)


def with_rows(rng, model):
    """The same batch under a few limits and targets, of any magnitudes."""
    size, reach = len(model), rng.choice([1, 3, 8, 30])

    def weights():
        is_member = rng.random(size) < 0.7
        is_member[rng.integers(size)] = True
        return 10.0 ** rng.uniform(-reach, reach, size) * is_member

    limits = {
        f"limit {each}": qs.Limit(10 ** rng.uniform(0, reach), weights(), str(basis))
        for each, basis in enumerate(rng.choice(["average", "peak"], rng.integers(3)))
    }
    targets = {
        f"target {each}": qs.Target(asked, weights())
        for each, asked in enumerate(rng.choice(CHANCES, rng.integers(not limits, 3)))
    }
    return model.replace(limits=limits, targets=targets, tolerance=1e-3)


def run_rows(seed):
    """Every plan that comes back is finite, and keeps the rows."""
    rng = np.random.default_rng(seed)
    model, fields = draw_batch(rng)
    if seed % 2:
        model = with_exact_items(rng, model, fields)
    model = with_rows(rng, model)
    many = solve_and_check(model, fields)
    is_solved = many.status == 0
    for name, standing in many.limits.items():
        assert (standing.achieved[is_solved] <= model.limits[name].most).all()
    for name, standing in many.targets.items():
        assert (standing.achieved[is_solved] >= model.targets[name].fill_rate - 1e-9).all()
    for standing in (many.limits | many.targets).values():
        assert (standing.price[is_solved] >= 0).all()
    return [ENDINGS[status] for status in many.status]


def check_orders(plan, rng, lost_sales):
    """Any state gives finite orders, and an empty shop orders all that it sells."""
    on_hand = plan.reorder_point.clip(0, 1e29) * rng.random(len(plan))
    arriving = plan.order_quantity.clip(0, 1e29)[:, None] * (rng.random((len(plan), 3)) < 0.3)
    orders = plan.order_now(on_hand, arriving)
    assert np.isfinite(orders).all()
    assert (orders >= 0).all()
    if lost_sales:
        assert ((plan.order_now(0) > 0) == (plan.order_quantity > 0)).all()


def check(result, fields, rows):
    """The chosen rows of a result are finite, and keep the budget and the rules."""
    plan = types.SimpleNamespace(**{f: getattr(result, f) for f in PER_ITEM + OVERALL})
    if isinstance(result, qs.Solution):
        plan = types.SimpleNamespace(**{f: np.array([v]) for f, v in vars(plan).items()})
    else:
        plan = types.SimpleNamespace(**{f: v[rows] for f, v in vars(plan).items()})
    given = types.SimpleNamespace(**{field: values[rows] for field, values in fields.items()})
    sold, quantity = given.annual_demand > 0, plan.order_quantity
    assert all(np.isfinite(values).all() for values in vars(plan).values())
    assert (plan.budget_used <= getattr(given, "budget", np.inf)).all()
    assert (plan.overall_fill_rate >= getattr(given, "overall_fill_rate", 0) - 1e-9).all()
    counted = result._model._catalogue.laws >= DISTRIBUTIONS.index("poisson")
    assert (plan.reorder_point >= -1 * counted).all()
    assert not (plan.reorder_point % 1 + quantity % 1)[:, counted].any()
    assert ((quantity > 0) == sold).all()
    assert (quantity >= given.min_order_quantity * sold).all()
    assert (quantity <= given.max_order_quantity).all()
    assert (plan.service_level >= given.min_service_level * (1 - 1e-9)).all()
    assert (plan.fill_rate >= given.min_fill_rate - 1e-9).all()
    assert (plan.shadow_price >= 0).all()
    assert (plan.implied_shortage_cost >= 0).all()
    assert (plan.optimality_gap >= 0).all()


def solve_and_check(model, fields):
    many = qs.solve_many(model, threads=1, **fields)
    check(many, fields, many.status == 0)
    return many


def run_batch(seed, exact=False, lost_sales=False):
    """Solve without a budget, under a budget of 0, and under one in between."""
    rng = np.random.default_rng(seed)
    model, fields = draw_batch(rng)
    if exact:
        model = with_exact_items(rng, model, fields)
    if lost_sales:
        model = with_lost_sales(model, fields)
    if seed % 7 == 6:
        model = model.replace(component_risk="unconditional")
    free = solve_and_check(model, fields)
    starved = solve_and_check(model, fields | {"budget": np.zeros(BATCH)})
    least = np.zeros(BATCH)
    for row in np.flatnonzero(starved.status == 2):
        least[row] = float(starved.reasons[row].split()[-1].replace(",", ""))
    share = np.where(
        rng.random(BATCH) < 0.5, rng.random(BATCH), rng.choice([0, 1e-9, 1e-3, 1], BATCH)
    )
    fields["budget"] = np.nan_to_num(least + share * (free.budget_used - least)).clip(1e-30, 1e30)
    many = solve_and_check(model, fields)

    for row, method in enumerate(METHODS):  # and through the other doors
        with contextlib.suppress(qs.InputError, qs.InfeasibleError):
            single = model.replace(**{field: values[row] for field, values in fields.items()})
            check(single.solve(method), fields, [row])
    solver = qs.Solver(model)
    for row in np.flatnonzero(many.status == 0)[-4:]:
        for field, values in fields.items():
            setattr(solver, field, values[row])
        check(solver.solve(), fields, [row])
        check_orders(solver.solve(), rng, lost_sales)
    return [ENDINGS[status] for status in many.status]


def run(count, first_seed=0):
    endings = collections.Counter()
    for seed in range(first_seed, first_seed + count // BATCH):
        try:
            endings.update(run_batch(seed, exact=seed % 20 == 19, lost_sales=seed % 60 == 59))
            if seed % 25 == 4:
                run_rows(seed)
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    return endings


if __name__ == "__main__":
    print(dict(run(*map(int, sys.argv[1:]))))
