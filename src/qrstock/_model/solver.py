"""Re-solving in a loop."""

from typing import TYPE_CHECKING, Any

from .._base.fields import FACTORS, FIELDS, Floats
from .._bindings.extension import InputRow, ModelBase, SolverBase
from .._stored import opens, reduce_to
from .solution import Solution


class Solver(SolverBase):
    """A model's inputs, to change in place and solve again from the last answer.

    ``budget``, ``confidence``, ``overall_fill_rate``, ``limits``, ``targets`` and ``tolerance`` are
    attributes, and each numeric field of `Item` is a writable array. So are ``demand_factor`` and
    ``lead_time_factor``, which start at 1. Each solve applies them to the fields as `Model.replace`
    does, and leaves the fields' arrays as they are. The model itself does not change. Two threads
    that solve with one `Solver` at the same moment get a RuntimeError.

    Parameters
    ----------
    model : Model
        Whose inputs to start from.

    Examples
    --------
    >>> import qrstock as qs
    >>> solver = qs.Solver(qs.Model([qs.Item(
    ...     "part", annual_demand=100, unit_cost=1, order_cost=2, holding_cost=1,
    ...     lead_time_demand=10, lead_time_demand_sd=0)]))
    >>> solver.demand_factor = 4
    >>> print(solver.solve().order_quantity)
    [40.]
    >>> solver.budget = 25
    >>> print(solver.solve().order_quantity)
    [25.]
    """

    __module__ = "qrstock"
    __slots__ = ()  # so that a misspelt field is an error
    _solution_type = Solution

    @property
    def names(self) -> tuple[str, ...]:
        """The items' names, in the order of the arrays."""
        return self._catalogue.names.all

    def __reduce__(self) -> tuple[Any, ...]:
        inputs = dict(zip(FIELDS + FACTORS, self._rows, strict=True))
        return reduce_to("Solver", {"model": self._model, "inputs": inputs})

    if TYPE_CHECKING:

        def solve(self) -> Solution: ...
        def __getattr__(self, field: str) -> Floats: ...


for _place, _field in enumerate(FIELDS + FACTORS):
    setattr(Solver, _field, InputRow(_place))


@opens("Solver")
def _rebuild(model: ModelBase, inputs: dict[str, Floats]) -> Solver:
    """The inputs need not be valid yet."""
    solver = Solver(model)
    for field, values in inputs.items():
        setattr(solver, field, values)
    return solver
