"""The orders that a group's suppliers get in a block of steps."""

import numpy as np

from .._base.fields import Floats, Records
from .._bindings.engine import run_together
from .groups import Group
from .inputs import Together


class Buyer:
    """Its lines include those without demand, which are no members and are never ordered."""

    def __init__(self, joint: Together, group: Group, lost_sales: bool) -> None:
        supply = joint.supply
        lines = np.flatnonzero(np.isin(supply.supplier, group.suppliers))
        self.terms, self.lines = joint.terms[group.suppliers], joint.lines[lines]
        self.order_cost = supply.order_cost[group.suppliers]
        self.lost_sales, self.grid = lost_sales, group.grid
        self.first = np.searchsorted(supply.supplier[lines], group.suppliers)
        place_of = {item: place for place, item in enumerate(group.members.tolist())}
        items = enumerate(supply.item[lines].tolist())
        self.line_of = {place_of[item]: line for line, item in items if item in place_of}
        reviews = np.zeros(len(lines), int)
        reviews[list(self.line_of.values())] = group.grid.review[list(self.line_of)]
        self.review = np.maximum.reduceat(reviews, self.first)  # in steps

    def first_positions(self, place: int, phase: Floats) -> Floats:
        """A member's, in runs that are at this share of their way from one order to the next."""
        line = self.lines[self.line_of[place]]
        position = line["top"] - phase * (line["top"] - line["reserve"])
        return np.ceil(position) if line["pack"] % 1 == 0 and line["pack"] else position

    def orders(
        self,
        first_step: int,
        ends: Floats,
        states: list[Records],
        open_orders: list[Floats],
        demands: list[Floats],
        lead_times: list[Floats | None],
    ) -> Floats:
        """By line, run and step. The lists go by member."""
        runs, steps = demands[0].shape
        net = np.zeros((len(self.lines), runs))
        coming = np.zeros((*net.shape, max(each.shape[1] for each in open_orders), 2))
        demand, delays = np.zeros((2, *net.shape, steps))
        for place, line in self.line_of.items():
            net[line], demand[line] = states[place]["net"], demands[place]
            drawn, kept = lead_times[place], open_orders[place]
            delays[line] = self.grid.lead_time[place] if drawn is None else drawn
            is_open = np.arange(kept.shape[1]) < states[place]["open_orders"][:, None]
            coming[line, :, : kept.shape[1]] = kept * is_open[:, :, None]
        is_review = (first_step + np.arange(steps)) % self.review[:, None] == 0
        plan = np.where(is_review, 0.0, -1.0)
        return run_together(
            self.terms[None],
            self.lines[None],
            plan,
            net,
            coming,
            ends,
            demand,
            delays,
            self.lost_sales,
        )

    def cost_of(self, orders: Floats) -> Floats:
        """What the suppliers charge for these, by run."""
        return self.order_cost @ np.count_nonzero(np.add.reduceat(orders, self.first), axis=2)
