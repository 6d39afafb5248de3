"""Reading, showing and storing a solution, and evaluating a policy."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qrstock as qs
from qrstock import _stored
from qrstock._base.fields import OVERALL, PER_ITEM

from ..models import REGIMES, TABLE_1, one_item, random_model

PLAN = TABLE_1.solve()


def test_one_item_by_name():
    assert PLAN["option 1"].order_quantity == PLAN.order_quantity[1]
    assert PLAN["option 1"]["fill_rate"] == PLAN.fill_rate[1]
    assert "box" in PLAN
    with pytest.raises(KeyError, match="did you mean 'box'"):
        PLAN["bx"]


def test_the_costs_add_up():
    parts = PLAN.annual_ordering_cost + PLAN.annual_holding_cost + PLAN.annual_shortage_cost
    assert_allclose(parts.sum(), PLAN.variable_cost)
    assert_allclose(PLAN.total_cost - parts.sum(), TABLE_1.unit_cost @ TABLE_1.annual_demand)
    assert_allclose(PLAN.safety_stock, PLAN.reorder_point - TABLE_1.lead_time_demand)


@pytest.mark.parametrize("figure", PER_ITEM)
def test_arrays_are_read_only_and_outlive_the_solution(figure):
    array = getattr(TABLE_1.solve(), figure)
    [one_item().solve().fill_rate for _ in range(20)]
    assert_array_equal(array, getattr(PLAN, figure))
    assert not array.flags.writeable


def test_as_plain_data():
    data = json.loads(json.dumps(PLAN.to_dict(), allow_nan=False))
    assert list(data["items"][0]) == ["name", *PER_ITEM[:-3], "notes", *PER_ITEM[-3:]]
    assert data["items"][2]["reorder_point"] == PLAN.reorder_point[2]
    assert data["total_cost"] == PLAN.total_cost
    pytest.importorskip("pandas")
    assert PLAN.to_frame().to_dict("records") == data["items"]


def test_a_long_plan_prints_its_ends():
    lines = str(random_model(0, "ordinary", 3451).solve()).splitlines()
    assert len(lines) < 20
    assert lines[6].startswith("(3,441 more)")
    assert lines[11].startswith("item 3450")


def test_names_stay_text():
    plan = TABLE_1.replace(name=["<b>", "\x1b[31m", "部品"]).solve()
    assert "<b>" not in plan._repr_html_()
    assert "&lt;b&gt;" in plan._repr_html_()
    assert "\x1b" not in str(plan)


def test_a_caution_for_lumpy_demand():
    assert "normal law" in one_item(lead_time_demand_sd=55).solve().notes[0]
    assert one_item(lead_time_demand_sd=53).solve().notes == ("",)


@pytest.mark.parametrize("regime", REGIMES)
def test_evaluating_the_optimum_gives_it_back(regime):
    for seed in range(10):
        model = random_model(seed, regime)
        plan = model.solve()
        again = model.evaluate(plan.order_quantity, plan.reorder_point)
        for figure in (*PER_ITEM, "variable_cost", "budget_used", "optimality_gap"):
            assert_allclose(getattr(again, figure), getattr(plan, figure), rtol=1e-8, atol=1e-7)


def test_evaluating_wang_and_hu():
    plan = TABLE_1.evaluate([862.3301, 579.6005, 647.4532], [340.3125, 122.7817, 203.3750])
    assert plan.total_cost == pytest.approx(1_536_070.26, abs=0.01)
    assert plan.optimality_gap == pytest.approx(1 - PLAN.variable_cost / plan.variable_cost)


def test_evaluating_a_policy_that_breaks_the_budget_and_rules():
    plan = one_item(1, max_order_quantity=500).evaluate(1000, 0)
    assert plan.budget_used > 1
    assert plan.budget_probability < 1e-9
    assert "breaks min_service_level; breaks max_order_quantity" in plan.notes[0]
    assert np.isfinite([getattr(plan, figure) for figure in OVERALL]).all()


def test_evaluating_broken_packs_and_a_certain_shortage():
    model = one_item(lead_time_demand_sd=0, order_multiple=30, min_fill_rate=0.99)
    assert model.evaluate(100, -1).notes[0].split("; ")[1:] == [
        "breaks min_service_level",
        "breaks min_fill_rate",
        "breaks order_multiple",
        "negative reorder point",
    ]


def test_evaluating_certain_demand():
    model = one_item(lead_time_demand_sd=0)
    short, ample = model.evaluate(100, 98)["part"], model.evaluate(100, 118)["part"]
    assert (short.service_level, short.fill_rate) == (0, 0.9)
    assert short.annual_shortage_cost == pytest.approx(7.5 * 10 * 13)
    assert (ample.service_level, ample.annual_holding_cost) == (1, pytest.approx(0.225 * 60))


@pytest.mark.parametrize(
    ("quantity", "point", "message"),
    [
        ([1, 0, 1], 1, "'option 1': order_quantity is 0"),
        (1, [1, 1, np.nan], "'option 2': reorder_point is nan"),
        ([1, 1], 1, r"shape \(2,\); the model has 3"),
    ],
)
def test_bad_policies(quantity, point, message):
    with pytest.raises(qs.InputError, match=message):
        TABLE_1.evaluate(quantity, point)


def test_a_newer_format_is_refused():
    with pytest.raises(qs.InputError, match="newer qrstock"):
        _stored.load("Model", _stored.VERSION + 1, {})
