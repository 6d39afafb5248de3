"""A shop with Gymnasium's interface, and qrstock as the baseline that an agent has to beat.

It needs no package. For Gymnasium itself, derive `Shop` from `gymnasium.Env` and add its spaces.
"""

from typing import Any

import numpy as np

import qrstock as qs

ITEMS, WEEKS, LEAD_TIME = 20, 156, 2
# Customers who find no stock go away, and the shop loses its margin.
COSTS = {"unit_cost": 10, "holding_cost": 2.6, "order_cost": 1, "shortage_cost": 4}
Observation = dict[str, np.ndarray]


class Shop:
    """A step is a week. The action is the units of each item to order at its start."""

    def reset(self, *, seed: int | None = None) -> tuple[Observation, dict[str, Any]]:
        """The information holds two years of past sales."""
        self.rng, self.week = np.random.default_rng(seed), 0
        self.level = self.rng.lognormal(2, 1, ITEMS)
        past = np.transpose([self._customers() for _ in range(104)])
        self.on_hand = np.ceil((LEAD_TIME + 2) * self.level)
        self.arriving = np.zeros((ITEMS, LEAD_TIME))
        return self._observation(past[:, -1], np.zeros(ITEMS, bool)), {"past": past}

    def step(self, orders: np.ndarray) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """The reward is minus the week's cost."""
        pipeline = np.column_stack([self.arriving, orders])
        opening, self.arriving = self.on_hand + pipeline[:, 0], pipeline[:, 1:]
        demand = self._customers()
        sales = np.minimum(demand, opening)
        self.on_hand, self.week = opening - sales, self.week + 1
        cost = (
            COSTS["holding_cost"] * 7 / 365 * (opening + self.on_hand).sum() / 2
            + COSTS["order_cost"] * np.count_nonzero(orders)
            + COSTS["shortage_cost"] * (demand - sales).sum()
        )
        return self._observation(sales, self.on_hand == 0), -cost, False, self.week == WEEKS, {}

    def _customers(self) -> np.ndarray:
        self.level = self.level * self.rng.lognormal(0, 0.03, ITEMS)
        return self.rng.negative_binomial(self.level / 2, 1 / 3).astype(float)

    def _observation(self, sales: np.ndarray, sold_out: np.ndarray) -> Observation:
        stock = {"on_hand": self.on_hand, "arriving": self.arriving}
        return stock | {"sales": sales, "sold_out": sold_out}


class Baseline:
    """The policy of a `RollingSolver`."""

    def __init__(self, past: np.ndarray) -> None:
        # The first observation repeats the last of these weeks.
        history = qs.History(past[:, :-1], "week")
        self.rolling = qs.RollingSolver(history, COSTS, LEAD_TIME, lost_sales=True, tolerance=1e-3)

    def __call__(self, seen: Observation) -> np.ndarray:
        """Learn from the week, and order."""
        self.rolling.observe(seen["sales"], seen["sold_out"])
        return self.rolling.order_now(seen["on_hand"], seen["arriving"])


class WeeksOfCover:
    """A rule of thumb: order up to five weeks of the smoothed sales."""

    def __init__(self, past: np.ndarray) -> None:
        self.mean = past[:, -13:].mean(axis=1)

    def __call__(self, seen: Observation) -> np.ndarray:
        """Learn from the week, and order."""
        self.mean += 0.1 * (seen["sales"] - self.mean)
        return np.ceil(5 * self.mean - seen["on_hand"] - seen["arriving"].sum(axis=1)).clip(0)


def episode(make_policy: type[Baseline | WeeksOfCover], seed: int) -> float:
    """The sum of its rewards."""
    shop = Shop()
    seen, information = shop.reset(seed=seed)
    policy, total, is_over = make_policy(information["past"]), 0.0, False
    while not is_over:
        seen, reward, _, is_over, _ = shop.step(policy(seen))
        total += reward
    return total


if __name__ == "__main__":
    for kind in (Baseline, WeeksOfCover):
        print(f"{kind.__name__}: {np.mean([episode(kind, seed) for seed in range(5)]):,.0f}")
