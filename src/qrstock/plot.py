"""Figures, with matplotlib (the `plot` extra). Each function returns the axes that it drew on."""

import contextlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ._base.errors import InfeasibleError, InputError, check_known, suggest, wrong_type
from ._base.extras import require
from ._base.fields import OVERALL, PER_ITEM, UNITS, Floats
from ._base.text import amount, money, shortened
from ._drawing import COLOURS, DASHES, MARKS, as_typed, drawable, legend, new_axes, plain_numbers
from ._history.replay import Replay, record_behind
from ._model import sweep as sweeps
from ._model.access import model_of, position_of
from ._model.model import Model
from ._model.scenarios import Scenarios, solve_many
from ._model.solution import Solution
from ._plan.report.chart import Chart, Curve, Point
from ._plan.report.figure import draw_weeks_ahead
from ._plan.result import Plan, chart_of
from ._simulation.result import Simulation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["course", "frontier", "plan", "simulation", "sweep", "tradeoff", "weeks_ahead"]

_MOST_BARS = 12
_LONGEST_LABEL = 24
_UNITS = (
    UNITS
    | dict.fromkeys(("order_quantity", "reorder_point", "safety_stock", "average_stock"), "units")
    | dict.fromkeys(("service_level", "unconditional_service_level"), "probability")
    | {figure: "money a year" for figure in PER_ITEM + OVERALL if figure.endswith("_cost")}
    | {
        "safety_factor": "standard deviations",
        "fill_rate": "share of demand",
        "unconditional_fill_rate": "share of demand",
        "shadow_price": "per year",
        "orders_per_year": "orders",
        "implied_shortage_cost": "money a unit of weight",
        "average_stock_value": "money",
        "budget_used": "money",
        "budget_probability": "probability",
        "optimality_gap": "share of cost",
    }
)


def _label(figure: str, item: str | None = None) -> str:
    of_item = "" if item is None else f" of {shortened(item, _LONGEST_LABEL)}"
    return f"{figure.replace('_', ' ').capitalize()}{of_item} ({_UNITS[figure]})"


def _shown_items(scenarios: Scenarios, result: str, items: Sequence[str] | str | None) -> list[int]:
    chosen = scenarios.item if items is None else items
    if chosen is None:  # all of a few items, and of many those that move most
        solved = getattr(scenarios, result)[scenarios.status == 0]
        return sorted(np.argsort(-np.ptp(solved, axis=0), kind="stable")[: len(COLOURS)].tolist())
    names = [chosen] if isinstance(chosen, str) else chosen
    return [position_of(model_of(scenarios), name) for name in names]


