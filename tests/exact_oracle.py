"""Exact items by their definitions, in SciPy: sums over counts, and shifted gamma laws."""

import types

import numpy as np
from scipy import optimize, special, stats

from qrstock._base.fields import FIELDS

from .models import log_uniform

COUNTS = ("poisson", "negative_binomial")
LAWS = ("normal", "gamma", *COUNTS)


def count_law(name, mean, variance):
    if name == "poisson" or variance <= mean:
        return stats.poisson(mean)
    return stats.nbinom(mean**2 / (variance - mean), mean / variance)


def real_losses(name, mean, variance, x):
    """P(X > x), E(X - x)+ and E((X - x)+)^2 / 2."""
    if variance == 0:
        return x < mean, np.maximum(mean - x, 0), np.maximum(mean - x, 0) ** 2 / 2
    if name == "normal":
        z = (x - mean) / variance**0.5
        tail, density = special.ndtr(-z), np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        second = variance * ((1 + z * z) * tail - z * density) / 2
        return tail, variance**0.5 * (density - z * tail), second
    shape, scaled = mean**2 / variance, np.maximum(x, 0) * mean / variance
    tail, once, twice = (special.gammaincc(shape + shift, scaled) for shift in range(3))
    second = ((mean**2 + variance) * twice - 2 * x * mean * once + x * x * tail) / 2
    return tail, mean * once - x * tail, second


class ExactItem:
    """One item of a model. Its methods take arrays of r and Q."""

    def __init__(self, model, position=0):
        self.given = g = types.SimpleNamespace(**{f: getattr(model, f)[position] for f in FIELDS})
        self.law, self.average = model.distribution[position], model.budget_basis == "average"
        self.weight = g.annual_demand * (g.unit_cost if model.fill_rate_weight == "value" else 1)
        self.whole, self.lap = self.law in COUNTS, g.annual_demand * g.review_period
        mean, variance = g.lead_time_demand, g.lead_time_demand_sd**2
        added = g.review_demand_sd**2 if self.lap else 0
        if np.isnan(added):
            added = variance * self.lap / mean if mean else 0
        self.moments = [(mean, variance), (mean + self.lap, variance + added), (self.lap, added)]
        self.reach = mean + self.lap + 1 + 9 * np.sqrt(variance + added + mean + self.lap)
        self.reach += 3 * (variance + added) / (mean + self.lap or 1)

    def _count_means(self, moments, r, q):
        """The mean over the positions y of P(X >= y) and of E(X - y)+; and P(X > r)."""
        tails = count_law(self.law, *moments).sf(np.arange(-1, np.max(r + q) + 1))
        losses = moments[0] + 1 - np.cumsum(np.append(0, tails[:-1]))
        low, high = (r + 1).astype(int), (r + q + 1).astype(int)
        reached, lost = np.cumsum(np.append(0, tails)), np.cumsum(losses)
        return (reached[high] - reached[low]) / q, (lost[high] - lost[low]) / q, tails[low]

    def _means(self, moments, r, q):
        if self.whole:
            return self._count_means(moments, r, q)
        low, high = real_losses(self.law, *moments, r), real_losses(self.law, *moments, r + q)
        return (low[1] - high[1]) / q, (low[2] - high[2]) / q, low[0]

    def figures(self, r, q):
        g, (r, q) = self.given, np.broadcast_arrays(np.asarray(r, float), np.asarray(q, float))
        short, first, _ = self._means(self.moments[0], r, q)
        _, second, beyond = self._means(self.moments[1], r, q)
        orders = g.annual_demand / q
        if self.lap:
            short = ((second - first) / self.lap).clip(0, 1)
            orders = self._means(self.moments[2], 0 * q, q)[0] / g.review_period
        backorders = (first + second) / 2
        stock = r + (q + self.whole) / 2 - g.lead_time_demand - self.lap / 2 + backorders
        cost = g.order_cost * orders + g.holding_cost * stock + g.waiting_cost * backorders
        return types.SimpleNamespace(
            fill_rate=1 - short,
            service_level=1 - beyond,
            average_stock=stock,
            peak=r + q,
            orders_per_year=orders,
            cost=cost + g.shortage_cost * g.annual_demand * short,
            usage=g.unit_cost * (stock if self.average else r + q - g.lead_time_demand),
            shortfall=self.weight * short,
        )

    def allows(self, figures, rounding=1e-12):
        return (figures.fill_rate >= self.given.min_fill_rate - rounding) & (
            figures.service_level >= self.given.min_service_level - rounding
        )

    def _largest_quantity(self):
        g = self.given
        usual = np.sqrt(2 * g.order_cost * g.annual_demand / g.holding_cost)
        most = 3 * usual + self.reach + g.min_order_quantity + 2 * g.order_multiple
        return min(most, g.max_order_quantity)

    def every_choice(self, highest=0, names=("cost", "usage", "shortfall")):
        """For counts: these figures of each (r, Q) within the rules."""
        step = self.given.order_multiple or 1
        quantities = np.arange(step, self._largest_quantity() + 0.5 * (step > 1) + 1e-9, step)
        quantities = quantities[quantities >= self.given.min_order_quantity]
        quantities = quantities[quantities <= self.given.max_order_quantity]
        figures = self.figures(np.arange(-1, max(self.reach, highest + 5))[:, None], quantities)
        allowed = self.allows(figures)
        return [getattr(figures, name)[allowed] for name in names]

    def least_cost(self, price=0):
        """For the other laws: a grid, narrowed around its best point."""
        g = self.given
        least = max(g.min_order_quantity, self.lap / 100, 1e-4 * self._largest_quantity())
        least = min(least, g.max_order_quantity)
        quantities = np.geomspace(least, self._largest_quantity(), 150)
        if pack := g.order_multiple:
            quantities = pack * np.arange(np.ceil(least / pack), self._largest_quantity() / pack)
        for _ in range(5):
            values = self._least_at(quantities, price)
            best = values.argmin()
            if pack:
                break
            near = quantities[[max(best - 1, 0), min(best + 1, len(quantities) - 1)]]
            quantities = np.linspace(*near, 21)
        return values[best]

    def _least_at(self, quantities, price):
        low, high = np.zeros_like(quantities), np.full_like(quantities, 5 * self.reach)
        for _ in range(55):
            allowed = self.allows(self.figures((low + high) / 2, quantities), 0)
            low, high = np.where(allowed, [low, (low + high) / 2], [(low + high) / 2, high])
        low, high, columns = high, high + 2 * self.reach, np.arange(len(quantities))
        for count in (200, *[15] * 8):
            points = np.linspace(low, high, count)
            figures = self.figures(points, quantities)
            values = figures.cost + price * figures.usage
            best = values.argmin(axis=0)
            low, high = (points[(best + side).clip(0, count - 1), columns] for side in (-1, 1))
        return values.min(axis=0)


