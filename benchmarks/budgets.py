"""Rebuild the table of docs/guides/limits.md: python -m benchmarks.budgets DIR

It takes the same histories as benchmarks.promise.
"""

import sys
from pathlib import Path

import numpy as np

import qrstock as qs

from .promise import SOURCES, Case

PERIODS_A_DATE = {"day": 7, "week": 2, "month": 1}


def row_of(label: str, case: Case) -> str:
    """The longest twentieth of the lead times is left out, since it would leave few dates."""
    longest = int(np.quantile(case.lead_time, 0.95))
    kept = case.lead_time <= longest
    demand, lead_time = case.demand[kept], case.lead_time[kept]
    costs = {field: np.resize(values, len(kept))[kept] for field, values in case.costs.items()}
    periods, held, budgets = demand.shape[1], [], []
    for date in range(periods // 2, periods - longest + 1, PERIODS_A_DATE[case.period]):
        history = qs.History(demand[:, :date], case.period)
        model = qs.Model.from_columns(
            history.fit(lead_time) | costs, overall_fill_rate=0.9, tolerance=1e-2
        )
        is_within = np.arange(longest) < lead_time[:, None]
        sold = np.nansum(demand[:, date : date + longest] * is_within, axis=1)
        sold = np.where(np.isnan(demand[:, date]), model.lead_time_demand, sold)
        together = model.replace(correlation_factors=history.correlation(lead_time))
        for plan in (model.solve(), together.solve()):
            tied_up = (plan.reorder_point + plan.order_quantity - sold) @ model.unit_cost
            held.append(tied_up <= plan.budget_used)
            budgets.append(plan.budget_used)
    shares = f"{np.mean(held[::2]):.0%} | {np.mean(held[1::2]):.0%}"
    added = np.mean(np.divide(budgets[1::2], budgets[::2])) - 1
    return f"| {label} | {len(held) // 2} | {shares} | {added:.0%} |"


def main(folder: Path) -> None:
    print("| History | Dates | Independent | Correlated | More budget |\n|---|--:|--:|--:|--:|")
    for label, (name, read) in SOURCES.items():
        if path := next(folder.rglob(name), None):
            print(row_of(label, read(path)), flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
