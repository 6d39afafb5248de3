"""What to do about the stock that is on order or on hand: chase, put off, cancel or clear it."""

from typing import NamedTuple

import numpy as np

from .._base.fields import Floats, Mask
from .._base.grouping import sums_before
from .._base.packs import in_packs
from .._files import NO_DELIVERIES, Deliveries, PlanInput
from .._model import units
from .arrivals import ROUNDING, Arrivals, part_of
from .figures import Action, ActionKind, Items
from .future import Spread, as_dates
from .reasons import Reasons
from .report.wording import units as in_units
from .stock import days_of_stock

# What will not sell within so many days of its arrival can be cancelled. Fewer free more stock, and
# cost more fill rate: see `python -m benchmarks.deliveries cancellations`.
_KEPT_DAYS = 119
_LEAST_CANCELLED = 0.25  # of a line; less is not worth asking a supplier for
_LEAST_PUT_OFF = 14  # days
_BEYOND_LIKELY = 3  # deviations of a year's demand


class _Queue(NamedTuple):
    """All that is to come, by item and then by day. Today's order is among it."""

    item: np.ndarray
    units: Floats
    days: Floats
    line: np.ndarray  # among the arrivals; -1 for today's order and for what comes in a kit

    def before(self, units: Floats) -> Floats:
        """By row, how many of these units come earlier for the same item."""
        return sums_before(self.item, units)

    def by_rank(self) -> list[np.ndarray]:
        """The rows that are first for their item, then those that are second, and so on."""
        rank = self.before(np.ones(len(self.item)))
        rows = np.argsort(rank, kind="stable")
        return np.split(rows, np.flatnonzero(np.diff(rank[rows])) + 1)


def _items_served(given: PlanInput) -> np.ndarray:
    """By item: itself, or the one successor whose demand its stock will meet."""
    flows, served = given.flows, np.arange(len(given.is_replaced))
    has_one = given.is_replaced & (np.bincount(flows.source, minlength=len(served)) == 1)
    rows = has_one[flows.source] & (flows.factor == 1)
    served[flows.source[rows]] = flows.item[rows]
    return served


def _queue_of(given: PlanInput, items: Items, arrivals: Arrivals, served: np.ndarray) -> _Queue:
    """`served` goes by line."""
    ordered = np.flatnonzero(items.order_now > 0)
    own = Deliveries(served, arrivals.lines.units - arrivals.doubted, arrivals.days)
    own = own.all_dated(items.lead_time_days)
    todays = Deliveries(ordered, items.order_now[ordered], items.lead_time_days[ordered])
    every = given.flows.with_deliveries_passed_on(own).joined(todays)
    line = np.full(len(every.item), -1)
    line[: len(own.item)] = np.arange(len(own.item))
    order = np.lexsort((every.days, every.item))
    return _Queue(every.item[order], every.units[order], every.days[order], line[order])


