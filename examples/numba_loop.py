"""Solve in a loop that Numba compiles."""

import numba
import numpy as np
from paper import MODEL

import qrstock as qs
from qrstock import numba_api


@numba.njit(nogil=True)
def costs_along(
    solver: qs.Solver, demand: np.ndarray, forecasts: np.ndarray, budget: float
) -> np.ndarray:
    """The least variable cost for each forecast of the first item's demand."""
    quantity, point = np.empty(len(demand)), np.empty(len(demand))
    costs = np.empty(len(forecasts))
    for step, forecast in enumerate(forecasts):
        demand[0] = forecast  # the solver's own array
        if numba_api.solve(solver, budget, quantity, point) != 0:
            raise ValueError("this forecast has no plan")
        costs[step] = numba_api.variable_cost(solver)
    return costs


if __name__ == "__main__":
    solver = qs.Solver(MODEL)
    costs = costs_along(solver, solver.annual_demand, np.linspace(8000, 10_000, 100_000), 150_000.0)
    print(f"variable cost from {costs[0]:,.2f} to {costs[-1]:,.2f}")
