"""The factors that a model's correlations give to all of its demands.

Items are simulated on steps of their own. So the factors move on one calendar of cells, about a
week long, and an item's normal numbers within a cell add up to its share of that cell's moves.
"""

import math

import numpy as np

from .._base.fields import Floats
from .._base.limits import require_memory

_CELLS_A_YEAR = 52
_MOST_NUMBERS = 20_000_000  # beyond which the cells grow longer
_FEWEST_CELLS = 8


class CommonFactors:
    """Time is in years, from the start of the scored ones."""

    def __init__(self, loadings: Floats, runs: int, years: float, rng: np.random.Generator) -> None:
        self.loadings = loadings  # by item and factor
        self.start = -min(years, 0.5)
        factors = loadings.shape[1]
        wanted = math.ceil((years - self.start) * _CELLS_A_YEAR)
        self.cells = max(min(wanted, _MOST_NUMBERS // (runs * factors)), _FEWEST_CELLS)
        self.cell = (years - self.start) / self.cells
        require_memory(16 * runs * factors * self.cells, f"{runs:,} runs of {factors:,} factors")
        self.paths = rng.standard_normal((runs, self.cells + 1, factors))
        self.paths.cumsum(axis=1, out=self.paths)
        self.drifts = rng.standard_normal((runs, min(math.ceil(years), self.cells), factors))

    def _own_share(self, item: int, gain: float) -> tuple[Floats, float]:
        """Its loadings times the gain, as far as they can grow, and the weight of its own part."""
        length = float(np.linalg.norm(self.loadings[item]))
        gain = min(gain, 1 / length) if length else 0
        return gain * self.loadings[item], math.sqrt(max(1 - (gain * length) ** 2, 0))

    def of_a_year(self, item: int, runs: slice, year: int, rng: np.random.Generator) -> Floats:
        """A normal number for each run, for what holds all year. Each year has other factors."""
        loadings, own = self._own_share(item, 1)
        common = self.drifts[runs, year % self.drifts.shape[1]] @ loadings
        return common + own * rng.standard_normal(len(common))

    def of_steps(
        self, item: int, gain: float, runs: slice, times: Floats, rng: np.random.Generator
    ) -> Floats:
        """Normal numbers by run and step, independent of each other. `times` bound the steps."""
        loadings, own = self._own_share(item, gain)
        path = self.paths[runs] @ loadings
        normal = rng.standard_normal((len(path), len(times) - 1))

        # The steps that start in one cell are a group, which takes all cells up to the next group.
        cells = np.floor((times - self.start) / self.cell + 1e-6).clip(0, self.cells).astype(int)
        bounds, firsts, group = np.unique(cells[:-1], return_index=True, return_inverse=True)
        bounds = np.append(bounds, cells[-1])
        spans, lengths = np.diff(bounds), np.diff(times)
        weights = np.sqrt(lengths / np.add.reduceat(lengths, firsts)[group])
        drawn = np.add.reduceat(normal * weights, firsts, axis=1)
        wanted = np.diff(path[:, bounds], axis=1) / np.sqrt(spans.clip(1)) + own * drawn
        normal += weights * np.where(spans > 0, wanted - drawn, 0)[:, group]
        return normal
