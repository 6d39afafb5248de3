"""The sentences and labels that the terminal and the workbook share."""

from typing import Any, NamedTuple

import numpy as np

from ..._base.text import counted, money, percent, printable, shortened
from ..figures import Details, Items, Outcome, Totals, WeeksAhead, to_check

NO_STOCK = (
    'The stock is not known, so there are no orders. Add a column "On hand", or name yours with'
    ' --column "on hand=HEADER".'
)
_NO_RULE = "To compare your present rule, add its Min and Max, or its reorder point and quantity."
_NOTABLE_SHORTFALL = 0.02  # of a fill rate
_NOTABLE_UNSCORED_SHARE = 0.01
_NOTABLY_LATE = 1.1  # times the stated lead time


class Figure(NamedTuple):
    """A row in a table of outcomes."""

    key: Any  # of an Outcome
    label: str
    is_share: bool = False


FIGURES = (
    Figure("fill_rate_by_units", "Fill rate by units", is_share=True),
    Figure("fill_rate_by_value", "Fill rate by value", is_share=True),
    Figure("average_stock_value", "Average stock value"),
    Figure("orders_per_year", "Order lines a year"),
    Figure("annual_cost", "Holding and ordering a year"),
)
_OF_ORDERS = (
    Figure("complete_lines", "Customers' lines complete", is_share=True),
    Figure("complete_orders", "Customers' orders complete", is_share=True),
)


def figures_of(outcome: Outcome) -> list[Figure]:
    """The rows that an outcome has."""
    if outcome.get("complete_orders") is None:
        return list(FIGURES)
    return [*FIGURES[:2], *_OF_ORDERS, *FIGURES[2:]]


def units(value: float) -> str:
    """A number of units, with decimals only where it has them and is small."""
    if value == round(value) or abs(value) >= 1000:
        return f"{value + 0.0:,.0f}"
    return f"{value:.4g}"


def order_today(totals: Totals) -> str:
    """The headline."""
    if totals.order_value is None:
        return "Order today"
    if count := sum(order["items"] for order in totals.suppliers):
        return f"Order today: {counted(count, 'item')}, for {money(totals.order_value)}"
    return "Order today: nothing"


def checks(items: Items) -> list[str]:
    """A sentence for each order that should be checked, the largest first."""
    return [
        f"{shortened(items.name[item])}: {units(items.order_now[item])} for"
        f" {money(items.order_value[item])}, but {items.check[item]}."
        for item in to_check(items)
    ]


def purchasing(items: Items, totals: Totals, most: int) -> list[str]:
    """What else bears on today's orders. At `most` so many suppliers are named."""
    lines = [totals.remarks["cash"]] if totals.remarks["cash"] else []
    if freight := sum(order["freight"] for order in totals.suppliers):
        lines.append(f"Freight adds {money(freight)}.")
    if saving := items.saving.sum():
        count = counted(np.count_nonzero(items.saving), "line")
        lines.append(f"Price breaks on {count} save {money(saving)}.")
    waiting = sorted(totals.next_orders.items(), key=lambda pair: pair[1] or "9")
    if waiting:
        named = [
            f"{shortened(name)} {date or 'not within a year'}" for name, date in waiting[:most]
        ]
        more = f", and {len(waiting) - most:,} more" if len(waiting) > most else ""
        lines.append(printable(f"No order today; the next is likely on: {', '.join(named)}{more}."))
    return lines


def horizon(ahead: WeeksAhead) -> str:
    """As in "13 weeks"."""
    days = ahead["days"]
    return counted(days, "day") if days % 7 else counted(days // 7, "week")


def _slow_suppliers(totals: Totals, most: int) -> str:
    slow = [
        f"{shortened(each['name']) or 'no supplier'} {each['measured_days']:.0f} days, not"
        f" {each['stated_days']:.0f}"
        for each in totals.lead_times
        if each["stated_days"] and each["measured_days"] > _NOTABLY_LATE * each["stated_days"]
    ]
    if not slow:
        return "Lead times are measured, and no supplier is much slower than stated."
    more = f"; and {len(slow) - most:,} more" if len(slow) > most else ""
    return printable(f"Slower than stated: {'; '.join(slow[:most])}{more}.")


def _actions(totals: Totals) -> str:
    values: dict[str, list[float]] = {}
    for action in totals.actions:
        values.setdefault(action["action"], []).append(action["value"])
    kinds = [f"{len(each):,} to {kind} ({money(sum(each))})" for kind, each in values.items()]
    return f"Actions: {', '.join(kinds)}."


def to_come(totals: Totals, most: int) -> list[str]:
    """A sentence each on lead times, actions and the weeks ahead. It names at `most` so many."""
    lines = [_slow_suppliers(totals, most)] if totals.lead_times else []
    if totals.actions:
        lines.append(_actions(totals))
    if ahead := totals.weeks_ahead:
        total = ahead["total"]
        lines.append(
            f"Over {horizon(ahead)}, expect to order for {money(total['spending'])}"
            f" ({money(total['spending_low'])} to {money(total['spending_high'])}), and end with"
            f" stock of {money(total['stock_value'])}."
        )
    return lines


def basis(totals: Totals) -> str:
    """What today's orders rest on: their date, and the formula of the position."""
    today = totals.settings["today"]
    date = f"Today is {today}." if today else ""
    return f"{date} {totals.remarks['position']}".strip()


def rule(totals: Totals) -> str:
    """How to use the settings."""
    settings = totals.settings
    trigger = "at or below" if settings["reorder_when"] == "at" else "below"
    text = (
        f"Look at stock on hand and on order, less backorders, {settings['review']}. If it is at or"
        " below the reorder point, order the order quantity, as many times as it takes to get"
        f" above. Or order up to the max when it is {trigger} the min."
    )
    if totals.on_demand:
        text += (
            " A reorder point of -1 means: wait for a backorder. If customers do not wait, add"
            " --lost-sales, or those items are never ordered again."
        )
    if settings["lost_sales"]:
        text += (
            " Customers are taken not to wait. So today's orders go by the stock that is expected"
            " on their day of arrival, which does a little better than that rule."
        )
    for remark in (totals.remarks["system"], totals.remarks["suppliers"]):
        if remark:
            text += f" {remark}"
    return text


def goal(totals: Totals) -> str:
    """What the plan aims at. Under a budget, that is the fill rate that it reaches."""
    settings = totals.settings
    if totals.targets:
        return f"the fill rates by {settings['fill_rate_weight']}"
    if share := settings["complete_orders"]:
        needed = f"{percent(totals.overall_fill_rate)} by {settings['fill_rate_weight']}"
        return f"{percent(share)} of orders complete, for which the backtest needs {needed}"
    fill_rate = settings["fill_rate"] if settings["budget"] is None else totals.overall_fill_rate
    if fill_rate is None:
        return "each item's own target"
    return f"a fill rate of {percent(fill_rate)} by {settings['fill_rate_weight']}"


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value + 0.0:.3g}"


