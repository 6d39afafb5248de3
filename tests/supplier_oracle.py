"""The yearly cost of a few Poisson items under one supplier, by value iteration on their positions.

Holding and shortages are charged at their expectation, given the position after the review.
"""

import itertools

import numpy as np
from scipy import stats

import qrstock as qs

LOWEST = -6  # a position below this counts as this, which a good policy never meets


class Chain:
    def __init__(self, model, top):
        self.model, (self.supplier,) = model, model.suppliers.values()
        self.review, self.levels = model.review_period[0], np.arange(LOWEST, top + 1)
        self.shape = (len(self.levels),) * len(model)
        self.states = np.array(list(itertools.product(self.levels, repeat=len(model))), float)
        self.costs = sum(np.ix_(*map(self._costs_of, range(len(model)))))
        self.moves = []
        for mean in model.annual_demand * self.review:
            drop = self.levels[:, None] - self.levels
            move = stats.poisson.pmf(drop, mean)
            move[:, 0] = stats.poisson.sf(drop[:, 0] - 1, mean)
            self.moves.append(move)

    def _costs_of(self, item):
        model, y = self.model, self.levels
        means = model.lead_time_demand[item] + np.array(
            [[0], [model.annual_demand[item] * self.review]]
        )
        owed = means * stats.poisson.sf(y - 1, means) - y * stats.poisson.sf(y, means)
        stock, short = (y - means + owed).mean(axis=0), owed[1] - owed[0]
        over_time = model.holding_cost[item] * stock + model.waiting_cost[item] * owed.mean(axis=0)
        return self.review * over_time + model.shortage_cost[item] * short

    def _after_review(self, values):
        for axis, move in enumerate(self.moves):
            values = np.moveaxis(np.tensordot(move, values, (1, axis)), 0, axis)
        return self.costs + values

    def _cost_of_orders(self, orders):
        is_ordered = orders > 0
        return is_ordered @ self.model.order_cost + self.supplier.order_cost * is_ordered.any(
            axis=-1
        )

    def _iterate(self, step):
        values = np.zeros(self.shape)
        for _ in range(100_000):
            new = step(self._after_review(values))
            gain, values = new - values, new - new.min()
            if np.ptp(gain) < 1e-5 * gain.max():
                return gain.mean() / self.review
        raise AssertionError("it has not converged")

    def _following(self, orders):
        after = np.minimum(self.states + orders, self.levels[-1]).astype(int) - LOWEST
        costs, after = self._cost_of_orders(orders), np.ravel_multi_index(after.T, self.shape)
        return lambda values: (costs + values.ravel()[after]).reshape(self.shape)

    def cost_of(self, order_now):
        return self._iterate(self._following(np.array([order_now(each) for each in self.states])))

    def _best_orders(self, values):
        """The lowest position must order, or it would be a free place to stay."""
        best, flat = np.empty(self.states.shape), values.ravel()
        for place, state in enumerate(self.states):
            corner = tuple(slice(int(each) - LOWEST, None) for each in state)
            within = tuple(slice(len(self.levels) - each.start) for each in corner)
            total = values[corner] + self.prices[within]
            total.flat[0] = np.inf if state.max() == LOWEST else flat[place]
            best[place] = np.unravel_index(total.argmin(), total.shape)
        return best

    def least_cost(self, order_now):
        """Policy iteration from a given rule, until the bounds of value iteration meet."""
        sizes = self.states - LOWEST
        is_allowed = sizes @ self.model.unit_cost >= self.supplier.min_order_value
        self.prices = np.where(is_allowed, self._cost_of_orders(sizes), np.inf).reshape(self.shape)
        step = self._following(np.array([order_now(each) for each in self.states]))
        values = np.zeros(self.shape)
        for _ in range(60):
            for _ in range(600):
                values = step(self._after_review(values - values.min()))
            ahead = self._after_review(values)
            step = self._following(self._best_orders(ahead))
            gain = step(ahead) - values
            if np.ptp(gain) < 1e-3 * gain.max():
                return gain.min() / self.review
        raise AssertionError("it has not converged")


def few_items(seed):
    """Every fourth has three items, and two in three a minimum near or above the best order."""
    rng, size = np.random.default_rng(seed), 2 if seed % 4 else 3
    demand = rng.uniform(8, 50, size) * (1 if size == 2 else 0.4)
    lead_time, holding = rng.uniform(0.02, 0.25, size), rng.uniform(4, 20, size)
    review, shared = rng.choice([0.02, 0.04, 1 / 12]), rng.choice([15, 50, 100])
    own = rng.uniform(0, 20, size) * rng.integers(2)
    best_order = 5 * np.sqrt(2 * (shared + own.sum()) * (holding @ demand))
    minimum = round(rng.uniform(0.8, 1.6) * best_order) if seed % 3 else 0
    waits = rng.random() < 0.3
    columns = {
        "annual_demand": demand,
        "lead_time_demand": demand * lead_time,
        "lead_time_demand_sd": 0,
        "review_period": review,
        "distribution": "poisson",
        "min_service_level": 0,
        "unit_cost": 5 * holding,
        "holding_cost": holding,
        "order_cost": own,
        "shortage_cost": holding * rng.uniform(2, 10) * (not waits),
        "waiting_cost": holding * rng.uniform(5, 30) * waits,
        "supplier": "Acme",
    }
    return qs.Model.from_columns(columns, suppliers={"Acme": qs.Supplier(shared, minimum)})


def over_the_optimum(model):
    """The cost of qrstock's rule, as a multiple of the least."""
    plan = model.solve()
    chain = Chain(model, int(1.25 * (plan.reorder_point + plan.order_quantity).max() + 6))
    return chain.cost_of(plan.order_now) / chain.least_cost(plan.order_now)
