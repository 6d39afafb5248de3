"""Run a plan many times. Each group's runs are cut into batches, each with a seed of its own."""

import concurrent.futures
import math
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import bad_value
from .._base.fields import Floats, Records, as_number
from .._base.limits import available_cores, require_memory
from .._bindings.engine import RUN_STATE, complete_units, simulate_steps
from .common import CommonFactors
from .demand import draw_demand, drift_of, in_the_order_of, normals_of_family
from .grid import Grid
from .groups import Group, groups_of
from .inputs import Items, Policy, Together
from .lead_times import check_seed, draw_lead_times, longest_lead_time
from .result import Simulation
from .suppliers import Buyer

_CELLS = 60_000  # runs times steps in a block, which then stays in the cache
_MOST_YEARS, _MOST_RUNS = 1e6, 1e9
_MOST_MEMBERS = 100  # whose blocks have that size; a larger group's are smaller
_BYTES_A_RESULT = 40
_LARGEST_COUNT = 1e15


class _Totals(NamedTuple):
    """What a batch adds to each of its runs."""

    weight: Floats
    short: Floats
    variable_cost: Floats


def _cells(group: Group) -> int:
    return max(_CELLS * _MOST_MEMBERS // max(len(group.members), _MOST_MEMBERS), 1)


class _Runner:
    """Writes the figures of each item straight into the result."""

    def __init__(
        self,
        model: Items,
        plan: Policy,
        joint: Together | None,
        runs: int,
        common: CommonFactors | None,
    ) -> None:
        self.common = common
        self.model, self.plan, self.joint = model, plan, joint
        self.rules, self.is_whole = plan.rules, model.is_whole
        self.lost_sales = self.model.lost_sales
        self.fill_rate, self.complete = np.ones((2, runs, len(model)))
        self.orders = np.zeros((runs, len(model)))
        self.stock = np.tile(plan.average_stock, (runs, 1))
        self.sold = np.tile(self.model.lead_time_demand, (runs, 1))  # in one lead time
        self.stopped = threading.Event()

    def _first_states(
        self, group: Group, buyer: Buyer | None, rng: np.random.Generator, runs: int
    ) -> list[Records]:
        """Each position is uniform on its window, and all of it is on hand."""
        states = [np.zeros(runs, RUN_STATE) for _ in group.members]
        phase = rng.random(runs) if buyer else np.zeros(0)
        for place, item in enumerate(group.members):
            height = self.plan.order_quantity[item] * (1 - rng.random(runs))
            position = self.plan.reorder_point[item] + (
                np.ceil(height) if self.is_whole[item] else height
            )
            if buyer and place in buyer.line_of:
                position = buyer.first_positions(place, phase)
            states[place]["net"] = position.clip(0) if self.lost_sales else position
        return states

    def _clock(self, group: Group, place: int, is_joint: bool) -> dict[str, Any]:
        grid, item = group.grid, group.members[place]
        return {
            "review": grid.review[place],
            "delay": grid.delay[place],
            "first_scored": group.warm_up * len(grid.shares),
            "review_period": grid.review[place] / len(grid.shares),
            "lead_time": grid.lead_time[place],
            "lost_sales": self.lost_sales,
            "is_sampled": not (self.model.review_period[item] or self.lost_sales or is_joint),
        }

    def _drifts(
        self, group: Group, rows: slice, year: int, rng: np.random.Generator
    ) -> list[Floats]:
        drifts = []
        for item, process in zip(group.members, group.processes, strict=True):
            normal = self.common.of_a_year(item, rows, year, rng) if self.common else None
            drifts.append(drift_of(process, rng, rows.stop - rows.start, normal))
        return drifts

    def _demands(
        self,
        group: Group,
        rows: slice,
        periods: range,
        drifts: list[Floats],
        rng: np.random.Generator,
    ) -> list[Floats]:
        """For each member, by run and step."""
        grid, processes = group.grid, group.processes
        shape = (rows.stop - rows.start, len(periods) * len(grid.shares))
        normals = [
            normal
            for family in group.families
            for normal in normals_of_family(processes[family], rng, shape)
        ]
        if self.common:
            ends = np.append(0, grid.step_ends(len(periods)))
            times = (periods.start - group.warm_up + ends) * grid.period
            normals = [
                self.common.of_steps(item, process.gain, rows, times, rng)
                for item, process in zip(group.members, processes, strict=True)
            ]
        return [
            draw_demand(process, rng, drift, grid.shares, shape, normal)
            for process, drift, normal in zip(processes, drifts, normals, strict=True)
        ]

    def run(self, group: Group, rows: slice, seed: np.random.SeedSequence) -> _Totals:
        """One batch, a block of periods at a time."""
        members, grid = group.members, group.grid
        rng, runs, steps = np.random.default_rng(seed), rows.stop - rows.start, len(grid.shares)
        buyer = (
            Buyer(self.joint, group, self.lost_sales) if self.joint and group.suppliers else None
        )
        line_of = buyer.line_of if buyer else {}
        states = self._first_states(group, buyer, rng, runs)
        clocks = [self._clock(group, place, place in line_of) for place in range(len(members))]
        longest = longest_lead_time(grid.lead_time, grid.lead_time_sd) * steps / grid.review
        open_orders = [np.zeros((runs, int(reviews) + 2, 2)) for reviews in longest]
        parents = [family for family in group.families if family.stop - family.start > 1]
        complete, shared_cost = np.zeros((len(parents), 2, runs)), np.zeros(runs)
        a_year, end = max(round(1 / grid.period), 1), group.warm_up + group.scored
        has_drift, first, renewal = any(each.drift for each in group.processes), 0, 0

        while first < end and not self.stopped.is_set():
            if first == renewal:
                drifts = self._drifts(group, rows, max(first - group.warm_up, 0) // a_year, rng)
                renewal = max(first, group.warm_up) + a_year if has_drift else end
            count = min(max(_cells(group) // (runs * steps), 1), min(renewal, end) - first)
            demands = self._demands(group, rows, range(first, first + count), drifts, rng)
            ends, skipped = grid.step_ends(count), (group.warm_up - first) * steps
            lead_times = [
                _lead_times(grid, place, clock["is_sampled"], rng, demands[0].shape)
                for place, clock in enumerate(clocks)
            ]
            if buyer:
                orders = buyer.orders(first * steps, ends, states, open_orders, demands, lead_times)
                shared_cost += buyer.cost_of(orders[:, :, max(skipped, 0) :])
            met = np.empty((len(members), *demands[0].shape))
            for place, item in enumerate(members):
                simulate_steps(
                    states=states[place],
                    open_orders=open_orders[place],
                    rule=self.rules[item : item + 1],
                    clock=clocks[place],
                    first=first * steps,
                    ends=ends,
                    demand=demands[place],
                    lead_times=lead_times[place],
                    met=met[place] if parents else None,
                    decided=orders[line_of[place]] if place in line_of else None,
                )
            for sums, family in zip(complete, parents, strict=True):
                rates = self.model.annual_demand[members[family]]
                takes = np.minimum(rates / rates[0], 1)
                sums += complete_units(met[family], takes, demands[family.start], skipped)
            first += count

        years = group.scored * grid.period
        parts = [
            self._record(item, rows, state, years)
            for item, state in zip(members, states, strict=True)
        ]
        for sums, family in zip(complete, parents, strict=True):
            self.complete[rows, members[family.start]] = _share(*sums)
        totals = _Totals(*np.sum(parts, axis=0))
        return totals._replace(variable_cost=totals.variable_cost + shared_cost / years)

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


def _check(model: Items, years: Any, runs: Any, seed: Any) -> None:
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
    for item in np.flatnonzero(model.is_whole & (model.annual_demand > _LARGEST_COUNT))[:1]:
        rule = "that is too many whole units to simulate; use the gamma law"
        raise bad_value(model.names[item], "annual_demand", model.annual_demand[item], rule)


def _batches(
    model: Items, joint: Together | None, years: float, runs: int
) -> Iterator[tuple[Group, slice]]:
    """Their sizes must not depend on the number of threads."""
    for group in groups_of(model, joint, years):
        steps = (group.warm_up + group.scored) * len(group.grid.shares)
        size = math.ceil(runs / math.ceil(runs / max(_cells(group) // min(steps, 1000), 1)))
        for first in range(0, runs, size):
            yield group, slice(first, min(first + size, runs))


def simulate(
    model: Items, plan: Policy, joint: Together | None, years: Any, runs: Any, seed: Any
) -> Simulation:
    """`Solution.simulate`."""
    _check(model, years, runs, seed)
    root, loadings = np.random.SeedSequence(seed), model.loadings
    rng = np.random.default_rng(root)
    common = None if loadings is None else CommonFactors(loadings, runs, float(years), rng)
    runner = _Runner(model, plan, joint, runs, common)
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
            for group, rows in _batches(model, joint, float(years), runs):
                pending.append((rows, pool.submit(runner.run, group, rows, root.spawn(1)[0])))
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
