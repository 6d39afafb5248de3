"""The objects from which the pickles of format 3 were made, and what a user can read from them.

format_3.pickle holds `one_of_each()`, and format_3.json what `figures_of` then read from each.
shop/settings_1.toml is the settings file that its plan saved.
"""

import numpy as np

import qrstock as qs

from . import samples_2
from .samples import PART
from .samples_2 import COSTS, SHOP, as_plain

SETTINGS = SHOP / "settings_1.toml"
SIMULATION = [
    "names", "years", "overall_fill_rate", "variable_cost", "average_stock_value", "budget_used",
    "fill_rate", "average_stock", "orders_per_year", "complete_fill_rate", "target", "budget",
    "target_probability", "budget_probability",
]  # fmt: skip
ADDED_ATTRIBUTES = {
    "model": ["tolerance", "lost_sales", "component_risk"],
    "solver": ["tolerance", "demand_factor", "lead_time_factor"],
    "history": ["sold_out"],
    "simulation": SIMULATION,
}
PLAN_ARGUMENTS = {
    "review": "week",
    "fill_rate": "97%",
    "fill_rate_weight": "value",
    "min_fill_rate": "60%",
    "reorder_when": "below",
    "lost_sales": True,
    "columns": {"unit cost": "Unit cost"},
    "defaults": {"shortage_cost": 1},
    "where": {"Supplier": "Tyres,Parts"},
    "date_order": "dmy",
}


def shop_model():
    item = qs.Item("a", **PART, distribution="negative_binomial", review_period=0.02)
    other = qs.Item("b", **PART, distribution="gamma", review_period=0.01)
    return qs.Model(
        [item, other],
        overall_fill_rate=0.97,
        tolerance=1e-2,
        lost_sales=True,
        component_risk="unconditional",
    )


def history():
    past = samples_2.history()
    return qs.History(past.demand, "week", past.names, past.start, sold_out=past.demand > 11)


def one_of_each(**saving):
    model, past = shop_model(), history()
    solution, solver = model.solve(), qs.Solver(model)
    solver.demand_factor[0], solver.lead_time_factor[1] = 1.5, 2
    files = SHOP / "items.csv", SHOP / "sales.csv"
    return {
        "model": model,
        "solution": solution,
        "row": solution["a"],
        "solver": solver,
        "many": qs.solve_many(model, demand_factor=[0.5, 2]),
        "simulation": solution.simulate(runs=3, seed=0),
        "history": past,
        "fit": past.fit(2, forecast=[[5, 9, 20], [np.nan] * 3]),
        "replay": past.replay([30, 6], [25, 3], 2.5, review=2),
        "backtest": past.backtest(COSTS, 2.5, lost_sales=True, overall_fill_rate=0.9),
        "plan": qs.plan(*files, today="2026-07-06", **PLAN_ARGUMENTS, **saving),
    }


def figures_of(name, stored):
    """As plain data."""
    figures = {each: getattr(stored, each) for each in ADDED_ATTRIBUTES.get(name, [])}
    if name == "solution":
        arriving = [[0, 10, 0, 30], [20, 0, 0, 0]]
        figures["orders"] = [stored.order_now(units, arriving) for units in (0, 40, 400)]
    elif name == "plan":
        figures["explained"] = repr(stored["chain"])
    return samples_2.figures_of(name, stored) | as_plain(figures)
