"""The orders that suppliers would have got over a history."""

import dataclasses

import numpy as np

from .._base.fields import Floats
from .._bindings.engine import run_together
from .._model.together.rule import JointRule
from .replay import PlanSeries


def with_joint_orders(policy: PlanSeries, demand: Floats, rules: list[JointRule]) -> PlanSeries:
    """The `rules` go by the policy's dates. A supplier is reviewed as often as its first item."""
    item, start, periods = rules[0].item, int(policy.dates[0]), demand.shape[1]
    terms, lines = (
        np.stack([each.terms for each in rules]),
        np.stack([each.lines for each in rules]),
    )
    # A review follows its period, and so comes before the next step. One more step has the last.
    passed = np.arange(start, periods + 1)
    first = (terms["count"][0].cumsum() - terms["count"][0]).astype(int)
    is_review = (passed % policy.review[item[first], None] == 0) & (passed > start)
    plan = np.where(is_review, np.searchsorted(policy.dates, passed, "right") - 1.0, -1)
    asked, lead_times = np.zeros((2, len(item), 1, len(passed)))
    asked[:, 0, :-1] = (
        demand[item, start:] if policy.skip_gaps else np.nan_to_num(demand[item, start:])
    )
    by_period = np.broadcast_to(policy.lead_time.reshape(len(demand), -1), demand.shape)
    lead_times[:, 0, 1:] = by_period[item, start:]
    orders = run_together(
        terms,
        lines,
        plan,
        net=policy.opening()[item],
        open_orders=np.zeros((len(item), 1, 0, 2)),
        ends=np.arange(1.0, len(passed) + 1),
        demand=asked,
        lead_times=lead_times,
        lost_sales=policy.lost_sales,
    )
    decided = np.full(demand.shape, np.nan)
    decided[item] = 0
    decided[item, start:] = orders[:, 0, 1:]
    return dataclasses.replace(policy, decided=decided)