def best_by_milp(model, plan=None):
    """The least cost of a model of counts, or infinity, by HiGHS on the undominated choices."""
    items = [ExactItem(model, position) for position in range(len(model))]
    highest = [0] * len(model) if plan is None else plan.reorder_point
    tables = [
        undominated(np.array(item.every_choice(top)), model)
        for item, top in zip(items, highest, strict=True)
    ]
    cost, usage, shortfall = np.hstack(tables)
    owners = np.repeat(np.eye(len(items)), [table.shape[1] for table in tables], axis=1)
    limits = [optimize.LinearConstraint(owners, 1, 1)]
    if model.budget is not None:
        limits.append(optimize.LinearConstraint(usage, ub=model.budget - reserve_of(model)))
    if model.overall_fill_rate:
        allowed = (1 - model.overall_fill_rate) * sum(item.weight for item in items)
        limits.append(optimize.LinearConstraint(shortfall / allowed * 1e4, ub=1e4))
    options = {"mip_rel_gap": 1e-9}
    while True:  # its tolerances let a choice just past a limit through
        found = optimize.milp(
            cost, constraints=limits, integrality=1, bounds=(0, 1), options=options
        )
        if not found.success:
            return np.inf
        chosen = found.x.round()
        if all((limit.A @ chosen <= limit.ub + 1e-9).all() for limit in limits):
            return cost @ chosen
        limits.append(optimize.LinearConstraint(chosen, ub=len(items) - 1))


def undominated(table, model):
    table = table * [[1], [model.budget is not None], [bool(model.overall_fill_rate)]]
    table, kept = table[:, np.lexsort(table[::-1])], []
    while table.size:
        kept.append(table[:, 0])
        table = table[:, (table[1] < table[1, 0]) | (table[2] < table[2, 0] - 1e-12)]
    return np.array(kept).T


def reserve_of(model):
    """For exact items without parents."""
    if model.budget_basis == "average":
        return 0
    variance = model.lead_time_demand_sd**2
    for position, law in enumerate(model.distribution):
        if law in COUNTS:
            mean = model.lead_time_demand[position]
            variance[position] = mean if law == "poisson" else max(mean, variance[position])
    return special.ndtri(model.confidence) * np.sqrt(model.unit_cost**2 @ variance)


def random_exact_columns(rng, size, laws=LAWS, most_demand=400, rules=True):
    """Lumpy or smooth, with a review's deviation that need not resemble the lead time's."""

    def sometimes(values, chance, otherwise=0.0):
        return np.where(rng.random(size) < chance, values, otherwise)

    def spread(low, high):
        return log_uniform(rng, low, high, size)

    law, demand, cost = rng.choice(laws, size), spread(1, most_demand), spread(1, 300)
    mean, lumps = sometimes(demand * spread(0.005, 0.3), 0.95), spread(0.7, 15)
    review = sometimes(rng.choice([1 / 365, 7 / 365, 1 / 12, 1 / 4], size), 0.75)
    added = np.sqrt(demand * review * lumps * sometimes(spread(0.1, 10), 0.6, 1))
    columns = {
        "distribution": law,
        "annual_demand": demand,
        "unit_cost": cost,
        "holding_cost": 0.2 * cost,
        "order_cost": spread(0.2, 60),
        "lead_time_demand": mean,
        "lead_time_demand_sd": np.sqrt(mean * lumps),
        "review_period": review,
        "review_demand_sd": np.where((mean == 0) | (rng.random(size) < 0.5), added, np.nan),
        "shortage_cost": sometimes(cost * spread(0.003, 10), 0.6),
        "waiting_cost": sometimes(cost * spread(0.01, 30), 0.3),
        "min_service_level": sometimes(rng.uniform(0.05, 0.99, size), 0.25),
    }
    columns["waiting_cost"] += (law == "normal") * (review == 0) * cost
    if rules:
        least, pack = sometimes(spread(1, 30), 0.15), sometimes(rng.integers(2, 13, size), 0.2)
        most = np.maximum(least, demand * review / 100) + pack + spread(1, 30)
        columns |= {
            "min_fill_rate": sometimes(1 - spread(0.002, 0.7), 0.4),
            "min_order_quantity": least,
            "max_order_quantity": sometimes(most, 0.15, np.inf),
            "order_multiple": pack,
        }
    return columns
