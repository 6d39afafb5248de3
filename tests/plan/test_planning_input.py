"""`qrstock.plan`: what it makes of odd files and arguments."""

import datetime
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qrstock as qs

from ..shop import (
    COSTS,
    ITEMS,
    NO_RULES,
    SIZE,
    SOLD,
    as_text,
    by_hand,
    changed,
    files,
    plan,
)
from ..writing import write

pytestmark = pytest.mark.filterwarnings("ignore:.* are ordered for over a year")


@pytest.mark.parametrize(
    ("review", "period", "words"),
    [
        (None, "week", "every week"),
        ("daily", "day", "every day"),
        ("14 days", "week", "every 2 weeks"),
        ("10 days", "day", "every 10 days"),
        ("quarter", "month", "every 3 months"),
    ],
)
def test_the_period_follows_the_review(tmp_path, review, period, words):
    made = plan(tmp_path, NO_RULES, review=review)
    assert (made.settings["period"], made.settings["review"]) == (period, words)
    if review == "14 days":
        expected = by_hand(review=2)[0].replace(overall_fill_rate=0.95).solve()
        assert_array_equal(made.reorder_point, expected.reorder_point)


def test_a_review_that_the_history_cannot_show(tmp_path):
    with pytest.warns(UserWarning, match="the backtest reviews stock every whole month"):
        weekly = plan(tmp_path, review="week", period="month")
    assert weekly.average_stock_value < plan(tmp_path, period="month").average_stock_value
    own = plan(tmp_path, changed("Review period (weeks)", [6], ""), min_fill_rate=0.95)
    assert own.reorder_point[0] > plan(tmp_path, min_fill_rate=0.95).reorder_point[0]


@pytest.mark.parametrize(
    ("header", "over", "active"),
    [
        ("Status", "Discontinued", "Active"),
        ("Item status", "EOL - do not order", ""),
        ("Blocked", "Yes", "No"),
        ("Active", "FALSE", "TRUE"),
        ("Active", "0.0", "NULL"),
        ("Discontinued", "2025-06-30", "NULL"),
        ("Active Status", "Not-active", "Active"),
    ],
)
def test_nothing_is_bought_of_a_discontinued_item(tmp_path, header, over, active):
    changes = changed(header, [over] * 2, active) | changed("On hand", [0, ""])
    changes |= changed("Backorders", [9]) | changed("On order", [0, 99]) | changed("Cost", [0, ""])
    made = plan(tmp_path, changes | changed("Lead time (weeks)", [""]))
    assert not np.any([made.order_now[:2], made.order_quantity[:2], made.max[:2]])
    assert made.notes[:2] == ["discontinued", "discontinued; still on order"]
    assert made.order_quantity[2:].all()
    assert made.present_rule["items"] == SIZE - 2


def test_a_status_that_is_not_understood_is_said(tmp_path):
    with pytest.warns(UserWarning, match="'Z1', 'Not discontinued' under 'Status' are taken as"):
        made = plan(tmp_path, changed("Status", ["Z1", "Not discontinued"], "Active"))
    assert made.order_quantity.all()


@pytest.mark.filterwarnings("ignore:not in the history")
def test_notes_are_for_what_needs_a_decision(tmp_path, usual):
    sold = SOLD.copy()
    sold[1:4] = 20
    sold[1, :-12] = sold[2, 60:] = sold[3] = 0
    changes = changed("MOQ", [0, 0, 0, 0, 9000], 0) | changed("On hand", [50, 0, 0, 0])
    changes |= changed("Backorders", [0, 0, 0, 7]) | changed("On order", [0] * 4)
    made = plan(tmp_path, changes | changed("Pack size", [1, 1, 1, 5]), sold)
    expected = ["new", "stopped selling", "no history", "an order of over a year's sales"]
    assert made.notes[1:5] == expected
    assert made.order_now[1] >= 20 * ITEMS["Lead time (weeks)"][1]
    assert made.order_now[2:4].tolist() == [0, 10]  # what is owed, in whole packs
    forced = plan(tmp_path, changes | changed("MOQ", [0, 0, 0, 100], 0), sold)
    assert forced.notes[3] == (
        "check before signing: it has never sold; no history; an order of over a year's sales"
    )
    assert sum(map(bool, usual.notes)) < SIZE / 10
    dear = plan(tmp_path, defaults=COSTS | {"order cost": 5000})
    assert any("are ordered for over a year" in warning for warning in dear.warnings)
    assert sum(map(bool, dear.notes)) <= SIZE / 4


