"""Warn where a plan promises more than it would deliver."""

import numpy as np

from .._base.errors import InputError
from .._files import Reading, Report
from .._history.replay import share_met
from .._model.access import model_of, truly_missing
from .._model.solution import Solution
from .._model.units import in_periods
from .history import History

_TOLERANCE = 0.02
_MOST_NAMED = 3


def warn_of_broken_promise(plan: Solution, reading: Reading, report: Report) -> None:
    """Replay the plan on the history that it was made from, and warn if it falls well short."""
    sales = reading.sales
    if sales is None:
        return
    review = in_periods(reading.columns["review_period"], sales.period).round()
    try:
        past = History(sales.demand, sales.period).replay(
            plan.order_quantity,
            plan.reorder_point,
            lead_time=in_periods(reading.lead_time, sales.period),
            review=np.maximum(review, 1),  # a history shows nothing finer than its period
            lost_sales=model_of(plan).lost_sales,
        )
    except InputError:  # sizes that no business has
        return
    model = model_of(plan)
    weights = model.unit_cost if model.fill_rate_weight == "value" else 1
    delivered = share_met(past.fill_rate * past.demand, past.demand, weights)
    if delivered >= plan.overall_fill_rate - _TOLERANCE:
        return
    warning = (
        f"the plan promises a fill rate of {plan.overall_fill_rate:.1%}, but replayed on the"
        f" history it delivers {delivered:.1%}"
    )
    if (review < 1).any():
        warning += f", with stock looked at once a {sales.period}"
    report.warnings.append(
        f"{warning}. `qrstock plan` and `History.fit` make plans that keep their promise better"
    )


def warn_of_missed_rules(plan: Solution, report: Report) -> None:
    """The paper holds a component to its rules only given its parent's demand."""
    if not model_of(plan).correlation.any():
        return
    missed = [
        f"{plan.names[item]!r:.60} ({plan.unconditional_fill_rate[item]:.1%} of demand met, and"
        f" {plan.unconditional_service_level[item]:.1%} of cycles)"
        for item in truly_missing(plan)
    ]
    if missed:
        more = f" and {len(missed) - _MOST_NAMED:,} more" if len(missed) > _MOST_NAMED else ""
        report.warnings.append(
            f"on their whole demand, these components miss a target of their own:"
            f" {', '.join(missed[:_MOST_NAMED])}{more}. To meet it, add --component-risk"
            " unconditional"
        )
