"""Redraw Figs. 2-4 of the paper, and qrstock's own figures: python figures.py [FOLDER]."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from paper import MODEL

import qrstock as qs

HERE = Path(__file__).parent
# As in the paper, one component's correlation varies while the other's stays at 0.5.
STUDY = MODEL.replace(correlation=[0, 0.5, 0.5])
PAPER_FIGURES = {2: "safety_factor", 3: "order_quantity", 4: "reorder_point"}


def spare_parts(size: int = 500) -> qs.Model:
    """A generated catalogue of lumpy items, reviewed weekly, with a lead time of four weeks."""
    rng = np.random.default_rng(0)
    weekly, cost = rng.lognormal(0, 1.5, size), rng.lognormal(3, 1.2, size)
    columns = {
        "distribution": "negative_binomial",
        "annual_demand": 52 * weekly,
        "lead_time_demand": 4 * weekly,
        "lead_time_demand_sd": np.sqrt(4 * weekly * (3 + weekly)),
        "review_period": 1 / 52,
        "min_service_level": 0,
        "unit_cost": cost,
        "holding_cost": 0.2 * cost,
        "order_cost": 5,
    }
    return qs.Model.from_columns(columns, overall_fill_rate=0.97)


def bicycles() -> qs.Model:
    """The bicycle and its two options, of docs/guides/options.md."""
    rng = np.random.RandomState(0)
    bikes = rng.negative_binomial(8, 0.2, 104)
    sales = [bikes, rng.binomial(bikes, 0.6), rng.binomial(bikes, 0.3)]
    fit = qs.History(sales, "week").fit(lead_time=2, parent=[None, "0", "0"])
    costs = {"unit_cost": [400, 30, 12], "holding_cost": [80, 6, 2.4], "order_cost": 25}
    columns = fit | costs | {"min_fill_rate": 0.95}
    return qs.Model.from_columns(columns, overall_fill_rate=0.97, fill_rate_weight="value")


def draw_a_backtest(_: object, ax: Axes) -> None:
    """One item of a generated catalogue, whose weekly sales drift."""
    rng = np.random.default_rng(0)
    mean = 12 * np.exp(rng.normal(0, 0.05, (100, 156)).cumsum(axis=1))
    history = qs.History(
        rng.negative_binomial(mean / 3, 1 / 4), "week", [f"part {n}" for n in range(100)]
    )
    costs = {"unit_cost": 10, "holding_cost": 2, "order_cost": 5}
    qs.plot.course(history.backtest(costs, lead_time=3, overall_fill_rate=0.95), "part 0", ax=ax)


def main(folder: Path) -> None:
    """Write the figures into `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    correlations = np.linspace(-0.99, 0.99, 199)
    sweeps = [qs.sweep(STUDY, "correlation", correlations, item) for item in STUDY.names[1:]]
    for number, result in PAPER_FIGURES.items():
        figure = Figure(figsize=(8, 3.2), layout="constrained")
        for sweep, ax in zip(sweeps, figure.subplots(1, 2), strict=True):
            qs.plot.sweep(sweep, result, ax=ax)
        figure.savefig(folder / f"paper_figure_{number}.png", dpi=100)

    files = HERE / "items.csv", HERE / "sales.csv"
    shop = qs.plan(*files, today="2026-07-06", fill_rate=0.97, min_fill_rate=0.8)
    for name, draw, subject in [
        ("course", draw_a_backtest, None),
        ("frontier", qs.plot.frontier, MODEL),
        ("plan", qs.plot.plan, MODEL.solve()),
        ("planning", qs.plot.tradeoff, shop),
        ("weeks_ahead", qs.plot.weeks_ahead, shop),
        ("item", lambda row, ax: row.plot(ax=ax), shop["inner tube"]),
        ("simulation", qs.plot.simulation, bicycles().solve().simulate(runs=2000, seed=0)),
        ("tradeoff", qs.plot.tradeoff, spare_parts()),
    ]:
        figure = Figure(figsize=(7, 4), layout="constrained")
        draw(subject, ax=figure.subplots())
        figure.savefig(folder / f"{name}.png", dpi=100)
    print(f"wrote the figures to {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "figures"))
