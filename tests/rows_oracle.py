"""Models with several limits and targets, and their optima by HiGHS and SLSQP."""

import numpy as np
from scipy import optimize, sparse

import qrstock as qs

from .exact_oracle import COUNTS, ExactItem, random_exact_columns, reserve_of
from .models import log_uniform, random_columns
from .oracle import Oracle, loss


def with_random_rows(rng, model, count, overlap=0.5, most_room=0.2):
    """Rows on random sets of items. A policy that is best at other costs just meets them all."""
    size = len(model)
    dearer = model.replace(
        holding_cost=model.holding_cost * log_uniform(rng, 1.5, 6, size),
        shortage_cost=model.shortage_cost + model.unit_cost * log_uniform(rng, 0.3, 5, size),
    ).solve()
    fill_rate = dearer.fill_rate
    if not model._catalogue.has_exact:  # the textbook's form, which the solver keeps to
        short = Oracle(model).s * loss(dearer.safety_factor)
        fill_rate = 1 - short / np.maximum(dearer.order_quantity, 1e-300) * (
            model.annual_demand > 0
        )
    terms = {"limits": {}, "targets": {}}
    for row in range(count):
        is_member = rng.random(size) < overlap
        is_member[rng.integers(size)] = True
        room = 1 + rng.uniform(0.05, 1) * most_room
        kind = rng.choice(["target", "average", "peak", "budget"], p=[0.35, 0.3, 0.25, 0.1])
        if kind == "budget" and "budget" not in terms:
            terms["budget"] = abs(dearer.budget_used) * room
        elif kind == "target":
            weight = is_member * log_uniform(rng, 1, 30, size)
            asked = 1 - room * (1 - np.average(fill_rate, weights=weight)) - 1e-6
            terms["targets"][f"row {row}"] = qs.Target(max(asked, 0.05), weight)
        else:
            per_unit, basis = is_member * log_uniform(rng, 0.1, 10, size), "peak"
            stock = dearer.reorder_point + dearer.order_quantity
            if kind == "average":
                stock, basis = dearer.average_stock, "average"
            terms["limits"][f"row {row}"] = qs.Limit(room * abs(per_unit @ stock), per_unit, basis)
    return model.replace(**terms)


def counts_with_rows(seed, size=None):
    rng = np.random.default_rng(seed)
    columns = random_exact_columns(rng, size or rng.integers(3, 25), COUNTS, most_demand=120)
    columns["order_cost"] /= 3
    columns["shortage_cost"] *= seed % 2
    basis = str(rng.choice(["peak", "average"]))
    model = qs.Model.from_columns(columns, budget_basis=basis)
    return with_random_rows(rng, model, 2 + seed % 7)


def papers_items_with_rows(seed, regime="ordinary", size=None):
    """Without service costs, which would make the problem not convex."""
    rng = np.random.default_rng(seed)
    columns = random_columns(rng, regime, size or rng.integers(2, 13))
    columns["annual_demand"] = columns["annual_demand"].clip(50)
    columns["correlation"] = abs(columns["correlation"])
    columns["min_service_level"] = columns["min_service_level"].clip(0.5)
    model = qs.Model.from_columns(columns | {"service_cost": 0})
    return with_random_rows(rng, model, 2 + seed % 7)


def rows_of(model):
    """For each row: the figure that it weighs, the weights, and the most that they may add to."""
    rows = [
        ("average_stock" if each.basis == "average" else "peak", each.per_unit, each.most)
        for each in model.limits.values()
    ]
    for each in model.targets.values():
        rows.append(("fill_rate", -each.weight, -each.fill_rate * each.weight.sum()))
    return rows


def best_by_highs(model, plan):
    """The least cost over all (r, Q), leaving out those that the LP shows cannot beat the plan."""
    names = ("cost", "usage", "average_stock", "peak", "fill_rate")
    tables = [
        dict(zip(names, ExactItem(model, i).every_choice(top, names), strict=True))
        for i, top in enumerate(plan.reorder_point)
    ]
    owner = np.repeat(np.arange(len(model)), [len(table["cost"]) for table in tables])
    figures = {name: np.concatenate([table[name] for table in tables]) for name in names}
    rows = rows_of(model)
    if model.budget is not None:
        rows.append(("usage", np.ones(len(model)), model.budget - reserve_of(model)))
    use = np.array([figures[name] * weights[owner] for name, weights, _ in rows])
    most = np.array([row[2] for row in rows])
    for place, (name, weights, _) in enumerate(rows):  # as shares short, which keep their digits
        if name == "fill_rate":
            use[place] -= weights[owner]
            most[place] -= weights.sum()
    scale = 1e3 / np.maximum(abs(most), 1e-9)
    use, most, cost = use * scale[:, None], most * scale, figures["cost"]
    ones = sparse.csr_array((np.ones(len(owner)), (owner, np.arange(len(owner)))))

    relaxed = optimize.linprog(cost, use, most, ones, np.ones(len(model)))
    is_kept = relaxed.lower.marginals <= plan.variable_cost * (1 + 1e-6) - relaxed.fun
    constraints = [
        optimize.LinearConstraint(ones[:, is_kept], 1, 1),
        optimize.LinearConstraint(use[:, is_kept], ub=most),
    ]
    found = optimize.milp(
        cost[is_kept], constraints=constraints, integrality=1, options={"mip_rel_gap": 1e-7}
    )
    return found.fun


def best_by_slsqp(model, start):
    """The least cost of the paper's items, from a plan that need not be near the best."""
    oracle, size, scale = Oracle(model), len(model), start.order_quantity

    def cost(x):
        return oracle.costs(scale * np.exp(x[:size]), x[size:]).sum() / start.variable_cost

    def room(x):
        q, z = scale * np.exp(x[:size]), x[size:]
        points = oracle.reorder_points(z)
        figures = {
            "average_stock": q / 2 + oracle.s * z,
            "peak": q + points,
            "fill_rate": 1 - oracle.s * loss(z) / q,
        }
        rooms = [
            (most - weights @ figures[name]) / abs(most - (name == "fill_rate") * weights.sum())
            for name, weights, most in rows_of(model)
        ]
        if model.budget is not None:
            rooms.append((oracle.capacity - oracle.usages(q, z).sum()) / model.budget)
        return np.concatenate([rooms, points / model.lead_time_demand_sd])

    found = optimize.minimize(
        cost,
        np.concatenate([np.zeros(size), start.safety_factor]),
        method="SLSQP",
        jac="3-point",
        bounds=[(-8, 8)] * size + [(floor, 12) for floor in oracle.floor],
        constraints={"type": "ineq", "fun": room},
        options={"ftol": 1e-14, "maxiter": 2000},
    )
    assert room(found.x).min() > -1e-8
    return found.fun * start.variable_cost
