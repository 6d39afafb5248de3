"""Other ways to solve the same problem. Each `prepare(model)` returns a function that gives Q.

Whatever can be done once for a model (reading it, compiling, building a solver) is done in
`prepare`, and is not timed.
"""

import math
from collections.abc import Callable, Sequence
from statistics import NormalDist
from typing import NamedTuple

import qrstock as qs

Solve = Callable[[], Sequence[float]]
HIGHEST_Z, Z_TOLERANCE = 8.0, 1e-11
HIGHEST_PRICE, BUDGET_TOLERANCE = 0.25, 1e-7


class Row(NamedTuple):
    """An item in the paper's symbols."""

    A: float
    C: float
    D: float
    h: float
    p: float
    kappa: float
    s: float


def rows_and_capacity(model: qs.Model) -> tuple[list[Row], float]:
    """The items, and the right side of the budget constraint."""
    spread = model.lead_time_demand_sd * (1 - model.correlation**2) ** 0.5
    columns = (model.order_cost, model.unit_cost, model.annual_demand, model.holding_cost)
    columns += (model.shortage_cost, model.service_cost, spread)
    rows = [Row(*map(float, row)) for row in zip(*columns, strict=True)]
    sd = math.hypot(*(row.C * row.s for row in rows))
    return rows, model.budget - NormalDist().inv_cdf(model.confidence) * sd
