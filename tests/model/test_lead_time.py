"""An item's `lead_time`, which says when an order arrives whatever sells meanwhile."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qrstock as qs

WEEK = 7 / 365
PART = {"annual_demand": 520, "lead_time_demand": 20, "lead_time_demand_sd": 8}
COSTS = {"unit_cost": 3, "order_cost": 2, "holding_cost": 0.6}
TIMES = {"lead_time": 0.1, "lead_time_sd": 0.02}
STEADY = qs.History(np.full(30, 10), "week")


def shop_plan(forecast):
    fit = STEADY.fit(lead_time=3, forecast=[forecast])
    return qs.Model.from_columns(fit | COSTS, overall_fill_rate=0.95, lost_sales=True).solve()


@pytest.mark.parametrize("forecast", [[10, 10, 10, 40], [10, 40, 40, 10]])
def test_the_fit_gives_the_lead_time_whatever_the_pace(forecast):
    fit = STEADY.fit(lead_time=3, lead_time_sd=0.5, forecast=[forecast])
    model = qs.Model.from_columns(fit | COSTS)
    assert_allclose([model.lead_time, model.lead_time_sd], [[3 * WEEK], [0.5 * WEEK]])
    assert_allclose(model.lead_time_demand, sum(forecast[:3]))


def test_what_arrives_within_the_lead_time_counts_before_a_peak():
    assert shop_plan([10, 10, 10, 40]).order_now(0, [[0, 0, 200]]) == 0


def test_what_arrives_after_the_next_order_does_not_count_after_a_peak():
    plan = shop_plan([10, 40, 40, 10])
    assert plan.order_now(0, [[0, 0, 0, 0, 0, 0, 500]]) == plan.order_now(0) > 0


def test_it_passes_through_every_door():
    item = qs.Item("a", **PART, **COSTS, **TIMES)
    bare = qs.Model([qs.Item("a", **PART, **COSTS)])
    assert (bare.lead_time_sd[0], np.isnan(bare.lead_time[0])) == (0, True)
    solver = qs.Solver(bare)
    solver.lead_time, solver.lead_time_sd = TIMES.values()
    for model in (
        qs.Model([pickle.loads(pickle.dumps(item))]),
        qs.Model.from_columns(PART | COSTS | TIMES),
        pickle.loads(pickle.dumps(bare.replace(**TIMES))),
        solver.solve()._model,
        qs.solve_many(bare, lead_time=[[0.3], [0.1]], lead_time_sd=0.02)[1]._model,
    ):
        model = qs.Model._like(model)
        assert [model.lead_time[0], model.lead_time_sd[0]] == [0.1, 0.02]
        assert_array_equal(model.solve().reorder_point, bare.solve().reorder_point)


def test_only_the_lead_time_factor_scales_it():
    model = qs.Model.from_columns(PART | COSTS | TIMES)
    scaled = model.replace(lead_time_factor=4, demand_factor=3)
    assert_allclose([scaled.lead_time[0], scaled.lead_time_sd[0]], [0.4, 0.04])


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ({"lead_time": -1}, "item 'a': lead_time is -1"),
        ({"lead_time_sd": np.nan}, "item 'a': lead_time_sd is nan"),
        ({"lead_time": 0, "lead_time_sd": 0.1}, "item 'a': lead_time_sd is 0.1; it must be 0"),
    ],
)
def test_bad_times(times, message):
    columns = PART | COSTS | {"name": ["a"]}
    with pytest.raises(qs.InputError, match=message):
        qs.Model([qs.Item("a", **PART, **COSTS, **times)])
    with pytest.raises(qs.InputError, match=message):
        qs.Model.from_columns(columns | times)
    with pytest.raises(qs.InputError, match=message):
        qs.Model.from_columns(columns).replace(**times)


@pytest.mark.parametrize(
    ("headers", "cells", "days"),
    [
        ("daily demand sd,lead time (days),lead time sd (days)", "2,14,3", [14, 3]),
        ("lead_time_demand,lead_time_demand_sd,lead time (weeks)", "20,8,3", [21, 0]),
        ("lead_time_demand,lead_time_demand_sd,lead time", "20,8,3", [np.nan, 0]),
        ("lead_time_demand,lead_time_demand_sd,lead time (days)", "20,8,soon", [np.nan, 0]),
    ],
)
def test_a_table_gives_its_lead_time_unless_that_is_in_doubt(tmp_path, headers, cells, days):
    (tmp_path / "items.csv").write_text(
        f"name,annual_demand,unit_cost,order_cost,holding_cost,shortage_cost,{headers}\n"
        f"a,520,3,2,0.6,5,{cells}\n"
    )
    model = qs.read_model(tmp_path / "items.csv")
    assert_allclose([365 * model.lead_time[0], 365 * model.lead_time_sd[0]], days)
