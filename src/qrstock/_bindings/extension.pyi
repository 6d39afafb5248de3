from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.constraints import Limit, Supplier, Target
from .._base.fields import Floats, ItemFields
from .correlation import Correlations
from .names import Names
from .rows import PackedRows
from .suppliers import Supply

class SharedCatalogue:
    names: Names
    parents: NDArray[np.int32]
    laws: NDArray[np.int8]
    has_exact: bool
    rows: PackedRows | None
    correlations: Correlations | None
    supplier: tuple[str, ...] | None
    suppliers: dict[str, Supplier] | None
    supply: Supply | None
    def links(self) -> dict[str, Any]: ...
    def column(self, field: str) -> Floats: ...
    def __len__(self) -> int: ...

def list_faults(
    columns: Mapping[str, Any], parents: NDArray[Any]
) -> list[tuple[int, str, str]]: ...
def speed_up_items(kind: type[ItemFields]) -> None: ...
def check_item_fields(item: ItemFields) -> None: ...

TERMS: tuple[str, ...]
LINKS: tuple[str, ...]

class ModelBase:
    _catalogue: SharedCatalogue
    def __init__(
        self,
        items: Iterable[ItemFields],
        budget: float | None = None,
        confidence: float = 0.95,
        budget_risk: Literal["conditional", "joint"] = "conditional",
        *,
        overall_fill_rate: float | None = None,
        fill_rate_weight: Literal["units", "value"] = "units",
        budget_basis: Literal["peak", "average"] = "peak",
        tolerance: float | None = None,
        lost_sales: bool = False,
        component_risk: Literal["conditional", "unconditional"] = "conditional",
        limits: Mapping[str, Limit] | None = None,
        targets: Mapping[str, Target] | None = None,
        correlation_matrix: ArrayLike | None = None,
        correlation_factors: ArrayLike | None = None,
        suppliers: Mapping[str, Supplier] | None = None,
    ) -> None: ...
    @classmethod
    def from_columns(
        cls,
        columns: Any,
        budget: float | None = None,
        confidence: float = 0.95,
        budget_risk: Literal["conditional", "joint"] = "conditional",
        *,
        overall_fill_rate: float | None = None,
        fill_rate_weight: Literal["units", "value"] = "units",
        budget_basis: Literal["peak", "average"] = "peak",
        tolerance: float | None = None,
        lost_sales: bool = False,
        component_risk: Literal["conditional", "unconditional"] = "conditional",
        limits: Mapping[str, Limit] | None = None,
        targets: Mapping[str, Target] | None = None,
        correlation_matrix: ArrayLike | None = None,
        correlation_factors: ArrayLike | None = None,
        suppliers: Mapping[str, Supplier] | None = None,
    ) -> Self: ...
    @classmethod
    def _like(cls, model: ModelBase) -> Self: ...
    def _terms(self) -> dict[str, Any]: ...
    def replace(self, **changes: Any) -> Self: ...
    @property
    def budget(self) -> float | None: ...
    @property
    def confidence(self) -> float: ...

_Solution = TypeVar("_Solution", bound=SolutionBase, covariant=True)

class SolutionBase:
    _catalogue: SharedCatalogue
    _gap: float
    _model: ModelBase
    _settled: bool
    _row_outcomes: NDArray[np.void] | None
    def _count_not_stocked(self) -> int: ...
    def _truly_missing(self) -> list[int]: ...
    _z: Floats
    _rules: Floats
    def order_now(self, on_hand: ArrayLike, arriving: ArrayLike | None = None) -> Floats: ...
    def __getitem__(self, name: str) -> Any: ...
    def _figure(self, place: int) -> Floats: ...
    @property
    def order_quantity(self) -> Floats: ...
    @property
    def reorder_point(self) -> Floats: ...
    @property
    def total_cost(self) -> float: ...
    @property
    def variable_cost(self) -> float: ...
    @property
    def budget_used(self) -> float: ...
    @property
    def budget_probability(self) -> float: ...
    @property
    def overall_fill_rate(self) -> float: ...
    @property
    def average_stock_value(self) -> float: ...
    @property
    def implied_shortage_cost(self) -> float: ...
    @property
    def shadow_price(self) -> float: ...
    @property
    def optimality_gap(self) -> float: ...
    @property
    def iterations(self) -> int: ...
    @property
    def notes(self) -> tuple[str, ...]: ...

class _Solvable(Protocol[_Solution]):
    @property
    def _solution_type(self) -> type[_Solution]: ...

def solve(
    model: _Solvable[_Solution], method: Literal["newton", "brent", "bisection"] = "newton"
) -> _Solution: ...
def lost_sales_inputs(model: ModelBase, point: float, quantity: float) -> dict[str, Any]: ...
def solve_suppliers_with(function: Callable[[ModelBase], SolutionBase]) -> None: ...
def restore(
    kind: type[_Solution],
    model: ModelBase,
    order_quantity: Floats,
    reorder_point: Floats,
    z: Floats | None,
    shadow_price: float,
    optimality_gap: float,
    iterations: int,
    implied_shortage_cost: float = 0,
    row_prices: Floats | None = None,
) -> _Solution: ...

class SolverBase:
    budget: float | None
    confidence: float
    overall_fill_rate: float | None
    tolerance: float | None
    limits: Mapping[str, Limit]
    targets: Mapping[str, Target]
    suppliers: Mapping[str, Supplier]
    _catalogue: SharedCatalogue
    _model: ModelBase
    _rows: tuple[Floats, ...]
    def __init__(self, model: ModelBase) -> None: ...
    def solve(self) -> Any: ...
    def _address(self) -> int: ...

class InputRow:
    def __init__(self, place: int) -> None: ...

SCENARIOS_PER_GROUP: int

class ScenarioStore:
    model: ModelBase
    count: int
    size: int
    row_outcomes: NDArray[np.void] | None
    def __init__(self, model: ModelBase, changes: dict[str, Any]) -> None: ...
    def needs_search(self) -> bool: ...
    def solve(
        self, first: int, last: int, threads: int, errors: list[BaseException]
    ) -> dict[int, str]: ...
    def new_figures(self) -> Floats: ...
    def report(
        self, figures: Floats, first: int, last: int, threads: int, errors: list[BaseException]
    ) -> None: ...
    def solved(self, name: str) -> NDArray[Any] | None: ...
    def changed(self) -> dict[str, Floats]: ...

tail: np.ufunc
loss: np.ufunc
inverse_loss: np.ufunc
