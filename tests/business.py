"""A business that runs day by day, and follows `qrstock.plan` at the start of each period.

It shares no code with qrstock's engine. Customers wait for what is not in stock.
"""

import dataclasses
import datetime
import warnings

import numpy as np
import pandas as pd
from scipy.stats import gamma

import qrstock as qs

START = datetime.date(2024, 1, 1)  # a Monday
ORDER_COST, HOLDING_RATE, TARGET = 8, 0.25, 0.95


def date(day):
    return START + datetime.timedelta(int(day))


def starts_of(period, days):
    """The first day of each period, and of the one after the last."""
    every = range(days + 1)
    return [day for day in every if (day % 7 == 0 if period == "week" else date(day).day == 1)]


@dataclasses.dataclass
class Line:
    number: str
    item: int
    units: float
    ordered: int
    promised: int
    arrives: int


class Business:
    """`pace(day, supplier)` gives the true lead time's ratio to the stated one, and its variation.

    With `shared_fate`, the lines of one order are late by the same ratio.
    """

    def __init__(self, sales, cost, first_day, pace, *, shared_fate=False, period="week", seed=0):
        """`sales` go by item and day."""
        size, self.rng = len(sales), np.random.default_rng(seed)
        self.sales, self.cost, self.day = sales, cost, first_day
        self.pace, self.shared_fate = pace, shared_fate
        self.names = [f"P{item}" for item in range(size)]
        self.supplier = np.arange(size) % 3
        self.period, self.starts = period, starts_of(period, sales.shape[1])
        self.stated = 7 * self.rng.integers(2, 5, size)
        self.net = np.ceil(sales[:, first_day - 91 : first_day].mean(axis=1) * (self.stated + 21))
        self.lines = []
        # Drawn beforehand, so that two ways of planning meet the same luck.
        self.luck = self.rng.random((sales.shape[1], size))
        self.met, self.held, self.spent, self.received = np.zeros((4, sales.shape[1]))
        self.order_lines = np.zeros(sales.shape[1])

    def truth(self):
        """Each item's mean lead time now, and its deviation."""
        ratio, variation = np.array([self.pace(self.day, each) for each in self.supplier]).T
        return self.stated * ratio, self.stated * ratio * variation

    def open_lines(self):
        return [line for line in self.lines if line.arrives > self.day]

    def receipts(self, since=0):
        rows = [
            (
                *(line.number, self.names[line.item], line.units),
                *(date(line.ordered), date(line.promised)),
                date(line.arrives) if line.arrives <= self.day else None,
            )
            for line in self.lines
            if line.ordered >= since or line.arrives > self.day
        ]
        return pd.DataFrame(rows, columns=["PO", "SKU", "Qty", "Ordered", "Promised", "Received"])

    def plan(self, lead_time=None, deviation=0, **options):
        on_order = np.zeros(len(self.names))
        for line in self.open_lines():
            on_order[line.item] += line.units
        items = {
            "SKU": self.names,
            "Supplier": [f"S{each}" for each in self.supplier],
            "Cost": self.cost,
            "Lead time (days)": self.stated if lead_time is None else lead_time,
            "Lead time sd (days)": deviation,
            "On hand": self.net.clip(0),
            "Backorders": (-self.net).clip(0),
            "On order": on_order,
        }
        past = self.starts[: self.starts.index(self.day)]
        sold = np.add.reduceat(self.sales[:, : self.day], past, axis=1).round(6)
        usual = {
            "defaults": {"order cost": ORDER_COST, "holding rate": HOLDING_RATE},
            "fill_rate": TARGET,
            "fill_rate_weight": "value",
            "today": date(self.day),
            "no_backtest": True,
        }
        history = qs.History(sold, self.period, self.names, START)
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return qs.plan(pd.DataFrame(items), history, **usual | options)

    def place(self, units):
        mean, deviation = self.truth()
        luck = self.luck[self.day, self.supplier if self.shared_fate else slice(None)]
        shape = (mean / deviation.clip(1e-6)) ** 2
        days = np.where(deviation > 0, gamma.ppf(luck, shape) * mean / shape, mean).round().clip(1)
        for item in np.flatnonzero(units > 0).tolist():
            number, promised = f"S{self.supplier[item]}-{self.day}", self.day + self.stated[item]
            arrives = self.day + int(days[item])
            self.lines.append(Line(number, item, units[item], self.day, promised, arrives))
        self.spent[self.day] = units @ self.cost
        self.order_lines[self.day] = np.count_nonzero(units)

    def cancel(self, actions):
        lines = {(line.number, self.names[line.item]): line for line in self.open_lines()}
        for action in actions:
            if action["action"] == "cancel":
                lines[action["order_number"], action["item"]].units -= action["quantity"]
        self.lines = [line for line in self.lines if line.units > 0]

    def run_a_period(self):
        for _ in range(self.starts[self.starts.index(self.day) + 1] - self.day):
            sold, opening = self.sales[:, self.day], self.net.clip(0)
            self.met[self.day] = np.minimum(sold, opening) @ self.cost
            self.net -= sold
            self.held[self.day] = (opening + self.net.clip(0)) / 2 @ self.cost
            self.day += 1
            for line in self.lines:
                if line.arrives == self.day:
                    self.net[line.item] += line.units
                    self.received[self.day - 1] += line.units * self.cost[line.item]

    def fill_rate(self, since):
        days = slice(since, self.day)
        return self.met[days].sum() / (self.cost @ self.sales[:, days]).sum()

    def yearly_cost(self, since):
        days = slice(since, self.day)
        holding = HOLDING_RATE * self.held[days].mean()
        return holding + ORDER_COST * 365 * self.order_lines[days].mean()


def generated(size, weeks, seed, shape="steady"):
    """Daily sales in small batches, and unit costs."""
    rng, days = np.random.default_rng([seed, 1]), np.arange(7 * weeks)
    mean = rng.lognormal(0.7, 0.9, (size, 1)) * np.ones(len(days))
    if shape == "seasonal":
        peak = rng.normal(rng.uniform(0, 365), 30, (size, 1))
        mean *= 1 + rng.uniform(0.2, 0.8, (size, 1)) * np.cos(2 * np.pi * (days - peak) / 365)
    elif shape == "drifting":  # each item on its own, and all together
        steps = rng.normal(0, 0.01, mean.shape) + rng.normal(0, 0.004, len(days))
        mean *= np.exp(steps.cumsum(axis=1))
    elif shape == "slow":
        mean /= 25
    elif shape == "falling":  # a third of the items lose most of their sales, each on its own day
        end = rng.uniform(0.4, 1, (size, 1)) * len(days)
        mean[::3] *= np.where(days < end, 1, 0.15)[::3]
    sales = rng.negative_binomial(mean / 1.5, 1 / 2.5).astype(float)
    return sales, rng.lognormal(2.5, 0.6, size).round(2)
