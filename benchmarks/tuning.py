"""Try the fit's constants lower and higher: python -m benchmarks.tuning [--data FOLDER] [NAME...]

Each history is planned again at every review, from the past alone, for 95% by value. A line gives
the fill rate that was delivered, and two figures over those of the present constants: the share of
the planned stock that moves at a review, and the cost of a delivered 93%. A constant is well chosen
if neither side lowers one of those without raising the other.

Without a folder the histories are generated. promise.py says what the folder must hold.
"""

import argparse
import contextlib
import ctypes
import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import qrstock as qs
from qrstock._core.estimates import tuning

from .promise import SOURCES, Case, case_of, replay

TARGETS = (0.86, 0.92, 0.95, 0.975, 0.995)
STEP = 1.5  # by which a constant is divided and multiplied
SHARES = {"INTAKE", "SPREAD_INTAKE", "KEPT_A_SALE", "LAUNCH_DOUBT"}  # these end at 1


class Score(NamedTuple):
    fill_rate: float
    churn: float
    cost: float


@contextlib.contextmanager
def scaled(name: str, factor: float) -> Iterator[float]:
    """The compiled module exports each constant's address, for those that `cimport` it."""
    address_in = ctypes.pythonapi.PyCapsule_GetPointer
    address_in.restype, address_in.argtypes = ctypes.c_void_p, [ctypes.py_object, ctypes.c_char_p]
    constant = ctypes.c_double.from_address(address_in(tuning.__pyx_capi__[name], b"double"))
    usual = constant.value
    constant.value = min(usual * factor, 1) if name in SHARES else usual * factor
    try:
        yield constant.value
    finally:
        constant.value = usual


def generated() -> dict[str, Case]:
    """Steady sellers and lumpy ones. Both have launches, steps, seasons and a wandering level."""
    rng, shape, weeks = np.random.default_rng(0), (400, 156), np.arange(156)
    column = (shape[0], 1)
    level = rng.lognormal(1, 1.2, column) * np.exp(rng.normal(0, 0.04, shape).cumsum(axis=1))
    level *= 1 + rng.choice([0, 0, 0.3, 0.8], column) * np.cos(2 * np.pi * weeks / 52)
    level *= np.where(weeks > rng.integers(1000, size=column), rng.lognormal(0, 1, column), 1)
    level *= weeks > rng.integers(-500, 120, column)
    lumps = (rng.random(shape) < 0.3) * rng.lognormal(0.5, 1.2, shape)
    price = rng.lognormal(2.5, 1, shape[0])
    return {
        "Steady": case_of(rng.negative_binomial(level + 1e-9, 0.5).astype(float), "week", 2, price),
        "Lumpy": case_of(rng.poisson(level * lumps).astype(float), "week", 4, price),
    }


def by_week(case: Case) -> Case:
    """A daily history is summed, as `plan` does it."""
    if case.period != "day":
        return case
    days = case.demand[:, case.demand.shape[1] % 7 :].reshape(len(case.demand), -1, 7)
    weeks = np.where(np.isnan(days).all(axis=2), np.nan, np.nansum(days, axis=2))
    return dataclasses.replace(case, demand=weeks, period="week", lead_time=case.lead_time // 7)


def score(case: Case) -> Score:
    periods, terms = case.demand.shape[1], {"fill_rate_weight": "value", "tolerance": 1e-3}
    models = {}
    for date in range(periods // 2 + 1, periods):
        fit = qs.History(case.demand[:, :date], case.period).fit(case.lead_time)
        models[date] = qs.Model.from_columns(fit | case.costs, **terms)
    results, planned = {}, []
    for target in TARGETS:
        plans = {
            date: each.replace(overall_fill_rate=target).solve() for date, each in models.items()
        }
        results[target] = replay(case, plans, by_value=True)
        if target == 0.95:
            scored = [plan for date, plan in plans.items() if date >= case.first_scored]
            planned = [(plan.reorder_point + plan.order_quantity / 2).clip(0) for plan in scored]
    stock = np.array(planned) * case.unit_cost
    fill_rates, costs = zip(*sorted(results.values()), strict=True)
    return Score(
        fill_rate=results[0.95].fill_rate,
        churn=abs(np.diff(stock, axis=0)).sum() / stock[1:].sum(),
        cost=float(np.exp(np.interp(0.93, fill_rates, np.log(costs), left=np.nan, right=np.nan))),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=sorted(tuning.__pyx_capi__))
    parser.add_argument("--data", type=Path)
    arguments = parser.parse_args()
    cases = generated()
    if arguments.data:
        cases = {
            label: by_week(read(path))
            for label, (name, read) in SOURCES.items()
            if (path := next(arguments.data.rglob(name), None))
        }
    present = {label: score(case) for label, case in cases.items()}
    for label, (fill_rate, churn, cost) in present.items():
        print(f"{label}: delivered {fill_rate:.1%}, churn {churn:.3f}, cost {cost:,.0f}")
    for name in arguments.names:
        for factor in (1 / STEP, STEP):
            with scaled(name, factor) as value:
                scores = {label: score(case) for label, case in cases.items()}
            cells = [
                f"{each.fill_rate:.1%} {each.churn / present[label].churn:.2f}"
                f" {each.cost / present[label].cost:.3f}"
                for label, each in scores.items()
            ]
            print(f"{name} = {value:.3g}: {' | '.join(cells)}", flush=True)


if __name__ == "__main__":
    main()
