"""The nested search on scipy.optimize.brentq, and SLSQP with exact gradients."""

import math

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import ndtr

import qrstock as qs

from . import HIGHEST_PRICE, HIGHEST_Z, Z_TOLERANCE, Row, Solve, rows_and_capacity
from .pure_python import equations


def prepare_brentq(model: qs.Model) -> Solve:
    """Brent's method at both levels."""
    rows, capacity = rows_and_capacity(model)

    def solve_item(row: Row, price: float) -> tuple[float, float, float]:
        z = 0.0
        if equations(z, row, price)[0] > 0:
            z = brentq(lambda z: equations(z, row, price)[0], 0, HIGHEST_Z, xtol=Z_TOLERANCE)
        return equations(z, row, price)

    def excess(price: float) -> float:
        return sum(solve_item(row, price)[2] for row in rows) - capacity

    def solve() -> list[float]:
        price = brentq(excess, 0, HIGHEST_PRICE, xtol=1e-12)
        return [solve_item(row, price)[1] for row in rows]

    return solve


def prepare_slsqp(model: qs.Model) -> Solve:
    """The variables are z, and Q as a multiple of the economic order quantity."""
    rows, capacity = rows_and_capacity(model)
    A, C, D, h, p, kappa, s = np.array(rows).T
    size, usual = len(rows), np.sqrt(2 * A * D / h)
    scale = (h * usual).sum()

    def density(z: np.ndarray) -> np.ndarray:
        return np.exp(-z * z / 2) / math.sqrt(2 * math.pi)

    def cost(x: np.ndarray) -> tuple[float, np.ndarray]:
        Q, z = x[:size] * usual, x[size:]
        G = ndtr(-z)
        N = A * D + p * D * s * (density(z) - z * G)
        gradient = np.append((h / 2 - N / Q**2) * usual, h * s - p * D * s * G / Q)
        return (N / Q + h * (Q / 2 + s * z)).sum() / scale, gradient / scale

    def room(x: np.ndarray) -> float:
        return 1 - (C * (x[:size] * usual + s * x[size:]) + kappa * ndtr(x[size:])).sum() / capacity

    def room_gradient(x: np.ndarray) -> np.ndarray:
        return -np.append(C * usual, C * s + kappa * density(x[size:])) / capacity

    def solve() -> np.ndarray:
        found = minimize(
            cost,
            np.ones(2 * size),
            jac=True,
            method="SLSQP",
            bounds=[(1e-3, None)] * size + [(0, HIGHEST_Z)] * size,
            constraints={"type": "ineq", "fun": room, "jac": room_gradient},
            options={"ftol": 1e-14, "maxiter": 500},
        )
        return found.x[:size] * usual

    return solve
