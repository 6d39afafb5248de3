"""A plan from one week to the next: what stays, what is checked, and what is offered."""

import datetime
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ..shop import ITEMS, MEAN, NO_RULES, SIZE, SOLD, TODAY, changed, plan


def as_rules(made):
    return {"Min": made.min.astype(int), "Max": made.max.astype(int)}


@pytest.mark.parametrize(
    "goals",
    [
        {"fill_rate": 0.97},
        {"fill_rate": 0.95, "fill_rate_weight": "value", "min_fill_rate": 0.8},
        {"fill_rate": 0.97, "budget": 45_000},
        {"budget": 40_000},
        {"fill_rate": 0.95, "lost_sales": True, "reorder_when": "below"},
    ],
    ids=str,
)
def test_most_settings_of_six_weeks_ago_stay(tmp_path, goals):
    earlier = plan(tmp_path, NO_RULES, SOLD[:, :-6], no_backtest=True, **goals)
    best = plan(tmp_path, NO_RULES, no_backtest=True, **goals)
    made = plan(tmp_path, as_rules(earlier), no_backtest=True, **goals)
    is_kept = np.array(made.setting) == "kept"
    assert_array_equal(is_kept, (made.min == earlier.min) & (made.max == earlier.max))
    assert is_kept.mean() > 0.7
    said = "No present rule" if is_kept.all() else f"{np.count_nonzero(~is_kept)} should change"
    assert said in made.remarks["changes"]
    assert not made.worth_of_change[is_kept].any()

    assert made.annual_cost <= 1.005 * best.annual_cost
    assert made.overall_fill_rate >= best.settings["fill_rate"] - 1e-9
    assert made.average_stock_value <= goals.get("budget", np.inf)
    assert made.fill_rate.min() >= goals.get("min_fill_rate", 0)


def test_a_rule_that_breaks_a_pack_does_not_stay(tmp_path):
    first = plan(tmp_path, NO_RULES, no_backtest=True)
    made = plan(tmp_path, as_rules(first) | {"Max": first.max.astype(int) + 1}, no_backtest=True)
    assert not (made.order_quantity % ITEMS["Pack size"]).any()
    assert "kept" in made.setting


def test_an_order_beyond_its_items_record_is_listed_first_and_not_cut(tmp_path):
    least = int(200 * MEAN[7])
    changes = changed("MOQ", [0] * 7 + [least], 0) | changed("On hand", [10**5] * 7 + [0])
    changes |= changed("On order", [0] * 8) | changed("Backorders", [0] * 7 + [2])
    made = plan(tmp_path, changes, fill_rate=0.99, min_fill_rate=0.9, no_backtest=True)
    assert made.order_now[7] >= least
    assert np.flatnonzero(made.check).tolist() == [7]
    most = np.convolve(SOLD[7], np.ones(13)).max()
    assert made.check[7] == f"the most that it has sold in 13 weeks is {most:,.0f}"
    assert made.notes[7].startswith("check before signing: the most")
    assert re.match(r"Order today.*\n  Check before signing:\n    P7: ", repr(made))

    openpyxl = pytest.importorskip("openpyxl")
    pytest.importorskip("xlsxwriter")
    made.save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book["Summary"]["A2"].value.startswith("P7: ")
    assert book["Orders today"]["B2"].value == "P7"


def test_an_order_that_rests_on_one_sale_is_checked(tmp_path):
    sold = SOLD.copy()
    sold[5, :-1], sold[5, -1] = 0, 900
    changes = changed("On hand", [10**5] * 5 + [0])
    made = plan(tmp_path, changes, sold, min_fill_rate=0.9, no_backtest=True)
    assert made.check[5] == "it rests on one week's sales of 900, of 900 in the last year"


def test_the_remedy_for_a_plan_that_is_short_by_value_is_what_it_says(tmp_path):
    made = plan(tmp_path, fill_rate=0.9, no_backtest=True)
    other = plan(tmp_path, fill_rate=0.9, fill_rate_weight="value", no_backtest=True)
    assert f"only {made.fill_rate_by_value:.1%} of demand by value" in made.remarks["weight"]
    assert f"would meet {other.fill_rate_by_value:.1%} by value" in made.remarks["weight"]
    assert f"({other.average_stock_value:,.0f})" in made.remarks["weight"]
    assert other.remarks["weight"] == ""


@pytest.mark.parametrize("goals", [{"fill_rate": 0.8}, {"fill_rate": 0.99, "min_fill_rate": 0.95}])
def test_the_budget_that_is_offered_gives_less_stock(tmp_path, goals):
    made = plan(tmp_path, no_backtest=True, **goals)
    budget = re.search(r"--budget (\d+)", made.remarks["less_stock"])[1]
    tried = plan(tmp_path, no_backtest=True, **goals | {"fill_rate": None, "budget": budget})
    assert tried.average_stock_value < 0.95 * made.average_stock_value
    assert tried.overall_fill_rate < made.overall_fill_rate


@pytest.mark.parametrize("seed", range(12))
def test_a_small_change_moves_the_orders_little(tmp_path, seed):
    """One sale grows, one moves to the next week, or a day passes."""
    rng = np.random.default_rng(seed)
    sold = SOLD.copy()
    sold[:10, : rng.integers(90, 101)] = 0  # new items
    sold[10:20, -12:] *= 2  # and steps that are just about to count
    other, today = sold.copy(), TODAY
    item, week = rng.integers(20), rng.integers(-3, -1)
    if seed % 3 == 0:
        other[item, week] += 1
    elif seed % 3 == 1 and other[item, week]:
        other[item, week : week + 2 or None] += [-1, 1]
    else:
        today += datetime.timedelta(1)
    goals = {"fill_rate": 0.97, "fill_rate_weight": "value", "no_backtest": True}
    before = plan(tmp_path, NO_RULES, sold, **goals)
    after = plan(tmp_path, NO_RULES, other, today=today, **goals)

    assert after.average_stock_value == pytest.approx(before.average_stock_value, rel=0.01)
    pack = ITEMS["Pack size"]
    assert (abs(after.max - before.max) <= 0.1 * before.max + pack + 1).all()
    moved = abs(after.order_now - before.order_now) > 0.15 * before.order_now + 2 * pack
    assert np.count_nonzero(moved) <= 0.02 * SIZE
    quantity = np.maximum(after.order_quantity, before.order_quantity)
    assert_allclose(
        after.order_now[moved], before.order_now[moved], atol=quantity[moved].max(initial=0)
    )


def test_the_rule_of_a_discontinued_item_is_to_be_removed(tmp_path):
    status = changed("Status", ["Discontinued"], "Active")
    first = plan(tmp_path, NO_RULES | status, no_backtest=True)
    rules = as_rules(first)
    rules["Max"][0] = 500
    made = plan(tmp_path, rules | status, no_backtest=True)
    assert made.setting[0] == "changed"
    assert made.remarks["changes"].endswith("Remove the rule of 1 item that you do not buy.")
