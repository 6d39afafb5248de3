"""Suppliers.

Each has ten items and a cost of 100 an order, and a minimum of a tenth of a year's sales.
"""

import functools

import numpy as np
import pytest

from tests.models import shared_out, weekly_catalogue

from .models import solving
from .test_exact_steps import beta_values
from .timing import Task

CASES = pytest.mark.parametrize(
    ("size", "law"),
    [
        (30, "negative_binomial"),
        (300, "negative_binomial"),
        (5000, "negative_binomial"),
        (300, "gamma"),
    ],
)


@CASES
def test_solve(measure, size, law):
    alone = weekly_catalogue(size, law)
    label = f"{size:,} {law.replace('_', ' ')} items, solved cold"
    measure(solving(label, shared_out(alone, 10, years=0.1)), solving("the same without", alone))


@CASES
def test_order_now(measure, size, law):
    """Every supplier's stock is somewhere between one order and the next, or a little beyond."""
    model = shared_out(weekly_catalogue(size, law), 10, years=0.1)
    plan, rng = model.solve(), np.random.default_rng(0)
    states = [
        np.ceil(plan.reorder_point - model.annual_demand * np.repeat(years, 10))
        for years in rng.uniform(0, 0.14, (8, size // 10))
    ]
    assert 0.1 < np.mean([plan.order_now(each) > 0 for each in states]) < 0.7
    label = f"`order_now`, {size:,} {law.replace('_', ' ')} items"
    orders = functools.partial(map, plan.order_now, states)
    measure(Task(label, lambda: list(orders()), len(states)), beta_values(size))
