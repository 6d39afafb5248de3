"""A steady seller that must be bought for months at a time is reordered before it is gone."""

import datetime

import pytest

from .. import two_items

NEEDED = 60  # in the lead time of two weeks and the review of one
IN_BULK = [
    ("SKU,On hand,On order,MOQ\ncup,10,0,500\njug,10,0,1", 500),
    ("SKU,On hand,On order,Pack size\ncup,10,0,600\njug,10,0,1", 600),
    ("SKU,On hand,On order,Supplier,Supplier min qty\ncup,10,0,Ace,500\njug,10,0,Ace,1", 500),
    ("SKU,On hand,On order,Unit cost,Price breaks\ncup,10,0,5,900: 2\njug,10,0,5,", 900),
]


@pytest.mark.parametrize("lost_sales", [False, True])
@pytest.mark.parametrize(("items", "order"), IN_BULK)
def test_it_is_ordered_today(tmp_path, items, order, lost_sales):
    made = two_items.plan(tmp_path, items, lost_sales=lost_sales)
    assert made.order_now[0] == pytest.approx(order + 1, abs=1)
    short = (1 - made.fill_rate[0]) * order
    assert 0.4 * NEEDED < short <= 0.505 * NEEDED
    assert made.fill_rate_by_units >= 0.95


def test_the_backtest_keeps_the_same_floor(tmp_path):
    mondays = [two_items.MONDAYS[-1] - datetime.timedelta(7 * n) for n in range(200)]
    sales = two_items.weekly("Date,SKU,Qty", "{date},cup,20", dates=mondays)
    made = two_items.plan(tmp_path, "SKU,On hand,On order,MOQ\ncup,10,0,500", sales, fill_rate=0.8)
    assert made.backtest["fill_rate_by_units"] == pytest.approx(1 - NEEDED / 2 / 500, abs=0.03)


def test_a_target_of_its_own_is_taken_as_meant(tmp_path):
    items = "SKU,On hand,On order,MOQ,Fill rate\ncup,10,0,500,90%\njug,10,0,1,90%"
    made = two_items.plan(tmp_path, items)
    assert made.fill_rate[0] == pytest.approx(0.9, abs=0.005)
    assert made.order_now[0] == 0


def test_a_tight_budget_is_not_refused_for_it(tmp_path):
    items = IN_BULK[0][0]
    unlimited = two_items.plan(tmp_path, items)
    made = two_items.plan(tmp_path, items, budget=0.75 * unlimited.average_stock_value)
    assert made.average_stock_value <= 0.75 * unlimited.average_stock_value
    assert made.fill_rate[0] < unlimited.fill_rate[0]
