"""Order quantities and reorder points for items that share a budget."""

from . import normal, plot
from ._core.result import solve
from ._errors import InfeasibleError, InputError
from ._fields import Item
from ._many import solve_many
from ._model import Model
from ._solution import Solution
from ._solver import Solver
from ._sweep import sweep
from .tables import read_model

__version__ = "0.1.0"
__all__ = [
    "InfeasibleError",
    "InputError",
    "Item",
    "Model",
    "Solution",
    "Solver",
    "normal",
    "plot",
    "read_model",
    "solve",
    "solve_many",
    "sweep",
]
