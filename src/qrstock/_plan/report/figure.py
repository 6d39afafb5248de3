"""One item's figure: its sales, its forecast, and its stock to come."""

import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.extras import require
from ..._base.fields import Floats
from ..._base.text import shortened
from ..._drawing import COLOURS, as_typed, legend, plain_numbers
from ..._files import Deliveries
from ..figures import Items, Totals, WeeksAhead
from ..reasons import Reasons
from ..stock import stock_to_come
from .tables import AMOUNTS_AHEAD
from .wording import horizon, units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_DAYS_AHEAD, _MOST_DAYS_AHEAD = 120, 365


def _stock_with(order: float, items: Items, reasons: Reasons, item: int, days: Floats) -> Floats:
    """The expected stock on hand, so many days from today, if this is ordered now."""
    todays = Deliveries(np.array([item]), np.array([order]), items.lead_time_days[[item]])
    orders = reasons.deliveries.joined(todays)
    position = items.position[item] + items.due_later[item] + order
    lost_sales = reasons.projected is not None
    return stock_to_come(reasons.future, item, position, orders, days, lost_sales).clip(0)


def _beside(ax: "Axes") -> "Axes":
    """New axes, which take the right of these ones' room."""
    if (room := ax.get_subplotspec()) is None:
        return ax.inset_axes((1.15, 0, 0.6, 1))
    grid = room.subgridspec(1, 2, width_ratios=(3, 2))
    ax.set_subplotspec(grid[0])
    return ax.figure.add_subplot(grid[1])


def _finish(ax: "Axes", most_dates: int) -> None:
    dates = require("matplotlib.dates", "plot")
    locator = dates.AutoDateLocator(minticks=3, maxticks=most_dates)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))
    ax.margins(x=0)
    ax.set_ylim(bottom=0)
    plain_numbers(ax.yaxis)


def _draw_stock(
    ax: "Axes", items: Items, reasons: Reasons, item: int, today: float, ahead: float
) -> None:
    days, order = np.linspace(0, ahead, 400), items.order_now[item]
    lines = {f"With {units(order)} ordered": order, "Without": 0} if order else {"Stock": 0}
    handles = []
    for ordered, dashes in zip(lines.values(), "-:", strict=False):
        stock = _stock_with(ordered, items, reasons, item, days)
        handles += ax.plot(today + days, stock, color=COLOURS[0], linestyle=dashes)
    legend(ax, handles, list(lines))
    ax.set_ylabel("Units in stock, with no later order")
    _finish(ax, most_dates=6)


def draw_item(ax: "Axes", items: Items, totals: Totals, reasons: Reasons, item: int) -> None:
    """The stock has axes of its own, if it is known."""
    date, future = datetime.date.fromisoformat(str(totals.settings["today"])), reasons.future
    today = require("matplotlib.dates", "plot").date2num(date)
    protection = (reasons.lead_time[item] + reasons.review[item]) * future.days_a_period
    ahead = min(max(3 * protection, _FEWEST_DAYS_AHEAD), _MOST_DAYS_AHEAD)

    def edges(first: int, stop: int, steps_a_period: int = 1) -> Any:
        periods = np.arange(first, stop + 1) / steps_a_period
        return today + (periods - future.age) * future.days_a_period

    sales = np.nan_to_num(reasons.sales[item])
    steps = int((future.age + ahead / future.days_a_period) * future.steps_a_period) + 1
    means = future.means(np.array([item]))[0, :steps]
    handles = [
        ax.stairs(sales, edges(-len(sales), 0), fill=True, color="silver"),
        ax.stairs(
            means,
            edges(0, len(means), future.steps_a_period),
            baseline=None,
            color=COLOURS[1],
            linewidth=1.8,
        ),
        ax.axvline(today, color="black", linewidth=0.8),
    ]
    legend(ax, handles, ["Sales", "Forecast", str(date)])
    name = shortened(items.name[item], 24)
    as_typed([ax.set_ylabel(f"{name}, a {totals.settings['period']}")])
    _finish(ax, most_dates=8)
    if not np.isnan(items.order_now[item]):
        _draw_stock(_beside(ax), items, reasons, item, today, ahead)


def draw_weeks_ahead(ax: "Axes", ahead: WeeksAhead, supplier: str | None) -> "Axes":
    """Bars for what flows in each week, and a line for the stock at its end."""
    weeks: list[Any] = (ahead if supplier is None else ahead["suppliers"][supplier])["weeks"]
    starts = require("matplotlib.dates", "plot").datestr2num([week["start"] for week in weeks])
    ends = np.append(starts[1:], starts[0] + ahead["days"])

    def figures(key: str) -> Floats:
        return np.array([[week[key + part] for week in weeks] for part in ("", "_low", "_high")])

    handles: list[Any] = []
    for key, share, colour, hatch in (("spending", 0.3, 0, ""), ("receipts", 0.7, 1, "//")):
        (mean, low, high), places = figures(key), starts + share * (ends - starts)
        style: dict[str, Any] = {"color": COLOURS[colour], "hatch": hatch, "edgecolor": "white"}
        handles.append(ax.bar(places, mean, 0.4 * (ends - starts), linewidth=0, **style))
        ax.vlines(places, low, high, color="black", linewidth=0.8)
    mean, low, high = figures("stock_value")
    handles += ax.plot(ends, mean, color=COLOURS[2], marker=".", clip_on=False)
    ax.fill_between(ends, low, high, color=COLOURS[2], alpha=0.2, linewidth=0)

    whose = "" if supplier is None else f" of {shortened(supplier)}"
    title = f"The next {horizon(ahead)}{whose}, with 80% ranges"
    legend(ax, handles, list(AMOUNTS_AHEAD.values()), title)
    ax.set_ylabel("Money")
    ax.grid(axis="y", alpha=0.3)
    ax.set_axisbelow(True)
    _finish(ax, most_dates=9)
    return ax
