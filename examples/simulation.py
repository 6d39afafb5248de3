"""Simulate a shop in SimPy that learns from each day's sales, and orders every evening."""

from collections.abc import Iterator

import numpy as np
import simpy

import qrstock as qs

YEARS = 10
LEAD_TIME = 10  # days
NAMES = ["kettle", "toaster", "mixer"]
COSTS = {"unit_cost": [20, 35, 60], "holding_cost": [4, 7, 12], "order_cost": 20}
DAILY_DEMAND = np.array([40.0, 15.0, 25.0])
FILL_RATE = 0.97


def customers(rng: np.random.Generator, day: float) -> np.ndarray:
    """One day's demand, which rises and falls over the years."""
    mean = DAILY_DEMAND * (1 + 0.15 * np.sin(2 * np.pi * day / 1000))
    return rng.negative_binomial(mean / 4, 0.2).astype(float)


class Shop:
    """Stock, with backorders as negative stock."""

    def __init__(self, env: simpy.Environment) -> None:
        self.env, self.rng = env, np.random.default_rng(0)
        last_year = np.transpose([customers(self.rng, day) for day in range(-365, 0)])
        self.planner = qs.RollingSolver(
            qs.History(last_year, "day", NAMES),
            COSTS | {"min_fill_rate": FILL_RATE},
            lead_time=LEAD_TIME,
            tolerance=1e-3,
        )
        self.stock = 2 * LEAD_TIME * DAILY_DEMAND
        self.on_order, self.demanded, self.served = np.zeros((3, len(NAMES)))

    def trade(self) -> Iterator[simpy.Event]:
        """Each day: sell, learn, and order."""
        while True:
            demand = customers(self.rng, self.env.now)
            self.demanded += demand
            self.served += self.stock.clip(0, demand)
            self.stock -= demand
            self.planner.observe(demand)
            # Customers wait, so it does not matter when the open orders are due.
            orders = self.planner.order_now(self.stock + self.on_order)
            if orders.any():
                self.env.process(self.deliver(orders))
            yield self.env.timeout(1)

    def deliver(self, orders: np.ndarray) -> Iterator[simpy.Event]:
        """They come in the night after the lead time's last day."""
        self.on_order += orders
        yield self.env.timeout(LEAD_TIME + 0.5)
        self.on_order -= orders
        self.stock += orders


def main() -> None:
    """Run, and compare the service achieved with the plan's."""
    env = simpy.Environment()
    shop = Shop(env)
    env.process(shop.trade())
    env.run(until=365 * YEARS)
    achieved, plan = shop.served / shop.demanded, shop.planner.solve()
    for name, planned, fill_rate in zip(NAMES, plan.fill_rate, achieved, strict=True):
        print(f"{name:8} fill rate planned {planned:.1%}, achieved {fill_rate:.1%}")


if __name__ == "__main__":
    main()
