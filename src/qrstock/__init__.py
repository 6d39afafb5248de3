"""Order quantities and reorder points for items that share a budget."""

import importlib
from typing import TYPE_CHECKING

from . import _stored, normal
from ._base.constraints import Limit, Supplier, Target
from ._base.errors import InfeasibleError, InputError
from ._bindings.extension import solve
from ._model.item import Item
from ._model.model import Model
from ._model.scenarios import solve_many
from ._model.solution import Solution
from ._model.solver import Solver
from ._model.sweep import sweep
from ._model.together import solve as _solve_together  # noqa: F401 (it registers itself)

_FROM_TABLES = (
    "Backtest",
    "Fit",
    "History",
    "Plan",
    "Replay",
    "RollingSolver",
    "plan",
    "read_history",
    "read_model",
)


def _tables() -> object:
    return importlib.import_module(".tables", __name__)


def _simulation_result() -> object:
    return importlib.import_module("._simulation.result", __name__)


_stored.when_unknown(_tables)
_stored.when_unknown(_simulation_result)

if TYPE_CHECKING:
    from . import plot
    from ._simulation.result import Simulation
    from .tables import (
        Backtest,
        Fit,
        History,
        Plan,
        Replay,
        RollingSolver,
        plan,
        read_history,
        read_model,
    )
else:

    def __getattr__(name: str) -> object:
        """Load histories, the reader and the figures on first use: a loop needs none of them."""
        if name in _FROM_TABLES:
            return getattr(_tables(), name)
        if name == "Simulation":
            return getattr(_simulation_result(), name)
        if name in ("plot", "tables"):
            return importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__version__ = "0.1.0"
__all__ = [
    "Backtest",
    "Fit",
    "History",
    "InfeasibleError",
    "InputError",
    "Item",
    "Limit",
    "Model",
    "Plan",
    "Replay",
    "RollingSolver",
    "Simulation",
    "Solution",
    "Solver",
    "Supplier",
    "Target",
    "normal",
    "plan",
    "plot",
    "read_history",
    "read_model",
    "solve",
    "solve_many",
    "sweep",
]
