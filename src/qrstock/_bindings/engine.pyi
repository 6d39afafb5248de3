from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.fields import Floats, Records

RULE: np.dtype[Any]
SCORE: np.dtype[Any]
CLOSING: np.dtype[Any]
RUN_STATE: np.dtype[Any]

def rules_by_position(reorder_point: Floats, order_quantity: Floats, min_max: bool) -> Records: ...
def replay_items(
    demand: Floats,
    dates: Floats,
    rules: Records,
    opening: Floats,
    lead_time: Floats,
    review: Floats,
    warm_up: Floats,
    lost_sales: bool,
    skip_gaps: bool,
    course: Records | None,
    decided: Floats | None,
) -> Records: ...
def simulate_steps(
    states: Records,
    open_orders: Floats,
    rule: Records,
    clock: dict[str, Any],
    first: int,
    ends: Floats,
    demand: Floats,
    lead_times: Floats | None,
    met: Floats | None,
    decided: Floats | None,
) -> None: ...
def complete_units(met: Floats, takes: Floats, demand: Floats, skipped: int) -> Floats: ...

class Stocks:
    def __init__(
        self, net: Floats, item: NDArray[Any], due: Floats, units: Floats, further_orders: int = 0
    ) -> None: ...
    def place(self, units: Floats, due: Floats) -> None: ...
    def advance(self, demand: Floats, until: float, lost_sales: bool) -> tuple[Floats, Floats]: ...
    def order_now(self, rules: Records) -> tuple[Floats, Floats]: ...
    def running_out(self, first: int, times: Floats, sold: Floats) -> Floats: ...
    def course(self, item: int, times: Floats, sold: Floats, lost_sales: bool) -> Floats: ...

LINE: np.dtype[Any]
SUPPLIER_TERMS: np.dtype[Any]

def order_together(terms: Records, lines: Records, positions: Floats) -> Floats: ...
def expected_owed(lines: Records, positions: Floats) -> Floats: ...
def run_together(
    terms: Records,
    lines: Records,
    plan: Floats,
    net: Floats,
    open_orders: Floats,
    ends: Floats,
    demand: Floats,
    lead_times: Floats,
    lost_sales: bool,
) -> Floats: ...
