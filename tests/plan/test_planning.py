"""`qrstock.plan`: the buyer's five questions, judged by plain loops over generated files."""

import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import qrstock as qs

from ..shop import (
    ITEMS,
    NO_RULES,
    SIZE,
    SOLD,
    STOCK_VALUE,
    WEEKS,
    by_hand,
    changed,
    plan,
)

pytestmark = pytest.mark.filterwarnings("ignore:.* are ordered for over a year")


def test_it_is_the_fit_the_solve_and_the_backtest(tmp_path):
    usual = plan(tmp_path, NO_RULES, review="week", fill_rate="97%")
    model, history, costs = by_hand()
    solution = model.replace(overall_fill_rate=0.97).solve()
    assert_array_equal(usual.reorder_point, solution.reorder_point)
    assert_array_equal(usual.order_quantity, solution.order_quantity)
    assert usual.average_stock_value == pytest.approx(solution.average_stock_value)
    assert usual.orders_per_year == pytest.approx(solution.orders_per_year.sum())
    assert usual.annual_cost == pytest.approx(solution.variable_cost)
    tested = history.backtest(costs, ITEMS["Lead time (weeks)"], overall_fill_rate=0.97)
    assert usual.backtest["overall_fill_rate"] == pytest.approx(tested.overall_fill_rate)
    assert usual.backtest["average_stock_value"] == pytest.approx(tested.average_stock_value)
    assert abs(tested.overall_fill_rate - 0.97) < 0.015


def test_todays_orders_and_excess(usual):
    totals, excess = {}, 0
    for index, row in enumerate(usual.to_dict()["items"]):
        held, coming, owed, cost, pack = (
            ITEMS[header][index]
            for header in ("On hand", "On order", "Backorders", "Cost", "Pack size")
        )
        order = 0
        while held + coming - owed + order <= row["reorder_point"]:
            order += row["order_quantity"]
        assert (row["order_now"], order % pack) == (order, 0)
        assert {type(row[key]) for key in ("order_now", "reorder_point", "min", "max")} == {int}
        assert (row["min"], row["max"] - row["min"]) == (
            row["reorder_point"],
            row["order_quantity"],
        )
        totals[row["supplier"]] = totals.get(row["supplier"], 0) + order * cost
        excess += max(held - owed - row["max"], 0) * cost
    assert (usual.order_now > usual.order_quantity).any()
    assert {s["name"]: s["order_value"] for s in usual.suppliers} == pytest.approx(totals)
    assert (usual.excess_value, usual.stock_value_today) == pytest.approx((excess, STOCK_VALUE))
    assert excess > 0


