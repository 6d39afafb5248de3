"""What to chase, put off, cancel or clear. Each item sells 20 a week, and takes 14 days."""

import pickle

import numpy as np
import pytest

from ..two_items import plan, weekly
from ..writing import write
from .test_receipts import day


def advised(folder, on_hand, *lines, more="", **options):
    """For the cup. Each line is its units and the days until it is due."""
    header, _, cells = more.partition("=")
    items = f"SKU,On hand,{header or 'Note'}\ncup,{on_hand},{cells}\njug,200,"
    rows = [f"PO{at},cup,{units},{day(due)}" for at, (units, due) in enumerate(lines, 1)]
    return plan(folder, items, orders="\n".join(["PO,SKU,Qty,Due date", *rows]), **options)


def in_short(made):
    keys = ("action", "order_number", "quantity", "date")
    return [tuple(action[key] for key in keys) for action in made.actions]


def test_an_order_that_is_just_right_needs_nothing(tmp_path):
    assert advised(tmp_path, 40, (200, 10)).actions == []


def test_chase_what_comes_after_the_stock_is_gone(tmp_path):
    assert advised(tmp_path, 20, (200, 14)).actions == [
        {
            **{"action": "chase", "item": "cup", "supplier": "", "order_number": "PO1"},
            **{"quantity": 20, "due": day(14), "date": day(7), "value": 100},
            "reason": f"Stock runs out on {day(7)}, and the 200 on order are expected on"
            f" {day(14)}.",
        }
    ]


def test_a_later_line_is_not_chased_for_a_gap_that_the_first_fills(tmp_path):
    assert [each[:2] for each in in_short(advised(tmp_path, 0, (100, 5), (100, 20)))] == [
        ("chase", "PO1")
    ]


def test_an_order_that_is_long_overdue_is_to_be_confirmed(tmp_path):
    (action,) = advised(tmp_path, 200, (300, -200)).actions
    assert (action["action"], action["quantity"], action["due"]) == ("chase", 300, day(-200))
    assert "200 days overdue" in action["reason"]