def constraints(totals: Totals) -> list[str]:
    """A sentence for each group's fill rate and each limit, with its price."""
    lines = []
    for name, target in totals.targets.items():
        text = f"{name[0].upper()}{name[1:]}: {percent(target['achieved'])}"
        text += f" for {percent(target['asked'])} asked"
        if target["backtest"] is not None:
            text += f", and {percent(target['backtest'])} in the backtest"
        price = f"A point more costs {_amount(target['price'])} a year"
        lines.append(f"{text}. {price if target['price'] else 'That costs nothing more'}.")
    for name, limit in totals.limits.items():
        text = f"{name}: {_amount(limit['achieved'])} of {limit['asked']:,.10g}"
        if limit["backtest"] is not None:
            text += f", and {_amount(limit['backtest'])} in the backtest"
        price = f"One more would save {_amount(limit['price'])} a year"
        lines.append(f"{text}. {price if limit['price'] else 'There is room to spare'}.")
    return [printable(line) for line in lines]


def unstocked(totals: Totals) -> str:
    """Who pays for a target that holds over all items together."""
    if not (totals.not_stocked or totals.on_demand):
        return "Every item that sells is stocked."
    text = f"Items not stocked: {totals.not_stocked:,}."
    if totals.on_demand > totals.not_stocked:
        text += f" Reordered only for a backorder: {totals.on_demand:,}."
    return f"{text} --min-fill-rate sets a floor for every item."


def _change_in_points(ours: float, theirs: float) -> str:
    points = round(100 * (ours - theirs), 1)
    if not points:
        return "as much"
    return f"{abs(points):.1f} points {'more' if points > 0 else 'less'}"


def _change_in_percent(ours: float, theirs: float) -> str:
    if not theirs:
        return "more" if ours else "as much"
    share = round(ours / theirs - 1, 2)
    if not share:
        return "as much"
    return f"{abs(share):.0%} {'more' if share > 0 else 'less'}"


def comparison(totals: Totals, item_count: int) -> str:
    """Over what the present rule was replayed, and with what result."""
    present = totals.present_rule
    if totals.backtest is None:
        return "A rule can be compared only in a backtest."
    if present is None:
        return _NO_RULE
    ours = present["this_plan"]
    scope = f"the last {counted(totals.backtest['periods_scored'], totals.settings['period'])}"
    if present["items"] < item_count:
        scope += f", for the {counted(present['items'], 'item')} still bought with a rule"
    served = _change_in_points(ours["overall_fill_rate"], present["overall_fill_rate"])
    stock = _change_in_percent(ours["average_stock_value"], present["average_stock_value"])
    cost = _change_in_percent(ours["annual_cost"], present["annual_cost"])
    text = (
        f"Both are replayed on {scope}. This plan meets {served} of demand, holds {stock} stock,"
        f" and costs {cost}."
    )
    lost_by_value = present["fill_rate_by_value"] - ours["fill_rate_by_value"]
    if lost_by_value > _NOTABLE_SHORTFALL and totals.settings["fill_rate_weight"] == "units":
        text += f" By value it meets {100 * lost_by_value:.1f} points less"
        text += (
            "."
            if totals.remarks["weight"]
            else "; to count that way, use --fill-rate-weight value."
        )
    return text


def backtest(totals: Totals, details: Details) -> str:
    """What the backtest delivered, in one sentence."""
    tested, settings = totals.backtest, totals.settings
    if tested is None:
        return f"No backtest: {'; '.join(details.why_no_backtest)}."
    delivered, promised = tested["overall_fill_rate"], tested["promised_fill_rate"]
    periods = counted(tested["periods_scored"], settings["period"])
    text = (
        f"Backtest: planning this way over the last {periods}, from earlier sales alone, would have"
        f" delivered {percent(delivered)} by {settings['fill_rate_weight']}, against"
        f" {percent(promised)} promised"
    )
    if tested["unscored_share"] >= _NOTABLE_UNSCORED_SHARE:
        share = tested["unscored_share"]
        text += f", leaving aside the {share:.0%} sold before an item's first order could arrive"
    if delivered < promised - _NOTABLE_SHORTFALL:
        text += "; aim higher to make up for that"
    if tested["complete_lines"] is not None and tested["complete_orders"] is not None:
        text += (
            f". Of customers' lines, {percent(tested['complete_lines'])} would have shipped whole,"
            f" and of their orders {percent(tested['complete_orders'])}"
        )
    return f"{text}."
