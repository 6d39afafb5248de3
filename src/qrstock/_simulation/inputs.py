"""What a simulation is given. It knows nothing of how the policy was found."""

from typing import Any, NamedTuple

from .._base.fields import DISTRIBUTIONS, IS_COUNTED, Floats, Records
from .._bindings.extension import SharedCatalogue
from .._bindings.suppliers import Supply


class Items:
    """A model's items and terms, under the names that `Model` gives them."""

    def __init__(self, catalogue: SharedCatalogue, terms: dict[str, Any]) -> None:
        self.catalogue, self.names = catalogue, catalogue.names.all
        self.laws, self.parents = catalogue.laws, catalogue.parents
        self.is_whole = IS_COUNTED[self.laws]
        correlations = catalogue.correlations
        self.loadings = None if correlations is None else correlations.loadings.T
        self.lost_sales: bool = terms["lost_sales"]
        self.budget: float | None = terms["budget"]
        self.budget_basis: str = terms["budget_basis"]
        self.overall_fill_rate: float | None = terms["overall_fill_rate"]
        self.fill_rate_weight: str = terms["fill_rate_weight"]

    def law_of(self, item: int) -> str:
        """The name of its distribution."""
        return DISTRIBUTIONS[self.laws[item]]

    def __getattr__(self, field: str) -> Floats:
        return self.catalogue.column(field)

    def __len__(self) -> int:
        return len(self.names)


class Policy(NamedTuple):
    """By item: how it orders, and what it is expected to deliver."""

    rules: Records
    order_quantity: Floats
    reorder_point: Floats
    fill_rate: Floats
    service_level: Floats
    average_stock: Floats
    annual_holding_cost: Floats


class Together(NamedTuple):
    """How the items of suppliers with terms are ordered."""

    supply: Supply
    terms: Records  # by supplier; these two are as engine/supplier.pxd has them
    lines: Records
    cycle_years: Floats  # by supplier
