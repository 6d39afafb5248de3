"""Account for each item's stock position: on hand, plus on order, less what is owed.

A file may give the parts, a net figure, or both. Its net figure counts, since the system that made
it knows of parts that the file may lack, and the parts check it.
"""

import datetime
from typing import NamedTuple

import numpy as np

from ..._base.fields import Floats, Mask
from ..._base.grouping import sums_before
from ..._base.text import some
from ..._base.variance import ratio
from ..columns.selection import says
from ..columns.table import Table
from ..columns.unread import warn_of_unread_stock, warn_of_unread_times
from ..formats.numbers import is_number
from ..words import vocabulary
from ..words.headers import OF_A_SYSTEM, Meaning
from ..words.spelling import phrase_of, plain_words
from .deliveries import due_days
from .groups import RowGroups
from .parts import Part, PartReader, differs, total_of
from .purchase_lines import NO_LINES, PurchaseLines, open_lines
from .rows import FileItems

_MAYBE_ON_ORDER = {"ordered", "orders", "po", "due", "transit", "pipeline", "outstanding"}
_MOST_DISAGREEING = 0.75  # of the items; beyond it, a figure is not their position
_VAGUE_POSITIONS = ("position", "forecasted", "virtual", "economic", "effective")
_OWED = ("reserved", "backorders")


class Stock(NamedTuple):
    """By item. `position` is NaN if it is not given, and may be known without `on_hand`."""

    on_hand: Floats
    on_order: Floats
    backorders: Floats  # with all that is reserved or held
    position: Floats
    open_lines: PurchaseLines  # those that are listed, which may be less than `on_order`
    formula: str
    marks: dict[str, Mask]


def _formula(added: list[Part], subtracted: list[Part]) -> str:
    return " - ".join([" + ".join(part.title for part in added), *(p.title for p in subtracted)])


