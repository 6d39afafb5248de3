"""Models for the tests: published cases and seeded generators."""

import json
from pathlib import Path

import numpy as np

import qrstock as qs
from qrstock._base.fields import FIELDS
from qrstock._model.sweep import budget_range

DATA = Path(__file__).parent / "data"
METHODS = ("newton", "brent", "bisection")
REGIMES = ("ordinary", "wide", "heavy_service", "low_floor", "thin_demand", "rules", "packs")
INPUTS = (*FIELDS, "budget", "confidence", "overall_fill_rate")
TERMS = ("budget", "confidence", "budget_risk", "budget_basis")
TERMS += ("overall_fill_rate", "fill_rate_weight")
PART = {
    "annual_demand": 1300,
    "unit_cost": 2,
    "order_cost": 8,
    "holding_cost": 0.225,
    "shortage_cost": 7.5,
    "lead_time_demand": 108,
    "lead_time_demand_sd": 43,
}


def load_cases(name):
    return [json.loads(line) for line in (DATA / f"{name}.jsonl").read_text().splitlines()]


def model_of(case):
    terms = {term: case[term] for term in TERMS if term in case}
    return qs.Model([qs.Item(**item) for item in case["items"]], **terms)


TABLE_1 = model_of(load_cases("published")[0])


def one_item(budget=None, **changes):
    return qs.Model([qs.Item("part", **(PART | changes))], budget=budget)


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def random_columns(rng, regime, size):
    def spread(low, high):
        wider = 300 if regime == "wide" else 1
        return log_uniform(rng, low / wider, high * wider, size)

    def sometimes(values, chance, otherwise=0.0):
        return np.where(rng.random(size) < chance, values, otherwise)

    cost, demand = spread(0.5, 500), spread(50, 50_000)
    mean = demand * log_uniform(rng, 0.005, 0.2, size)
    sd = mean * log_uniform(rng, *((0.3, 5) if regime == "thin_demand" else (0.01, 0.25)), size)
    component = (rng.random(size) < 0.6) & (np.arange(size) > 0)
    boxes = np.flatnonzero(~component)
    columns = {
        "name": [f"item {i}" for i in range(size)],
        "parent": [f"item {rng.choice(boxes)}" if flag else None for flag in component],
        "correlation": np.where(component, rng.uniform(-0.6, 0.98, size), 0),
        "annual_demand": sometimes(demand, 0.95),
        "unit_cost": cost,
        "order_cost": spread(5, 1000),
        "holding_cost": cost * log_uniform(rng, 0.03, 0.4, size),
        "shortage_cost": sometimes(cost * spread(0.01, 5), 0.9),
        "service_cost": sometimes(cost * sd * log_uniform(rng, 0.05, 5, size), 0.7),
        "lead_time_demand": mean,
        "lead_time_demand_sd": sd,
        "min_service_level": sometimes(rng.uniform(0.3, 0.99, size), 0.3, 0.5),
    }
    columns["annual_demand"][0] = demand[0]
    if regime == "heavy_service":
        columns["order_cost"] = log_uniform(rng, 0.05, 20, size)
        columns["service_cost"] = cost * sd * log_uniform(rng, 10, 1000, size)
    if regime in ("low_floor", "thin_demand"):
        columns["min_service_level"] = log_uniform(rng, 1e-4, 0.6, size)
    if regime in ("rules", "packs"):
        usual = np.sqrt(2 * columns["order_cost"] * demand / columns["holding_cost"])
        least = sometimes(usual * log_uniform(rng, 0.1, 2, size), 0.4)
        pack = sometimes(usual * log_uniform(rng, 0.08, 1.5, size), 0.8 * (regime == "packs"))
        most = least + 1.001 * pack + usual * log_uniform(rng, 0.1, 2, size)
        columns |= {
            "min_fill_rate": sometimes(1 - log_uniform(rng, 1e-4, 0.2, size), 0.6),
            "min_order_quantity": least,
            "max_order_quantity": sometimes(most, 0.3, np.inf),
            "order_multiple": pack,
        }
    return columns


def random_model(seed, regime, size=None):
    """A feasible model whose budget is anywhere from very tight to slack."""
    rng = np.random.default_rng([seed, REGIMES.index(regime)])
    columns = random_columns(rng, regime, size or rng.integers(1, 13))
    model = qs.Model.from_columns(columns, confidence=rng.choice([0.5, 0.9, 0.95, 0.999]))
    if rng.random() < 0.3:
        model = model.replace(correlation=abs(model.correlation), budget_risk="joint")
    least, free = budget_range(model)
    share = rng.uniform(0.05, 1.15) if rng.random() < 0.8 else log_uniform(rng, 1e-4, 0.05)
    return model.replace(budget=least + share * max(free - least, 1e-3 * abs(least), 1e-3))


