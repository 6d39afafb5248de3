"""Train the network of lost_sales.pxi on simulations, or judge the one that is built in.

python tools/fit_lost_sales.py train    writes its weights, in about five minutes; then build again
python tools/fit_lost_sales.py judge    prints its errors, on demands that it was not trained on

The features come from the installed qrstock. It needs SciPy and Numba too.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
from scipy import optimize, special, stats

import qrstock as qs
from qrstock._bindings.extension import lost_sales_inputs

HEADER = Path(__file__).parents[1] / "src/qrstock/_core/items/exact/lost_network.h"
DEMANDS, POLICIES_EACH = 2400, 12
UNITS = 14  # in the hidden layer
POOL = 1 << 14  # demands, from which a simulation draws
LEAD_TIMES = (0, 0.5, 1, 1, 1, 1.5, 2, 2, 2, 2.5, 3, 3, 4, 4, 5, 6, 8, 8, 12, 20, 50)  # in reviews
FEATURES = 15
CASE = np.dtype(
    [(name, float) for name in ("lost", "built_in", "least", "most", "lumps")]
    + [("is_steady", bool), ("features", float, FEATURES)]
)


class Demand(NamedTuple):
    """That of one review."""

    mean: float
    dispersion: float
    whole: bool

    def law(self, reviews: float) -> Any:
        mean, scale = self.mean * reviews, self.dispersion - self.whole
        if not self.whole:
            return stats.gamma(mean / scale, scale=scale)
        return stats.nbinom(mean / scale, 1 / self.dispersion) if scale else stats.poisson(mean)

    def pool(self, reviews: float) -> np.ndarray:
        """With the law's own frequencies."""
        if not reviews:
            return np.zeros(POOL)
        law, shares = self.law(reviews), (np.arange(POOL) + 0.5) / POOL
        if not self.whole:
            return law.ppf(shares)
        return np.searchsorted(law.cdf(np.arange(law.ppf(shares[-1]) + 2)), shares).astype(float)

    def model(self, lead_time: float) -> qs.Model:
        """Of one item, with a review of a year."""
        item = qs.Item(
            "item",
            annual_demand=self.mean,
            lead_time_demand=self.mean * lead_time,
            lead_time_demand_sd=np.sqrt(self.mean * lead_time * self.dispersion),
            review_period=1,
            review_demand_sd=np.sqrt(self.mean * self.dispersion),
            distribution="negative_binomial" if self.whole else "gamma",
            unit_cost=1,
            order_cost=1,
            holding_cost=1,
        )
        return qs.Model([item], lost_sales=True)


@numba.njit
def share_lost(
    early: Any, late: Any, delay: int, point: float, quantity: float, runs: int
) -> float:
    """`early` is demand before a period's delivery, and `late` that after it."""
    due, stock, position = np.zeros(64), point + quantity, point + quantity
    asked = sold = 0.0
    state = np.uint64(1)
    for t in range(runs):
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        first, second = early[(state >> 25) % POOL], late[(state >> 45) % POOL]
        before = min(stock, first)
        stock += due[t % 64] - before
        after = min(stock, second)
        stock, position, due[t % 64] = stock - after, position - before - after, 0
        asked, sold = asked + first + second, sold + before + after
        if position <= point + 1e-9:
            due[(t + delay) % 64] = quantity * (np.floor((point + 1e-9 - position) / quantity) + 1)
            position += due[(t + delay) % 64]
    return 1 - sold / asked


def between(low: float, high: float, rng: np.random.Generator) -> float:
    """Evenly in the logarithm."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def some_demand(rng: np.random.Generator) -> Demand:
    """Poisson, negative binomial or gamma."""
    if rng.random() < 0.2:
        return Demand(10, 10 * between(0.02, 4, rng), False)
    mean = between(0.05, 150, rng)
    return Demand(mean, 1 if rng.random() < 0.3 else between(1, 6 + 6 * mean**0.7, rng), True)


def some_policy(demand: Demand, lead_time: float, rng: np.random.Generator) -> tuple[float, float]:
    """An r and a Q. A search often ends where r is a multiple of Q, so many are."""
    covered = demand.mean * (lead_time + 1)
    quantity = demand.mean * between(0.15, 8 + 2 * lead_time + 10 / demand.mean, rng)
    point = covered + np.sqrt(covered * demand.dispersion) * rng.uniform(-1, 2.5)
    point = max(point - quantity * rng.uniform(0, 0.5), 0)
    if rng.random() < 0.12:
        quantity = 0.02 * demand.mean
    if demand.whole:
        point, quantity = round(point), max(round(quantity), 1)
    if rng.random() < 0.25:
        point = quantity * round(point / quantity) * (1 if demand.whole else 1 + 1e-7)
    return float(point), float(quantity)


def other_demand(rng: np.random.Generator) -> Demand:
    """Beyond the training's range: faster, slower or lumpier."""
    mean = between(150, 3000, rng) if rng.random() < 0.5 else between(0.01, 150, rng)
    most = 6 + 6 * mean**0.7
    if 0.05 < mean < 150:
        return Demand(mean, between(most, 10 * most, rng), True)
    return Demand(mean, between(1, most, rng), True)