class _Account:
    """The parts that count, which the steps of `settle` revise in turn."""

    def __init__(self, reader: PartReader, open_orders: Part | None, awaited: Part | None) -> None:
        """What the receipts show as `awaited` counts only if nothing else says what is on order."""
        self.reader, self.items, self.table = reader, reader.items, reader.table
        self.awaited = awaited
        self._sort_out_net_figures()
        self.on_hand = self._with_default("on_hand", reader.single("on_hand"))
        self.available = reader.single("available")
        self.net = self._with_default("position", reader.single("position"))
        if self.net:  # the system that made it counts every lot
            self.net = self.net._replace(values=self.net.values - reader.unusable)

        self.own_incoming = reader.recognised("on_order")
        self.own_owed = reader.recognised(*_OWED)
        self.named_incoming = [open_orders] if open_orders else reader.named("on_order")
        self.named_owed = reader.named(*_OWED)
        self.named_held = reader.named("unavailable")
        self.incoming = self.named_incoming or self.own_incoming
        self.owed = self.named_owed or self.own_owed

    def _sort_out_net_figures(self) -> None:
        """A net figure stays one, even if the user calls it the stock on hand."""
        table = self.table
        for column in table.holding("on_hand"):
            if column.mapped and column.own_quantity in ("available", "position"):
                for other in table.holding("on_hand"):
                    other.meaning = Meaning("unused")
                column.meaning = Meaning(column.own_quantity)
        for column in table.holding("available"):  # it may only say whether an item is for sale
            texts = set(table.labels(column).values)
            is_a_switch = texts - {""} <= {"0", "1"} or not table.holds_numbers(column)
            if is_a_switch and table.holding("on_hand") and not column.mapped:
                column.meaning = None

    def _with_default(self, quantity: str, part: Part | None) -> Part | None:
        default = self.items.default(quantity)
        if default is None:
            return part
        if part is None:
            return Part(f"{default.values[0]:g} from --set {quantity}", default.values)
        return part._replace(values=np.where(np.isnan(part.values), default.values, part.values))

    def _with_defaults(self, quantity: str, parts: list[Part]) -> list[Part]:
        """--set fills the empty cells of the first column, or else stands for one."""
        first = self._with_default(quantity, parts[0] if parts else None)
        return [first, *parts[1:]] if first else []

    def _names(self, items: Mask) -> str:
        return some([self.items.names[item] for item in np.flatnonzero(items)], 3)

    def _warn(self, problem: str) -> None:
        self.table.report.warnings.append(f"{self.table.label}: {problem}")

    def _of_parts(self, incoming: list[Part], owed: list[Part]) -> Floats | float:
        stock = self.on_hand or self.available
        if stock is None:
            return np.nan
        return np.nan_to_num(stock.values) + total_of(incoming) - total_of(owed)

    def _is_available_a_position(self) -> bool:
        """In some systems, what is "available" includes what is on order."""
        if self.net or not (self.available and self.on_hand):
            return False
        exceeds = self.available.values > self.on_hand.values.clip(0) + 0.011
        is_awaited = np.asarray(total_of(self.own_incoming)) > 0
        if not is_awaited.any():
            return bool(exceeds.any())
        # Only an item with something on order can tell, and most of those must agree.
        parts = self._of_parts(self.own_incoming, self.own_owed)
        agrees = exceeds | ~differs(self.available.values, parts)
        if agrees[is_awaited].mean() > 0.5:
            return True
        if exceeds.any():
            self._warn(
                f"{self.available.title} is taken to be without what is on order, though it is"
                f" more than {self.on_hand.title} for {self._names(exceeds)}"
            )
        return False

    def _is_no_position(self, net: Part) -> bool:
        """One word, as "Position" or "Forecasted", may mean much else. So the parts must agree."""
        column = net.column
        if not (column and column.meaning and self.on_hand) or column.mapped:
            return False
        if column.meaning.rank == OF_A_SYSTEM or phrase_of(column.header) not in _VAGUE_POSITIONS:
            return False
        parts = self._of_parts(self.incoming, self.owed)
        return bool(differs(net.values, parts).mean() > _MOST_DISAGREEING)

    def _net_of_reservations(self, available: Part) -> list[Part]:
        """What is available has lost what is reserved, and perhaps the backorders too.

        Returns the parts that are still to be taken from it.
        """
        backorders = [p for p in self.owed if p.column is None or p.column.quantity == "backorders"]
        reserved = [part for part in self.owed if not any(part is each for each in backorders)]
        waiting = np.asarray(total_of(backorders)) > 0
        has_lost_backorders = bool(waiting.any() and (available.values[waiting] < 0).all())
        still_held: list[Part] = []
        if self.on_hand:
            gap = self.on_hand.values - available.values
            held = self.named_held or self.reader.recognised("unavailable")
            if not differs(gap, total_of(reserved)).any():  # so it has lost no more than that
                held, still_held = [], self.named_held
            explained = total_of(reserved) + total_of(held)
            if not (waiting & differs(gap, explained + total_of(backorders))).any():
                has_lost_backorders = True
            if has_lost_backorders:
                explained = explained + total_of(backorders)
            if (wrong := differs(gap, explained)).any() and reserved:
                parts = _formula([self.on_hand], reserved + held)
                if not (gap > 0).any():  # so it has lost nothing
                    self._warn(f"{available.title} ignores what is reserved, so {parts} counts")
                    return self.owed + self.named_held
                self._warn(f"{available.title} counts, but is not {parts} for {self._names(wrong)}")
        else:
            self._warn_of_named(available, reserved + self.named_held)
        return still_held if has_lost_backorders else backorders + still_held

    def _warn_of_named(self, net: Part, parts: list[Part]) -> None:
        """Without the stock on hand, nothing shows whether a net figure has these parts."""
        if named := [part for part in parts if part.column and part.column.mapped]:
            self._warn(f"{net.title} is taken to be net of {_formula(named, [])} already")

    def _is_overruled(self, net: Part) -> bool:
        """Whether the user names a part that the net figure, as its own parts show, cannot have."""
        if net.column is None or net.column.mapped:
            return False
        if differs(net.values, self._of_parts(self.own_incoming, self.own_owed)).any():
            return False
        changed = differs(net.values, self._of_parts(self.incoming, self.owed + self.named_held))
        if changed.any():
            self._warn(
                f"the parts that you gave count, though {net.title} differs from them for"
                f" {self._names(changed)}"
            )
        return bool(changed.any())

    def _from_net_figure(self, net: Part) -> tuple[Floats, Floats, Floats, str]:
        """What the parts leave unexplained is taken to be on order, or owed."""
        owed = self.owed + self.named_held
        if not self.on_hand:
            self._warn_of_named(net, owed)
            owed = []
        parts = self._of_parts(self.incoming, owed)
        gap = np.where(differs(net.values, parts), net.values - parts, 0)
        formula = net.title
        if stock := self.on_hand or self.available:
            of_parts = _formula([stock, *self.incoming], owed)
            wrong = (gap > 0) & bool(self.incoming) | (gap < 0) & bool(owed or self.named_incoming)
            if wrong.any():
                self._warn(f"{net.title} counts, but is not {of_parts} for {self._names(wrong)}")
            if not gap.any():
                formula += f", which is {of_parts}"
        position = np.where(np.isnan(net.values), parts, net.values)
        return (
            position,
            total_of(self.incoming) + gap.clip(0),
            total_of(owed) - gap.clip(None, 0),
            formula,
        )

    def _from_parts(self, stock: Part) -> tuple[Floats, Floats, Floats, str]:
        owed, usable = self.owed, np.nan_to_num(stock.values)
        start = stock
        if self.available:
            owed = self._net_of_reservations(self.available)
            start = self.available
            usable = np.where(np.isnan(start.values), usable - total_of(self.owed), start.values)
        else:
            owed = owed + self.named_held
        incoming = np.zeros(len(usable)) + total_of(self.incoming)
        position = usable + incoming - total_of(owed)
        backorders = np.nan_to_num(stock.values) + incoming - position
        return position, incoming, backorders, _formula([start, *self.incoming], owed)

    def _check_open_orders(self) -> None:
        """A file of open orders takes the place of the items' own figure."""
        listed = self.named_incoming[0] if self.named_incoming else None
        own = self.reader.named("on_order") or self.own_incoming
        if listed and listed.column is None and own:
            if (wrong := differs(listed.values, total_of(own))).any():
                self._warn(
                    f"{listed.title} count, and differ from {_formula(own, [])} for"
                    f" {self._names(wrong)}"
                )
        else:
            self.reader.forget(
                [p for p in self.own_incoming if p.column and not p.column.mapped and listed]
            )
        if self.named_owed:
            self.reader.forget([p for p in self.own_owed if p.column and not p.column.mapped])

    def settle(self) -> tuple[Floats, Floats, Floats, str]:
        """The position, what is on order, what is owed, and the formula."""
        if self.net and self.net.column and self._is_no_position(self.net):
            self.net.column.meaning, self.net.column.read_as, self.net = None, "", None
        if self._is_available_a_position():
            self.net, self.available = self.available, None
        adds_up = (
            self.net
            and not differs(self.net.values, self._of_parts(self.incoming, self.owed)).any()
        )
        if not adds_up:
            self.incoming = self.reader.without_overlap(self.incoming)
            self.owed = self.reader.without_overlap(self.owed) if not self.available else self.owed
        self.incoming = self._with_defaults("on_order", self.incoming)
        self.owed = self._with_defaults("reserved", self._with_defaults("backorders", self.owed))
        self._check_open_orders()
        if self.awaited and not (self.incoming or self.net):
            self.incoming = [self.awaited]
        if self.net and self._is_overruled(self.net):
            self.net = None

        if self.net:
            return self._from_net_figure(self.net)
        if stock := self.on_hand or self.available:
            return self._from_parts(stock)
        nothing = np.zeros(len(self.items.names))
        return (
            nothing + np.nan,
            nothing + total_of(self.incoming),
            nothing + total_of(self.owed),
            "",
        )