class _Advice:
    """Arrays go by item, unless they are the queue's. Times are in days."""

    def __init__(
        self, given: PlanInput, items: Items, reasons: Reasons, arrivals: Arrivals
    ) -> None:
        self.given, self.items, self.future, self.arrivals = given, items, reasons.future, arrivals
        self.served = _items_served(given)[arrivals.lines.item]
        self.queue = _queue_of(given, items, arrivals, self.served)
        on_order = arrivals.deliveries.by_item(len(items))
        self.stock = given.facts.position - on_order  # on hand, less backorders
        self.review = reasons.review * self.future.days_a_period
        self.protection = self.review + items.lead_time_days
        needed = reasons.lead_time_demand + reasons.review_demand
        self.safety = (items.reorder_point - needed).clip(0)
        no_items = np.zeros(len(items), bool)
        self.is_discontinued = given.marks.get("discontinued", no_items)
        # A kit's stock counts with its components, and a service has none.
        self.is_judged = (~given.facts.not_bought | self.is_discontinued) & ~np.isnan(self.stock)
        self.is_judged[given.flows.source] = False
        self.has_sold = (given.sales.demand > 0).any(axis=1) | reasons.has_forecast

    def date(self, days: Floats) -> list[str]:
        return as_dates(self.given.today, days)

    def _lasts(self, item: np.ndarray, stock: Floats) -> Floats:
        """How long each of these amounts would last; infinite if over a year."""
        return days_of_stock(self.future.of_items(item), stock, NO_DELIVERIES)

    def _actions(
        self, kind: ActionKind, line: np.ndarray, quantity: Floats, days: Floats, reasons: list[str]
    ) -> list[Action]:
        lines, items = self.arrivals.lines.only(line), self.items
        promised = np.datetime64(self.given.today) + np.nan_to_num(lines.due).astype("m8[D]")
        columns = zip(
            lines.item.tolist(),
            lines.number.tolist(),
            quantity.round(9).tolist(),
            np.where(np.isnan(lines.due), "", promised.astype(str)).tolist(),
            self.date(days),
            reasons,
            strict=True,
        )
        return [
            Action(
                action=kind,
                item=items.name[item],
                supplier=items.supplier[item],
                order_number=number,
                quantity=units,
                due=due or None,
                date=date,
                value=round(units * float(items.unit_cost[item]), 6),
                reason=reason,
            )
            for item, number, units, due, date, reason in columns
        ]

    def _by_row(self, by_line: np.ndarray) -> np.ndarray:
        """0 or False for a row that is no open line."""
        return np.append(by_line, np.zeros(1, by_line.dtype))[self.queue.line]

    def _rows_to_judge(self) -> Mask:
        """Those of the items' own lines, but for the ones in doubt."""
        is_sound = 2 * self.arrivals.doubted <= self.arrivals.lines.units
        return self._by_row(is_sound) & self.is_judged[self.queue.item]

    def to_chase(self) -> list[Action]:
        """The quantity is what would be short. A later gap is for a later order to fill."""
        queue = self.queue
        ahead = self.stock[queue.item] + queue.before(queue.units)
        until = np.minimum(queue.days, self.protection[queue.item])
        short = np.minimum(self.future.sold_until(queue.item, until.clip(0)) - ahead, queue.units)
        short = np.where(queue.units % 1 == 0, short.round(), short)
        rows = np.flatnonzero(self._rows_to_judge() & (short > 0) & (queue.days >= 1))
        runs_out = self._lasts(queue.item[rows], ahead[rows].clip(0))
        runs_out = np.where(ahead[rows] > 0, runs_out, 0)
        is_first = runs_out + 1 <= queue.days[rows]
        rows, runs_out = rows[is_first], runs_out[is_first]
        reasons = []
        for line, days, gone, expected in zip(
            queue.line[rows],
            runs_out,
            self.date(runs_out),
            self.date(queue.days[rows]),
            strict=True,
        ):
            stock = f"Stock runs out on {gone}" if days >= 1 else "Stock is gone"
            what = f"the {in_units(self.arrivals.lines.units[line])} on order"
            when = f"are expected on {expected}" if expected else "are over a year away"
            if np.isnan(self.arrivals.days[line]):
                when = "have no date"
            reasons.append(f"{stock}, and {what} {when}.")
        return self._actions("chase", queue.line[rows], short[rows], runs_out, reasons)

    def in_doubt(self) -> list[Action]:
        """Orders that are so overdue that the plan no longer counts on most of them."""
        lines, doubted, item = self.arrivals.lines, self.arrivals.doubted, self.served
        is_doubted = (2 * doubted > lines.units) & self.is_judged[item]
        needed = self.future.sold_until(item, self.protection[item] + _KEPT_DAYS)
        is_spare = self.items.position[item] > needed + self.safety[item]
        is_spare = (is_spare & self.has_sold[item]) | self.is_discontinued[item]
        is_spare &= lines.shipped == 0

        def listed(kind: ActionKind, line: np.ndarray, advice: str) -> list[Action]:
            reasons = [
                f"It is {days:,.0f} days overdue, so the plan does not count on {in_units(units)}"
                f" of it. {advice}"
                for days, units in zip(self.arrivals.overdue[line], doubted[line], strict=True)
            ]
            return self._actions(kind, line, lines.units[line], np.zeros(len(line)), reasons)

        wanted = np.flatnonzero(is_doubted & ~is_spare)
        spare = np.flatnonzero(is_doubted & is_spare)
        return [
            *listed("chase", wanted, "Have it confirmed, or close it."),
            *listed("cancel", spare, "Nor is it needed."),
        ]

    def _may_change(self) -> Mask:
        """By row. Not of an item that may be new, nor beside an order that is placed today."""
        item = self.queue.item
        is_needed = (self.items.order_now[item] > 0) & (self.queue.days <= self.protection[item])
        return self._rows_to_judge() & (self.has_sold | self.is_discontinued)[item] & ~is_needed

    def _cancelled(self) -> Floats:
        """By row. What remains of a line keeps to the item's packs and its minimum order."""
        queue, terms = self.queue, self.given.terms
        # Before the lead time's end, no new order could take the place of what is cancelled.
        until = np.maximum(queue.days, self.items.lead_time_days[queue.item])
        until += self.review[queue.item] + _KEPT_DAYS
        needed = self.safety[queue.item] + self.future.sold_until(queue.item, until)
        needed = np.maximum(needed, self.items.reorder_point[queue.item] + ROUNDING)
        needed[self.is_discontinued[queue.item]] = 0
        pack = np.maximum(terms["order_multiple"][queue.item], queue.units % 1 == 0)
        may_change = self._may_change()
        shipped = part_of(queue.units, self._by_row(self.arrivals.lines.shipped))

        cancelled, position = np.zeros(len(queue.item)), self.stock.copy()
        for rows in queue.by_rank():
            item, units = queue.item[rows], queue.units[rows]
            kept = np.maximum(needed[rows], self.items.max[item]) - position[item]
            kept = in_packs(np.maximum(kept, terms["min_order_quantity"][item]), pack[rows])
            kept = np.where(position[item] >= needed[rows], 0, kept)
            surplus = units - np.maximum(kept, shipped[rows])
            cancelled[rows] = surplus * (may_change[rows] & (surplus >= _LEAST_CANCELLED * units))
            position[item] += units - cancelled[rows]
        return cancelled

    def _too_late_for_today(self) -> Mask:
        """By row: an item's first line that would spare today's order, if only it came sooner."""
        queue, items = self.queue, self.items
        is_late = (items.order_now[queue.item] > 0) & (queue.days > self.protection[queue.item])
        is_late &= self._rows_to_judge() & (items.due_later[queue.item] > 0)
        in_time = self.stock[queue.item] + queue.before(queue.units) - items.order_now[queue.item]
        is_enough = in_time + queue.units > items.reorder_point[queue.item]
        return is_late & is_enough & (queue.before(is_late.astype(float)) == 0)

    def _to_bring_forward(self, rows: np.ndarray) -> list[Action]:
        item = self.queue.item[rows]
        order, days = self.items.order_now[item], self.items.lead_time_days[item]
        reasons = [
            f"It comes too late to count. If it can be here by {date}, today's order of"
            f" {in_units(units)} is not needed."
            for units, date in zip(order, self.date(days), strict=True)
        ]
        quantity = np.minimum(order, self.queue.units[rows])
        return self._actions("chase", self.queue.line[rows], quantity, days, reasons)

    def to_cancel_or_move(self) -> list[Action]:
        queue, cancelled = self.queue, self._cancelled()
        ahead = self.stock[queue.item] + queue.before(queue.units - cancelled)
        ahead += (queue.units - cancelled) * (cancelled > 0)
        # Until then the plan would not order it either. So the new date causes no other order.
        spare = ahead - self.safety[queue.item]
        rows = np.flatnonzero(self._may_change() & (spare > 0) | (cancelled > 0))
        needed = np.zeros(len(spare))
        needed[rows] = self._lasts(queue.item[rows], spare[rows].clip(0))
        needed = (needed - self.review[queue.item]).clip(0)

        rows = np.flatnonzero(cancelled > 0)
        reasons = [
            self._why_cancel(queue.item[row], queue.units[row] - cancelled[row], date)
            for row, date in zip(rows, self.date(needed[rows]), strict=True)
        ]
        today = np.zeros(len(rows))
        # The part that the plan does not count on is still on order, so it is cancelled too.
        quantity = cancelled[rows] + self.arrivals.doubted[queue.line[rows]]
        actions = self._actions("cancel", queue.line[rows], quantity, today, reasons)

        is_late = self._too_late_for_today()
        actions += self._to_bring_forward(np.flatnonzero(is_late & (cancelled == 0)))

        is_early = needed - queue.days >= np.maximum(self.review[queue.item], _LEAST_PUT_OFF)
        is_early &= ~is_late & (self._by_row(self.arrivals.lines.shipped) == 0)
        rows = np.flatnonzero(is_early & (cancelled == 0) & (needed <= 365))
        reasons = [
            f"It is not needed until {date}, which is {days / 7:.0f} weeks after it is expected."
            for date, days in zip(self.date(needed[rows]), (needed - queue.days)[rows], strict=True)
        ]
        put_off = self._actions(
            "put off", queue.line[rows], queue.units[rows], needed[rows], reasons
        )
        return actions + put_off

    def _why_cancel(self, item: int, kept: float, needed: str) -> str:
        keep = f"Keep {in_units(kept)} of it. " if kept else ""
        if self.is_discontinued[item]:
            return f"{keep}The item is discontinued."
        what = "The rest" if kept else "It"
        return f"{keep}{what} is not needed {f'until {needed}' if needed else 'within a year'}."

    def to_clear(self, spread: Spread) -> list[Action]:
        """A year's demand is the forecast's or the past year's, whichever is more."""
        items, sales, every = self.items, self.given.sales, np.arange(len(self.items))
        periods = units.PERIODS_A_YEAR[sales.period]
        past = sales.demand[:, -round(periods) :]
        year = np.nansum(past, axis=1) * periods / (~np.isnan(past)).sum(axis=1).clip(1)
        year = np.maximum(year, self.future.sold_until(every, np.full(len(items), 365.0)))
        deviation = np.maximum(spread.deviation(year, periods), np.sqrt(year))
        likely = np.maximum(np.ceil(year + _BEYOND_LIKELY * deviation), items.max)
        surplus = np.minimum(self.stock, items.on_hand) - likely
        may_be_new = ~self.has_sold & (items.on_order > 0) & ~self.is_discontinued
        actions = []
        for item in np.flatnonzero((surplus > 0) & self.is_judged & ~may_be_new).tolist():
            reason = f"At most {in_units(likely[item])} are likely to be needed within a year."
            if not year[item]:
                reason = "None has sold in the past year."
            if not self.has_sold[item]:
                reason = "The history has no sale of it. If it is new, give it a forecast."
            actions.append(
                Action(
                    action="clear",
                    item=items.name[item],
                    supplier=items.supplier[item],
                    order_number="",
                    quantity=round(float(surplus[item]), 9),
                    due=None,
                    date=self.given.today.isoformat(),
                    value=round(float(surplus[item] * items.unit_cost[item]), 6),
                    reason=reason,
                )
            )
        return actions


def actions_of(
    given: PlanInput, items: Items, reasons: Reasons, arrivals: Arrivals, spread: Spread
) -> list[Action]:
    """The most money first."""
    advice = _Advice(given, items, reasons, arrivals)
    actions = advice.to_chase() + advice.in_doubt() + advice.to_cancel_or_move()
    return sorted(actions + advice.to_clear(spread), key=lambda action: -action["value"])
