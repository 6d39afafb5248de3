"""Histories"""

import tracemalloc

import numpy as np

import qrstock as qs

from .timing import Task


def daily_demand(items, periods):
    rng = np.random.default_rng(0)
    mean = rng.lognormal(0, 1.5, (items, 1)) * np.exp(
        rng.normal(0, 0.01, (items, periods)).cumsum(1)
    )
    return rng.negative_binomial(mean / 2, 1 / 3).astype(float)


def fitting(items, periods):
    """The task, from the bare array, and a remark on its memory."""
    demand = daily_demand(items, periods)
    task = Task(f"`fit`, {items:,} by {periods:,}", lambda: qs.History(demand, "day").fit(14))
    tracemalloc.start()
    task.function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return task, f"peak {peak / demand.nbytes:.1f} times the array"


def test_replay_and_fit(measure):
    demand = daily_demand(3000, 730)
    cumsum = Task("`numpy.cumsum` of the array", lambda: np.cumsum(demand, axis=1))
    history, mean = qs.History(demand, "day"), demand.mean(axis=1)
    policy = np.ceil(20 * mean), np.ceil(18 * mean)
    assert 0.5 < history.replay(*policy, 14).overall_fill_rate < 1
    measure(Task("`replay`, 3,000 items by 730 days", lambda: history.replay(*policy, 14)), cumsum)
    odd = Task(
        "With lost sales, and a lead time of 13.5",
        lambda: history.replay(*policy, 13.5, lost_sales=True),
    )
    measure(odd, cumsum)
    fit, remark = fitting(3000, 730)
    measure(fit, cumsum, remark=remark)
    for shape in ((12_000, 730), (3000, 2920)):
        larger, remark = fitting(*shape)
        measure(larger, fit, remark=remark)