def _say_that_on_order_is_missing(table: Table) -> None:
    """Goods that are overlooked would be ordered again."""
    unread = [c for c in table.columns if not c.read_as and c.quantity in (None, "quantity")]
    found = [c for c in unread if _MAYBE_ON_ORDER & {*plain_words(c.header)}]
    numeric = [c.header for c in found if all(map(is_number, filter(None, table.labels(c).values)))]
    if numeric:
        table.report.ask(
            f"{table.label}: {some(numeric)} may be what is on order from suppliers. If nothing is,"
            " use --set on_order=0 instead",
            *table.flag_for("on order"),
        )
    table.report.warnings.append(
        f"{table.label} does not say what is on order, so that is taken as zero. Give it with"
        " --open-orders FILE or --column, or confirm it with --set on_order=0"
    )


def _listed_beside_the_items(
    groups: RowGroups, incoming: list[Part], today: datetime.date
) -> PurchaseLines:
    units, shipped = np.zeros((2, len(groups.table)))
    for part in incoming:
        if part.shares is not None:
            units += np.nan_to_num(part.shares)
            if says(phrase_of(part.title), vocabulary.ON_ITS_WAY.split(", ")):
                shipped += np.nan_to_num(part.shares)
    if not any(part.shares is not None for part in incoming):
        return NO_LINES
    lines = open_lines(groups.item_of_row, units, due_days(groups.table, today))
    lines = lines._replace(shipped=ratio(shipped, units))
    for column in groups.table.candidates("purchase_order")[:1]:
        lines = lines._replace(number=np.array(groups.table.labels(column).tolist(), object))
    return lines.only(units > 0)


