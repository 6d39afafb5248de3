"""Rebuild the table "What it delivers" of docs/guides/history.md: python -m benchmarks.promise DIR

The histories are other people's, so you supply them. DIR, or a folder in it, may hold any of the
files of SOURCES. The replay below is plain NumPy, and shares no code with qrstock's.
"""

import dataclasses
import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import qrstock as qs

PERIODS_A_YEAR = {"day": 365, "week": 365 / 7, "month": 12}
PERIODS_A_PLAN = {"day": 28, "week": 4, "month": 1}
HOLDING_RATE = 0.2
COMPARED_AT = 0.9  # the delivered fill rate at which two methods' costs are compared
LOWER_TARGETS = (0.9, 0.8, 0.6, 0.3)  # to try in turn, until one is on the other side of that
HIGHER_TARGETS = (0.99, 0.999, 1 - 1e-5, 1 - 1e-9, 1 - 1e-15)


@dataclasses.dataclass(frozen=True)
class Case:
    """The items that have a cost, and that sold before the scored third."""

    demand: np.ndarray  # by item and period; NaN where it was not observed
    period: str
    lead_time: np.ndarray  # in whole periods
    unit_cost: np.ndarray
    order_cost: float

    @property
    def first_scored(self) -> int:
        return 2 * self.demand.shape[1] // 3

    @property
    def costs(self) -> dict[str, np.ndarray | float]:
        return {
            "unit_cost": self.unit_cost,
            "holding_cost": HOLDING_RATE * self.unit_cost,
            "order_cost": self.order_cost,
        }