def test_an_order_that_is_put_off_as_advised_causes_neither_a_shortage_nor_an_order(tmp_path):
    (action,) = advised(tmp_path, 200, (100, 7)).actions
    assert (action["action"], action["date"]) == ("put off", day(63))
    for passed in range(0, 63, 7):
        later = advised(tmp_path, 200 - 20 * passed // 7, (100, 63 - passed))
        assert (later.order_now[0], later.actions) == (0, [])


def test_what_is_kept_of_an_order_comes_in_packs(tmp_path):
    made = advised(tmp_path, 50, (1200, 7), (600, 30), more="Pack size=100")
    assert in_short(made) == [("cancel", "PO1", 800, day(0)), ("cancel", "PO2", 600, day(0))]
    assert made.actions[0]["reason"].startswith("Keep 400 of it.")


def test_what_is_kept_is_no_less_than_the_minimum_order(tmp_path):
    (action,) = advised(tmp_path, 50, (1200, 7), more="MOQ=600").actions
    assert 1200 - action["quantity"] >= 600


def test_a_coming_season_keeps_its_order(tmp_path):
    months = ",".join(day(7 * week - 2) for week in range(14))
    forecast = write(tmp_path, f"SKU,{months}\ncup,{'20,' * 4}{'200,' * 9}200", "forecast.csv")
    made = advised(tmp_path, 100, (1500, 21), forecast=forecast)
    assert "cancel" not in [action["action"] for action in made.actions]


def test_all_of_a_discontinued_item_is_cancelled_but_what_is_owed(tmp_path):
    made = advised(tmp_path, -30, (100, 1), more="Status=discontinued")
    (action,) = [each for each in made.actions if each["action"] == "cancel"]
    assert action["quantity"] == 70
    assert action["reason"] == "Keep 30 of it. The item is discontinued."


def test_the_first_order_of_an_item_that_has_never_sold_is_left_alone(tmp_path):
    sales = weekly("Date,SKU,Qty", "{date},jug,20")
    assert advised(tmp_path, 50, (500, 7), sales=sales).actions == []


def test_clear_what_a_year_will_not_sell(tmp_path):
    assert advised(tmp_path, 1100).actions == []
    (action,) = advised(tmp_path, 3000).actions
    assert action["action"] == "clear"
    assert 3000 - 1.4 * 1043 < action["quantity"] < 3000 - 1043
    assert action["value"] == 5 * action["quantity"]


def test_a_kit_on_order_counts_for_its_components_and_is_not_judged(tmp_path):
    components = write(tmp_path, "Kit,Component,Qty\nset,cup,2", "kits.csv")
    made = plan(
        tmp_path,
        "SKU,On hand\ncup,50\njug,200\nset,0",
        orders=f"PO,SKU,Qty,Due date\nK,set,500,{day(3)}\nC,cup,100,{day(10)}",
        components=components,
    )
    assert in_short(made) == [("cancel", "C", 100, day(0))]


def test_the_most_money_comes_first_in_every_form(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    pytest.importorskip("xlsxwriter")
    made = advised(tmp_path, 0, (100, 7), (3000, 14))
    values = [action["value"] for action in made.actions]
    assert len(values) == 2
    assert np.diff(values).max() < 0
    assert pickle.loads(pickle.dumps(made)).actions == made.to_dict()["actions"] == made.actions
    assert "1 to cancel" in repr(made)
    made.save(tmp_path / "plan.xlsx")
    heading, first, _ = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Actions"].values
    row = dict(zip(heading, first, strict=True))
    assert (row["Action"], row["Order number"]) == ("cancel", "PO2")
    assert (row["Money at stake"], f"{row['Promised for']:%Y-%m-%d}") == (values[0], day(14))


@pytest.mark.parametrize(("on_hand", "more"), [(1000, ""), (0, "Status=discontinued")])
def test_a_long_overdue_order_that_nobody_wants_is_cancelled(tmp_path, on_hand, more):
    made = advised(tmp_path, on_hand, (100, -100), more=more)
    assert in_short(made) == [("cancel", "PO1", 100, day(0))]


def test_a_late_line_is_brought_forward_in_place_of_todays_order(tmp_path):
    made = advised(tmp_path, 10, (300, 35), (300, 140))
    assert made.order_now[0] > 0
    assert ("chase", "PO1", made.order_now[0], day(14)) in in_short(made)
    assert [each[0] for each in in_short(made) if each[1] == "PO1"] == ["chase"]


def test_what_is_cancelled_is_not_ordered_again_within_17_weeks(tmp_path):
    slow = "Lead time (days)=120"
    (action,) = advised(tmp_path, 390, (900, 3), more=slow).actions
    assert action["action"] == "cancel"
    left = 390 + 900 - action["quantity"] - 17 * 20
    assert advised(tmp_path, left, more=slow).order_now[0] == 0


@pytest.mark.parametrize(
    ("header", "cell", "cancelled"),
    [
        ("Status", "Confirmed", [3000]),
        ("Status", "Not shipped", [3000]),
        ("Status", "In transit", []),
        ("Status", "Shipped", []),
        ("Qty shipped", 1000, [2000]),
    ],
)
def test_what_has_left_the_supplier_is_not_cancelled(tmp_path, header, cell, cancelled):
    orders = f"SKU,Qty,Due date,{header}\ncup,3000,{day(5)},{cell}"
    made = plan(tmp_path, "SKU,On hand\ncup,900\njug,200", orders=orders)
    assert [action["quantity"] for action in made.actions] == cancelled


def test_nor_is_what_the_items_have_in_transit(tmp_path):
    made = plan(tmp_path, "SKU,On hand,On PO,In transit\ncup,900,500,700\njug,900,0,700")
    assert in_short(made) == [("cancel", "", 500, day(0))]


def test_the_doubted_part_of_an_overdue_line_is_cancelled_with_the_rest(tmp_path):
    made = advised(tmp_path, 900, (3000, -70))
    assert 0 < made.due_later[0] < 1500
    assert in_short(made) == [("cancel", "PO1", 3000, day(0))]


def test_a_replaced_items_order_is_judged_by_its_successors_needs(tmp_path):
    items = "SKU,On hand,Replaced by\ncup,0,jug\njug,2000,"
    (action,) = plan(tmp_path, items, orders=f"SKU,Qty,ETA\ncup,3000,{day(10)}").actions
    assert (action["action"], action["item"], action["quantity"]) == ("cancel", "cup", 3000)
