"""Rebuild the tables of docs/guides/deliveries.md: python -m benchmarks.deliveries STUDY [DIR]

Each study lets a simulated business follow `qrstock.plan`. They are `lead-times`, `cancellations`,
`weeks-ahead`, and `real`, which needs a DIR of histories as benchmarks.promise does.
"""

import itertools
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from tests.business import Business, generated, starts_of

from .promise import SOURCES

SEEDS = range(6)
PAST, WARM_UP, WEEKS = 104, 13, 117  # weeks: before the first plan, not scored, and run in all
FIRST_DAY, FIRST_SCORED = 7 * PAST, 7 * (PAST + WARM_UP)
HALF_WAY = 7 * (PAST + (WARM_UP + WEEKS) // 2)
FEW = "As stated, with six weeks of receipts"
MOST_REAL_ITEMS = 600

Pace = Callable[[int, int], tuple[float, float]]
PACES: dict[str, Pace] = {
    "30% longer": lambda day, supplier: (1.3, 0),
    "A spread of 40%": lambda day, supplier: (1, 0.4),
    "Both": lambda day, supplier: (1.3, 0.4),
    "One of three doubles": lambda day, supplier: (1 + (day >= HALF_WAY and supplier == 0), 0.2),
    "All three double": lambda day, supplier: (1 + (day >= HALF_WAY), 0.2),
    FEW: lambda day, supplier: (1, 0.2),
}


def on_all_cores(function: Callable[..., Any], *choices: Any) -> np.ndarray:
    """Its results, with an axis for each argument."""
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(function, *zip(*itertools.product(*choices), strict=True)))
    return np.reshape(results, (*map(len, choices), *np.shape(results[0])))


def delivered(case: str, knows: str, seed: int) -> tuple[float, float]:
    """The fill rate and the cost. In every other business, an order's lines share their delay."""
    sales, cost = generated(30, PAST + WEEKS, seed)
    business = Business(sales, cost, FIRST_DAY, PACES[case], shared_fate=seed % 2, seed=seed)
    for _ in range(WEEKS):
        mean, deviation = business.truth()
        options: dict[str, Any] = {"deviation": deviation * (case == FEW)}
        if knows == "the truth":
            options |= {"lead_time": mean, "deviation": deviation}
        elif knows == "receipts" and business.lines:
            options["receipts"] = business.receipts(business.day - 42 if case == FEW else 0)
        business.place(business.plan(**options).order_now)
        business.run_a_period()
    return business.fill_rate(FIRST_SCORED), business.yearly_cost(FIRST_SCORED)


def lead_times() -> None:
    print("| Lead times | Stated | With receipts | Knowing the truth | Cost against that |")
    for case in PACES:
        results = on_all_cores(delivered, [case], ["nothing", "receipts", "the truth"], SEEDS)
        fill_rates, costs = results[0].mean(axis=1).T
        shares = " | ".join(f"{each:.1%}" for each in fill_rates)
        print(f"| {case} | {shares} | {costs[1] / costs[2]:.3f} |", flush=True)


def with_an_eager_buyer(shape: str, cancels: bool, seed: int) -> tuple[float, float]:
    """The fill rate and the stock value, where one line in twenty is ordered five times over."""
    sales, cost = generated(30, PAST + WEEKS, seed, shape)
    business = Business(sales, cost, FIRST_DAY, lambda day, supplier: (2, 0), seed=seed)
    for _ in range(WEEKS):
        options = {"receipts": business.receipts()} if business.lines else {}
        made = business.plan(business.truth()[0], **options)
        if cancels:
            business.cancel(made.actions)
        is_eager = (business.luck[business.day] < 0.05) & (shape != "falling")
        business.place(made.order_now * np.where(is_eager, 5, 1))
        business.run_a_period()
    return business.fill_rate(FIRST_SCORED), business.held[FIRST_SCORED:].mean()


def cancellations() -> None:
    print("| Sales | Fill rate, keeping | Cancelling | Stock against keeping |")
    for shape in ("steady", "seasonal", "drifting", "slow", "falling"):
        results = on_all_cores(with_an_eager_buyer, [shape], [False, True], SEEDS)
        (kept, held), (filled, left) = results[0].mean(axis=1)
        print(f"| {shape} | {kept:.2%} | {filled:.2%} | {left / held:.3f} |", flush=True)


def foreseen(business: Business, periods: int, warm_up: int, every: int) -> list[list[float]]:
    """For some of its plans: the low, expected and high spending, and what was then spent."""
    span, forecasts = 13 if business.period == "week" else 3, []
    for period in range(periods):
        is_judged = warm_up <= period <= periods - span and (period - warm_up) % every == 0
        made = business.plan(*business.truth(), horizon=f"{span} {business.period}s")
        if is_judged:
            forecasts.append((business.day, made.weeks_ahead["total"]))
        business.place(made.order_now)
        business.run_a_period()
    rows = []
    for day, total in forecasts:
        spent = business.spent[day : business.starts[business.starts.index(day) + span]].sum()
        rows.append([total["spending_low"], total["spending"], total["spending_high"], spent])
    return rows


def foreseen_if_generated(shape: str, size: int, seed: int) -> list[list[float]]:
    sales, cost = generated(size, PAST + 56, seed, shape)
    business = Business(sales, cost, FIRST_DAY, lambda day, supplier: (1, 0.2), seed=seed)
    return foreseen(business, 56, warm_up=4, every=13)


def print_accuracy(name: str, rows: Any) -> None:
    low, expected, high, spent = np.reshape(rows, (-1, 4)).T
    figures = [
        f"{expected.sum() / spent.sum() - 1:+.1%}",
        f"{abs(expected - spent).sum() / spent.sum():.1%}",
        f"{np.mean((low <= spent) & (spent <= high)):.0%}",
    ]
    print(f"| {name} | {len(spent)} | {' | '.join(figures)} |", flush=True)


def weeks_ahead() -> None:
    print("| Sales | Plans | Bias | Mean error | Within the range |")
    for shape in ("steady", "seasonal", "drifting", "slow"):
        print_accuracy(shape, on_all_cores(foreseen_if_generated, [shape], [20, 150], range(12)))


def real(folder: str) -> None:
    """A period's sales are spread evenly over its days. The second half is run."""
    for name, (file, read) in SOURCES.items():
        for path in list(Path(folder).rglob(file))[:1]:
            case = read(path)
            step = -(-len(case.demand) // MOST_REAL_ITEMS)
            sales, period = np.nan_to_num(case.demand[::step]), case.period.replace("day", "week")
            if case.period != "day":
                lengths = np.diff(starts_of(period, 31 * sales.shape[1]))[: sales.shape[1]]
                sales = np.repeat(sales / lengths, lengths, axis=1)
            starts = starts_of(period, sales.shape[1])
            first = len(starts) // 2
            business = Business(
                sales, case.unit_cost[::step], starts[first], lambda *_: (1, 0), period=period
            )
            print_accuracy(name, foreseen(business, len(starts) - 1 - first, warm_up=2, every=1))


if __name__ == "__main__":
    studies = {study.__name__: study for study in (lead_times, cancellations, weeks_ahead, real)}
    studies[sys.argv[1].replace("-", "_")](*sys.argv[2:])
