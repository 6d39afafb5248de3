"""The public face of a plan that goes on in time."""

from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._base.errors import InputError, wrong_type
from .._base.fields import FIELDS, Floats
from .._base.text import counted
from .._history.fit import ESTIMATED
from .._history.rolling import RollingPlan, restored, rolling_plan
from .._model.model import Model
from .._model.solution import Solution
from .._model.solver import Solver
from .._stored import opens, reduce_to
from .history import History, costs_for, record_in, timing_for

_TERMS = (
    "budget",
    "confidence",
    "overall_fill_rate",
    "tolerance",
    "limits",
    "targets",
    "suppliers",
)
_ARGUMENT_OF_TIME = {
    "lead_time": "lead_time",
    "lead_time_sd": "lead_time_sd",
    "review_period": "review",
}


class RollingSolver:
    """A fit and a solver that go on in time: observe a period's sales, and ask for the orders.

    A step costs the same however long the history has grown. ``budget``, ``confidence``,
    ``overall_fill_rate``, ``limits``, ``targets`` and ``tolerance`` are attributes, and each cost
    and rule of `Item` is a writable array, as on a `Solver`. The fields of the demand and the times
    can be read. A pickle or a copy goes on as the original would. See docs/guides/loops.md.

    Parameters
    ----------
    history : History
        The sales so far.
    columns : dict or data frame
        What a fit lacks: the items' costs and rules, as for `Model.from_columns`.
    lead_time, review, lead_time_sd
        In the history's periods, as for `History.fit`.
    **terms
        For the model, such as ``overall_fill_rate=0.97``. With a ``tolerance``, an item is planned
        anew only once its demand has moved enough to matter, which is much faster.

    Examples
    --------
    >>> import qrstock as qs
    >>> history = qs.History([[4, 6, 5, 7, 3, 5, 6, 4]], period="week")
    >>> costs = {"unit_cost": 10, "holding_cost": 2, "order_cost": 5}
    >>> rolling = qs.RollingSolver(history, costs, lead_time=2, overall_fill_rate=0.97)
    >>> rolling.observe([6])
    >>> rolling.order_now(on_hand=40), rolling.order_now(on_hand=8) > 0
    (array([0.]), array([ True]))
    """

    __module__ = "qrstock"
    __slots__ = ("_plan",)  # so that a misspelt field is an error

    def __init__(
        self,
        history: History,
        columns: Any,
        lead_time: ArrayLike,
        review: ArrayLike = 1,
        lead_time_sd: ArrayLike = 0,
        **terms: Any,
    ) -> None:
        if not isinstance(history, History):
            raise wrong_type("History", history)
        record = record_in(history)
        timing = timing_for(record, lead_time, review, lead_time_sd, replayed=False)
        given = costs_for(record, columns, terms, "a RollingSolver")
        for field, argument in _ARGUMENT_OF_TIME.items():
            if field in given:
                raise InputError(
                    f"columns has {field}; give it as the argument {argument}, in {record.period}s"
                )
        self._plan = rolling_plan(
            record,
            timing,
            lambda fitted: Model.from_columns(fitted | given, **terms),
            keeps_distribution="distribution" in given,
        )

    def observe(self, sales: ArrayLike, sold_out: ArrayLike | None = None) -> None:
        """Learn from one more period. If a value is refused, nothing is learnt.

        Parameters
        ----------
        sales : array_like
            One value for each item, with NaN where it was not observed.
        sold_out : array_like of bool, optional
            True where stock ran out or there was none, as for `History`.
        """
        self._plan.observe(sales, sold_out)

    def solve(self) -> Solution:
        """The plan for the present estimates, costs and terms."""
        plan = self._plan
        plan.estimates.hand_over()
        return plan.solver.solve()

    def order_now(self, on_hand: ArrayLike, arriving: ArrayLike | None = None) -> Floats:
        """The units of each item to order at this review, by the plan that `solve` gives.

        Parameters
        ----------
        on_hand, arriving : array_like
            As for `Solution.order_now`.
        """
        return self.solve().order_now(on_hand, arriving)

    @property
    def names(self) -> tuple[str, ...]:
        """The items' names, in the order of the arrays."""
        return self._plan.solver.names

    @property
    def _solver(self) -> Solver:
        """Compiled code reaches the estimates through this."""
        return self._plan.solver

    def _address(self) -> int:
        return self._plan.solver._address()

    def __repr__(self) -> str:
        periods = counted(self._plan.estimates.now, self._plan.heading.period)
        return f"<qrstock.RollingSolver: {counted(len(self.names), 'item')}, after {periods}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return reduce_to("RollingSolver", self._plan.state())

    if TYPE_CHECKING:
        _plan: RollingPlan

        def __getattr__(self, field: str) -> Any: ...
        def __setattr__(self, field: str, value: Any) -> None: ...


def _assignable(name: str) -> property:
    return property(
        lambda rolling: getattr(rolling._plan.solver, name),
        lambda rolling, value: setattr(rolling._plan.solver, name, value),
    )


def _fixed(field: str) -> property:
    def read(rolling: RollingSolver) -> Floats:
        rolling._plan.estimates.hand_over()
        values = getattr(rolling._plan.solver, field).copy()
        values.flags.writeable = False
        return values

    def refuse(rolling: RollingSolver, value: Any) -> None:
        raise AttributeError(
            f"{field} cannot be assigned, since a RollingSolver works it out from the history and"
            " its times; a Solver takes any field"
        )

    return property(read, refuse)


for _name in FIELDS + _TERMS:
    _is_fixed = _name in ESTIMATED or _name in _ARGUMENT_OF_TIME
    setattr(RollingSolver, _name, _fixed(_name) if _is_fixed else _assignable(_name))


@opens("RollingSolver")
def _restore(**state: Any) -> RollingSolver:
    rolling = RollingSolver.__new__(RollingSolver)
    rolling._plan = restored(**state)
    return rolling
