"""Kits, successors, and the share of customers' orders that ship whole."""

import collections
import datetime

import numpy as np
import pytest

import qrstock as qs
from qrstock._plan import comparison

from ..two_items import MONDAYS, plan, warned, weekly, weekly_demand
from ..writing import write

TODAY = MONDAYS[-1] + datetime.timedelta(7)
ITEMS = "SKU,On hand,Backorders,On order\nhamper,1,0,0\nset,5,2,0\nmug,30,0,0\nbox,0,0,0"
SALES = weekly("Date,SKU,Qty", "{date},hamper,1", "{date},set,20", "{date},mug,2")
ROWS = "hamper,set,2\nhamper,mug,1\nset,mug,4\nset,box,1"


def with_kits(folder, rows=ROWS, header="Kit,Component,Quantity", items=ITEMS, **options):
    components = write(folder, f"{header}\n{rows}", "kits.csv")
    return plan(folder, items, SALES, components=components, today=TODAY, **options)


@pytest.mark.parametrize(
    "header",
    ["Kit,Component,Quantity", "Parent Item,Item,Qty per", "Product,Component SKU,Component qty"],
)
def test_sales_and_stock_are_passed_down_through_any_depth(tmp_path, header):
    made = with_kits(tmp_path, header=header)
    assert weekly_demand(made) == [0, 0, 2 + 4 * 20 + 9, 20 + 2]
    assert made.position[2:].tolist() == [30 + 4 * 3 + 9, 3 + 2]
    assert (made.order_now > 0).tolist() == [False, False, True, True]
    assert made.notes[1] == "a kit, so its components are bought"
    text = " ".join(repr(made["mug"]).split())
    assert "2 of its own, and 80 through set (20 x 4), 9 through hamper (1 x 9)" in text
    assert "+ 21 through kits or predecessors = 51" in text


def test_a_component_needs_no_sales_of_its_own(tmp_path):
    assert not warned(with_kits(tmp_path), "not in the history")
    assert warned(with_kits(tmp_path, "set,mug,4"), "not in the history, so without sales: 'box'")


def test_columns_of_the_items(tmp_path):
    items = "SKU,On hand,On order,Parent,Qty per parent\nhamper,0,0,,\nset,0,0,,\nmug,30,0,set,4"
    assert weekly_demand(plan(tmp_path, items, SALES, today=TODAY)) == [1, 0, 82]
    unsure = plan(tmp_path, items.replace("Qty per parent", "Aisle"), SALES, today=TODAY)
    assert weekly_demand(unsure) == [1, 20, 2]
    assert warned(unsure, "'Parent' is not used")


def test_a_kits_forecast_is_passed_down(tmp_path):
    forecast = write(tmp_path, "SKU,Jun 2027,Jul 2027\nset,300,310", "forecast.csv")
    assert weekly_demand(with_kits(tmp_path, forecast=forecast)) == [0, 0, 2 + 4 * 70 + 9, 70 + 2]


@pytest.mark.parametrize(("forecast", "expected"), [("", 22), ("50", 50)])
def test_a_successor_inherits_sales_and_stock(tmp_path, forecast, expected):
    items = f"SKU,On hand,On order,Replaced by,F\nset,7,0,mug,\nmug,1,0,new,\nnew,10,0,,{forecast}"
    made = plan(tmp_path, items, SALES, today=TODAY, columns={"weekly demand": "F"})
    assert (weekly_demand(made), made.position[2]) == ([0, 0, expected], 18)


@pytest.mark.parametrize("lost_sales", [False, True])
def test_a_kits_open_order_keeps_its_due_date(tmp_path, lost_sales):
    items = "SKU,On hand\nhamper,0\nset,0\nmug,0\nbox,0"
    rows = [
        f"set,{units},{TODAY + datetime.timedelta(days)}" for units, days in [(3, 2), (900, 150)]
    ]
    orders = write(tmp_path, "\n".join(["SKU,Open qty,Due date", *rows]), "orders.csv")
    made = with_kits(tmp_path, items=items, open_orders=orders, lost_sales=lost_sales)
    assert (made.position[2], made.due_later[2]) == (12, 3600)
    assert made.order_now[2] > 0
    assert made.runs_out[2] == TODAY.isoformat()


