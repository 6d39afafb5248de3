"""`plan` in a shop: periods that sold out, and orders for customers who do not wait."""

import datetime
import pickle

import numpy as np
import pytest

import qrstock as qs

from .. import shop
from ..two_items import MONDAYS, plan, weekly, weekly_demand
from ..writing import write

TODAY = MONDAYS[-1] + datetime.timedelta(7)
EMPTY_WEEKS = MONDAYS[8:13]


def sales(header="", stocked="", empty=""):
    """The cup had nothing to sell for five weeks."""
    lines = [f"Date,SKU,Qty{header}"]
    for date in MONDAYS:
        lines += [f"{date},cup,0{empty}" if date in EMPTY_WEEKS else f"{date},cup,20{stocked}"]
        lines += [f"{date},jug,20{stocked}"]
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("header", "stocked", "empty"),
    [
        ("Days out of stock", "0", "7"),
        ("Closing stock", "35", "0"),
        ("On hand", "35", "0"),
        ("Ending inventory", "35", "-2"),
        ("In stock", "yes", "no"),
        ("InStock", "1", "0"),
        ("Sold out", "", "x"),
        ("Stockout", "0", "1"),
        ("OOS", "FALSE", "TRUE"),
    ],
)
def test_a_column_of_the_sales_says_what_sold_out(tmp_path, header, stocked, empty):
    text = sales(f",{header}", f",{stocked}", f",{empty}")
    made = plan(tmp_path, sales=text, today=TODAY)
    assert weekly_demand(made) == [20, 20]
    assert "sold out lately" in made.notes[0]
    assert qs.read_history(write(tmp_path, text)).sold_out.sum(axis=1).tolist() == [5, 0]
    assert weekly_demand(plan(tmp_path, sales=sales(), today=TODAY))[0] < 19.5


def test_a_file_of_stock_beside_the_sales(tmp_path):
    dates = [MONDAYS[0] + datetime.timedelta(7 * week + 6) for week in range(-9, 20)]
    rows = [
        f"cup,{date},{0 if date - datetime.timedelta(6) in EMPTY_WEEKS else 9}" for date in dates
    ]
    stock = "\n".join(["Item,Date,Closing stock", *rows])
    made = plan(tmp_path, sales=[sales(), stock], today=TODAY)
    assert (weekly_demand(made), made.settings["periods"]) == ([20, 20], 20)
    with pytest.raises(qs.InputError, match="no column of sales"):
        plan(tmp_path, sales=stock, today=TODAY)


def test_todays_stock_on_every_line_is_no_closing_stock(tmp_path):
    text = weekly("Date,SKU,Qty,On hand", "{date},cup,20,0", "{date},jug,20,5")
    assert weekly_demand(plan(tmp_path, sales=text, today=TODAY)) == [20, 20]


@pytest.mark.parametrize(("on_hand", "is_sold_out"), [(0, True), (50, False)])
def test_a_good_seller_that_is_silent_on_an_empty_shelf(tmp_path, on_hand, is_sold_out):
    text = weekly("Date,SKU,Qty", "{date},jug,20") + weekly("", "{date},cup,20", dates=MONDAYS[:13])
    made = plan(tmp_path, f"SKU,On hand,On order\ncup,{on_hand},0\njug,10,0", text, today=TODAY)
    assert (weekly_demand(made)[0] > 19, made.order_now[0] > 0) == (is_sold_out, is_sold_out)
    assert ("stopped" in made.notes[0]) != is_sold_out


def test_no_item_is_stranded(tmp_path):
    empty = {"On hand": np.zeros(shop.SIZE, int), "On order": None, "Backorders": None}
    options = {"fill_rate": 0.8, "defaults": shop.COSTS | {"on order": 0}}
    waiting, lost = (
        shop.plan(tmp_path, empty, lost_sales=each, **options) for each in (False, True)
    )
    assert waiting.on_demand > 10
    assert "If customers do not wait" in " ".join(repr(waiting).split())
    assert (lost.on_demand, (lost.order_now > 0).all()) == (0, True)
    assert lost.backtest["overall_fill_rate"] == pytest.approx(0.8, abs=0.03)
    assert "is lost, which leaves about" in " ".join(
        repr(pickle.loads(pickle.dumps(lost))["P1"]).split()
    )


def test_orders_go_by_due_dates_and_the_forecast(tmp_path):
    def order(due, forecast="20,20,20,20,20"):
        weeks = ",".join(f"Forecast {TODAY + datetime.timedelta(7 * week)}" for week in range(5))
        made = plan(
            tmp_path,
            f"SKU,On hand,{weeks}\ncup,0,{forecast}",
            weekly("Date,SKU,Qty", "{date},cup,20"),
            f"SKU,Qty,Due date\ncup,40,{TODAY + datetime.timedelta(due)}",
            {"order cost": 0.001, "lead time (days)": 28},
            today=TODAY,
            lost_sales=True,
        )
        return made.order_now[0]

    # Only what is left when today's order arrives makes it smaller.
    assert 20 <= order(due=1) <= 35
    assert order(due=21) == pytest.approx(order(due=1) - 20, abs=4)
    assert order(due=21, forecast="0,0,0,80,20") > order(due=21, forecast="80,0,0,0,20") + 15