def with_categories(model, count, seed=0):
    """So many rows in place of the overall target, which all bind.

    A third are targets by class. The others limit the volume of random sets, which overlap those
    and each other, to a tenth below what the targets alone take.
    """
    rng, size = np.random.default_rng(seed), len(model)
    classes, limits = max(count // 3, 1), {}
    member_of, volume = rng.integers(classes, size=size), log_uniform(rng, 0.01, 1, size)
    targets = {
        f"class {each}": qs.Target(asked, (member_of == each) * model.annual_demand)
        for each, asked in enumerate(np.linspace(0.98, 0.92, classes))
    }
    model = model.replace(overall_fill_rate=None, targets=targets)
    free = model.replace(tolerance=1e-3).solve()
    for each in range(count - classes):
        per_unit = volume * (rng.random(size) < 2 / max(count - classes, 4))
        if each % 2:
            peak = free.reorder_point + free.order_quantity
            limits[f"room {each}"] = qs.Limit(0.93 * per_unit @ peak, per_unit, "peak")
        else:
            limits[f"room {each}"] = qs.Limit(0.9 * per_unit @ free.average_stock, per_unit)
    return model.replace(limits=limits)


def weekly_catalogue(
    size, law="negative_binomial", seed=0, budget=False, packs=False, weekly_sales=(0.5, 200)
):
    """A wholesaler's items, reviewed weekly, with a target of 97%.

    They take one to six weeks to arrive. A budget is a tenth below what the target alone takes.
    """
    rng = np.random.default_rng([seed, size])
    sales, cost = log_uniform(rng, *weekly_sales, size), log_uniform(rng, 2, 80, size)
    lumps, variation = rng.uniform(1, 4, size), rng.uniform(0.15, 0.4, size)
    weekly_sd = np.hypot(np.sqrt(lumps * sales), variation * sales)
    weeks = rng.integers(1, 7, size)
    columns = {
        "distribution": law,
        "review_period": 7 / 365,
        "min_service_level": 0,
        "annual_demand": sales * 365 / 7,
        "lead_time_demand": weeks * sales,
        "lead_time_demand_sd": np.sqrt(weeks) * weekly_sd,
        "unit_cost": cost,
        "holding_cost": 0.2 * cost,
        "order_cost": rng.uniform(10, 60, size),
        "order_multiple": rng.choice([1, 6, 10, 24], size) if packs else 0,
    }
    model = qs.Model.from_columns(columns, overall_fill_rate=0.97, budget_basis="average")
    if budget:
        return model.replace(budget=0.9 * model.solve().average_stock_value)
    return model


def assert_within_gaps(plan, other):
    """Neither plan may cost less than the bound that the other has proven."""
    for first, second in ((plan, other), (other, plan)):
        bound = first.variable_cost - first.optimality_gap * abs(first.variable_cost)
        assert bound <= second.variable_cost + 1e-10 * abs(second.variable_cost)


def assert_same_plan(plan, expected):
    """Optima agree to 1e-8. Across a duality gap only the cost is that well determined."""
    np.testing.assert_allclose(plan.variable_cost, expected.variable_cost, rtol=2e-8)
    if expected.optimality_gap == plan.optimality_gap == 0 and expected.iterations < 100:
        np.testing.assert_allclose(plan.order_quantity, expected.order_quantity, rtol=1e-8)
        np.testing.assert_allclose(plan.safety_factor, expected.safety_factor, atol=1e-8)


def wander(model, seed, steps=12):
    """Feasible variations of a model, from a hair to a thousandfold apart."""
    rng = np.random.default_rng(seed)
    fields = ("annual_demand", "order_cost", "shortage_cost", "service_cost", "lead_time_demand_sd")
    for _ in range(steps):
        reach = rng.choice([1 + 1e-9, 1.01, 2, 1000])
        changes = {
            field: getattr(model, field) * log_uniform(rng, 1 / reach, reach, len(model))
            for field in fields
            if rng.random() < 0.4
        }
        varied = model.replace(confidence=rng.choice([model.confidence, 0.8]), **changes)
        least, free = budget_range(varied)
        yield varied.replace(budget=least + rng.uniform(0.01, 1.2) * max(free - least, 1))


def shared_out(model, size, order_cost=100, years=0):
    """So many items to a supplier, whose minimum is so many years of their sales."""
    supplier = np.arange(len(model)) // size
    spending = np.bincount(supplier, model.annual_demand * model.unit_cost)
    terms = {str(at): qs.Supplier(order_cost, years * each) for at, each in enumerate(spending)}
    return model.replace(supplier=supplier.astype(str), suppliers=terms)