def replayed(point, size, up_to, items=range(SIZE)):
    """The fill rate of a fixed rule over the last 35 weeks, after a warm-up of 17."""
    met = demand = 0
    for item in items:
        net = position = point[item] + math.ceil(size[item] / 2)
        due = {}
        for week in range(WEEKS - 53, WEEKS):
            if week >= WEEKS - 52:
                net += due.pop(week, 0)
                units = SOLD[item, week]
                met += min(max(net, 0), units) * (week >= WEEKS - 35)
                demand += units * (week >= WEEKS - 35)
                net, position = net - units, position - units
            if position <= point[item]:
                lack = point[item] - position
                order = lack + size[item] if up_to else (lack // size[item] + 1) * size[item]
                due[week + 1 + ITEMS["Lead time (weeks)"][item]] = order
                position += order
    return met / demand


def test_the_present_rule_in_each_of_its_forms(tmp_path, usual):
    least, size = ITEMS["Min"], ITEMS["Max"] - ITEMS["Min"]
    assert usual.present_rule["overall_fill_rate"] == pytest.approx(replayed(least, size, True))
    assert usual.present_rule["this_plan"].items() <= usual.backtest.items()
    forms = [
        ({}, "below", replayed(least - 1, size + 1, True)),
        (
            {"Max": None, "Min": None, "Reorder level": least, "Reorder qty": size},
            "at",
            replayed(least, size, False),
        ),
        ({"Min": None}, "at", replayed(ITEMS["Max"], 0 * size, True)),
        (
            changed("Min", [0, ""] * 5) | changed("Max", [0, ""] * 5),
            "at",
            replayed(least, size, True, range(10, SIZE)),
        ),
    ]
    for changes, when, fill_rate in forms:
        made = plan(tmp_path, changes, reorder_when=when)
        assert made.present_rule["overall_fill_rate"] == pytest.approx(fill_rate)
        assert_array_equal(made.min, made.reorder_point + (when == "below"))
    assert made.present_rule["items"] == SIZE - 10
    assert made.present_rule["this_plan"]["annual_cost"] < made.backtest["annual_cost"]
    assert 0.5 < plan(tmp_path, {"Max": None}).present_rule["overall_fill_rate"] < 0.99
    assert plan(tmp_path, {"Min": None, "Max": None}).present_rule is None


@pytest.mark.parametrize(("budget", "money"), [("30%", 0.3 * STOCK_VALUE), ("40,000", 40_000)])
def test_a_budget_buys_the_highest_fill_rate_whose_cheapest_plan_fits(tmp_path, budget, money):
    made, model = plan(tmp_path, NO_RULES, budget=budget), by_hand()[0]
    assert 0.99 * money < made.average_stock_value <= money
    cheapest = model.replace(overall_fill_rate=made.settings["fill_rate"]).solve()
    assert made.annual_cost == pytest.approx(cheapest.variable_cost)
    higher = model.replace(overall_fill_rate=1 - 0.95 * (1 - made.overall_fill_rate)).solve()
    assert higher.average_stock_value > money


def test_a_budget_with_a_fill_rate(tmp_path):
    usual = plan(tmp_path, NO_RULES, fill_rate=0.97)
    value = usual.average_stock_value
    assert plan(tmp_path, NO_RULES, fill_rate=0.97, budget=2 * value).average_stock_value == value
    tight = plan(tmp_path, NO_RULES, fill_rate=0.97, budget=0.9 * value)
    assert tight.average_stock_value <= 0.9 * value
    assert tight.overall_fill_rate >= 0.97
    assert tight.annual_cost > usual.annual_cost
    assert f"holds {value:,.0f}" in tight.remarks["budget"]
    buys = plan(tmp_path, NO_RULES, budget=0.6 * value).overall_fill_rate
    with pytest.raises(qs.InfeasibleError, match=f"holds {value:,.0f}.* buys {buys:.1%}") as caught:
        plan(tmp_path, NO_RULES, fill_rate=0.97, budget=0.6 * value)
    assert 0.6 * value < caught.value.min_budget < 0.9 * value


def test_budgets_at_either_end(tmp_path):
    assert plan(tmp_path, budget=1e9).settings["fill_rate"] == 0.9999
    least = by_hand()[0].solve().average_stock_value
    small = plan(tmp_path, budget=0.7 * least)
    assert 0.6 * least < small.average_stock_value <= 0.7 * least
    assert "Add --fill-rate" in small.remarks["budget"]
    with pytest.raises(qs.InputError, match="share of today's stock value"):
        plan(tmp_path, {"On hand": None}, budget="80%")


def test_the_weight_the_floor_and_the_items_own_targets(tmp_path):
    default = plan(tmp_path)
    assert default.settings["fill_rate"] == 0.95
    assert default.fill_rate.min() < 0.9 <= plan(tmp_path, min_fill_rate="90%").fill_rate.min()
    by_value = plan(tmp_path, fill_rate_weight="value")
    assert by_value.overall_fill_rate == by_value.fill_rate_by_value >= 0.95
    assert by_value.fill_rate_by_value > default.fill_rate_by_value
    own = plan(tmp_path, {"Fill rate": ["80%"] * SIZE})
    assert 0.8 <= own.fill_rate.min() <= own.overall_fill_rate < 0.9
    assert plan(tmp_path, changed("Fill rate", ["80%"], "")).overall_fill_rate >= 0.95


def test_it_says_who_pays_for_a_target_by_units(tmp_path):
    dear = changed("Cost", [5000] * 20) | {"Min": 9 * ITEMS["Min"], "Max": 9 * ITEMS["Max"]}
    found = plan(tmp_path, dear, fill_rate=0.8)
    text = " ".join(str(found).split())
    assert f"only for a backorder: {(found.reorder_point < 0).sum()}. --min-fill-rate" in text
    assert "By value it meets" in text


def test_a_floor_leaves_the_default_target(tmp_path):
    assert plan(tmp_path, min_fill_rate=0.8).overall_fill_rate == pytest.approx(0.95, abs=0.002)


def test_a_backtest_over_the_budget_is_said(tmp_path):
    falling = SOLD * np.where(np.arange(WEEKS) < WEEKS - 12, 3, 1)
    budget = 1.01 * plan(tmp_path, sold=falling).average_stock_value
    with pytest.warns(UserWarning, match="stock averaged .* over the budget"):
        plan(tmp_path, sold=falling, budget=budget, fill_rate=0.95)