@pytest.mark.filterwarnings("ignore:the backtest lacks your forecast")
def test_a_forecast_counts_only_if_it_is_named(tmp_path, usual):
    changes = changed("Monthly forecast", [1000], "")
    assert_allclose(plan(tmp_path, changes).annual_demand, usual.annual_demand)
    made = plan(tmp_path, changes, columns={"monthly demand": "Monthly forecast"})
    assert_allclose(made.annual_demand, [12_000, *usual.annual_demand[1:]], rtol=0.01)


def test_stock_that_is_not_known_gives_no_order(tmp_path):
    made = plan(tmp_path, {"On hand": None})
    assert {row["order_now"] for row in made.to_dict()["items"]} == {None}
    assert (made.order_value, made.excess_value, made.suppliers) == (None, None, [])
    with pytest.raises(qs.InputError, match=r"row 2, column C 'On hand': it is empty"):
        plan(tmp_path, changed("On hand", [""]))
    assert plan(tmp_path, changed("On hand", [""]), defaults=COSTS | {"on hand": 0}).on_hand[0] == 0


def test_goods_on_order_are_not_overlooked(tmp_path, usual):
    coming = ITEMS["On order"] - ITEMS["Backorders"]
    for changes in (
        {"In transit": ITEMS["On order"]},
        {"Forecasted quantity": ITEMS["On hand"] + coming},
        {"Projected qty": ITEMS["On hand"] + coming, "Backorders": None},
    ):
        made = plan(tmp_path, changes | {"On order": None}, fill_rate=0.97)
        assert_array_equal(made.order_now, usual.order_now)
    with pytest.raises(qs.InputError, match="'Qty ordered' may be what is on order"):
        plan(tmp_path, {"On order": None, "Qty ordered": ITEMS["On order"]})


def test_what_is_available_is_not_reduced_again(tmp_path):
    changes = {"On hand": None, "Backorders": None, "Committed": [7] * SIZE}
    assert not plan(tmp_path, changes | {"Available": ITEMS["On hand"]}).backorders.any()
    assert plan(tmp_path, changes | {"Qty on hand": ITEMS["On hand"]}).backorders.all()


@pytest.mark.filterwarnings("ignore:not in the history")
def test_parts_of_a_unit_and_short_histories(tmp_path):
    made = plan(tmp_path, changed("Pack size", [2.5]), SOLD[:, :7])
    assert made.order_quantity[0] % 2.5 == 0 < made.reorder_point[0] % 1
    assert (made.backtest, made.present_rule) == (None, None)
    assert "No backtest: the history is too short" in repr(made)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fill_rate": 97}, "fill_rate is 97; .* 97% or 0.97"),
        ({"fill_rate": "100%"}, "fill_rate is '100%'"),
        ({"min_fill_rate": math.nan}, "min_fill_rate is nan"),
        ({"budget": "lots"}, "budget is 'lots'"),
        ({"budget": -1}, "budget is -1"),
        ({"review": 7}, "review is 7; it must be day"),
        ({"review": "0 days"}, "review is '0 days'"),
        ({"reorder_when": "odoo"}, "'at' or 'below'"),
        ({"colums": {}}, "did you mean 'columns'"),
        ({"defaults": {}}, r"(?s)order_cost: what it costs.*holding_rate: what a year"),
        (
            {
                "defaults": COSTS | {"lead time sd (days)": 2},
                "changes": changed("Lead time (weeks)", [0]),
            },
            "'P0': a lead time of 0",
        ),
        ({"changes": changed("Status", [], "Obsolete")}, "every item is marked as discontinued"),
    ],
)
def test_refusals(tmp_path, options, message):
    with pytest.raises(qs.InputError, match=message):
        plan(tmp_path, **options)


