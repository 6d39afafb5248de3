"""The paper's Steps 1-4, written plainly."""

import math

import qrstock as qs

from . import BUDGET_TOLERANCE, HIGHEST_PRICE, HIGHEST_Z, Z_TOLERANCE, Row, Solve, rows_and_capacity

SQRT_2 = math.sqrt(2)
SQRT_2_PI = math.sqrt(2 * math.pi)


def equations(z: float, row: Row, price: float) -> tuple[float, float, float]:
    """g(z) of Eq. 28, with Q from Eq. 27 and the item's share of Eq. 32."""
    A, C, D, h, p, kappa, s = row
    f = math.exp(-z * z / 2) / SQRT_2_PI
    G = math.erfc(z / SQRT_2) / 2
    Q = math.sqrt((A * D + p * D * s * (f - z * G)) / (h / 2 + price * C))
    g = p * D * G / (h + price * C + price * kappa / s * f) - Q
    return g, Q, C * (Q + s * z) + kappa * (1 - G)


def solve_item(row: Row, price: float) -> tuple[float, float]:
    """Step 2. The loop repeats equations() rather than pay for a call at every step."""
    A, C, D, h, p, kappa, s = row
    low, high = 0.0, HIGHEST_Z
    while high - low > Z_TOLERANCE:
        z = (low + high) / 2
        f = math.exp(-z * z / 2) / SQRT_2_PI
        G = math.erfc(z / SQRT_2) / 2
        Q = math.sqrt((A * D + p * D * s * (f - z * G)) / (h / 2 + price * C))
        if p * D * G / (h + price * C + price * kappa / s * f) > Q:
            low = z
        else:
            high = z
    return equations(z, row, price)[1:]


def prepare(model: qs.Model) -> Solve:
    """Steps 1, 3 and 4."""
    rows, capacity = rows_and_capacity(model)

    def solve() -> list[float]:
        low, high = 0.0, HIGHEST_PRICE
        for _ in range(100):
            price = (low + high) / 2
            policy = [solve_item(row, price) for row in rows]
            excess = sum(usage for _, usage in policy) - capacity
            if abs(excess) < BUDGET_TOLERANCE:
                return [quantity for quantity, _ in policy]
            low, high = (price, high) if excess > 0 else (low, price)
        raise ArithmeticError("the bisection did not converge")

    return solve
