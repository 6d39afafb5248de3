"""A plan that goes on in time: estimates that take each new period, and a solver that they feed."""

import copy
import dataclasses
import functools
import hashlib
import importlib.machinery
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .._bindings.estimates import RollingEstimates
from .._model.model import Model
from .._model.solver import Solver
from .fit import check_length, columns_of
from .record import LARGEST, Record, Timing, record_of

MakeModel = Callable[[dict[str, Any]], Model]  # from the columns of a fit


@dataclasses.dataclass(frozen=True, slots=True)
class RollingPlan:
    """What a `RollingSolver` holds, and what a backtest runs."""

    heading: Record  # the names, the period and the start, without any demand
    timing: Timing
    estimates: RollingEstimates
    solver: Solver
    keeps_distribution: bool  # since the user chose it

    def observe(self, sales: Any, sold_out: Any) -> None:
        """Take one more period, or nothing of it if a value is bad."""
        if not self.estimates.observe(sales, sold_out):
            units = self.heading.column(sales, "sales", 0, LARGEST, optional=True)
            marks = None if sold_out is None else self.heading.marks(sold_out, "sold_out")
            self.estimates.observe(np.ascontiguousarray(units), marks)

    def latest_periods(self) -> Record:
        """All that the estimates still have."""
        now, room = self.estimates.now, self.estimates.units.shape[1]
        first = max(now - room, 0)
        columns = np.arange(first, now) % room
        return dataclasses.replace(
            self.heading,
            demand=self.estimates.units.take(columns, axis=1),
            sold_out=self.estimates.sold_out.take(columns, axis=1),
            start=None if first else self.heading.start,
        )

    def state(self) -> dict[str, Any]:
        """The arguments of `restored`."""
        written = self.solver.min_service_level
        return {
            "record": self.latest_periods().state(),
            "timing": self.timing._asdict(),
            "solver": self.solver,
            "min_service_level": self.estimates.asked_service_level(written),
            "keeps_distribution": self.keeps_distribution,
            "build": _this_build(),
            "snapshot": self.estimates.snapshot(),
        }


def _heading_of(record: Record) -> Record:
    return dataclasses.replace(record, demand=record.demand[:, :0].copy(), sold_out=None)


def rolling_plan(
    record: Record,
    timing: Timing,
    make_model: MakeModel,
    *,
    keeps_distribution: bool = False,
    more: int | None = None,
) -> RollingPlan:
    """Fit the history. `more` is the most periods that will follow, if that is known."""
    check_length(record)
    estimates = RollingEstimates(record, timing.table(), more)
    # The estimates raise the service level for as long as they need to.
    fitted = columns_of(record, timing, estimates.demand_fields()) | {"min_service_level": 0}
    solver = Solver(make_model(fitted))
    estimates.feed(solver, keeps_distribution)
    return RollingPlan(_heading_of(record), timing, estimates, solver, keeps_distribution)


@functools.cache
def _this_build() -> str:
    """A snapshot is the kernels' own memory, so only the very same compiled code may read it."""
    digest = hashlib.sha256()
    suffix = importlib.machinery.EXTENSION_SUFFIXES[0]
    for path in sorted(Path(__file__).parent.parent.rglob(f"*{suffix}")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def restored(
    record: dict[str, Any],
    timing: dict[str, Any],
    solver: Solver,
    min_service_level: Any,
    keeps_distribution: bool,
    build: str,
    snapshot: dict[str, Any],
) -> RollingPlan:
    """Another build fits the stored periods afresh."""
    history, times = record_of(**record), Timing(**timing)
    usable = snapshot if build == _this_build() else None
    solver = copy.copy(solver)  # or a shallow copy of a plan would share it
    solver.min_service_level[:] = min_service_level
    estimates = RollingEstimates(history, times.table(), snapshot=usable)
    estimates.feed(solver, keeps_distribution, usable)
    return RollingPlan(_heading_of(history), times, estimates, solver, keeps_distribution)