def test_a_plan_needs_a_history(tmp_path):
    with pytest.raises(qs.InputError, match="use `qrstock solve`; add --history FILE"):
        qs.plan(files(tmp_path)[0], defaults=COSTS)


def test_a_plan_pickles_and_spares_its_inputs(tmp_path):
    made = plan(tmp_path)
    again = pickle.loads(pickle.dumps(made))
    assert again.to_dict() == made.to_dict()
    with pytest.raises(qs.InputError, match="is an input"):
        again.save(tmp_path / "sales.csv")


@pytest.mark.parametrize("future", [[], [""], [0, 0], [0, 1, 0]])
def test_a_month_under_way_is_left_out(tmp_path, future):
    def monthly(sales):
        from_now = np.arange(-18, len(sales) - 18).astype("m8[M]")
        months = np.datetime64(datetime.date.today(), "M") + from_now
        columns = {"SKU": ["cup"], "Cost": [4], "Lead time (days)": [14]}
        columns |= {str(month): [units] for month, units in zip(months, sales, strict=True)}
        return qs.plan(write(tmp_path, as_text(columns)), defaults=COSTS)

    past = SOLD[0, :18] + 300
    with pytest.warns(UserWarning, match="this month has not ended"):
        found = monthly([*past, 30, *future])
    expected = monthly(past)
    assert (found.reorder_point, found.backtest) == (expected.reorder_point, expected.backtest)


def test_slips_in_the_arguments(tmp_path):
    items, sales = files(tmp_path)
    with pytest.raises(qs.InputError, match=r"budget is 0\.8.* such as 80%"):
        qs.plan(items, sales, budget=0.8)
    with pytest.raises(qs.InputError, match=r"defaults=\{'order_cost'"):
        qs.plan(items, sales, order_cost=5)
    with pytest.raises(qs.InputError, match="frame is needed, not a ndarray"):
        qs.plan(items, SOLD)


@pytest.mark.parametrize(
    ("field", "usual", "header"),
    [
        ("on hand", "On hand", "Month end stock"),
        ("on hand", "On hand", "Today's count (daily)"),
        ("present_min", "Min", "Level for week 1 of the season"),
        ("unit cost", "Cost", "Standard this year"),
        ("order_multiple", "Pack size", "Quarter case"),
    ],
)
def test_a_word_of_time_in_a_header_does_not_scale_an_amount(tmp_path, field, usual, header):
    expected = plan(tmp_path).to_dict()
    renamed = plan(tmp_path, {usual: None, header: ITEMS[usual]}, columns={field: header}).to_dict()
    assert renamed["items"] == expected["items"]
    assert renamed["present_rule"] == expected["present_rule"]


def test_an_over_delivery_leaves_nothing_on_order(tmp_path):
    expected = plan(tmp_path, changed("On order", [0, 7], rest=0))
    with pytest.warns(UserWarning, match=f"negative for '{ITEMS['SKU'][0]}'.*over-delivery"):
        made = plan(tmp_path, changed("On order", [-40, 7], rest=0))
    assert_array_equal(made.on_order, expected.on_order)
    assert_array_equal(made.order_now, expected.order_now)


def test_without_a_backtest_its_review_needs_no_warning(tmp_path):
    made = plan(tmp_path, sold=SOLD[:, :6] + 1, review="10 days", period="week")
    assert made.backtest is None
    assert not any("backtest" in warning for warning in made.warnings)
