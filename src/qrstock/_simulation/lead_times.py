"""Lead times that vary from one order to the next."""

import numpy as np

from .._base.errors import bad_value
from .._base.fields import Floats

_MOST_DEVIATIONS = 20  # above the mean, so that only so many orders can be open at once


def check_seed(seed: object) -> None:
    """Refuse what is no seed for NumPy's generators."""
    if seed is not None and not (isinstance(seed, int | np.integer) and seed >= 0):
        raise bad_value(None, "seed", seed, "it must be a whole number, 0 or more, or None")


def longest_lead_time(mean: Floats | float, sd: Floats | float) -> Floats | float:
    """No draw is longer."""
    return mean + _MOST_DEVIATIONS * sd


def draw_lead_times(
    rng: np.random.Generator, mean: Floats | float, sd: Floats | float, shape: tuple[int, ...]
) -> Floats:
    """Independent draws from the gamma distribution. Both arguments are above 0."""
    drawn = rng.gamma((mean / sd) ** 2, sd**2 / mean, shape)
    return np.minimum(drawn, longest_lead_time(mean, sd))