def sweep(
    scenarios: Scenarios,
    result: str = "variable_cost",
    items: Sequence[str] | str | None = None,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw one result of `qrstock.sweep` against the varied field, leaving out failed points.

    Parameters
    ----------
    scenarios : Scenarios
        What `qrstock.sweep` returned.
    result : str
        The name of a figure of `Solution`.
    items : str or sequence of str, optional
        For a per-item result, whose lines to draw. The default is the item that was varied, or
        else up to seven that move most.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    """
    if not isinstance(scenarios, Scenarios) or scenarios.field is None or scenarios.values is None:
        raise InputError("plot.sweep draws the result of qrstock.sweep")
    check_known([result], PER_ITEM + OVERALL)
    if scenarios.status.all():
        reason = next(iter(scenarios.reasons.values()), "it has no points")
        raise InputError(f"the sweep has nothing to draw: {reason}")
    shown = _shown_items(scenarios, result, items) if result in PER_ITEM else []

    ax = new_axes(ax)
    order = np.flatnonzero(np.isfinite(scenarios.values))
    order = order[np.argsort(scenarios.values[order], kind="stable")]
    figures = getattr(scenarios, result)[order]  # NaN where a point failed, which leaves a gap
    lines = []
    for rank, curve in enumerate(figures[:, shown].T if shown else [figures]):
        style = rank % len(COLOURS)
        lines += ax.plot(
            scenarios.values[order],
            curve,
            color=COLOURS[style],
            linestyle=DASHES[style],
            marker="o" if len(order) < 25 else "",
            markersize=3,
        )
    if shown:
        legend(ax, lines, [shortened(scenarios.names[i], _LONGEST_LABEL) for i in shown])
    as_typed([ax.set_xlabel(_label(scenarios.field, scenarios.item))])
    ax.set_ylabel(_label(result))
    plain_numbers(ax.xaxis, ax.yaxis)
    ax.grid(alpha=0.3)
    return ax


def frontier(model: Model, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the variable cost and the shadow price against the budget, marking the model's own.

    The curves run from the least feasible budget to the one that stops binding. The shadow
    price is on a twin of the returned axes.

    Parameters
    ----------
    model : Model
        It is solved for about 65 budgets.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    """
    least, free = sweeps.budget_range(model)
    shares = np.concatenate([np.geomspace(0.005, 0.1, 20)[:-1], np.linspace(0.1, 1, 46)])
    current = [] if model.budget is None or model.budget <= least else [model.budget]
    budgets = np.union1d(least + (free - least) * shares, current)
    curves = sweeps.sweep(model, "budget", budgets)
    ax = new_axes(ax)
    twin: Any = ax.twinx()
    handles: list[Any] = []
    labels = ["Variable cost", "Shadow price", f"Least feasible: {amount(least)}"]
    for style, (axes, figure) in enumerate([(ax, "variable_cost"), (twin, "shadow_price")]):
        values = getattr(curves, figure)
        handles += axes.plot(budgets, values, color=COLOURS[style], linestyle=DASHES[style])
        axes.set_ylabel(_label(figure), color=COLOURS[style])
        # Both soar near the least budget. The price also reaches 0, which a log scale lacks.
        if np.nanmax(values) > 20 * np.nanmedian(values) > 0 <= np.nanmin(values):
            width = 10 ** np.floor(np.log10(np.nanmedian(values) / 3))
            axes.set_yscale("asinh", linear_width=width)
            ticker = require("matplotlib.ticker", "plot")
            axes.yaxis.set_major_locator(ticker.SymmetricalLogLocator(base=10, linthresh=width))
        axes.plot(budgets[budgets == model.budget], values[budgets == model.budget], "ko")
        plain_numbers(axes.yaxis)
    twin.set_ylim(bottom=0)
    handles.append(ax.axvline(least, color="grey", linestyle=":"))
    if model.budget is not None:
        handles.append(ax.axvline(model.budget, color="black", linewidth=0.8))
        labels.append(f"This budget: {amount(model.budget)}")
    legend(ax, handles, labels)
    ax.set_xlabel(_label("budget"))
    plain_numbers(ax.xaxis)
    ax.grid(alpha=0.3)
    return ax


def _target_curves(model: Model) -> Chart:
    """The plans for overall targets and for targets on each item, with the model's own marked."""
    own = [model.overall_fill_rate] if model.overall_fill_rate else []
    rates = np.union1d(sweeps.usual_fill_rates(16), own)
    free = model.replace(budget=None, overall_fill_rate=None)
    for_each = np.maximum(rates[:, None], model.min_fill_rate)
    plans = {
        "One overall target": solve_many(free, overall_fill_rate=rates),
        "The same fill rate for every item": solve_many(free, min_fill_rate=for_each),
    }
    points = {}
    with contextlib.suppress(InfeasibleError):
        if (chosen := model.solve()).overall_fill_rate >= rates[0]:
            points["This plan"] = Point(chosen.overall_fill_rate, chosen.average_stock_value)
    curves = {
        label: Curve(each.overall_fill_rate, each.average_stock_value)
        for label, each in plans.items()
    }
    return Chart(curves, points)


def tradeoff(model: Model | Plan, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the average stock value against the overall fill rate, marking the model's own plan.

    One curve is for an overall target, and the other for the same `min_fill_rate` on every item.
    Both keep the items' own rules and costs, and leave out the budget.

    For the result of `qrstock.plan` this is the chart of its workbook: the first curve, with the
    plan, its backtest and the present rule marked.

    Parameters
    ----------
    model : Model or Plan
        What to draw the curves for.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    """
    if isinstance(model, Model):
        curves, points = _target_curves(model)
        weight = model.fill_rate_weight
    elif isinstance(model, Plan):
        curves, points = chart_of(model)
        weight = model.settings["fill_rate_weight"]
    else:
        raise wrong_type("Model", model)
    ax = new_axes(ax)
    today = model.settings["today"] if isinstance(model, Plan) else None
    handles: list[Any] = []
    for style, curve in enumerate(curves.values()):
        handles += ax.plot(*curve, marker=".", color=COLOURS[style], linestyle=DASHES[style])
    labels = list(curves)
    for (label, point), mark in zip(points.items(), MARKS, strict=False):
        handles += ax.plot(*point, mark.in_a_figure, color=mark.colour)
        labels.append(f"{label}: {money(point.stock_value)}")
    legend(ax, handles, labels, f"The plan of {today}" if today else "")
    ax.set_xlabel(f"Overall fill rate, by {weight}")
    ax.set_ylabel(_label("average_stock_value"))
    ax.set_ylim(bottom=min(ax.get_ylim()[0], 0))
    plain_numbers(ax.yaxis)
    ax.xaxis.set_major_formatter(require("matplotlib.ticker", "plot").PercentFormatter(1))
    ax.grid(alpha=0.3)
    return ax


def weeks_ahead(plan: Plan, *, supplier: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Draw each coming week's spending, receipts and closing stock value, with their 80% ranges.

    Parameters
    ----------
    plan : Plan
        What `qrstock.plan` returned.
    supplier : str, optional
        Whose items to draw. The default is all items.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    """
    if not isinstance(plan, Plan):
        raise wrong_type("Plan", plan)
    if plan.weeks_ahead is None:
        raise InputError("the stock is not known, so the plan has no weeks ahead to draw")
    if supplier is not None and supplier not in (known := plan.weeks_ahead["suppliers"]):
        raise InputError(f"no supplier is named {supplier!r:.60}{suggest(str(supplier), known)}")
    return draw_weeks_ahead(new_axes(ax), plan.weeks_ahead, supplier)


def _percentages(amounts: Floats) -> Floats:
    return 100 * amounts / (abs(amounts).sum() or 1)


def _group_starts(size: int) -> list[int]:
    """The ranks at which bars start: one for each of the first items, then for ever more."""
    if size <= _MOST_BARS:
        return list(range(size))
    alone = _MOST_BARS // 2
    ranks = np.geomspace(alone, size, _MOST_BARS - alone, endpoint=False)
    return sorted({*range(alone), *ranks.round().astype(int).tolist()} - {size})


def plan(solution: Solution, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each item's share of the budget and of the yearly variable cost.

    An item's budget is C (Q + r - mu) + kappa F(z): what it ties up just after a delivery. Or it
    is its average stock, if that is the budget's basis. Of many items, the largest six have bars
    of their own, and the rest are grouped by rank.

    Parameters
    ----------
    solution : Solution
        What `solve` or `Model.evaluate` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    """
    if not isinstance(solution, Solution):
        raise wrong_type("Solution", solution)
    model = model_of(solution)
    held = solution.order_quantity + solution.reorder_point - model.lead_time_demand
    if model.budget_basis == "average":
        held = solution.average_stock
    tied_up = _percentages(model.unit_cost * held + model.service_cost * solution.service_level)
    kinds = ("ordering", "holding", "shortage")
    costs = _percentages(np.array([getattr(solution, f"annual_{kind}_cost") for kind in kinds]))
    order = np.argsort(-np.maximum(tied_up, costs.sum(axis=0)), kind="stable")
    starts = _group_starts(len(order))
    bars = np.add.reduceat(np.vstack([tied_up, costs])[:, order], starts, axis=1)
    labels = [
        f"next {count:,} items"
        if count > 1
        else shortened(model.names[order[start]], _LONGEST_LABEL)
        for start, count in zip(starts, np.diff([*starts, len(order)]), strict=True)
    ]

    ax = new_axes(ax)
    rows, left = np.arange(len(labels)), np.zeros(len(labels))
    handles = [ax.barh(rows - 0.2, bars[0], 0.38, color=COLOURS[0])]
    for widths, colour, hatch in zip(bars[1:], COLOURS[1:4], ("//", "", ".."), strict=True):
        start = np.where(widths < 0, 0, left)  # holding is negative far below mean demand
        style: dict[str, Any] = {"color": colour, "hatch": hatch, "edgecolor": "white"}
        handles.append(ax.barh(rows + 0.2, widths, 0.38, start, linewidth=0, **style))
        left += widths.clip(0)
    for row, budget_share, end, cost_share in zip(
        rows, bars[0], left, bars[1:].sum(0), strict=True
    ):
        ax.text(max(budget_share, 0), row - 0.2, f" {budget_share:.1f}%", va="center", fontsize=7)
        ax.text(end, row + 0.2, f" {cost_share:.1f}%", va="center", fontsize=7)
    labels, fonts = drawable(labels)
    ax.set_yticks(rows, labels, parse_math=False, usetex=False, fontfamily=fonts)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.set_xlim(right=1.1 * max(bars[0].max(), left.max(), 1))
    ax.set_xlabel("Share of the budget (upper bars) and of the yearly cost (lower bars), %")
    ax.set_ylabel("Item")
    legend(ax, handles, ["Budget", *(f"{kind.capitalize()} cost" for kind in kinds)])
    return ax


def course(replay: Replay, name: str, *, ax: "Axes | None" = None) -> "Axes":
    """Draw one item's stock through a replay or a backtest, with its demand and its shortages.

    Parameters
    ----------
    replay : Replay
        What `History.replay` or `History.backtest` returned.
    name : str
        The item's name.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    """
    if not isinstance(replay, Replay):
        raise InputError("plot.course draws the result of History.replay or History.backtest")
    steps, record = replay.course(name), record_behind(replay)
    shown = np.flatnonzero(~np.isnan(steps.on_hand))
    edges = np.append(shown, record.periods)
    ax = new_axes(ax)
    bars = {"Demand": (steps.demand, "lightgrey"), "Short": (steps.short, COLOURS[1])}
    handles: list[Any] = [
        ax.stairs(np.nan_to_num(units[shown]), edges, fill=True, color=colour)
        for units, colour in bars.values()
    ]
    lines = {"On hand": steps.on_hand, "Position": steps.position, "r": steps.reorder_point}
    for style, (units, colour) in enumerate(zip(lines.values(), (0, 2, 6), strict=True)):
        look: dict[str, Any] = {"color": COLOURS[colour], "linestyle": DASHES[style]}
        handles += ax.plot(shown + 1, units[shown], linewidth=1.6 if style == 0 else 0.9, **look)
    legend(ax, handles, [*bars, *lines])
    since = f" since {record.start}" if record.start else ""
    ax.set_xlabel(f"{record.period.capitalize()}s{since}")
    as_typed([ax.set_ylabel(f"Units of {shortened(name, _LONGEST_LABEL)}")])
    plain_numbers(ax.yaxis)
    return ax


def simulation(runs: Simulation, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the runs of a simulation: the same as ``runs.plot(ax=ax)``.

    Parameters
    ----------
    runs : Simulation
        What `Solution.simulate` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    """
    if not isinstance(runs, Simulation):
        raise wrong_type("Simulation", runs)
    return runs.plot(ax=ax)
