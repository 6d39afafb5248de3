"""The conventional method of Wang & Hu (2010), REBUILT from Lee & Lee's description of it.

This is not their code. It alternates, as Hadley and Whitin do, between Q from Eqs. 15 and 17 and
r from the coupled Eqs. 16 and 18, by Newton-Raphson with numerical integration. A secant step on
the multiplier meets Eq. 19. The first item is the box, and the others are its components.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.integrate import quad

import qrstock as qs

from . import Solve, rows_and_capacity

TOLERANCE = 1e-7


def density(x: float, mean: float, sd: float) -> float:
    """The normal density."""
    return math.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi))


def integral(weight: Callable[[float], float], r: float, mean: float, sd: float) -> float:
    """Of weight(x) times the density, from r up."""
    return quad(lambda x: weight(x) * density(x, mean, sd), r, mean + 9 * sd, epsabs=1e-9)[0]


class CoupledEquations:
    """Eqs. 15-19, in the original variables."""

    def __init__(self, model: qs.Model) -> None:
        rows, self.capacity = rows_and_capacity(model)
        self.A, self.C, self.D, self.h, self.p, self.kappa, self.s = np.array(rows).T
        self.mu = model.lead_time_demand
        self.pull = model.correlation * model.lead_time_demand_sd / model.lead_time_demand_sd[0]

    def means(self, r: np.ndarray) -> np.ndarray:
        """Eq. 5."""
        return self.mu + self.pull * (r[0] - self.mu[0])

    def integrals(self, weight: Callable[..., float], r: np.ndarray) -> np.ndarray:
        """For each item, of weight(x, r, mean, sd)."""
        laws = zip(r.tolist(), self.means(r).tolist(), self.s.tolist(), strict=True)
        return np.array([integral(lambda x, law=law: weight(x, *law), *law) for law in laws])

    def quantities(self, r: np.ndarray, price: float) -> np.ndarray:
        """Eqs. 15 and 17."""
        short = self.integrals(lambda x, r, mean, sd: x - r, r)
        return np.sqrt(self.D * (self.A + self.p * short) / (self.h / 2 + price * self.C))

    def gradient(self, r: np.ndarray, Q: np.ndarray, price: float) -> np.ndarray:
        """Eqs. 16 and 18."""
        f = np.array(list(map(density, r, self.means(r), self.s)))
        rate = self.p * self.D / Q
        marginal = self.h + price * (self.C + self.kappa * f)
        gradient = marginal - rate * self.integrals(lambda *_: 1.0, r)
        moved = self.integrals(lambda x, r, mean, sd: (x - r) * (x - mean) / sd**2, r)
        gradient[0] += self.pull @ (rate * moved - marginal)
        return gradient

    def jacobian(self, r: np.ndarray, Q: np.ndarray, price: float) -> np.ndarray:
        """Of gradient() in r."""
        f = np.array(list(map(density, r, self.means(r), self.s)))
        own = f * (self.p * self.D / Q - price * self.kappa * (r - self.means(r)) / self.s**2)
        chain = np.eye(len(r))
        chain[:, 0] -= self.pull
        return chain.T @ (own[:, None] * chain)

    def excess(self, r: np.ndarray, Q: np.ndarray) -> float:
        """Eq. 19."""
        service = 1 - self.integrals(lambda *_: 1.0, r)
        return self.C @ (Q + r - self.means(r)) + self.kappa @ service - self.capacity

    def settle(self, r: np.ndarray, price: float) -> np.ndarray:
        """Update r in place, and return Q, once neither moves."""
        for _ in range(100):
            Q = self.quantities(r, price)
            step = np.linalg.solve(self.jacobian(r, Q, price), self.gradient(r, Q, price))
            r -= step / max(1, 2 * abs(step / self.s).max())
            if abs(step).max() < TOLERANCE:
                return Q
        raise ArithmeticError("the iteration did not converge")


def prepare(model: qs.Model) -> Solve:
    """The search on the multiplier."""
    equations = CoupledEquations(model)

    def solve() -> np.ndarray:
        r = equations.mu + model.lead_time_demand_sd
        earlier, price = 0.0, 0.05
        earlier_excess = equations.excess(r, equations.settle(r, earlier))
        for _ in range(50):
            Q = equations.settle(r, price)
            excess = equations.excess(r, Q)
            if abs(excess) < TOLERANCE * equations.capacity:
                return Q
            step = excess * (price - earlier) / (excess - earlier_excess)
            earlier, earlier_excess, price = price, excess, price - step
        raise ArithmeticError("the multiplier did not converge")

    return solve