def case_of(
    demand: np.ndarray,
    period: str,
    lead_time: np.ndarray | int,
    unit_cost: np.ndarray | float,
    order_cost: float = 5,
) -> Case:
    size, periods = demand.shape
    lead_times, unit_costs = np.resize(lead_time, size), np.resize(unit_cost, size)
    kept = (unit_costs > 0) & (np.nansum(demand[:, : 2 * periods // 3], axis=1) > 0)
    return Case(
        demand[kept].clip(0), period, lead_times[kept].astype(int), unit_costs[kept], order_cost
    )


def manufacturer(path: Path) -> Case:
    """Six rows of headers; then the cost in column C, the lead time in F, and weeks from J on."""
    table = pd.read_excel(path, header=None, skiprows=6, engine="calamine")
    weeks = table.iloc[:, 9:].fillna(0).to_numpy(float)
    return case_of(weeks, "week", table[5].to_numpy(int), table[2].to_numpy(float))


def air_force(path: Path) -> Case:
    """Two columns of names, the lead time in months, the price, and then the months."""
    table = pd.read_csv(path).iloc[:, 2:].to_numpy(float)
    return case_of(table[:, 2:], "month", table[:, 0], table[:, 1], order_cost=50)


def retail(path: Path) -> Case:
    """A name, the median price, and then the days."""
    table = pd.read_csv(path, index_col=0).to_numpy(float)
    return case_of(table[:, 1:], "day", lead_time=14, unit_cost=table[:, 0])


def monthly(path: Path, unit_cost: float) -> Case:
    """A name, and then the months."""
    return case_of(pd.read_csv(path, index_col=0).to_numpy(float), "month", 1, unit_cost)


SOURCES: dict[str, tuple[str, Callable[[Path], Case]]] = {
    "Manufacturer": ("manufacturer.xlsx", manufacturer),
    "Air force spares": ("raf_spares.csv", air_force),
    "Online retail": ("online_retail_daily.csv", retail),
    "Car parts": ("carparts_monthly.csv", functools.partial(monthly, unit_cost=50.0)),
    "Hospital": ("hospital_monthly.csv", functools.partial(monthly, unit_cost=20.0)),
}


class Result(NamedTuple):
    fill_rate: float
    annual_cost: float


def replay(case: Case, plans: dict[int, qs.Solution], *, by_value: bool = False) -> Result:
    """Run the (r, nQ) policy with backorders. Each plan takes over after so many periods."""
    demand = np.nan_to_num(case.demand)
    size, periods = demand.shape
    plan = plans[min(plans)]
    net_stock = plan.reorder_point + np.ceil(plan.order_quantity / 2)
    position = net_stock.copy()
    arrivals = np.zeros((periods + case.lead_time.max() + 1, size))
    weight = case.unit_cost if by_value else np.ones(size)
    met = stock_value = orders = 0.0
    for now in range(periods):
        opening = (net_stock + arrivals[now]).clip(0)
        net_stock = net_stock + arrivals[now] - demand[:, now]
        position -= demand[:, now]

        plan = plans.get(now + 1, plan)
        due = np.flatnonzero((position <= plan.reorder_point) & (plan.order_quantity > 0))
        quantity = plan.order_quantity[due]
        ordered = quantity * (np.floor((plan.reorder_point - position)[due] / quantity) + 1)
        position[due] += ordered
        arrivals[now + 1 + case.lead_time[due], due] += ordered

        if now >= case.first_scored:
            met += weight @ np.minimum(opening, demand[:, now])
            stock_value += case.unit_cost @ (opening + net_stock.clip(0)) / 2
            orders += len(due)
    ordering = case.order_cost * orders * PERIODS_A_YEAR[case.period]
    return Result(
        fill_rate=met / (weight @ demand[:, case.first_scored :].sum(axis=1)),
        annual_cost=(HOLDING_RATE * stock_value + ordering) / (periods - case.first_scored),
    )


def fitted_model(case: Case, past: np.ndarray) -> qs.Model:
    return qs.Model.from_columns(qs.History(past, case.period).fit(case.lead_time) | case.costs)


def textbook_model(case: Case, past: np.ndarray) -> qs.Model:
    """The paper's items, from the mean and deviation, with a review added to the lead time."""
    past = np.nan_to_num(past)
    protection = case.lead_time + 1
    demand = {
        "annual_demand": PERIODS_A_YEAR[case.period] * past.mean(axis=1),
        "lead_time_demand": protection * past.mean(axis=1),
        "lead_time_demand_sd": np.sqrt(protection) * past.std(axis=1, ddof=1),
    }
    return qs.Model.from_columns(demand | case.costs)


class Method:
    """A way of planning, from the middle of the history on and from the past alone."""

    def __init__(self, case: Case, model_from: Callable[[Case, np.ndarray], qs.Model]) -> None:
        periods, step = case.demand.shape[1], PERIODS_A_PLAN[case.period]
        dates = range(periods // 2 + 1, periods)
        self.case = case
        self.models = {
            date: model_from(case, case.demand[:, :date])
            for date in dates
            if (date - case.first_scored) % step == 0
        }

    def run(self, **target: float) -> Result:
        plans = {date: model.replace(**target).solve() for date, model in self.models.items()}
        return replay(self.case, plans)

    def cost_when_compared(self, target_name: str) -> float:
        """Its cost where it delivers COMPARED_AT, between the results of two targets."""
        results = [self.run(**{target_name: 0.95})]
        is_above = results[0].fill_rate > COMPARED_AT
        for target in LOWER_TARGETS if is_above else HIGHER_TARGETS:
            results.append(self.run(**{target_name: target}))
            if (results[-1].fill_rate > COMPARED_AT) != is_above:
                break
        fill_rates, costs = zip(*sorted(results), strict=True)
        return float(np.exp(np.interp(COMPARED_AT, fill_rates, np.log(costs), right=np.nan)))


def row_of(label: str, case: Case) -> str:
    ours, textbook = Method(case, fitted_model), Method(case, textbook_model)
    results = [ours.run(overall_fill_rate=target) for target in (0.9, 0.95, 0.98)]
    results += [ours.run(min_fill_rate=0.95), textbook.run(min_fill_rate=0.95)]
    ratio = ours.cost_when_compared("overall_fill_rate") / textbook.cost_when_compared(
        "min_fill_rate"
    )
    cells = [label, f"{len(case.demand):,}", case.period]
    cells += [f"{result.fill_rate:.1%}" for result in results]
    return f"| {' | '.join(cells)} | {ratio:.2f} |"


def main(folder: Path) -> None:
    found = {label: next(folder.rglob(name), None) for label, (name, _) in SOURCES.items()}
    if not any(found.values()):
        sys.exit(f"{folder} has none of {', '.join(name for name, _ in SOURCES.values())}")
    print(
        "| History | Items | Period | Asked for 90% | 95% | 98% | 95% of each item"
        " | Textbook, 95% | Cost ratio |\n|---|--:|---|--:|--:|--:|--:|--:|--:|"
    )
    for label, (name, read) in SOURCES.items():
        if path := found[label]:
            print(row_of(label, read(path)), flush=True)
        else:
            print(f"{label} is left out: there is no {name}", file=sys.stderr)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
