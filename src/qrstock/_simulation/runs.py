"""Run a plan many times. Each family's runs are cut into batches, each with a seed of its own."""

import concurrent.futures
import math
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InputError, bad_value
from .._base.fields import Floats, Records, as_number
from .._base.limits import available_cores, require_memory
from .._bindings.engine import RUN_STATE, complete_units, simulate_steps
from .._model.access import counts_units, loadings_of, model_of, parents_of, rules_of
from .._model.lead_times import check_seed, draw_lead_times, longest_lead_time
from .._model.model import Model
from .._model.solution import Solution
from .common import CommonFactors
from .demand import Process, draw_demand, drift_of, in_the_order_of, normals_of_family, processes_of
from .grid import Grid, grid_of
from .result import Simulation

_CELLS = 60_000  # runs times steps in a block, which then stays in the cache
_MOST_YEARS, _MOST_RUNS = 1e6, 1e9
_MOST_STEPS_A_YEAR = 2_000_000
_BYTES_A_RESULT = 40
_CYCLES_TO_SETTLE = 3  # lead times and reviews under lost sales; with backorders, one is exact
_DEVIATIONS_TO_SETTLE = 3  # of a lead time that varies
_LARGEST_COUNT = 1e15


class _Family(NamedTuple):
    members: np.ndarray  # the parent first
    grid: Grid
    processes: list[Process]
    warm_up: int  # in periods of the grid
    scored: int


class _Totals(NamedTuple):
    """What a batch adds to each of its runs."""

    weight: Floats
    short: Floats
    variable_cost: Floats


