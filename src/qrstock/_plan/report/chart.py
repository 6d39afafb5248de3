"""The numbers of a chart of stock value against fill rate."""

from typing import NamedTuple

import numpy as np

from ..._base.fields import Floats
from ..._model import sweep as sweeps
from ..._model.model import Model
from ..choice import within_the_limits
from ..figures import Outcome, Totals, expected_outcome

_POINTS_ON_THE_CURVE = 7
# A large model is solved only as closely as a chart can show, which takes a third less time.
_MANY_ITEMS, _TOLERANCE = 1000, 3e-3
_NEARLY_ALL = 0.95  # of the items that sell


class Curve(NamedTuple):
    fill_rates: Floats
    stock_values: Floats


class Point(NamedTuple):
    fill_rate: float
    stock_value: float


class Chart(NamedTuple):
    """Each curve and each marked point, by its label."""

    curves: dict[str, Curve]
    points: dict[str, Point]


def _marked_points(totals: Totals, selling: int) -> dict[str, Point]:
    """The plan, its backtest and the present rule. A label says if it is for only some items."""
    outcomes: dict[str, Outcome] = {"This plan": expected_outcome(totals)}
    if present := totals.present_rule:
        part = f" ({present['items']:,} items)" if present["items"] < _NEARLY_ALL * selling else ""
        outcomes[f"Its backtest{part}"] = present["this_plan"]
        outcomes[f"Present rule, replayed{part}"] = present
    elif totals.backtest:
        outcomes["Its backtest"] = totals.backtest
    return {
        label: Point(outcome["overall_fill_rate"], outcome["average_stock_value"])
        for label, outcome in outcomes.items()
    }


def _curve(model: Model, targets: Floats) -> Curve:
    """For each plain fill rate that the limits allow."""
    if not (model.targets or model.suppliers):
        plans = sweeps.sweep(model, "overall_fill_rate", targets)
        solved = plans.status == 0
        return Curve(plans.overall_fill_rate[solved], plans.average_stock_value[solved])
    # An item has the same weight in each target that it is in.
    weights = [np.asarray(each.weight) for each in model.targets.values()]
    points = []
    for target in targets.tolist():
        if plan := within_the_limits(model, target):
            fill_rate = plan.overall_fill_rate
            if weights:
                fill_rate = np.average(plan.fill_rate, weights=np.max(weights, axis=0))
            points.append((fill_rate, plan.average_stock_value))
    return Curve(*np.reshape(points, (-1, 2)).T)


def chart_for(totals: Totals, model: Model) -> Chart:
    """The cheapest plans for a range of targets, which reaches down to the lowest marked point."""
    points = _marked_points(totals, int(np.count_nonzero(model.annual_demand)))
    targets = sweeps.usual_fill_rates(_POINTS_ON_THE_CURVE).tolist()
    lowest = min(point.fill_rate for point in points.values())
    if 0 < lowest < targets[0]:
        targets.append(lowest)
    if own_target := totals.settings["fill_rate"]:
        targets.append(own_target)
    if len(model) > _MANY_ITEMS:
        model = model.replace(tolerance=_TOLERANCE)
    return Chart({"The cheapest plans": _curve(model, np.unique(targets))}, points)