def test_stock_in_kits_counts_once_and_cannot_be_sold_alone(tmp_path):
    made = with_kits(
        tmp_path, items="SKU,On hand,On order\nhamper,0,0\nset,900,0\nmug,0,0\nbox,0,0"
    )
    assert made.excess.tolist() == [0, 0, 3600 - made.max[2], 900 - made.max[3]]
    assert "too little is left to sell alone" in made.notes[2]
    assert "alone" not in made.notes[3]


def test_what_is_owed_of_a_discontinued_kit_is_bought(tmp_path):
    items = "SKU,On hand,Backorders,Status\nhamper,0,0,\nset,0,5,Discontinued\nmug,0,0,\nbox,0,0,"
    made = with_kits(tmp_path, rows="set,mug,4\nset,box,1", items=items)
    assert made.position[2:].tolist() == [-20, -5]
    assert made.order_now[3] == 5


@pytest.mark.parametrize(
    "header",
    [
        "Product,Quantity,BoM Lines/Component,BoM Lines/Quantity",
        "Item,Quantity,Item Code (Items),Qty (Items)",
    ],
)
def test_a_bill_of_materials_for_a_batch(tmp_path, header):
    made = with_kits(tmp_path, "set,10,mug,40\n,,box,10", header)
    assert weekly_demand(made) == [1, 0, 82, 20]
    assert warned(made, "for as many kits as 'Quantity' says")


def test_a_discontinued_kit_passes_no_sales_or_stock_on(tmp_path):
    items = "SKU,On hand,On order,Status\nhamper,1,0,\nset,5,0,Discontinued\nmug,30,0,\nbox,0,0,"
    assert weekly_demand(with_kits(tmp_path, items=items)) == [0, 0, 3, 0]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (f"{ROWS}\nbox,hamper,1", "in a circle: .*'set' -> 'box'"),
        ("set,set,1", "in a circle: 'set' -> 'set'"),
        ("set,mugg,4", "row 2: 'mugg', which goes with 'set', is not among the items"),
        ("sett,mug,4", "row 2: 'sett'"),
        ("set,mug,0", "row 2: it needs a kit, a component and a quantity above 0"),
        ("set,mug,", "row 2: it needs"),
    ],
)
def test_refusals(tmp_path, rows, words):
    with pytest.raises(qs.InputError, match=words):
        with_kits(tmp_path, rows)


@pytest.mark.parametrize("lost_sales", [False, True])
def test_complete_orders_are_those_of_a_plain_loop(tmp_path, monkeypatch, lost_sales):
    rng, lines = np.random.default_rng(0), []
    for order in range(1500):
        date = MONDAYS[0] - datetime.timedelta(7 * 40 - order * 420 // 1500)
        lines += [
            (order, date, f"P{item}", rng.geometric(0.3)) for item in rng.choice(12, 3, False)
        ]
    sales = "\n".join(["Invoice,Date,SKU,Qty", *(",".join(map(str, line)) for line in lines)])
    items = "\n".join(["SKU,On hand,On order,Min,Max", *(f"P{n},0,0,30,90" for n in range(12))])
    seen, outcome = [], comparison.backtest_outcome
    monkeypatch.setattr(
        comparison, "backtest_outcome", lambda *given: seen.append(given[0]) or outcome(*given)
    )
    made = plan(tmp_path, items, sales, today=TODAY, fill_rate=0.9, lost_sales=lost_sales)

    courses = {f"P{item}": seen[0].replay.course(f"P{item}") for item in range(12)}
    left = {name: course.demand - course.short for name, course in courses.items()}
    orders = collections.defaultdict(list)
    for order, date, name, units in lines:
        week = (date - lines[0][1]).days // 7
        if week >= 60 - made.backtest["periods_scored"]:
            left[name][week] -= units
            orders[order].append(left[name][week] >= 0)
    assert made.backtest["complete_lines"] == pytest.approx(np.mean(list(orders.values())))
    assert made.backtest["complete_orders"] == pytest.approx(np.mean([*map(all, orders.values())]))
    assert made.present_rule["complete_orders"] < made.present_rule["complete_lines"] < 1
    assert "Customers' orders complete" in repr(made)