def _families(model: Model, years: float) -> Iterator[_Family]:
    """An item without demand takes no part, so the components of such a parent stand alone."""
    sells, parents = model.annual_demand > 0, parents_of(model).tolist()
    groups: dict[int, list[int]] = {}
    for item in np.flatnonzero(sells).tolist():
        head = parents[item] if parents[item] >= 0 and sells[parents[item]] else item
        groups.setdefault(head, [head])
        if item != head:
            groups[head].append(item)
    for members in map(np.array, groups.values()):
        grid = grid_of(model, members, years)
        cycle = -(-int((grid.review + grid.delay).max()) // len(grid.shares))
        cycle += math.ceil(_DEVIATIONS_TO_SETTLE * grid.lead_time_sd.max())
        longest_review = int(grid.review.max()) // len(grid.shares)
        warm_up = cycle * (_CYCLES_TO_SETTLE if model.lost_sales else 1)
        scored = longest_review * max(round(years / grid.period / longest_review), 1)
        if (warm_up + scored) * len(grid.shares) > _MOST_STEPS_A_YEAR * max(years, 1):
            raise InputError(
                f"item {model.names[members[0]]!r}: a run would have over {_MOST_STEPS_A_YEAR:,}"
                " steps a year, since a review_period or a lead time of it or of its components is"
                " very short beside the longest"
            )
        yield _Family(members, grid, processes_of(model, members, grid), warm_up, scored)


class _Runner:
    """Writes the figures of each item straight into the result."""

    def __init__(self, plan: Solution, runs: int, common: CommonFactors | None) -> None:
        self.common = common
        self.model, self.plan = model_of(plan), plan
        self.rules, self.is_whole = rules_of(plan), counts_units(self.model)
        self.lost_sales = self.model.lost_sales
        self.fill_rate, self.complete = np.ones((2, runs, len(plan)))
        self.orders = np.zeros((runs, len(plan)))
        self.stock = np.tile(plan.average_stock, (runs, 1))
        self.sold = np.tile(self.model.lead_time_demand, (runs, 1))  # in one lead time
        self.stopped = threading.Event()

    def _first_states(self, item: int, rng: np.random.Generator, runs: int) -> Records:
        """The position is uniform on its window, and all of it is on hand."""
        height = self.plan.order_quantity[item] * (1 - rng.random(runs))
        position = self.plan.reorder_point[item] + (
            np.ceil(height) if self.is_whole[item] else height
        )
        states = np.zeros(runs, RUN_STATE)
        states["net"] = position.clip(0) if self.lost_sales else position
        return states

    def _clock(self, family: _Family, place: int) -> dict[str, Any]:
        grid, item = family.grid, family.members[place]
        return {
            "review": grid.review[place],
            "delay": grid.delay[place],
            "first_scored": family.warm_up * len(grid.shares),
            "review_period": grid.review[place] / len(grid.shares),
            "lead_time": grid.lead_time[place],
            "lost_sales": self.lost_sales,
            "is_sampled": not (self.model.review_period[item] or self.lost_sales),
        }

    def _drifts(
        self, family: _Family, rows: slice, year: int, rng: np.random.Generator
    ) -> list[Floats]:
        drifts = []
        for item, process in zip(family.members, family.processes, strict=True):
            normal = self.common.of_a_year(item, rows, year, rng) if self.common else None
            drifts.append(drift_of(process, rng, rows.stop - rows.start, normal))
        return drifts

    def _demands(
        self,
        family: _Family,
        rows: slice,
        periods: range,
        drifts: list[Floats],
        rng: np.random.Generator,
    ) -> list[Floats]:
        """For each member, by run and step."""
        grid, processes = family.grid, family.processes
        shape = (rows.stop - rows.start, len(periods) * len(grid.shares))
        normals = normals_of_family(processes, rng, shape)
        if self.common:
            ends = np.append(0, grid.step_ends(len(periods)))
            times = (periods.start - family.warm_up + ends) * grid.period
            normals = [
                self.common.of_steps(item, process.gain, rows, times, rng)
                for item, process in zip(family.members, processes, strict=True)
            ]
        return [
            draw_demand(process, rng, drift, grid.shares, shape, normal)
            for process, drift, normal in zip(processes, drifts, normals, strict=True)
        ]

    def run(self, family: _Family, rows: slice, seed: np.random.SeedSequence) -> _Totals:
        """One batch, a block of periods at a time."""
        members, grid, processes = family[:3]
        rng, runs, steps = np.random.default_rng(seed), rows.stop - rows.start, len(grid.shares)
        states = [self._first_states(item, rng, runs) for item in members]
        clocks = [self._clock(family, place) for place in range(len(members))]
        longest = longest_lead_time(grid.lead_time, grid.lead_time_sd) * steps / grid.review
        open_orders = [np.zeros((runs, int(reviews) + 2, 2)) for reviews in longest]
        takes = np.minimum(
            self.model.annual_demand[members] / self.model.annual_demand[members[0]], 1
        )
        complete, end = np.zeros((2, runs)), family.warm_up + family.scored
        a_year, first, renewal = max(round(1 / grid.period), 1), 0, 0
        has_drift = any(each.drift for each in processes)

        while first < end and not self.stopped.is_set():
            if first == renewal:
                drifts = self._drifts(family, rows, max(first - family.warm_up, 0) // a_year, rng)
                renewal = max(first, family.warm_up) + a_year if has_drift else end
            count = min(max(_CELLS // (runs * steps), 1), min(renewal, end) - first)
            demands = self._demands(family, rows, range(first, first + count), drifts, rng)
            met = np.empty((len(members), *demands[0].shape)) if len(members) > 1 else None
            ends = grid.step_ends(count)
            for place, item in enumerate(members):
                clock, demand = clocks[place], demands[place]
                simulate_steps(
                    states=states[place],
                    open_orders=open_orders[place],
                    rule=self.rules[item : item + 1],
                    clock=clock,
                    first=first * steps,
                    ends=ends,
                    demand=demand,
                    lead_times=_lead_times(grid, place, clock["is_sampled"], rng, demand.shape),
                    met=None if met is None else met[place],
                )
            if met is not None:
                complete += complete_units(met, takes, demands[0], (family.warm_up - first) * steps)
            first += count

        years = family.scored * grid.period
        parts = [
            self._record(item, rows, state, years)
            for item, state in zip(members, states, strict=True)
        ]
        if len(members) > 1:
            self.complete[rows, members[0]] = _share(*complete)
        return _Totals(*np.sum(parts, axis=0))

    def _record(self, item: int, rows: slice, sums: Records, years: float) -> _Totals:
        model, plan = self.model, self.plan
        short, times = sums["short"].clip(0) / years, np.maximum(sums["deliveries"], 1)
        fill_rate = _share(sums["demand"] - sums["short"], sums["demand"])
        self.fill_rate[rows, item] = self.complete[rows, item] = fill_rate
        self.stock[rows, item] = stock = sums["stock"] / times
        self.orders[rows, item] = orders = sums["orders"] / years
        cost = model.order_cost[item] * orders + model.holding_cost[item] * stock
        cost += (
            model.shortage_cost[item] * short
            + model.waiting_cost[item] * sums["backorders"] / times
        )
        weight = model.unit_cost[item] if model.fill_rate_weight == "value" else 1
        met = plan.fill_rate[item] if self.lost_sales else 1
        self.sold[rows, item] = sums["lead_time_demand"] * met
        return _Totals(weight * sums["demand"] / years, weight * short, cost)

    def tied_up(self, rng: np.random.Generator) -> Floats:
        """By run, just after one delivery of each item.

        Those fall on different days, but the budget's chance takes them together, with the
        correlations as given. So each item's runs are ranked by those.
        """
        sold = self.sold
        if self.common:
            loadings = self.common.loadings
            normal = rng.standard_normal((len(sold), loadings.shape[1])) @ loadings.T
            normal += rng.normal(0, np.sqrt((1 - (loadings**2).sum(axis=1)).clip(0)), sold.shape)
            sold = in_the_order_of(normal, sold)
        peak = self.plan.reorder_point + self.plan.order_quantity
        return np.einsum("ri,i->r", peak - sold, self.model.unit_cost)


def _lead_times(
    grid: Grid, place: int, is_sampled: bool, rng: np.random.Generator, shape: tuple[int, ...]
) -> Floats | None:
    """One member's, by run and step; None if they do not vary."""
    if not grid.lead_time_sd[place]:
        return None
    drawn = draw_lead_times(rng, grid.lead_time[place], grid.lead_time_sd[place], shape)
    if is_sampled:  # a continuous review would have ordered at some moment of the period before
        drawn = (drawn - rng.random(shape)).clip(0)
    return drawn


def _share(part: Floats, whole: Floats) -> Floats:
    """Without demand nothing is short."""
    return np.divide(part, whole, out=np.ones(len(whole)), where=whole > 0).clip(0, 1)


def _check(model: Model, years: Any, runs: Any, seed: Any) -> None:
    if not 0 < as_number(years, "years") <= _MOST_YEARS:
        raise bad_value(None, "years", years, f"it must be above 0, and at most {_MOST_YEARS:,.0f}")
    if (
        isinstance(runs, bool)
        or not isinstance(runs, int | np.integer)
        or not 0 < runs <= _MOST_RUNS
    ):
        raise bad_value(
            None, "runs", runs, f"it must be a whole number from 1 to {_MOST_RUNS:,.0f}"
        )
    check_seed(seed)
    needed = int(runs) * (len(model) * _BYTES_A_RESULT + 100)
    require_memory(needed, f"{runs:,} runs of {len(model):,} items")
    for item in np.flatnonzero(counts_units(model) & (model.annual_demand > _LARGEST_COUNT))[:1]:
        rule = "that is too many whole units to simulate; use the gamma law"
        raise bad_value(model.names[item], "annual_demand", model.annual_demand[item], rule)


def _batches(model: Model, years: float, runs: int) -> Iterator[tuple[_Family, slice]]:
    """Their sizes must not depend on the number of threads."""
    for family in _families(model, years):
        steps = (family.warm_up + family.scored) * len(family.grid.shares)
        size = math.ceil(runs / math.ceil(runs / max(_CELLS // min(steps, 1000), 1)))
        for first in range(0, runs, size):
            yield family, slice(first, min(first + size, runs))


def simulate(plan: Solution, years: Any, runs: Any, seed: Any) -> Simulation:
    """`Solution.simulate`."""
    model = model_of(plan)
    _check(model, years, runs, seed)
    root, loadings = np.random.SeedSequence(seed), loadings_of(model)
    rng = np.random.default_rng(root)
    common = None if loadings is None else CommonFactors(loadings, runs, float(years), rng)
    runner = _Runner(plan, runs, common)
    totals = np.zeros((len(_Totals._fields), runs))
    pending: list[tuple[slice, concurrent.futures.Future[_Totals]]] = []

    def add_up(keep: int) -> None:
        while len(pending) > keep:
            rows, future = pending.pop(0)
            while not concurrent.futures.wait([future], 0.1).done:  # Windows needs that for Ctrl-C
                pass
            totals[:, rows] += future.result()

    with concurrent.futures.ThreadPoolExecutor(available_cores()) as pool:
        try:
            for family, rows in _batches(model, float(years), runs):
                pending.append((rows, pool.submit(runner.run, family, rows, root.spawn(1)[0])))
                add_up(keep=4 * available_cores())
            add_up(keep=0)
        finally:
            runner.stopped.set()

    weight, short, cost = totals
    idle = model.annual_demand == 0
    stock_value = np.einsum("ri,i->r", runner.stock, model.unit_cost)
    tied_up = stock_value if model.budget_basis == "average" else runner.tied_up(rng)
    return Simulation(
        names=model.names,
        years=float(years),
        overall_fill_rate=_share(weight - short, weight),
        variable_cost=cost + plan.annual_holding_cost[idle].sum(),
        average_stock_value=stock_value,
        budget_used=tied_up + model.service_cost @ plan.service_level,
        fill_rate=runner.fill_rate,
        average_stock=runner.stock,
        orders_per_year=runner.orders,
        complete_fill_rate=runner.complete,
        target=model.overall_fill_rate,
        budget=model.budget,
    )
