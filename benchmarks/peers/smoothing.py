"""What a user might write in NumPy: exponential smoothing, the EOQ and a normal safety stock."""

from typing import Any

import numpy as np
from scipy.stats import norm

WEEKS_A_YEAR = 365 / 7
RATE = 0.1
FACTORS = np.linspace(5, -4, 181)
LOSSES = norm.pdf(FACTORS) - FACTORS * norm.sf(FACTORS)


class Smoothing:
    """Each item aims at the fill rate alone. It has no seasons, steps or calibration."""

    def __init__(
        self, past: np.ndarray, costs: dict[str, Any], lead_time: int, fill_rate: float
    ) -> None:
        self.mean, self.variance = past[:, -26:].mean(axis=1), past[:, -26:].var(axis=1)
        self.cost_ratio = 2 * WEEKS_A_YEAR * costs["order_cost"] / costs["holding_cost"]
        self.weeks, self.share_short = lead_time + 1, 1 - fill_rate

    def observe(self, sales: np.ndarray) -> None:
        """Learn from a week."""
        error = sales - self.mean
        self.mean = self.mean + RATE * error
        self.variance = self.variance + RATE * (error * error - self.variance)

    def order_now(self, on_hand: np.ndarray, arriving: np.ndarray) -> np.ndarray:
        """By the (r, nQ) rule."""
        quantity = np.sqrt(self.cost_ratio * self.mean) // 1 + 1
        sd = np.sqrt(self.weeks * self.variance) + 1e-9
        factor = np.interp(self.share_short * quantity / sd, LOSSES, FACTORS)
        below = self.weeks * self.mean + factor * sd - on_hand - arriving.sum(axis=1)
        return np.maximum(below // quantity + 1, 0) * quantity