def simulated_cases(
    count: int, draw: Callable[[np.random.Generator], Demand], seed: int
) -> np.ndarray:
    """A CASE for each of some policies, for so many demands."""
    rng, cases = np.random.default_rng(seed), []
    for _ in range(count):
        demand, lead_time = draw(rng), rng.choice(LEAD_TIMES)
        pools = demand.pool(lead_time % 1), demand.pool(1 - lead_time % 1)
        model, is_steady = demand.model(lead_time), demand.dispersion < 0.1 * demand.mean
        for _ in range(POLICIES_EACH):
            point, quantity = some_policy(demand, lead_time, rng)
            inputs = lost_sales_inputs(model, point, quantity)
            if 0.002 < inputs["waiting"] < 0.9:
                runs = np.clip(2e4 * max(quantity, demand.dispersion) / demand.mean, 1e5, 1.5e6)
                lost = share_lost(*pools, int(lead_time) + 1, point, quantity, int(runs))
                built_in = 1 - model.evaluate(quantity, point).fill_rate[0]
                case = inputs | {"lost": lost, "built_in": built_in, "is_steady": is_steady}
                if lost > 5e-4:
                    cases.append(tuple(case[name] for name in CASE.names))
    return np.array(cases, CASE)


def misfit(weights: np.ndarray, cases: np.ndarray) -> tuple[float, np.ndarray]:
    """The sum of squares, and its gradient. A unit's row ends with its two outputs."""
    lost, least, most, lumps = (cases[name] for name in ("lost", "least", "most", "lumps"))
    inputs = np.column_stack([4 * cases["features"] - 2, np.ones(len(cases))])
    table = weights.reshape(UNITS, -1)
    sums = inputs @ table[:, :-2].T
    levels = sums / (1 + abs(sums))
    reach = np.column_stack([np.log(most / least), lumps])
    found = special.expit(
        special.logit(np.sqrt(least * most)) + (levels @ table[:, -2:] * reach).sum(axis=1)
    )
    scale = lost**-0.8
    by_output = (2 * scale * (found - lost) * found * (1 - found))[:, None] * reach
    by_sum = by_output @ table[:, -2:].T / (1 + abs(sums)) ** 2
    gradient = np.hstack([by_sum.T @ inputs, levels.T @ by_output]).ravel()
    squares = scale @ (found - lost) ** 2
    return squares + 2e-4 * weights @ weights, gradient + 4e-4 * weights


def write_header(weights: np.ndarray) -> None:
    """The weights are for features from 0 to 1."""
    table = weights.reshape(UNITS, -1).copy()
    table[:, -3] -= 2 * table[:, :-3].sum(axis=1)
    table[:, :-3] *= 4
    rows = ["    {" + ",".join(f"{each:.3f}" for each in row) + "}," for row in table.T]
    lines = [
        "/* Written by tools/fit_lost_sales.py. A column for each unit; a row for each feature,",
        "   then for the constant, and then for the two outputs. */",
        f"#define QRS_LOST_UNITS {UNITS}",
        f"static const double qrs_lost_network[{len(rows)}][QRS_LOST_UNITS] = {{",
    ]
    HEADER.write_text("\n".join([*lines, *rows, "};", ""]))


def train() -> None:
    cases = simulated_cases(DEMANDS, some_demand, seed=0)
    start = np.random.default_rng(0).normal(0, 0.2, UNITS * (FEATURES + 3))
    options = {"maxiter": 5000}
    found = optimize.minimize(misfit, start, (cases,), "L-BFGS-B", jac=True, options=options)
    write_header(found.x)


def judge() -> None:
    print("The fill rate's median, 95th percentile and largest error, in points:")
    for place, draw in (("Within", some_demand), ("Outside", other_demand)):
        cases = simulated_cases(DEMANDS // 8, draw, seed=1)
        errors, lost = 100 * abs(cases["built_in"] - cases["lost"]), cases["lost"]
        for is_steady, kind in ((False, "usual"), (True, "steady")):
            for low, high in ((0, 0.1), (0.1, 1)):
                chosen = errors[(cases["is_steady"] == is_steady) & (low <= lost) & (lost < high)]
                figures = np.percentile(chosen, [50, 95, 100]).round(2)
                print(
                    f"{place}, {kind}, losing {low:.0%} to {high:.0%}: {figures} of {len(chosen)}"
                )


if __name__ == "__main__":
    {"train": train, "judge": judge}[sys.argv[1]]()
