"""The replay, against a plain loop."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qrstock as qs


def plain_replay(demand, quantity, point, lead_time, review, lost_sales, min_max, warm_up):
    """Keeps a list of open orders with their times of arrival, and steps from event to event."""
    net = point + math.ceil(quantity / 2)
    net = max(net, 0) if lost_sales else net
    open_orders, rows, lead_times = [], [], np.broadcast_to(lead_time, len(demand))
    for period, asked in enumerate(np.nan_to_num(demand)):
        inside = [when for when, _ in open_orders if period < when < period + 1]
        if not np.ndim(lead_time):
            inside.append(period + lead_time % 1)
        times = sorted({period, *inside, period + 1})
        met = stock = size = 0
        for begin, end in zip(times, times[1:], strict=False):  # noqa: RUF007
            net += sum(units for when, units in open_orders if when <= begin)
            open_orders = [order for order in open_orders if order[0] > begin]
            opening, part = max(net, 0), asked * (end - begin)
            met += min(opening, part)
            net -= min(opening, part) if lost_sales else part
            stock += (end - begin) * (opening + max(net, 0)) / 2
        position = net + sum(units for _, units in open_orders)
        if (period + 1) % review == 0 and position <= point:
            size = point + quantity - position if min_max else 0
            while not min_max and position + size <= point:
                size += quantity
            if size:
                open_orders.append((period + 1 + lead_times[period], size))
        rows.append((asked, met, stock, size > 0, max(net, 0), position + size, size))
    return np.array(rows, float)[warm_up:], np.array(rows, float)


@pytest.mark.parametrize("min_max", [False, True])
@pytest.mark.parametrize("lost_sales", [False, True])
@pytest.mark.parametrize("orders_cross", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_it_equals_a_plain_loop(seed, orders_cross, lost_sales, min_max):
    rng = np.random.default_rng(seed)
    size, periods = 30, int(rng.integers(1, 60))
    # Eighths are exact, so both sides see the same ties between position and r.
    demand = rng.poisson(rng.uniform(0, 40, (size, 1)), (size, periods)) / rng.choice([1, 8])
    demand *= rng.choice([0, 1, 1, 1, 5, np.nan], demand.shape)
    quantity, point = rng.integers(1, 60, size), rng.integers(-5, 120, size)
    lead_time = rng.integers(0, 80, size) / rng.choice([1, 8, 8], size)
    if orders_cross:
        lead_time = rng.integers(0, 80, demand.shape) / 8
    review, warm_up = rng.integers(1, 5, size), rng.integers(0, periods, size)
    past = qs.History(demand, "week").replay(
        quantity, point, lead_time, review, lost_sales=lost_sales, min_max=min_max, warm_up=warm_up
    )
    totals = []
    for i in range(size):
        rules = (lead_time[i], review[i], lost_sales, min_max, warm_up[i])
        scored, whole = plain_replay(demand[i], quantity[i], point[i], *rules)
        asked, met, stock, orders = scored[:, :4].mean(axis=0)
        totals.append(scored[:, :2].sum(axis=0))
        assert past.fill_rate[i] == pytest.approx(met / asked if asked else 1)
        assert past.average_stock[i] == pytest.approx(stock)
        assert past.orders_per_year[i] == pytest.approx(orders * 365 / 7)
        course = past.course(str(i))
        assert_allclose([course.on_hand, course.position, course.ordered], whole[:, 4:].T)
        assert_allclose(course.short, whole[:, 0] - whole[:, 1])
    asked, met = np.sum(totals, axis=0)
    assert past.overall_fill_rate == pytest.approx(met / asked)


@pytest.mark.parametrize("min_max", [False, True])
@pytest.mark.parametrize("point", [0, 3])
def test_rounding_does_not_hide_the_reorder_point_under_lost_sales(point, min_max):
    demand = np.random.default_rng(0).poisson(4, (20, 104))
    past = qs.History(demand, "week").replay(10, point, 1.3, lost_sales=True, min_max=min_max)
    for row, fill_rate in zip(demand, past.fill_rate, strict=True):
        rules = (Fraction(13, 10), 1, True, min_max, 0)
        asked, met = plain_replay(row.astype(object), 10, point, *rules)[0][:, :2].sum(axis=0)
        assert fill_rate == pytest.approx(met / asked)


def test_it_confirms_an_exact_item():
    columns = {"annual_demand": 36, "lead_time_demand": 6, "lead_time_demand_sd": 6**0.5}
    columns |= {"unit_cost": [9], "holding_cost": 2, "order_cost": 5, "min_fill_rate": 0.9}
    plan = qs.Model.from_columns(columns | {"distribution": "poisson", "review_period": 1 / 12})
    plan = plan.solve()
    history = qs.History(np.random.default_rng(0).poisson(3, 200_000), "month")
    past = history.replay(plan.order_quantity, plan.reorder_point, lead_time=2)
    for figure in ("fill_rate", "average_stock", "orders_per_year"):
        assert_allclose(getattr(past, figure), getattr(plan, figure), rtol=0.01)


@pytest.mark.parametrize("lost_sales", [False, True])
def test_drawn_lead_times_have_their_mean_and_deviation(lost_sales):
    rng = np.random.default_rng(1)
    history = qs.History(rng.poisson(10, (40, 2000)), "week")
    policy = {"order_quantity": 20, "reorder_point": 60, "lost_sales": lost_sales}
    drawn = history.replay(**policy, lead_time=4, lead_time_sd=2)
    given = history.replay(**policy, lead_time=rng.gamma(4, 1, history.demand.shape))
    fixed = history.replay(**policy, lead_time=4)
    assert drawn.overall_fill_rate == pytest.approx(given.overall_fill_rate, abs=0.003)
    assert drawn.overall_fill_rate < fixed.overall_fill_rate - 0.02
    again = history.replay(**policy, lead_time=4, lead_time_sd=2)
    other = history.replay(**policy, lead_time=4, lead_time_sd=2, seed=1)
    assert again.overall_fill_rate == drawn.overall_fill_rate != other.overall_fill_rate
    assert_array_equal(pickle.loads(pickle.dumps(drawn)).fill_rate, drawn.fill_rate)


def test_no_quantity_orders_nothing_without_demand():
    past = qs.History([0, 0, 0], "day").replay(0, 0, 1)
    assert (past.fill_rate[0], past.average_stock[0], past.orders_per_year[0]) == (1, 0, 0)


HISTORY = qs.History([[4, 0, 7], [1, None, 2]], "week", names=["a", "b"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"order_quantity": [1, -2]}, "item 'b': order_quantity is -2"),
        ({"reorder_point": np.nan}, "item 'a': reorder_point is nan"),
        ({"lead_time": [1, np.inf]}, "item 'b': lead_time is inf"),
        ({"lead_time": [1, 2, 3]}, "lead_time has shape"),
        ({"lead_time": [[1, 2, 3]]}, r"must have that of the demand, \(2, 3\)"),
        ({"lead_time": [[1, 2, 3], [1, -2, 3]]}, "item 'b': lead_time in period 1 is -2"),
        ({"lead_time": np.ones((2, 3)), "lead_time_sd": 1}, "lead_time is given by period"),
        ({"lead_time": 0, "lead_time_sd": 1}, "lead_time_sd is 1; it must be 0"),
        ({"seed": -1}, "seed is -1"),
        ({"review": 0}, "review is 0"),
        ({"review": 1.5}, "whole number of weeks"),
        ({"warm_up": 3}, "leave some of the 3 weeks"),
        ({"lost_sales": "no"}, "True or False"),
    ],
)
def test_bad_policies(change, message):
    with pytest.raises(qs.InputError, match=message):
        HISTORY.replay(**{"order_quantity": 5, "reorder_point": 2, "lead_time": 1} | change)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, -1]], "week"), "demand in period 1 is -1"),
        (([[1, np.inf]], "week", ["a"]), "item 'a': demand in period 1 is inf"),
        (([[1, "2"]], "week"), "demand in period 1 is '2'"),
        (([[1, 2]], "weekly"), "period is 'weekly'"),
        (([[1, 2]],), "period is None"),
        (([], "week"), "shape"),
        (([[1, 2]], "week", ["a", "b"]), "2 names, and demand has 1 rows"),
        (([[1, 2], [3, 4]], "week", ["a", "a"]), "'a'"),
    ],
)
def test_bad_histories(arguments, message):
    with pytest.raises(qs.InputError, match=message):
        qs.History(*arguments)


def test_a_history_keeps_its_own_copy():
    demand = np.ones((2, 3))
    history = qs.History(demand, "day")
    demand[:] = 9
    assert history.demand.sum() == 6
    assert not history.demand.flags.writeable


def test_pickles():
    history = pickle.loads(pickle.dumps(HISTORY))
    assert (history.names, history.period) == (("a", "b"), "week")
    assert_array_equal(history.demand, HISTORY.demand)
    past = HISTORY.replay(5, 2, 0.5, lost_sales=True)
    assert_array_equal(pickle.loads(pickle.dumps(past)).course("a"), past.course("a"))
