"""A plan as text: the answers, then the largest orders, and last the backtest.

Each part yields its lines, which are wrapped at the end. `room` is the terminal's width.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..._base.text import aligned, fitted, money, percent, printable, width, wrapped
from ..figures import Details, Items, SupplierOrder, Totals, runs_out_first
from . import wording
from .explanation import Explanation
from .tables import item_columns

_MOST_ROWS, _ROWS_OF_MANY = 10, 7
_MOST_SUPPLIERS = 5
_MOST_CHECKS = 5
_MOST_NAMES = 3  # after a note
_NARROWEST, _WIDEST = 40, 100  # of the whole text
_NARROWEST_NAME, _WIDEST_NAME = 8, 40  # in a table
_WIDEST_NOTED_NAME = 24


def _table(rows: list[list[str]], text_columns: int, room: int) -> list[str]:
    """The first columns hold text, which is shortened to fit. Failing that, the second one goes."""
    heading, *body = rows
    for longest in range(_WIDEST_NAME, _NARROWEST_NAME - 1, -1):
        shortened = [
            [fitted(cell, longest) for cell in row[:text_columns]] + row[text_columns:]
            for row in body
        ]
        lines = ["  " + line for line in aligned([heading, *shortened], range(text_columns))]
        if max(map(width, lines)) <= room or len(heading) == 2:
            return lines
    return _table([row[:1] + row[2:] for row in rows], max(text_columns - 1, 1), room)


def _with_the_rest_as_one(orders: list[SupplierOrder]) -> list[SupplierOrder]:
    shown, rest = orders[:_MOST_SUPPLIERS], orders[_MOST_SUPPLIERS:]
    if len(rest) <= 1:
        return orders
    others = rest[0].copy()
    others["name"], others["items"] = f"{len(rest):,} others", sum(each["items"] for each in rest)
    others["order_value"] = sum(each["order_value"] for each in rest)
    return [*shown, others]


def _named(items: Items, marked: list[int]) -> str:
    listed, rest = marked[:_MOST_NAMES], marked[_MOST_NAMES:]
    names = ", ".join(fitted(items.name[item], _WIDEST_NOTED_NAME) for item in listed)
    return f"{names} and {len(rest):,} more" if rest else names


def _today(items: Items, totals: Totals, room: int) -> Iterator[str]:
    yield wording.order_today(totals)
    if totals.order_value is None:
        yield f"  {wording.NO_STOCK}"
    if checks := wording.checks(items):
        yield "  Check before signing:"
        yield from (f"    {printable(check)}" for check in checks[:_MOST_CHECKS])
        if len(checks) > _MOST_CHECKS:
            yield f"    and {len(checks) - _MOST_CHECKS:,} more, which -o plan.xlsx lists first"
    if basis := wording.basis(totals):
        yield f"  {printable(basis)}"
    if any(order["name"] for order in totals.suppliers):
        rows = [
            [order["name"] or "(none)", f"{order['items']:,}", money(order["order_value"])]
            for order in _with_the_rest_as_one(totals.suppliers)
        ]
        yield from _table([["supplier", "items", "value"], *rows], 1, room)
    yield from (f"  {line}" for line in wording.purchasing(items, totals, _MOST_SUPPLIERS))
    if urgent := np.flatnonzero(runs_out_first(items)).tolist():
        urgent.sort(key=items.runs_out.__getitem__)
        yield f"  Out of stock before an order can arrive: {_named(items, urgent)}"
    yield from (f"  {line}" for line in wording.to_come(totals, _MOST_NAMES))


def _cost(totals: Totals) -> Iterator[str]:
    yield f"The cost of {wording.goal(totals)}"
    yield (
        f"  Average stock value {money(totals.average_stock_value)};"
        f" {money(totals.orders_per_year)} order lines a year; holding and ordering cost"
        f" {money(totals.annual_cost)} a year. The fill rate is"
        f" {percent(totals.fill_rate_by_units)} by units and"
        f" {percent(totals.fill_rate_by_value)} by value. {wording.unstocked(totals)}"
    )
    yield from (f"  {line}" for line in wording.constraints(totals))
    if totals.settings["fill_rate_is_default"]:
        target = "The other items' target" if totals.targets else "That target"
        yield f"  {target} is the default; choose yours with --fill-rate."
    for remark in (
        totals.remarks["weight"],
        totals.remarks["budget"],
        totals.remarks["less_stock"],
    ):
        if remark:
            yield f"  {remark}"


def _against_the_present(totals: Totals, item_count: int, room: int) -> Iterator[str]:
    yield "Against what you do now"
    if present := totals.present_rule:
        rows = [["", "present rule", "this plan"]]
        for key, label, is_share in wording.figures_of(present):
            show: Any = percent if is_share else money
            rows.append(
                [label, *(show(dict(each)[key]) for each in (present, present["this_plan"]))]
            )
        yield from _table(rows, 1, room)
    yield f"  {wording.comparison(totals, item_count)}"
    if totals.remarks["changes"]:
        yield f"  {totals.remarks['changes']}"
    if totals.stock_value_today is not None and totals.excess_value is not None:
        yield (
            f"  Today's stock is worth {money(totals.stock_value_today)}, of which"
            f" {money(totals.excess_value)} is in excess of the max."
        )


def _in_purchase_units(items: Items, item: int) -> str:
    if not (items.purchase_unit[item] and items.order_now[item]):
        return ""
    unit = fitted(items.purchase_unit[item], _WIDEST_NOTED_NAME)
    return f"{wording.units(items.order_in_purchase_units[item])} x {unit}"


def _largest(items: Items, totals: Totals, room: int) -> Iterator[str]:
    """The largest orders, or without any the largest stocks. A few items are all shown."""
    is_ordering = bool(totals.suppliers)
    value = items.order_value if is_ordering else items.average_stock_value
    shown = np.argsort(-value, kind="stable")[:_MOST_ROWS].tolist()
    if len(items) > _MOST_ROWS:
        shown = shown[:_ROWS_OF_MANY]
        shown = [item for item in shown if items.order_now[item] > 0] if is_ordering else shown

    names = ["name", "supplier"] if is_ordering and any(items.supplier) else ["name"]
    fields = [*names, "reorder_point", "order_quantity"]
    # Beside the orders, room is not spent on a min that only repeats the reorder point.
    if not is_ordering or totals.settings["reorder_when"] == "below":
        fields.append("min")
    fields += ["max", "order_now", "order_value"] if is_ordering else ["max", "average_stock_value"]
    every = item_columns(items, totals.settings["period"])
    columns = [[every[at].brief.lower(), *every[at].of_rows(shown).texts()] for at in fields]
    if is_ordering and any(items.purchase_unit[item] for item in shown):
        columns.insert(-1, ["that is", *(_in_purchase_units(items, item) for item in shown)])
    rows = list(map(list, zip(*columns, strict=True)))
    if len(shown) == len(items):
        yield "The items"
    else:
        title = "The largest orders" if is_ordering else "The largest stocks"
        yield f"{title} (-o plan.xlsx has all {len(items):,} items)"
    yield from _table(rows, len(names), room)


def _to_look_at(items: Items, details: Details) -> Iterator[str]:
    """Each note with its first few items, in the order in which the notes first appear."""
    if details.marks:
        yield "To look at"
    marked = {note: np.flatnonzero(mask).tolist() for note, mask in details.marks.items()}
    for note in sorted(marked, key=lambda note: marked[note][0]):
        yield f"  {note}: {_named(items, marked[note])}"


def _as_blocks(parts: Iterable[Iterable[str]], room: int) -> str:
    blocks = []
    for part in parts:
        lines = [each for line in part for each in wrapped(line, room)]
        if lines:
            blocks.append("\n".join(lines))
    return "\n\n".join(blocks)


def _room(terminal_width: int) -> int:
    return min(max(terminal_width, _NARROWEST), _WIDEST)


def item_as_text(explanation: Explanation, terminal_width: int) -> str:
    """One item's arithmetic."""
    parts = [[heading, f"  {text}"] for heading, text in explanation.parts().items()]
    return _as_blocks([[explanation.title()], *parts], _room(terminal_width))


def as_text(items: Items, totals: Totals, details: Details, terminal_width: int) -> str:
    """The whole report, with an empty line between its parts."""
    room = _room(terminal_width)
    parts = [
        _today(items, totals, room),
        ["The rule for your system", f"  {wording.rule(totals)}"],
        _cost(totals),
        _against_the_present(totals, len(items), room),
        _largest(items, totals, room),
        _to_look_at(items, details),
        [wording.backtest(totals, details)],
    ]
    return _as_blocks(parts, room)
