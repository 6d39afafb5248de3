"""One item's arithmetic, in words: its demand, its settings, and today's order."""

import datetime
import math
from collections.abc import Iterator

from ..._base.text import counted, money, percent, printable
from ..changes import KEPT
from ..figures import Details, Items, Totals
from ..marks import SEASON, SOLD_OUT, STEP_DOWN, STEP_UP, TREND_DOWN, TREND_UP
from ..reasons import Reasons, date_at, recent_periods
from .wording import NO_STOCK, units

_MOST_LISTED = 8


def _about(value: float) -> str:
    """For an estimate, which has no need of many digits."""
    return units(round(float(f"{value:.3g}"), 3)) if abs(value) < 100 else f"{value:,.0f}"


def _listed(parts: list[str]) -> str:
    more = f", and {len(parts) - _MOST_LISTED:,} more" if len(parts) > _MOST_LISTED else ""
    return ", ".join(parts[:_MOST_LISTED]) + more


class Explanation:
    """Each part yields its sentences. A plan from an older release has no `reasons`."""

    def __init__(self, items: Items, totals: Totals, details: Details, item: int) -> None:
        self.items, self.totals, self.item = items, totals, item
        self.reasons = details.reasons
        self.notes = {note for note, marked in details.marks.items() if marked[item]}
        self.period = totals.settings["period"]
        self.cycle_days = 0.0
        if self.reasons and self.reasons.cycle_days is not None:
            self.cycle_days = self.reasons.cycle_days[item]

    def _shape(self, reasons: Reasons) -> Iterator[str]:
        item = self.item
        if reasons.has_forecast[item]:
            yield "Your forecast counts, for the periods that it covers."
        if SOLD_OUT in self.notes:
            yield "It has been sold out, so its demand is taken to be more than that."
        if SEASON in self.notes:
            yield "It has a season, which is taken from earlier years."
        if reasons.since[item]:
            today = datetime.date.fromisoformat(str(self.totals.settings["today"]))
            date = date_at(reasons, today, -reasons.since[item])
            before = f"{_about(reasons.before[item])} a {self.period}"
            if self.notes & {STEP_UP, STEP_DOWN}:
                yield f"Until about {date} it sold {before}. Only the sales since then count."
            elif self.notes & {TREND_UP, TREND_DOWN}:
                yield f"In about {date:%B %Y} it sold {before}. Its trend goes on, damped."

    def _sources(self, reasons: Reasons) -> Iterator[str]:
        """Where its demand comes from, or where it goes."""
        names, sold, flows = self.items.name, reasons.own_recent_sales, reasons.sources.tolist()
        brought = [
            (factor * sold[int(at)], factor, int(at)) for at, to, factor in flows if to == self.item
        ]
        parts = [
            f"{_about(total)} through {printable(names[source])}"
            f" ({_about(sold[source])} x {units(factor)})"
            for total, factor, source in sorted(brought, reverse=True)
            if not math.isnan(total)
        ]
        if parts:
            own = 0 if math.isnan(sold[self.item]) else sold[self.item]
            yield f"That is {_about(own)} of its own, and {_listed(parts)}."
        parts = [
            f"{units(factor)} x {printable(names[int(to)])}"
            for at, to, factor in flows
            if at == self.item
        ]
        if parts:
            yield f"Each unit counts as {_listed(parts)}."

    def _demand(self, reasons: Reasons) -> Iterator[str]:
        items, item = self.items, self.item
        recent = counted(recent_periods(self.period, reasons.sales.shape[1]), self.period)
        if math.isnan(items.recent_sales[item]):
            yield f"Its sales in the last {recent} are not known."
        else:
            sold = _about(items.recent_sales[item])
            yield f"It sold {sold} a {self.period} in the last {recent} of the history."
        yield from self._sources(reasons)
        yield from self._shape(reasons)
        if not items.order_quantity[item]:
            yield "No demand is planned for."
            return
        days = reasons.future.days_a_period
        lead_time, review = reasons.lead_time_demand[item], reasons.review_demand[item]
        yield (
            f"The plan expects {_about(lead_time)} in the lead time of"
            f" {_about(items.lead_time_days[item])} days, and {_about(review)} in the"
            f" {_about(reasons.review[item] * days)} days that the next order comes later, which is"
            f" {_about(items.planned_rate[item])} a {self.period}. Together that is"
            f" {_about(lead_time + review)}, with a deviation of {_about(reasons.deviation[item])}."
        )

    def _settings(self) -> Iterator[str]:
        items, item = self.items, self.item
        point, quantity = items.reorder_point[item], items.order_quantity[item]
        if not quantity:
            yield "It needs none, and any order is only for what customers are owed."
            return
        text = f"The reorder point is {units(point)}"
        if self.cycle_days:
            yield (
                f"It is ordered with its supplier's other items, about every"
                f" {_about(self.cycle_days)} days, and its settings are for that time."
            )
        elif self.reasons:
            spare = point - self.reasons.lead_time_demand[item] - self.reasons.review_demand[item]
            text += (
                f", which is {_about(abs(spare))} {'above' if spare >= 0 else 'below'} that demand"
            )
        yield f"{text}. The order quantity is {units(quantity)}."
        if point < 0:
            yield "So it is ordered only once a customer waits; if none would, add --lost-sales."
        yield (
            f"That meets {percent(items.fill_rate[item])} of its demand from stock, with"
            f" {_about(items.orders_per_year[item])} orders a year and an average stock of"
            f" {_about(items.average_stock[item])}, worth {money(items.average_stock_value[item])}."
        )
        if items.setting[item] == KEPT:
            yield "That is its present rule, which is not worth changing."
        elif not math.isnan(worth := items.worth_of_change[item]):
            yield f"Changing its present rule to this is worth {money(worth)} a year."

    def _today(self) -> Iterator[str]:
        items, item = self.items, self.item
        position, order = items.position[item], items.order_now[item]
        if math.isnan(order):
            yield NO_STOCK
            return
        parts = f"{units(items.on_hand[item])} on hand + {units(items.on_order[item])} on order"
        parts += f" - {units(items.backorders[item])} owed or held"
        if self.reasons and (held := self.reasons.in_sources[item]):
            parts += f" {'+' if held > 0 else '-'} {units(abs(held))} through kits or predecessors"
        if items.due_later[item]:
            parts += f" - {units(items.due_later[item])} due too late"
        yield f"Its position is {parts} = {units(position)}."
        quantity, lead = items.order_quantity[item], "Order"
        if self.cycle_days or items.why[item]:  # more than its own rule has had a say
            quantity, lead = 0, "With its supplier's terms and today's cash, order"
            if likely := self.totals.next_orders.get(items.supplier[item]):
                yield f"Its supplier's next order is likely on {likely}."
        if quantity:
            lead = f"That is {'at or below' if order else 'above'} the reorder point, so order"
        if quantity and self.reasons and self.reasons.projected is not None:
            assert self.reasons.level is not None
            yield (
                f"What cannot be sold before an order arrives is lost, which leaves about"
                f" {_about(self.reasons.projected[item])} on that day. The level to order at is"
                f" {_about(self.reasons.level[item])}, if the position is low too."
            )
            lead = "So order"
        if not order:
            yield f"{lead} nothing."
        else:
            times = (
                f"{order / quantity:,.0f} x {units(quantity)} = " if order > quantity > 0 else ""
            )
            yield (
                f"{lead} {times}{units(order)}, for {money(items.order_value[item])}. The position"
                f" is then {units(position + order)}."
            )
        if items.runs_out[item]:
            date = items.runs_out[item]
            yield f"With what is on hand and on order, stock first runs out on about {date}."

    def title(self) -> str:
        """The item's name and description."""
        texts = self.items.name[self.item], self.items.description[self.item]
        return printable(": ".join(filter(None, texts)))

    def parts(self) -> dict[str, str]:
        """A paragraph under each heading."""
        parts = {"Demand": self._demand(self.reasons)} if self.reasons else {}
        parts |= {"Settings": self._settings(), "Today": self._today()}
        paragraphs = {heading: " ".join(sentences) for heading, sentences in parts.items()}
        if notes := self.items.notes[self.item]:
            paragraphs["To look at"] = f"{notes[0].upper()}{notes[1:]}."
        return paragraphs