def _within(on_order: Floats, awaited: PurchaseLines, items: FileItems) -> PurchaseLines:
    """The newest of the receipts' open lines, as far as the items have that much on order."""
    if (is_over := awaited.by_item(len(on_order)) > on_order + 0.011).any():
        names = [items.names[item] for item in np.flatnonzero(is_over)]
        items.table.report.warnings.append(
            f"the receipts have more open than {items.table.label} has on order for"
            f" {some(names, 3)}. The items' figure counts; give the same file as --open-orders if"
            " its lines should"
        )
    lines = awaited.only(np.lexsort((-awaited.due, -awaited.ordered, awaited.item)))
    newer = sums_before(lines.item, lines.units)
    units = np.minimum(lines.units, (on_order[lines.item] - newer).round(9))
    return lines._replace(units=units).only(units > 0)


def read_stock(
    items: FileItems,
    open_orders: PurchaseLines | None,
    awaited: PurchaseLines,
    idle: Mask,
    today: datetime.date,
) -> Stock:
    """`awaited` are the receipts' open lines. An `idle` item may leave its stock empty."""
    table, groups, size = items.table, items.groups, len(items.names)
    if groups is None:
        return _from_flags_alone(items, open_orders, awaited)
    listed = Part("the open orders", open_orders.by_item(size)) if open_orders else None
    of_receipts = Part("the receipts' open lines", awaited.by_item(size))
    reader = PartReader(items, groups, today)
    account = _Account(reader, listed, of_receipts if len(awaited.item) else None)
    position, on_order, backorders, formula = account.settle()

    stock = account.on_hand or account.available
    on_hand = np.nan_to_num(stock.values) if stock else np.full(size, np.nan)
    if (start := stock or account.net) and start.column:
        is_empty = np.isnan(start.values) & ~groups.any(~table.sound_rows())
        if account.net:
            is_empty &= np.isnan(account.net.values)
        for row in groups.main_rows[is_empty & ~idle].tolist():
            table.fault(row, start.column, "it is empty; fill it, or add --set on_hand=0")
        position = np.nan_to_num(position)
    if formula and not (account.incoming or account.net or "on_order" in table.refused):
        _say_that_on_order_is_missing(table)

    zeros, lines = np.zeros(size), open_orders
    if lines is None:
        beside = _listed_beside_the_items(groups, account.incoming, today)
        lines = _within(zeros + on_order, awaited, items)
        lines = lines.joined(beside.only(~np.isin(beside.item, lines.item)))
    marks = {
        "expired or held stock is not counted": reader.unusable > 0,
        "its expiry date has passed": reader.is_past_its_date & (on_hand > 0),
    }
    return Stock(on_hand, zeros + on_order, zeros + backorders, position, lines, formula, marks)


def warn_of_unread_columns(table: Table) -> None:
    """Once all else has been read."""
    has_net_figure = any(column.read_as for column in table.holding("position"))
    warn_of_unread_times(table)
    warn_of_unread_stock(table, has_net_figure=has_net_figure)


def _from_flags_alone(
    items: FileItems, open_orders: PurchaseLines | None, awaited: PurchaseLines
) -> Stock:
    """Where the items have no rows of their own, as in a list of sales."""
    table, size = items.table, len(items.names)
    columns = table.holding("on_hand", "available", "on_order", "position", *_OWED)
    if unused := [column.header for column in columns if not column.read_as]:
        table.report.warnings.append(
            f"the plan does not use {some(unused)}: that needs a row for each item and location"
        )
    on_hand, on_order, backorders = map(items.amount, ("on_hand", "on_order", "backorders"))
    if open_orders or np.isnan(on_order).all():
        on_order = (open_orders or awaited).by_item(size)
    lines = open_orders or _within(on_order, awaited, items)
    backorders = np.nan_to_num(backorders)
    position = on_hand + on_order - backorders
    formula = "" if np.isnan(on_hand).all() else "what --set and --open-orders give"
    return Stock(on_hand, on_order, backorders, position, lines, formula, marks={})
